"""A run's output folder, and how it compares with the record that it replays."""

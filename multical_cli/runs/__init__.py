"""A run on disk: its config, its record, its output folder, and the weights that it stored."""

"""A run's files and columns on their way in, and the part that each plays."""

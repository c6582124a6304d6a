"""A run that is ready to start, its record, and the weights that it stored."""

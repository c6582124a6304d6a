"""From tables to a `Survey`, by the row of steps in `steps.py`."""

"""Estimates as tables and charts, alike for `drp` and `tables`."""

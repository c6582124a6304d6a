"""Arrays in, certified weights out. Nothing here knows a label or an option."""

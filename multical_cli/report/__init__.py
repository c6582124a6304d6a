"""What a result says, on the screen and on a page."""

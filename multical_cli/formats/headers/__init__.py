"""Where a sheet or a text file has its header and its rows, and what a survey platform adds to them."""

"""The options themselves, a file for each group of them."""

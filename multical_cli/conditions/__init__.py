"""A parsed condition, bound to a file and tested on its rows. None is run as code."""

"""The conditions of `--where` and `--derive`: parsed, bound to a file, and tested on its rows. None is run as code."""

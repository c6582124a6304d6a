"""The verbs over tables: the one path that the command line and Python share."""

"""Every guess at what a column means, for where neither the user nor the file says."""

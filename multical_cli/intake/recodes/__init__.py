"""What the options change in the rows: derived columns, filters, merged levels and blanks."""

"""Published tables in their own layouts, reshaped to a column for each variable and one of counts."""

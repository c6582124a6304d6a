"""The topline, the crosstabs and the trend: questions down the side, groups across the top."""

"""The statistics, one a file. Each gives values, scores and intervals, and knows nothing of the sampling design."""

"""Draw samples from a known population, and score the estimators against the truth."""

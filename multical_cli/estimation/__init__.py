"""Outcome models, estimators, their standard errors, and sensitivity to hidden bias."""

"""SPSS, Stata and SAS files, which label their codes."""

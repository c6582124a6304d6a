"""The multilevel regression, on arrays. It knows no labels or options."""

"""The data alone, in integer codes: respondents, targets, terms, the sampling design and outcomes."""

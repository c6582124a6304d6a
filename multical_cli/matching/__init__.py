"""Match the respondents' columns and levels with those of the targets, by what their labels mean."""

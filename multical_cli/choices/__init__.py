"""Which options each respondent chose, in every shape that a select-all question or a ranking is stored in."""

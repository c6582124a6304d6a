"""What a column means as a question: its kind, its answers, and who counts in its base."""

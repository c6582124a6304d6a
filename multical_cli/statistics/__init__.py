"""Statistics, their variance and their intervals: the one path from a question's answers to its estimates."""

"""What a user's column means: its spellings, numbers and labels."""

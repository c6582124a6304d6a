"""What a result says: each command's tables and summary, made into a document."""

"""How each medium shows a document. A renderer only lays out and escapes."""

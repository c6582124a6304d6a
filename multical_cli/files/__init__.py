"""Read tables and configs; write outputs and the record."""

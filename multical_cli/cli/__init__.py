"""The `multical` command."""

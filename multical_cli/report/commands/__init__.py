"""What each command says of its result, one command a file."""

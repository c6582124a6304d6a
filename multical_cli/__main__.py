"""`python -m multical_cli` is the `multical` command."""

from multical_cli.cli.main import main

main()

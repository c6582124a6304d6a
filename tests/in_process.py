"""Run the command in the tests' own process, which saves loading the libraries again."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

from multical_cli.cli.main import run


def invoke(words, stdin=None):
    """Return the exit code, and what was printed to standard output and to standard error."""
    given = io.TextIOWrapper(io.BytesIO(stdin.encode() if isinstance(stdin, str) else stdin or b""))
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", "backslashreplace", write_through=True) for _ in range(2))
    code = 0
    with patch.object(sys, "stdin", given), redirect_stdout(out), redirect_stderr(err):
        try:
            run(words)
        except SystemExit as stop:
            code = stop.code
    return code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode()

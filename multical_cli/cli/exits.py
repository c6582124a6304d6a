"""The one place where a failure becomes a message and an exit code."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from multical_cli import __version__
from multical_cli.cli import terminal
from multical_cli.errors import InfeasibleError, InputError, MulticalError
from multical_cli.messages import Messages


@dataclass
class Verbosity:
    """What a run prints, and the messages that it has so far. It is settled again once the config has been read."""

    quiet: bool = False
    json: bool = False
    messages: Messages = field(default_factory=Messages)


@contextmanager
def exit_on_failure(verbosity: Verbosity) -> Iterator[None]:
    """Turn a failure or an interruption into its message and its exit code."""
    code = 128 + signal.SIGINT

    def terminated(number: int, frame: object) -> None:
        nonlocal code
        code = 128 + number
        raise KeyboardInterrupt

    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, terminated)
    repairs: list[list[str]] = []
    try:
        yield
    except KeyboardInterrupt:
        text = "Interrupted. The earlier outputs are as they were."
    except MulticalError as error:
        text, code = str(error), error.exit_code
        repairs = error.repairs if isinstance(error, InfeasibleError) else []
    except MemoryError:
        text, code = ("Out of memory. Use a lower --order, fewer variables, or fewer --jobs.", InputError.exit_code)
    except Exception as error:
        if os.environ.get("MULTICAL_DEBUG"):
            raise
        text = (
            f"This is a fault in multical {__version__}: {type(error).__name__}: {error}\n"
            "Please report it, with what the same command prints under MULTICAL_DEBUG=1."
        )
        code = MulticalError.exit_code
    else:
        return
    if not verbosity.quiet:
        terminal.show_messages(verbosity.messages)
    terminal.show_error(text)
    if verbosity.json:
        from multical_cli.runs.record import SCHEMA, dump

        failure = {"status": "failed", "exit_code": int(code), "error": text, "repairs": repairs}
        terminal.show_text(dump({"schema": SCHEMA, "version": __version__, **failure}))
    raise SystemExit(code)

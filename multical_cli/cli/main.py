"""The `multical` command."""

import atexit
import gc
import io
import os
import sys
from pathlib import Path

from multical_cli.cli.arguments import read_arguments
from multical_cli.cli.commands import COMMANDS


def main() -> None:
    """Set up the process, and run its command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The verbs hold BLAS to one thread; said before numpy loads, its other threads are never even started.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Arrow's own allocator clears megabytes for each thread, which slows a small run and does not speed a large one.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Start-up and exit are mostly the collector walking the libraries' objects, none of which is garbage.
    gc.set_threshold(200_000)
    if _is_the_whole_program():
        # Registered before any library's handler, so that it runs after all of them.
        atexit.register(_exit_quickly)
    try:
        run(sys.argv[1:])
    except BaseException:
        atexit.unregister(_exit_quickly)
        raise
    finally:
        gc.freeze()


def _is_the_whole_program() -> bool:
    """Return whether Python was started to run this command. A script that calls it has its own files and exit code."""
    words = sys.orig_argv[1:3]
    return words == ["-m", "multical_cli"] or any(Path(word).name in ("multical", "multical.exe") for word in words[:1])


def _exit_quickly() -> None:
    """End a successful run without unloading each module, which takes a twentieth of a small one."""
    for stream in (sys.stdout, sys.stderr):
        if stream:
            stream.flush()
    os._exit(0)


def run(words: list[str]) -> None:
    """Run the verb that the words name, or pass them to typer if they ask for anything else or are mistyped."""
    words = words[1:] if words[:1] == ["--"] else words
    for command in COMMANDS:
        if words[1:] and words[0] == command.name:
            arguments = read_arguments(command, words[1:])
            if not arguments.unread:
                from multical_cli.cli.execute import execute

                return execute(command, arguments.files, arguments.options, arguments.config, arguments.repeats)
            words = [command.name, *arguments.unread]
    from multical_cli.cli.usage import application

    # On Windows typer would expand "poll_*.csv", quoted or not.
    application(words)(words, prog_name="multical", windows_expand_args=False)

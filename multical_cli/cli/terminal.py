"""Everything printed. Users' text is never read as markup, and off a terminal there is no colour or motion."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from multical_cli import progress
from multical_cli.messages import Messages, printable

if TYPE_CHECKING:
    from rich.console import Console

    from multical_cli.document.outline import Document

_UNLIMITED_WIDTH = 400
_NOTES_SHOWN = 12


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr,
        force_terminal=is_terminal,
        width=None if is_terminal else _UNLIMITED_WIDTH,
        markup=False,
        emoji=False,
        highlight=False,
    )


def show_text(text: str) -> None:
    """A reader that has gone, such as `head`, is no failure: the outputs are written by now."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _say(label: str, style: str, text: str) -> None:
    from rich.text import Text

    lines = "\n".join(map(printable, text.split("\n")))
    _console(stderr=True).print(Text.assemble((f"{label}: ", style), lines), soft_wrap=True)


def show_error(text: str) -> None:
    _say("error", "bold red", text)


def show_messages(messages: Messages) -> None:
    for warning in messages.warnings:
        _say("warning", "yellow", warning)
    for note in messages.notes[:_NOTES_SHOWN]:
        _say("note", "dim", note)
    if (more := len(messages.notes) - _NOTES_SHOWN) > 0:
        _say("note", "dim", f"{more:,} more; the record lists them all.")


def show_result(document: "Document", folder: str, written: Sequence[str]) -> None:
    from multical_cli.render.terminal import print_document

    console = _console()
    with console.capture() as captured:
        print_document(document, console)
        console.print(printable(f"Wrote to {folder}: {', '.join(written)}"))
    show_text("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))


@contextmanager
def showing_progress(wanted: bool) -> Iterator[None]:
    if not (wanted and sys.stderr.isatty()):
        yield
        return
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns: tuple[Any, ...] = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[count]}"),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=_console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
    ) as bars:

        @contextmanager
        def listener(label: str, total: int | None) -> Iterator[progress.Advance]:
            task, done = bars.add_task(label, total=total, count=""), 0

            def advance(steps: int) -> None:
                nonlocal done
                done += steps
                bars.update(task, completed=done, count=f"{done}/{total}" if total else f"{done} solved")

            try:
                yield advance
            finally:
                bars.remove_task(task)

        token = progress.listener.set(listener)
        try:
            yield
        finally:
            progress.listener.reset(token)

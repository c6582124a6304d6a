"""The application: its commands, and `--version`."""

import gc
import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from multical_cli import __version__
from multical_cli.cli.commands import COMMANDS
from multical_cli.cli.declare import declare
from multical_cli.cli.example import example
from multical_cli.settings.options import OPTIONS, flag_of


class _BareFlags:
    """Typer shows a type after the flags that it adds itself, such as `--help`, and checks their want of a default."""

    def get_params(self, context: Any) -> Any:
        parameters = super().get_params(context)  # type: ignore[misc]
        for each in parameters:
            if getattr(each, "is_flag", False):
                each.metavar, each.default = "", False
        return parameters


class _Group(_BareFlags, TyperGroup):
    pass


class _Command(_BareFlags, TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Typer cannot declare an option that takes two values and may be repeated, so each value gets the flag."""
        pairs = {flag_of(name) for name, (_, option) in OPTIONS.items() if option.shape == "pair"}
        words, rest = [], list(args)
        while rest:
            flag, has_value, first = (word := rest.pop(0)).partition("=")
            if flag in pairs:
                rest[:0] = [first] if has_value else []
                words += [f"{flag}={value}" for value in rest[:2]] or [flag]
                del rest[:2]
            else:
                words.append(word)
        return super().parse_args(ctx, words)


class _Verb(_Command):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """`settings` checks every value. Typer would first load pydantic, a tenth of a run, to find that it is text."""
        for each in self.params:
            if not getattr(each, "is_flag", False):
                each.process_value = _as_typed  # type: ignore[method-assign]
        return super().parse_args(ctx, args)


def _as_typed(ctx: Any, value: Any) -> Any:
    return value if isinstance(value, str | list | tuple) else None


app = typer.Typer(
    cls=_Group,
    name="multical",
    help="Weight a survey by multilevel calibration, and estimate from it. To start: multical example my-poll",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"multical {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


for _command in COMMANDS:
    app.command(_command.name, cls=_Verb, help=_command.help, no_args_is_help=True)(declare(_command))
app.command(cls=_Command)(example)


def _declare_only(words: list[str]) -> None:
    """Typer builds every option of every command before it reads a word. A run needs one's, and their list none."""
    if named := [each for each in app.registered_commands if [each.name] == words[:1]]:
        app.registered_commands = named
    elif words in (["--help"], ["-h"]):
        for each in app.registered_commands:
            if each.cls is _Verb:
                each.callback = lambda: None


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Start-up and exit are mostly the collector walking the libraries' objects, none of which is garbage.
    gc.set_threshold(200_000)
    _declare_only(sys.argv[1:])
    try:
        app(prog_name="multical")
    finally:
        gc.freeze()

"""The typer application: help, usage errors, completion, `--version` and `example`."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from multical_cli import __version__
from multical_cli.cli.commands import COMMANDS, Command
from multical_cli.cli.example import example
from multical_cli.cli.short_help import EXAMPLE_SCREEN, PROGRAM_SCREEN, command_screen
from multical_cli.settings.option import Option
from multical_cli.settings.options import as_typed, flag_of, flags_of

# What most runs need, in the order in which a command is usually typed.
_COMMON = (
    "columns", "vars", "count", "no_count", "margins", "weights", "weight_column", "unweighted", "outcome", "by",
    "questions", "banner", "where", "missing", "min_weight", "max_weight", "out",
)  # fmt: skip
# The other options follow by group: the command's own subject first, and tuning last.
_PANELS = (
    "simulation", "tables", "estimates", "schemes", "data", "targets", "design", "weights", "about", "reading", "run",
)  # fmt: skip
_WIDEST_METAVAR = 14
_FILES = {
    "file": "Any table: text, Parquet, a workbook, SPSS, Stata or SAS; - is standard input.",
    "respondents": "One row a respondent: text, Parquet, a workbook, SPSS, Stata or SAS; - is standard input.",
    "population": "One row a person, or cell counts; also a folder of Parquet files.",
}
_FILE_OPTIONS = {
    "config": "Take options and files from TOML or an earlier record; flags win.",
    "respondents": "Real respondents, to fit the response models to.",
}


class _BareFlags:
    """Keeps typer from showing `<bool>` after the flags that it adds itself, and from validating their absence."""

    def get_params(self, context: Any) -> Any:
        parameters = super().get_params(context)  # type: ignore[misc]
        for each in parameters:
            if getattr(each, "is_flag", False):
                each.metavar, each.default = "", False
        return parameters


class _Group(_BareFlags, TyperGroup):
    pass


class _Command(_BareFlags, TyperCommand):
    pass


def application(words: list[str]) -> typer.Typer:
    """Return the application, with the options of the commands that the words name. Completion passes no words."""
    app = typer.Typer(
        cls=_Group,
        name="multical",
        help="Weight a survey by multilevel calibration, and estimate from it. To start: multical example my-poll",
        callback=_root,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
    )
    for command in COMMANDS:
        stub = _stub(_parameters(command) if command.name in words or not words else [])
        app.command(command.name, cls=_Command, help=command.help, no_args_is_help=True)(stub)
    app.command("example", cls=_Command, help=example.__doc__)(_example)
    return app


def _short_help(screen: str) -> Any:
    """Return the option `-h`, which prints the screen and exits."""

    def show(asked: bool) -> None:
        if asked:
            typer.echo(screen)
            raise typer.Exit

    return typer.Option("-h", help="Show the main options and an example.", callback=show, is_eager=True)


def _example(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The folder to write into.")],
    short_help: Annotated[bool, _short_help(EXAMPLE_SCREEN)] = False,
) -> None:
    example(folder)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"multical {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
    short_help: Annotated[bool, _short_help(PROGRAM_SCREEN)] = False,
) -> None:
    pass


def _stub(parameters: list[inspect.Parameter]) -> Callable[..., None]:
    """Return a function whose signature describes a verb to typer."""

    def stub(**given: Any) -> None:
        raise AssertionError("A verb's words reach typer only if they ask for help or are mistyped.")

    stub.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    stub.__annotations__ = {each.name: each.annotation for each in parameters}
    return stub


def _parameters(command: Command) -> list[inspect.Parameter]:
    """Return the command's files and options, in the order of its help."""
    options = flags_of(command.name)
    parameters = [
        _parameter(role, str | None, typer.Argument(help=_FILES[role], metavar=role.upper(), show_default=False))
        for role in command.arguments
    ]
    parameters.append(_parameter("short_help", bool, _short_help(command_screen(command, _FILE_OPTIONS))))
    parameters += [_declared(name, "Common", options[name][1]) for name in _COMMON if name in options]
    parameters += [_option(name, "Common", "FILE", _FILE_OPTIONS[name]) for name in command.file_options]
    others = sorted((name for name in options if name not in _COMMON), key=lambda name: _PANELS.index(options[name][0]))
    return parameters + [_declared(name, options[name][0].title(), options[name][1]) for name in others]


def _declared(name: str, panel: str, declared: Option) -> inspect.Parameter:
    sentences, metavar = [declared.help], declared.metavar
    # A long form goes into the text, which wraps, and not into the narrow column, which is cut short.
    if len(metavar) > _WIDEST_METAVAR:
        sentences.append(f"Takes {metavar.replace('|', ' | ')}.")
        metavar = "VALUE"
    if default := as_typed(declared.default):
        sentences.append(f"Default: {default.replace(',', ', ')}.")
    return _option(name, panel, metavar, " ".join(sentences).replace("[", r"\["), declared.shape)


def _option(name: str, panel: str, metavar: str, help: str, shape: str = "one") -> inspect.Parameter:
    info = typer.Option(flag_of(name), metavar=metavar, help=help, rich_help_panel=panel, show_default=False)
    return _parameter(name, bool if shape == "flag" else list[str] | None, info)


def _parameter(name: str, kind: Any, info: Any) -> inspect.Parameter:
    default = False if kind is bool else None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, info])

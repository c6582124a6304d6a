"""Give typer a command's signature, built from the one table of options."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from multical_cli.cli.commands import Command
from multical_cli.messages import listing, quoted
from multical_cli.settings.option import Option
from multical_cli.settings.options import OPTIONS, as_typed, flag_of, options_of

# What most runs need, in the order in which a command is usually typed.
_COMMON = (
    "columns", "vars", "count", "no_count", "margins", "weights", "weight_column", "outcome", "by", "questions",
    "banner", "where", "missing", "min_weight", "max_weight", "out",
)  # fmt: skip
# The other options follow by group: the command's own subject first, and tuning last.
_PANELS = ("simulation", "tables", "estimates", "data", "targets", "design", "weights", "about", "reading", "run")
_WIDEST_METAVAR = 14
_FILES = {
    "file": "Any table: text, Parquet, a workbook, SPSS, Stata or SAS; - is standard input.",
    "respondents": "One row a respondent: text, Parquet, a workbook, SPSS, Stata or SAS; - is standard input.",
    "population": "One row a person, or cell counts; also a folder of Parquet files.",
}
_KINDS: dict[str, Any] = {
    "one": list[str] | None,
    "list": list[str] | None,
    "flag": bool,
    "repeated": list[str] | None,
    "pair": list[str] | None,
}


def declare(command: Command) -> Callable[..., None]:
    """Values reach `settings` as typed, and an option left out as None, so that typed ones can be told apart.

    Every option gathers its repeats, so that a single one given twice is seen.
    """

    def invoke(**given: Any) -> None:
        from multical_cli.cli.execute import execute

        repeats = []
        for name, values in given.items():
            is_general = name == "missing" and values and not any("=" in value for value in values)
            if isinstance(values, list) and (name not in OPTIONS or OPTIONS[name][1].shape == "one" or is_general):
                given[name] = values[-1] if values else None
                if len(set(values)) > 1:
                    repeats.append(
                        f"{flag_of(name)} takes one value, and is given {listing(map(quoted, values))}. The last is "
                        "used."
                    )
        config = given.pop("config")
        files = {
            role.replace("file", "respondents"): path for role in _FILES if (path := given.pop(role, None)) is not None
        }
        for name, (_, entry) in options_of(command.name).items():
            if entry.shape == "list" and given[name]:
                given[name] = list(dict.fromkeys(",".join(given[name]).split(",")))
        execute(command, files, {name: value for name, value in given.items() if value is not False}, config, repeats)

    options = options_of(command.name)
    parameters = [
        _parameter(role, str | None, typer.Argument(help=_FILES[role], metavar=role.upper(), show_default=False))
        for role in command.arguments
    ]
    parameters += [_declared(name, "Common", options[name][1]) for name in _COMMON if name in options]
    parameters.append(
        _option("config", "Common", "FILE", "Take options and files from TOML or an earlier record; flags win.")
    )
    if command.name == "simulate":
        parameters.append(_option("respondents", "Common", "FILE", "Real respondents, to fit the response models to."))
    others = sorted((name for name in options if name not in _COMMON), key=lambda name: _PANELS.index(options[name][0]))
    parameters += [_declared(name, options[name][0].title(), options[name][1]) for name in others]
    invoke.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    invoke.__annotations__ = {each.name: each.annotation for each in parameters}
    return invoke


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
    return _parameter(name, _KINDS[shape], info)


def _parameter(name: str, kind: Any, info: Any) -> inspect.Parameter:
    default = False if kind is bool else None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, info])

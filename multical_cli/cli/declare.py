"""Give typer a command's signature, built from the one table of options."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from multical_cli.cli.commands import Command
from multical_cli.settings.options import as_typed, flag_of, options_of

_COMMON = ("vars", "count", "no_count", "outcome", "weight_column", "out")
_FILES = {
    "respondents": "One row a respondent: text, Parquet, a workbook, SPSS, Stata or SAS; - is standard input.",
    "population": "One row a person, or cell counts; also a folder of Parquet files.",
}
_KINDS: dict[str, Any] = {
    "one": str | None,
    "list": list[str] | None,
    "flag": bool,
    "repeated": list[str] | None,
    "pair": tuple[str, str] | None,
}


def declare(command: Command) -> Callable[..., None]:
    """Values reach `settings` as typed, and an option left out as None, so that typed ones can be told apart."""

    def invoke(config: str | None, **given: Any) -> None:
        from multical_cli.cli.execute import execute

        files = {role: path for role in _FILES if (path := given.pop(role)) is not None}
        for name, (_, entry) in options_of(command.name).items():
            if entry.shape == "list" and given[name]:
                given[name] = list(dict.fromkeys(",".join(given[name]).split(",")))
        execute(command, files, {name: value for name, value in given.items() if value is not False}, config)

    def parameter(name: str, kind: Any, info: Any) -> inspect.Parameter:
        default = False if kind is bool else None
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, info]
        )

    def option(name: str, panel: str, metavar: str, help: str, shape: str = "one") -> inspect.Parameter:
        info = typer.Option(
            flag_of(name), metavar=metavar or None, help=help, rich_help_panel=panel, show_default=False
        )
        return parameter(name, _KINDS[shape], info)

    parameters = [
        parameter(role, str | None, typer.Argument(help=_FILES[role], metavar=role.upper(), show_default=False))
        for role in command.arguments
    ]
    parameters.append(
        option("config", "Common", "FILE", "Take options and files from TOML or an earlier record; flags win.")
    )
    if "respondents" not in command.arguments:
        parameters.append(option("respondents", "Common", "FILE", "Real respondents, to fit the response models to."))
    options = options_of(command.name)
    for name in [*(name for name in _COMMON if name in options), *(name for name in options if name not in _COMMON)]:
        group, entry = options[name]
        # Long lists of choices go into the text, which wraps, and not into the narrow column, which is cut short.
        is_long = len(entry.metavar) > 14
        help = " ".join(
            filter(
                None,
                [
                    f"{entry.metavar.replace('|', ' | ')}." * is_long,
                    entry.help,
                    f"Default: {as_typed(entry.default).replace(',', ', ')}." * bool(as_typed(entry.default)),
                ],
            )
        )
        metavar = "VALUE" if is_long else entry.metavar
        parameters.append(
            option(name, "Common" if name in _COMMON else group.title(), metavar, help.replace("[", r"\["), entry.shape)
        )
    invoke.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    invoke.__annotations__ = {each.name: each.annotation for each in parameters}
    return invoke

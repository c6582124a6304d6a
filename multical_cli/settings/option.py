"""What is declared about one option, and shorthands for the usual kinds."""

from collections.abc import Callable
from dataclasses import field
from typing import Any, Literal

from multical_cli.frozen import frozen
from multical_cli.settings import values as v
from multical_cli.settings.conditions import scoped
from multical_cli.settings.entries import Entry

COMMANDS = ("describe", "cells", "weight", "trace", "drp", "tables", "compare", "balance", "simulate")
SURVEY_COMMANDS = "cells weight trace drp tables balance"
SOLVING_COMMANDS = "weight trace drp tables simulate"
TARGET_COMMANDS = "weight trace drp tables balance"
ALL_COMMANDS = " ".join(COMMANDS)
READING_COMMANDS = ALL_COMMANDS + " init"
POPULATION_COMMANDS = SURVEY_COMMANDS + " simulate"


@frozen
class Option:
    """One option's declaration.

    `commands` names those that take it, between spaces. `shape` says how its values are typed.

    `accepts` is its type in Python, where that does not follow from the shape and the field. One that `is_table`
    may be a table in a config, and one of that shape has no flag. A path that `is_scoped` may follow `population:`.
    """

    default: Any
    parse: v.Parser
    metavar: str
    commands: str
    help: str
    shape: Literal["one", "list", "flag", "repeated", "pair", "table"] = "one"
    is_path: bool = False
    accepts: str = ""
    is_table: bool = False
    is_scoped: bool = False

    def with_paths(self, value: str | tuple[str, ...], moved: Callable[[str], str]) -> str | tuple[str, ...]:
        """Return a value of this option with each of its paths moved."""

        def one(text: str) -> str:
            scope, path = scoped(text) if self.is_scoped else (None, text)
            return f"{scope}:{moved(path)}" if scope else moved(path)

        return one(value) if isinstance(value, str) else tuple(map(one, value))


def option(*args: Any, **kwargs: Any) -> Any:
    declared = Option(*args, **kwargs)
    return field(default=declared.default, metadata={"option": declared})


def flag_option(commands: str, help: str) -> Any:
    return option(False, v.flag, "", commands, help, "flag")


def repeated_option(metavar: str, commands: str, help: str, is_path: bool = False, accepts: str = "") -> Any:
    return option((), v.texts, metavar, commands, help + " Repeatable.", "repeated", is_path, accepts)


def entries_option(kind: type[Entry], metavar: str, commands: str, help: str, table: str) -> Any:
    """Declare an option that is a list of entries. `table` is the Python type of what one key of its table holds."""
    accepts = f"str | Sequence[str] | Mapping[str, {table}]"
    return option((), kind.parse, metavar, commands, help + " Repeatable.", "repeated", accepts=accepts, is_table=True)


def list_option(default: tuple[str, ...], parse: v.Parser, metavar: str, commands: str, help: str) -> Any:
    return option(default, parse, metavar, commands, help, "list")


def column_option(commands: str, help: str) -> Any:
    return option(None, v.text, "COL", commands, help)


def choice_option(allowed: tuple[str, ...], commands: str, help: str) -> Any:
    accepts = f"Literal[{', '.join(map(repr, allowed))}]"
    return option(allowed[0], v.choice(*allowed), "|".join(allowed), commands, help, accepts=accepts)

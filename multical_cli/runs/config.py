"""Options from a TOML file or from an earlier record. Paths are relative to that file."""

import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from multical_cli.errors import InputError, OptionError
from multical_cli.messages import printable, suggestion
from multical_cli.runs.record import FILE_KEYS, load_record
from multical_cli.settings import values
from multical_cli.settings.option import COMMANDS
from multical_cli.settings.options import OPTIONS, name_of
from multical_cli.settings.resolve import parse

# How one run was launched and shown is no part of what a record reproduces.
_OF_THE_MOMENT = ("json", "quiet", "jobs", "scheduler")


@dataclass(frozen=True)
class Config:
    options: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    record: dict[str, Any] | None = None


def load_config(path: Path, command: str) -> Config:
    """In TOML, a table named for a command holds options for that command alone."""
    name, record = printable(str(path)), None
    try:
        text = path.read_text("utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot read the config {name}: {getattr(error, 'strerror', None) or 'it is not UTF-8 text'}."
        ) from None
    try:
        if text.lstrip().startswith("{"):
            record = load_record(path)
            given = {key: value for key, value in record["settings"].items() if key not in _OF_THE_MOMENT}
        else:
            given = tomllib.loads(text)
        sections = {key: given.pop(key) for key in COMMANDS if isinstance(given.get(key), dict)}
        if strays := [key for key, value in given.items() if isinstance(value, dict) and name_of(key) != "lambda_"]:
            raise OptionError(
                f"The table [{printable(strays[0])}] is named for no command. {suggestion(strays[0], COMMANDS)}"
            )
        known = {**OPTIONS, **dict.fromkeys(FILE_KEYS)}
        parsed = {key: _parsed(section, known) for key, section in {"": given, **sections}.items()}
    except (ValueError, RecursionError, OptionError) as error:
        raise OptionError(f"In the config {name}: {error}") from None
    options = parsed[""] | parsed.get(command, {})

    def rebased(value: str) -> str:
        if value == "-":
            return value
        joined = path.parent / Path(os.path.expanduser(value))  # noqa: PTH111  It leaves an unknown ~name alone.
        short = os.path.normpath(joined)
        return short if Path(short).resolve() == joined.resolve() else str(joined)

    files = {role: rebased(options.pop(role)) for role in FILE_KEYS if role in options}
    for option, value in options.items():
        if OPTIONS[option][1].is_path:
            options[option] = rebased(value) if isinstance(value, str) else tuple(map(rebased, value))
    return Config(options, files, record)


def _parsed(section: dict[str, Any], known: dict[str, Any]) -> dict[str, Any]:
    files = {role: values.text(section[role]) for role in FILE_KEYS if section.get(role) is not None}
    return files | parse({key: value for key, value in section.items() if key not in FILE_KEYS}, known)

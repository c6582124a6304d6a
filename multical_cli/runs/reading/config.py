"""Options from a TOML file or from an earlier record. Paths are relative to that file."""

import os
import re
import tomllib
from dataclasses import field
from pathlib import Path
from typing import Any

from multical_cli.errors import InputError, OptionError
from multical_cli.formats.text.encodings import evident_encoding
from multical_cli.frozen import frozen
from multical_cli.messages import printable, suggestion
from multical_cli.runs.record import FILE_KEYS, load_record
from multical_cli.settings import values
from multical_cli.settings.option import COMMANDS
from multical_cli.settings.options import OPTIONS, name_of
from multical_cli.settings.resolve import overridden, parse

# How one run was launched and shown is no part of what a record reproduces.
_NOT_REPLAYED = ("json", "quiet", "jobs", "scheduler")
# A string or a comment, which stays as typed, or else one of the spaces that web pages and word processors put in.
_ODD_SPACE = re.compile(
    r'''("""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*)'''
    r"|[\u00a0\u2000-\u200b\u202f\u205f\u3000\ufeff]",
    re.DOTALL,
)


@frozen
class Config:
    """The options and files of a TOML file or a record.

    `shared` are the options that a TOML file gives to every command, and not to this one alone.
    """

    options: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    record: dict[str, Any] | None = None
    shared: frozenset[str] = frozenset()


def load_config(path: Path, command: str) -> Config:
    """Read a config for one command. In TOML, a table named for a command holds options for it alone."""
    name, record = printable(str(path)), None
    text = _text_of(path)
    try:
        if text.lstrip().startswith("{"):
            record = load_record(path)
            given = {key: value for key, value in record["settings"].items() if key not in _NOT_REPLAYED}
        else:
            given = _toml(text)
        sections = {key: given.pop(key) for key in COMMANDS if isinstance(given.get(key), dict)}
        tables = [name for name, (_, option) in OPTIONS.items() if option.is_table]
        if strays := [key for key, value in given.items() if isinstance(value, dict) and name_of(key) not in tables]:
            raise OptionError(
                f"The table [{printable(strays[0])}] is named for no command. "
                f"{suggestion(strays[0], [*COMMANDS, 'targets', *(name.rstrip('_') for name in tables)])}"
            )
        known = {**OPTIONS, **dict.fromkeys(FILE_KEYS)}
        parsed = {key: _parsed(section, known) for key, section in {"": given, **sections}.items()}
    except (ValueError, RecursionError, OptionError) as error:
        raise OptionError(f"In the config {name}: {error}") from None
    options = overridden(parsed[""], parsed.get(command, {}))

    def rebased(value: str) -> str:
        if value == "-":
            return value
        joined = path.parent / Path(os.path.expanduser(value))  # noqa: PTH111  It leaves an unknown ~name alone.
        short = os.path.normpath(joined)
        return short if Path(short).resolve() == joined.resolve() else str(joined)

    files = {role: rebased(options.pop(role)) for role in FILE_KEYS if role in options}
    for option, value in options.items():
        if OPTIONS[option][1].is_path:
            options[option] = OPTIONS[option][1].with_paths(value, rebased)
    shared = frozenset() if record else frozenset(parsed[""].keys() - parsed.get(command, {}).keys())
    return Config(options, files, record, shared)


def _text_of(path: Path) -> str:
    try:
        data = path.read_bytes()
        text = data.decode(evident_encoding(data) or "utf-8")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "it is not Unicode text. Save it as UTF-8"
        raise InputError(f"Cannot read the config {printable(str(path))}: {reason}.") from None
    return re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_ODD_SPACE.sub(lambda found: found[1] or " ", text))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        if line and re.search("[“”„‘’]", text.split("\n")[int(line[1]) - 1]):
            raise ValueError(f'{error}. That line has curly quotation marks: type " in their place.') from None
        raise


def _parsed(section: dict[str, Any], known: dict[str, Any]) -> dict[str, Any]:
    files = {role: values.text(section[role]) for role in FILE_KEYS if section.get(role) is not None}
    return files | parse({key: value for key, value in section.items() if key not in FILE_KEYS}, known)

"""Read a verb's command line by the table of options.

Values stay as typed, since `settings` checks them. Typer is left out of this: it cannot repeat an option that takes
two values, and loading it and its validators would add a fifth to a small run.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from multical_cli.cli.commands import Command
from multical_cli.messages import listing, quoted
from multical_cli.settings.options import OPTIONS, flag_of, flags_of
from multical_cli.settings.values import columns


@dataclass
class Arguments:
    """What a command line gives a verb.

    `repeats` warn of options that take one value and were given several. `unread` holds the words that stop the run:
    `--help`, an unknown flag, a flag without its value, or too many files.
    """

    files: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    config: str | None = None
    repeats: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)


def read_arguments(command: Command, words: list[str]) -> Arguments:
    """Return the files and options in the words that follow the command's name."""
    shapes: dict[str, str] = {name: option.shape for name, (_, option) in flags_of(command.name).items()}
    shapes |= dict.fromkeys(command.file_options, "one")
    paths, typed, unread = _split(words, shapes)
    if unread or len(paths) > len(command.arguments):
        return Arguments(unread=unread or ["--", *paths])
    options: dict[str, Any] = {}
    repeats = []
    for name, values in typed.items():
        is_for_all_columns = name == "missing" and not any("=" in value for value in values)
        if shapes[name] == "one" or is_for_all_columns:
            options[name] = values[-1]
            if len(set(values)) > 1:
                given = listing(map(quoted, values))
                repeats.append(f"{flag_of(name)} takes one value, and is given {given}. The last is used.")
        elif shapes[name] == "list" and OPTIONS[name][1].parse is columns:
            options[name] = ",".join(values)
        elif shapes[name] == "list":
            options[name] = list(dict.fromkeys(",".join(values).split(",")))
        else:
            options[name] = True if shapes[name] == "flag" else values
    files = {name: options.pop(name) for name in command.file_options if name in options}
    files |= {role.replace("file", "respondents"): path for role, path in zip(command.arguments, paths, strict=False)}
    config = files.pop("config", None)
    return Arguments(files, options, config, repeats)


def _split(words: list[str], shapes: dict[str, str]) -> tuple[list[str], dict[str, list[str]], list[str]]:
    """Return the paths, each option's values, and the words that are neither. A value may start with a dash."""
    names = {flag_of(name): name for name in shapes}
    paths, unread, rest = [], [], list(words)
    typed: dict[str, list[str]] = defaultdict(list)
    while rest and (word := rest.pop(0)) != "--":
        flag, has_value, value = word.partition("=")
        shape = shapes[names[flag]] if flag in names else None
        if word == "-" or not word.startswith("-"):
            paths.append(word)
        elif shape == "flag" and not has_value:
            typed[names[flag]] = []
        elif shape not in (None, "flag") and (has_value or rest):
            rest[:0] = [value] if has_value else []
            count = 2 if shape == "pair" else 1
            typed[names[flag]] += rest[:count]
            del rest[:count]
        else:
            unread.append(word)
    return paths + rest, typed, unread

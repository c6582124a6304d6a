"""A question while it is being guessed: the keys that are settled, and the doubts that remain."""

from dataclasses import dataclass, field, replace
from typing import Any

from multical_cli.frozen import frozen
from multical_cli.messages import Messages, pasteable, printable
from multical_cli.settings.questions import Declaration, toml_lines

# What a select-all question holds, as a column, for one who was asked it and chose nothing.
NONE_CHOSEN = "(none)"
# The option that write-ins count for.
OTHER = "Other"

TO_PASTE = "To say what it is, put this in a config:"

# One way to read a question: the words for when it is right, as in "if only some were asked", and the keys that say so.
Reading = tuple[str, dict[str, Any]]


@frozen
class Doubt:
    """Why a guess is unsure, and each way to read it."""

    text: str
    readings: tuple[Reading, ...]


@dataclass
class Guess:
    """`given` is what the user said, and `stated` what the file says. `declaration` is `given` with what is guessed.

    `init` writes the last, so a guess settles only keys that leave the result as it is.
    """

    given: Declaration
    messages: Messages
    stated: Declaration = field(default_factory=lambda: Declaration(""))
    doubts: list[Doubt] = field(default_factory=list)
    declaration: Declaration = field(init=False)

    def __post_init__(self) -> None:
        self.declaration = self.given

    def settle(self, **keys: Any) -> None:
        self.declaration = replace(self.declaration, **keys)

    def note(self, text: str) -> None:
        """Tell of a guess that is sure."""
        self.messages.note(f"{printable(self.given.name)}: {text}")

    def doubt(self, text: str, *readings: Reading) -> None:
        """Warn of a guess that is unsure, with the lines to paste for each reading."""
        self.doubts.append(Doubt(text, readings))
        self.messages.warn(self.warning(self.doubts[-1]))

    def warning(self, doubt: Doubt) -> str:
        return self.with_readings(f"{printable(self.given.name)}: {doubt.text}", *doubt.readings)

    def with_readings(self, text: str, *readings: Reading) -> str:
        """A message, and then a whole table to paste for each reading."""
        known, lines = self.declaration.only("columns", "kind").as_table()[self.given.name], [f"{text} {TO_PASTE}"]
        for when, keys in readings:
            if list(keys) == ["kind"] and not self.declaration.columns:
                when += f"; or name the column as {pasteable(self.given.name + ':' + keys['kind'])}"
            lines += [f"  {line}" for line in (f"# {when}", self.given.title, *lines_of(known | keys))]
        return "\n".join(map(printable, lines))


def lines_of(keys: dict[str, Any]) -> list[str]:
    """The lines of a config that give these keys."""
    return [line for key, value in keys.items() for line in toml_lines(key, value)]

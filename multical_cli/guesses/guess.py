"""A question while it is being guessed: the keys that are settled, and the doubts that remain."""

from dataclasses import dataclass, field, replace
from typing import Any

from multical_cli.messages import Messages, pasteable, printable
from multical_cli.settings.questions import Declaration, toml_lines

# What a select-all question holds, as a column, for one who was asked it and chose nothing.
NONE_CHOSEN = "(none)"

# One way to read a question: the words for when it is right, as in "if only some were asked", and the keys that say so.
Reading = tuple[str, dict[str, Any]]


@dataclass(frozen=True)
class Doubt:
    """Why a guess is unsure, and the lines of a config for each reading."""

    text: str
    readings: list[tuple[str, list[str]]]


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
        self.doubts.append(Doubt(text, [(when, self._lines(keys)) for when, keys in readings]))
        self.messages.warn(self.warning(self.doubts[-1]))

    def warning(self, doubt: Doubt) -> str:
        return f"{printable(self.given.name)}: {doubt.text} {self._ways(doubt.readings)}"

    def refusal(self, text: str, *readings: Reading) -> str:
        """The message for when no guess can be made."""
        return f"{text} {self._ways([(when, self._lines(keys)) for when, keys in readings])}"

    def _ways(self, readings: list[tuple[str, list[str]]]) -> str:
        table = [self.given.title, *self.declaration.only("columns", "kind").lines()]
        lines = ["To say what it is, put this in a config:"]
        for when, keys in readings:
            taken = {line.split(" = ")[0] for line in keys}
            if list(taken) == ["kind"] and not self.declaration.columns:
                when += f"; or name the column as {pasteable(f'{self.given.name}:{keys[0].split(chr(34))[1]}')}"
            lines += [
                f"  # {when}",
                *(f"  {x}" for x in table if x.split(" = ")[0] not in taken),
                *(f"  {x}" for x in keys),
            ]
        return "\n".join(map(printable, lines))

    @staticmethod
    def _lines(keys: dict[str, Any]) -> list[str]:
        return [line for key, value in keys.items() for line in toml_lines(key, value)]

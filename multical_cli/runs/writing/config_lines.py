"""The lines that a written config is made of."""

import textwrap
from typing import Any

from multical_cli.frozen import frozen
from multical_cli.messages import printable
from multical_cli.settings.questions import toml_lines

CHECK = "check:"
WIDTH = 100


@frozen
class ConfigLine:
    """A setting that `init` proposes, and why it should be checked. Unless it `is_on`, it is written as a comment."""

    key: str
    value: Any
    doubt: str = ""
    is_on: bool = True

    def lines(self) -> list[str]:
        own = [line if self.is_on else f"# {line}" for line in toml_lines(self.key, self.value)]
        return [*(check(self.doubt) if self.doubt else ()), *own]


def check(text: str) -> list[str]:
    return comment(f"{CHECK} {text}")


def comment(text: str, start: str = "# ") -> list[str]:
    """Text as comments. Lines to paste, which are indented, are never wrapped."""
    first, *rest = map(printable, text.split("\n"))
    wrapped = textwrap.wrap(
        first, WIDTH, initial_indent=start, subsequent_indent="#     ", break_long_words=False, break_on_hyphens=False
    )
    return [*wrapped, *(f"# {line.strip()}" for line in rest)]

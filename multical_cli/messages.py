"""Collecting and phrasing what a run has to tell its user."""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from multical_cli.errors import InputError
from multical_cli.nearness import nearest

# Controls, line breaks, overrides of the writing direction, and code points that no file may hold.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202d\u202e\ud800-\udfff\ufffe\uffff]")


@dataclass
class Messages:
    """Notes say how the input was understood; warnings say why a result may mislead."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


@dataclass
class Faults:
    """Faults in the input, gathered so that one message reports them all."""

    found: list[str] = field(default_factory=list)

    def add(self, text: str) -> None:
        if text not in self.found:
            self.found.append(text)

    @contextmanager
    def caught(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(str(error))

    def check(self) -> None:
        if len(self.found) == 1:
            raise InputError(self.found[0])
        if self.found:
            lines = ["  - " + text.replace("\n", "\n    ") for text in self.found]
            raise InputError("\n".join([f"The input has {len(lines)} problems.", *lines]))


def printable(text: str) -> str:
    """Spell out control characters, so that a label cannot move the cursor or forge a line.

    Every script's own spaces, joiners and direction marks stay as they are written.
    """
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def quoted(label: str) -> str:
    return f"'{printable(label if len(label) <= 80 else label[:77] + '...')}'"


def listing(items: Iterable[object], most: int = 8) -> str:
    words = [printable(str(item)) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rows_named(indices: Iterable[int]) -> str:
    """Name zero-based rows as the `row` column does: from 1, not counting the header."""
    numbers = [int(index) + 1 for index in indices]
    return f"row{'' if len(numbers) == 1 else 's'} {listing(numbers)}"


def suggestion(word: str, choices: Sequence[str]) -> str:
    """The nearest choice if one is near, otherwise the choices."""
    if (match := nearest(word, choices)) is not None:
        return f"Did you mean {quoted(match)}?"
    return f"There {'is' if len(choices) == 1 else 'are'}: {listing(choices, 20) or 'none'}."


def pasteable(*words: str) -> str:
    return shlex.join(words)


def percent(share: float, digits: int = 1) -> str:
    """A share to some decimals of a percent, or to two digits if it would round to nothing."""
    rounded = round(100 * share, digits)
    return f"{rounded + 0.0:.10g}%" if rounded or abs(share) < 1e-12 else f"{100 * share:.2g}%"

"""Options that are lists of entries, each of which may be typed as a flag or written in a table.

To add one, subclass `Entry`, and declare the option with `entries_option`. Configs, Python keywords, the record and
the merging of flags with a config then follow.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import field, replace
from itertools import islice
from typing import Any, ClassVar, Self

from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import quoted
from multical_cli.settings import values as v

# How many of a text's colons, or equals signs, are tried as the one that ends a name.
_MOST_CUTS = 10


@frozen
class Entry(ABC):
    """One flag, or one line of a table. `name` is the table's key: the column, question or item that it is about.

    `scope` keeps it to the respondents or to the population. A name or level may hold a flag's own punctuation, so a
    flag's text can have `other_readings`, between which only the data can decide. A table has one reading.
    """

    # The flag and its form, for the error when a text has no reading.
    USAGE: ClassVar[str]
    # Whether a flag replaces only the config's entries of the same name, and not all of them.
    MERGES_BY_NAME: ClassVar[bool] = True

    name: str
    scope: str | None = field(default=None, kw_only=True)
    other_readings: tuple[Self, ...] = field(default=(), kw_only=True)
    typed: str = field(default="", kw_only=True, compare=False)

    @classmethod
    @abstractmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        """Yield each way to read a flag's text, the plainest first."""

    @classmethod
    @abstractmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        """Yield the entries under one key of a table. Raise ValueError if the value has the wrong shape."""

    @abstractmethod
    def as_text(self) -> str:
        """Return the entry as a flag would spell it."""

    @abstractmethod
    def as_table(self) -> dict[str, Any]:
        """Return a table that holds this entry alone."""

    @classmethod
    def parse(cls, value: Any) -> tuple[Self, ...]:
        """Return the entries of a text, a table, or a list of either, without repeats."""
        entries: list[Self] = []
        for item in v.items(value):
            if isinstance(item, Mapping):
                entries += [entry for key, each in item.items() for entry in cls.from_table(v.text(key), each)]
            elif readings := list(cls.from_text(text := v.text(item))):
                entries.append(replace(readings[0], other_readings=tuple(readings[1:]), typed=text))
            else:
                raise OptionError(f"{cls.USAGE}, not {quoted(text)}.")
        return tuple(dict.fromkeys(entries))

    @property
    def readings(self) -> tuple[Self, ...]:
        return (self, *self.other_readings)

    @property
    def key(self) -> str:
        """The name, after the prefix of its scope."""
        return f"{self.scope}:{self.name}" if self.scope else self.name

    def recorded(self) -> str | dict[str, Any]:
        """Return the flag's text if that reads back as this entry, and otherwise a table."""
        try:
            return str(self) if self.parse(str(self)) == (self,) else self.as_table()
        except (OptionError, ValueError):
            return self.as_table()

    def __str__(self) -> str:
        return self.typed or self.as_text()


def merged(general: Iterable[Entry], special: Iterable[Entry]) -> tuple[Entry, ...]:
    """Return the special entries, after those general ones whose names they do not take over."""

    def names(entry: Entry) -> set[str]:
        return {reading.name.casefold() for reading in entry.readings}

    taken = {name for entry in special for name in names(entry)}
    return (*(entry for entry in general if not names(entry) & taken), *special)


def cuts(text: str, mark: str) -> Iterator[tuple[str, str]]:
    """Yield what stands before and after each mark in a text, where both hold something."""
    parts = ((text[:at], text[at + 1 :]) for at, character in enumerate(text) if character == mark)
    return islice(((before, after) for before, after in parts if before.strip() and after.strip()), _MOST_CUTS)


def lines_of(table: Any) -> Iterator[tuple[str, str]]:
    """Yield the key and value of each line of a variable's table. A list gives a line for each of its values."""
    if not isinstance(table, Mapping) or not table:
        raise ValueError("it takes a table for each variable, with a line for each level")
    for key, given in table.items():
        if isinstance(given, Mapping):
            raise ValueError(f"put the level that starts with {quoted(str(key))} in quotes, as it has a dot")
        level = str(key) if isinstance(key, bool) else v.text(key).strip()
        yield from ((level, value.strip()) for value in v.texts(given))

"""Find the columns and labels that an option's text refers to. Both may hold any character."""

import fnmatch
import re
from collections.abc import Iterator, Sequence
from typing import TypeVar

from multical_cli.columns.spelling import fold, fold_name
from multical_cli.errors import OptionError
from multical_cli.messages import quoted, suggestion
from multical_cli.settings.entries import Entry

Kind = TypeVar("Kind", bound=Entry)


def position(word: str, names: Sequence[str]) -> int | None:
    if word in names:
        return names.index(word)
    alike = (index for same in (fold, fold_name) for index, name in enumerate(names) if same(name) == same(word))
    return next(alike, None)


def splits(text: str, mark: str) -> Iterator[tuple[str, str]]:
    """Every way to cut the text at a mark."""
    return ((text[:at], text[at + 1 :]) for at, character in enumerate(text) if character == mark)


def leading_name(text: str, mark: str, names: Sequence[str]) -> tuple[int, str] | None:
    """Read `NAME<mark>REST`, taking the longest name that is known."""
    for head, rest in reversed(list(splits(text, mark))):
        if (index := position(head, names)) is not None:
            return index, rest
    return None


def variable_named(word: str, names: Sequence[str], flag: str) -> int:
    if (index := position(word, names)) is None:
        raise OptionError(f"{flag}: {quoted(word)} is not among the variables. {suggestion(word, names)}")
    return index


def readings_among(entry: Kind, names: Sequence[str]) -> tuple[int, list[Kind]] | None:
    """Return the position of the name that an entry is about, and its readings with that name. The longest wins."""
    known = [each for each in entry.readings if position(each.name, names) is not None]
    if not known:
        return None
    best = max(known, key=lambda each: (each.scope is not None, len(each.name)))
    return position(best.name, names) or 0, [each for each in known if each.key == best.key]


def variable_and_rest(text: str, mark: str, names: Sequence[str], flag: str, form: str) -> tuple[int, str]:
    if mark not in text:
        raise OptionError(f"{flag} takes {form}, not {quoted(text)}.")
    return leading_name(text, mark, names) or (variable_named(text.split(mark)[0], names, flag), "")


def is_pattern(word: str) -> bool:
    return "*" in word or ".." in word


def columns_like(word: str, names: Sequence[str]) -> list[str]:
    """The names that `q1*` fits, or those from `q1..q20` in their order. None for any other word."""
    for first, last in ((word[: found.start()], word[found.end() :]) for found in re.finditer(r"\.\.", word)):
        start, end = position(first.strip(), names), position(last.strip(), names)
        if start is not None and end is not None:
            if start > end:
                raise OptionError(
                    f"{quoted(word)}: {quoted(names[end])} comes before {quoted(names[start])} in the file. Turn the "
                    "range round."
                )
            return list(names[start : end + 1])
    if "*" not in word:
        return []
    pattern = fold(word).replace("[", "[[]").replace("?", "[?]")
    return [name for name in names if fnmatch.fnmatchcase(fold(name), pattern)]

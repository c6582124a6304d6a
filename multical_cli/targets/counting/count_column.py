"""Find a table's count column, and tell cells from people."""

import math
import re
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa

from multical_cli.columns.distinct import encode
from multical_cli.columns.numbers import is_number, looks_numeric
from multical_cli.columns.references import position
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, fold_name
from multical_cli.errors import InputError, OptionError
from multical_cli.groupby import group_cells
from multical_cli.messages import Messages, listing, pasteable, printable, quoted
from multical_cli.settings.groups.inputs import DataOptions

FREE = "free"

_COUNT_WORDS = (
    "population", "n", "count", "freq", "weight", "pop", "total", "people", "persons", "wt", "percent", "pct",
    "share", "prop", "target",
)  # fmt: skip
_PERSON_WEIGHTS = ("pwgtp", "perwt")
_SOUNDS_LIKE_A_COUNT = re.compile(r"\b(n|counts?|freq\w*|pop(ulation)?\d*|people|persons)\b|(?<!hh)(weight|wg?t)\b")
_SURELY_ALIKE = 10


def _first_named(columns: Sequence[str], words: Sequence[str]) -> str | None:
    """Return the column whose whole name is the earliest of these words."""
    for word in words:
        if exact := [column for column in columns if fold(column) == word]:
            return max(exact, key=str.isupper)
    return None


def likely_count(columns: list[str]) -> str | None:
    """The column whose name most sounds like a count."""
    if named := _first_named(columns, _COUNT_WORDS):
        return named
    return next((c for word in _COUNT_WORDS for c in columns if len(word) > 1 and word in fold(c)), None)


def population_count(source: Source, used: Collection[str], data: DataOptions) -> str | None:
    """The population's count column, or None for one person a row. It is never guessed."""
    taken = {column for name in used for column in source.matches(name)}
    if data.count:
        if (column := source.find(data.count)) in taken:
            raise OptionError(f"{quoted(column)} cannot be both the count and a variable. Check --count and --vars.")
        return column
    if source.count and data.no_count:
        raise OptionError(f"{source.name} is a table of counts, and not one row a person. Leave out --no-count.")
    if source.count:
        return source.count
    spare = [
        c
        for c in source.columns
        if c not in (*taken, *source.codebook.clocks, source.row_names)
        and not data.no_count
        and looks_numeric(source.head[c])
    ]
    if spare:
        flag = printable(pasteable("--count", count_to_offer(spare) or "COL"))
        raise OptionError(
            f"Is a row of {source.name} a cell or a person? It has numbers in {listing(map(quoted, spare))}.\n"
            f"If a row stands for several people, name the count or weight that says how many ({flag}). If each row "
            "is one person, to be counted once, say --no-count."
        )
    return None


def count_to_offer(columns: Sequence[str]) -> str | None:
    """Return the one column whose name says that it counts people. A county's code or a household's weight does not."""
    if named := _first_named(columns, (*_PERSON_WEIGHTS, *_COUNT_WORDS)):
        return named
    alike = [column for column in columns if _SOUNDS_LIKE_A_COUNT.search(fold_name(column))]
    return alike[0] if len(alike) == 1 else None


def margin_count(source: Source, stated: str | None, keys: Sequence[str], messages: Messages) -> str:
    """Return a margins file's count column. `stated` is used in the files that have it."""
    if stated and source.matches(stated):
        return source.find(stated)
    if source.count:
        return source.count
    numbers = [
        column for column in source.columns if looks_numeric(source.head[column]) or _sizes_or_free(source.head[column])
    ]
    spare = [column for column in numbers if position(column, keys) is None] or numbers
    plain = spare if len(spare) == 1 else [column for column in spare if column == "N" or fold(column) == "count"]
    count = plain[0] if len(plain) == 1 else None
    if count is None or len(source.columns) < 2:
        found = f"numbers in {listing(map(quoted, spare))}" if spare else "no column of numbers"
        raise InputError(
            f"{source.name} has {found}. A margins file has the columns variable, level and N, or a column for each "
            "variable and one count; name the count with --count."
        )
    if len(spare) > 1:
        messages.note(f"{source.name}: the counts are taken from {quoted(count)}; --count chooses another column.")
    return count


def _sizes_or_free(values: pa.ChunkedArray) -> bool:
    sizes = [text for text in encode(values)[1] if fold(text) != FREE]
    return bool(sizes) and all(map(is_number, sizes))


def is_cell_table(source: Source, count: str, used: Collection[str]) -> bool:
    """Whether no two rows are alike, where the rows of real people would have to be."""
    codes = np.array([encode(source.head[column])[0] for column in source.columns if column != count])
    rows, levels = len(source.head), [len(np.unique(row)) for row in codes]
    if len(group_cells(codes)[1]) < rows:
        return False
    alike_by_chance = rows**2 / 2 / math.prod(levels) if max(levels) <= rows / 2 else 0
    return alike_by_chance > _SURELY_ALIKE or (len(codes) == len(set(used)) and math.prod(levels) <= 4 * rows)

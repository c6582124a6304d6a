"""Find a table's count column, and tell cells from people."""

import math
from collections.abc import Collection

import numpy as np

from multical_cli.columns.distinct import encode
from multical_cli.columns.numbers import looks_numeric
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.errors import OptionError
from multical_cli.groupby import group_cells
from multical_cli.messages import listing, pasteable, printable, quoted
from multical_cli.settings.inputs import DataOptions

_COUNT_WORDS = (
    "population", "n", "count", "freq", "weight", "pop", "total", "people", "persons", "wt", "percent", "pct",
    "share", "prop", "target",
)  # fmt: skip
_SURELY_ALIKE = 10


def likely_count(columns: list[str]) -> str | None:
    """The column whose name most sounds like a count."""
    for word in _COUNT_WORDS:
        if exact := [column for column in columns if fold(column) == word]:
            return max(exact, key=str.isupper)
    return next((c for word in _COUNT_WORDS for c in columns if len(word) > 1 and word in fold(c)), None)


def count_column(source: Source, used: Collection[str], data: DataOptions) -> str | None:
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
        likely = likely_count(spare) or (spare[0] if len(spare) == 1 else None)
        raise OptionError(
            f"Is a row of {source.name} a cell or a person? It has numbers in {listing(map(quoted, spare))}.\n"
            f"Name its count or weight column ({printable(pasteable('--count', likely or 'COL'))}), "
            "or say --no-count for one person a row."
        )
    return None


def is_cell_table(source: Source, count: str, used: Collection[str]) -> bool:
    """Whether no two rows are alike, where the rows of real people would have to be."""
    codes = np.array([encode(source.head[column])[0] for column in source.columns if column != count])
    rows, levels = len(source.head), [len(np.unique(row)) for row in codes]
    if len(group_cells(codes)[1]) < rows:
        return False
    alike_by_chance = rows**2 / 2 / math.prod(levels) if max(levels) <= rows / 2 else 0
    return alike_by_chance > _SURELY_ALIKE or (len(codes) == len(set(used)) and math.prod(levels) <= 4 * rows)

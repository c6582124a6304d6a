"""One file a wave: the files that a pattern such as `poll_*.sav` fits, as one table with a column `wave`."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.references import columns_like
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name, natural_key
from multical_cli.errors import InputError
from multical_cli.formats.renaming import renamed, warn_of_wave_names, with_one_column
from multical_cli.formats.wave_columns import WavePart, one_column
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, quoted
from multical_cli.settings.questions import Declaration
from multical_cli.settings.renames import WAVE_MARK, Rename

WAVE = "wave"


@frozen
class Stacking:
    """What a run says of how its waves fit together.

    weights: the names of its columns of weights. One that is a pattern means the column that it fits in each wave.
    """

    renames: Sequence[Rename] = ()
    questions: Sequence[Declaration] = ()
    weights: Sequence[str] = ()


def wave_files(pattern: str) -> dict[str, str]:
    """Each file that fits, by what its stars stand for, in natural order. None if the path is no pattern."""
    if "*" not in pattern or Path(pattern).exists():
        return {}
    pieces = re.split(r"\*+", os.path.normpath(pattern))
    stars = re.compile("(.*?)".join(map(re.escape, pieces)), re.DOTALL)
    paths = glob.glob("*".join(map(glob.escape, pieces)))  # noqa: PTH207  The pattern may be absolute.
    found = {
        " ".join(fit.groups()).strip() or Path(path).name: path for path in paths if (fit := stars.fullmatch(path))
    }
    if not found:
        raise InputError(f"No file fits {quoted(pattern)}. Check the path.")
    return {wave: found[wave] for wave in sorted(found, key=natural_key)}


def stacked(name: str, waves: Mapping[str, Source], stacking: Stacking, messages: Messages) -> Source:
    """Return the waves as one table.

    Columns match by name, and one that a wave lacks is blank there. Files that have a `wave` keep their own.
    """
    waves = renamed(waves, stacking.renames, messages)
    for word in stacking.weights:
        if "*" in word or WAVE_MARK in word:
            waves = with_one_column(waves, word)
    warn_of_wave_names(waves, messages)
    labels, sources = list(waves), list(waves.values())
    tables = [source.read(source.columns) for source in sources]
    names = list(dict.fromkeys(column for source in sources for column in source.columns))
    names = [column for at, column in enumerate(names) if not _is_respelling(column, names[:at], sources)]
    books: dict[str, dict[str, Any]] = defaultdict(dict)
    columns, differences, declared = {}, [], _declarations_by_column(stacking.questions, names)
    for column in names:
        holders = {at: found[0] for at, source in enumerate(sources) if (found := source.matches(column))}
        parts = [WavePart(labels[at], sources[at], own, tables[at][own]) for at, own in holders.items()]
        arrays, described, own_differences = one_column(column, parts, declared[fold_name(column)])
        differences += own_differences
        by_wave = dict(zip(holders, arrays, strict=True))
        columns[column] = pa.chunked_array(
            [by_wave.get(at, pa.nulls(len(table), arrays[0].type)) for at, table in enumerate(tables)]
        )
        for attribute, value in described.items():
            books[attribute][column] = value
    if not all(source.matches(WAVE) for source in sources):
        columns = {column: values for column, values in columns.items() if fold_name(column) != WAVE}
        columns[WAVE] = pa.array(np.repeat(labels, [len(table) for table in tables]))
        books = {
            attribute: {key: value for key, value in own.items() if fold_name(key) != WAVE}
            for attribute, own in books.items()
        }
    starts = np.cumsum([0, *map(len, tables)]).tolist()
    empty = [start + row for start, source in zip(starts, sources, strict=False) for row in source.empty_rows()]
    changes: dict[str, Any] = {**books, "tagged": frozenset(books.get("tagged", ()))}
    return Source(
        name,
        pa.table(columns),
        codebook=Codebook(**changes),
        decimal=sources[0].decimal,
        separator=sources[0].separator,
        repeated=frozenset().union(*(source.repeated for source in sources)),
        empty_rows=partial(list, empty),
        hints=[hint for source in sources for hint in source.hints if hint[0] in columns],
        wave_differences=differences,
    )


def _declarations_by_column(declarations: Sequence[Declaration], names: Sequence[str]) -> dict[str, list[Declaration]]:
    """Return the declarations that read each column, by its folded name."""
    found = defaultdict(list)
    for each in declarations:
        for word in each.columns or [each.name]:
            for name in columns_like(word, names) or [word]:
                found[fold_name(name)].append(each)
    return found


def _is_respelling(column: str, earlier: Sequence[str], sources: Sequence[Source]) -> bool:
    """Whether `Q1` in one wave is `q1` in another, as it is unless some file has both."""
    return any(
        fold_name(other) == fold_name(column) and not any({other, column} <= set(source.columns) for source in sources)
        for other in earlier
    )

"""One file a wave: the files that a pattern such as `poll_*.sav` fits, as one table with a column `wave`."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.distinct import encode, plain
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, fold_name, natural_key
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, quoted

WAVE = "wave"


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


def stacked(name: str, waves: Mapping[str, Source], messages: Messages) -> Source:
    """Return the waves as one table.

    Columns match by name, and one that a wave lacks is blank there. Files that have a `wave` keep their own.
    """
    sources = list(waves.values())
    tables = [source.read(source.columns) for source in sources]
    names = list(dict.fromkeys(column for source in sources for column in source.columns))
    names = [column for at, column in enumerate(names) if not _is_respelling(column, names[:at], sources)]
    books: dict[str, dict[str, Any]] = defaultdict(dict)
    columns = {}
    for column in names:
        holders = {at: found[0] for at, source in enumerate(sources) if (found := source.matches(column))}
        parts = [_WavePart(sources[at].codebook, own, tables[at][own]) for at, own in holders.items()]
        arrays, described = _alike(column, parts, messages)
        by_wave = dict(zip(holders, arrays, strict=True))
        columns[column] = pa.chunked_array(
            [by_wave.get(at, pa.nulls(len(table), arrays[0].type)) for at, table in enumerate(tables)]
        )
        for attribute, value in described.items():
            books[attribute][column] = value
    if not all(source.matches(WAVE) for source in sources):
        columns = {column: values for column, values in columns.items() if fold_name(column) != WAVE}
        columns[WAVE] = pa.array(np.repeat(list(waves), [len(table) for table in tables]))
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
    )


@dataclass(frozen=True)
class _WavePart:
    """One wave's share of a column."""

    codebook: Codebook
    column: str
    values: pa.ChunkedArray

    def described(self, attribute: str) -> Any:
        return getattr(self.codebook, attribute).get(self.column)

    def as_text(self, is_labelled: bool) -> pa.Array:
        codes, stored = encode(self.values)
        return pa.array(self.codebook.texts_of(self.column, stored) if is_labelled else stored, pa.string()).take(codes)


def _is_respelling(column: str, earlier: Sequence[str], sources: Sequence[Source]) -> bool:
    """Whether `Q1` in one wave is `q1` in another, as it is unless some file has both."""
    return any(
        fold_name(other) == fold_name(column) and not any({other, column} <= set(source.columns) for source in sources)
        for other in earlier
    )


def _alike(column: str, parts: Sequence[_WavePart], messages: Messages) -> tuple[list[pa.Array], dict[str, Any]]:
    """The waves' values in one type, and the codebook's entries for them. Where codes disagree, labels are kept."""
    wordings = [wording for part in parts if (wording := part.described("column_labels"))]
    described: dict[str, Any] = {"column_labels": wordings[-1]} if wordings else {}
    described |= {key: value for part in parts for key in ("members", "import_ids") if (value := part.described(key))}
    if len(set(map(fold, wordings))) > 1:
        messages.note(f"{quoted(column)} is worded differently between the waves; the last wording is shown.")
    books = [part.codebook.labels_of(part.column) for part in parts]
    pairs = {(code, fold(text)) for book in books for code, text in book.items()}
    moved = any(
        len({frozenset(code for code, text in book.items() if fold(text) == label) for book in books} - {frozenset()})
        > 1
        for label in {label for _, label in pairs}
    )
    is_alike = all(
        part.described(attribute) == parts[0].described(attribute)
        for part in parts
        for attribute in ("missing_ranges", "clocks")
    )
    if is_recoded := moved or len(pairs) > len({code for code, _ in pairs}):
        messages.warn(
            f"{quoted(column)} is coded differently between the waves, so its answers are matched by label, and have "
            "no codes."
        )
    elif not is_alike and (uneven := _blank_in_some(parts)):
        messages.warn(
            f"{quoted(column)}: {listing(uneven)} is declared missing in some waves' files and is an answer in "
            "others, so their bases differ. If it is an answer, stop declaring it missing. Only if it means no "
            "answer, name it with --missing-values, which makes it blank in all."
        )
    if is_recoded or not is_alike:
        return [part.as_text(is_labelled=True) for part in parts], described
    for attribute in ("missing_ranges", "clocks", "formats", "measures"):
        if (value := parts[0].described(attribute)) is not None:
            described[attribute] = value
    if any(part.column in part.codebook.tagged for part in parts):
        described["tagged"] = True
    arrays = [plain(part.values) for part in parts]
    if len({array.type for array in arrays}) > 1:
        arrays = [part.as_text(is_labelled=False) for part in parts]
        labels: dict[Any, str] = {code: text for book in books for code, text in book.items()}
    else:
        labels = {code: text for part in parts for code, text in (part.described("value_labels") or {}).items()}
    return arrays, described | ({"value_labels": labels} if labels else {})


def _blank_in_some(parts: Sequence[_WavePart]) -> list[str]:
    """The answers that one wave has and another wave's file would make blank, as they are shown."""
    found = []
    for part in parts:
        stored = encode(part.values)[1]
        readings = [other.codebook.texts_of(other.column, stored) for other in parts]
        own = part.codebook.texts_of(part.column, stored)
        found += [quoted(text) for text, *others in zip(own, *readings, strict=True) if text and not all(others)]
    return list(dict.fromkeys(found))

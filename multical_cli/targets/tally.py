"""Count a population in batches. Memory follows the number of cells, not of rows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyarrow as pa

from multical_cli import limits
from multical_cli.arrays import Floats, Ints
from multical_cli.columns.distinct import encode
from multical_cli.columns.labels import labelled
from multical_cli.columns.numbers import Notation, notation_of
from multical_cli.columns.source import Part, Source
from multical_cli.columns.spelling import as_text
from multical_cli.errors import InputError
from multical_cli.groupby import group, sum_by
from multical_cli.inputs.files import File
from multical_cli.inputs.stages import Tally
from multical_cli.messages import Faults, Messages, listing, quoted, rows_named
from multical_cli.parallel import Pool

_BATCH_ROWS = 1 << 17
_PENDING_ROWS = 1 << 22
_PARTS_A_WAVE = 16
_BAD_ROWS_KEPT = 1_000
_FEW_LEVELS = 256


@dataclass
class _Counter:
    """Rows wait as mixed-radix keys, and join the cells when many wait or a new label changes the radix."""

    name: str
    most_levels: dict[str, int]
    filters: int = 0
    seen: int = 0
    bad: list[tuple[int, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.vocabularies: list[dict[str, int]] = [{} for _ in self.most_levels]
        self.codes: Ints = np.zeros((len(self.most_levels), 0), np.int32)
        self.sums: Floats = np.zeros((3, 0))
        self.pending: list[tuple[Ints, Floats | None]] = []
        self.radix: list[int] = []
        # The rows kept, and then those that each filter took.
        self.filtered: Ints = np.zeros(self.filters + 1, np.int64)

    def add(self, batch: pa.Table, counts: Floats | None, kept: Ints | None) -> None:
        """`kept` are the rows that count, if not all do. `counts` has one for each of those."""
        encoded = [_encode_kept(batch[column], kept) for column in self.most_levels]
        rows = len(batch) if kept is None else len(kept)
        lookups = self._lookups([texts for _, texts in encoded])
        sizes = [len(vocabulary) for vocabulary in self.vocabularies]
        if sizes != self.radix or sum(len(key) for key, _ in self.pending) >= _PENDING_ROWS:
            self.flush()
        self.radix, grid = sizes, math.prod(sizes)
        if grid >= 2**62:
            codes = np.array([lookup[index] for lookup, (index, _) in zip(lookups, encoded, strict=True)])
            weights = np.ones(rows) if counts is None else counts
            self._merge(codes, np.array([weights, weights**2, np.ones(rows)]))
            return
        key: Ints = np.zeros(rows, np.int32 if grid < 2**31 else np.int64)
        for size, lookup, (index, _) in zip(sizes, lookups, encoded, strict=True):
            grid //= size
            key += (lookup.astype(key.dtype) * grid).take(index, mode="clip")
        self.pending.append((key, counts))

    def absorb(self, other: "_Counter") -> None:
        lookups = self._lookups([list(vocabulary) for vocabulary in other.vocabularies])
        self._merge(np.array([lookup[codes] for lookup, codes in zip(lookups, other.codes, strict=True)]), other.sums)
        self.bad += [(row + self.seen, text) for row, text in other.bad]
        self.seen += other.seen
        self.filtered += other.filtered

    def flush(self) -> None:
        if not self.pending:
            return
        key = np.concatenate([key for key, _ in self.pending])
        weights = [counts for _, counts in self.pending if counts is not None]
        self.pending = []
        if weights:
            counts = np.concatenate(weights)
            ids, example = group([key], [math.prod(self.radix)], len(key))
            keys, sums = (key[example], np.array([sum_by(ids, counts), sum_by(ids, counts**2), np.bincount(ids)]))
        else:
            keys, rows = np.unique(key, return_counts=True)
            sums = np.tile(rows.astype(float), (3, 1))
        codes = np.empty((len(self.radix), len(keys)), np.int32)
        for position in reversed(range(len(self.radix))):
            keys, codes[position] = np.divmod(keys, self.radix[position])
        self._merge(codes, sums)

    def _lookups(self, distinct: Sequence[Sequence[str]]) -> list[Ints]:
        lookups: list[Ints] = []
        for (column, most), known, texts in zip(self.most_levels.items(), self.vocabularies, distinct, strict=True):
            lookups.append(np.array([known.setdefault(text, len(known)) for text in texts], np.int32))
            if len(known) > most:
                raise InputError(too_many_levels(f"{self.name}, column {quoted(column)}", most))
        return lookups

    def _merge(self, codes: Ints, sums: Floats) -> None:
        codes, sums = np.hstack([self.codes, codes]), np.hstack([self.sums, sums])
        ids, example = group(codes, map(len, self.vocabularies), codes.shape[1])
        if len(example) > limits.CELLS:
            raise InputError(
                f"{self.name} has more than {limits.CELLS:,} cells, which is the limit. "
                "Use fewer variables, or round the --numeric columns."
            )
        self.codes, self.sums = codes.take(example, axis=1), np.array([sum_by(ids, row) for row in sums])


def _encode_kept(values: pa.Array, kept: Ints | None) -> tuple[Ints, list[str]]:
    """Values that only filtered rows have do not count against the limit on levels."""
    codes, texts = encode(values)
    if kept is None:
        return codes, texts
    if len(texts) <= _FEW_LEVELS:
        return codes.take(kept, mode="clip"), texts
    used, codes = np.unique(codes[kept], return_inverse=True)
    return codes, [texts[code] for code in used]


def too_many_levels(where: str, most: int) -> str:
    return (
        f"{where} has more than {most:,} levels, which is the limit. If it is an id, leave it out (--id carries "
        "it along); if it is a number, band it with --bin or match its mean with --numeric."
    )


def tally(
    file: File, columns: dict[str, int], count: str | None, pool: Pool, messages: Messages, faults: Faults
) -> Tally:
    """Count by `columns`, each given with the most levels that it may have. No `count` means a person a row."""
    source = file.source
    found = {name: source.find(name) for name in columns}
    most_levels = {found[name]: most for name, most in columns.items()}
    notation = notation_of(source, count, source.head[count], messages, is_count=True) if count else Notation()
    if source.parts:
        total = _Counter(source.name, most_levels, len(file.filters))
        light = replace(file, source=Source(source.name, pa.table({})))
        work = partial(_count_part, light, most_levels, count, notation)
        # In waves, so that the parts' own tables never pile up.
        for start in range(0, len(source.parts), _PARTS_A_WAVE):
            parts = source.parts[start : start + _PARTS_A_WAVE]
            for counter in pool.map(work, parts, f"Counting {source.name}", threads=True):
                total.absorb(counter)
    else:
        total = _count_batches(file, most_levels, count, notation, [source.head])
    if not total.seen:
        raise InputError(f"{source.name} has a header but no rows.")
    file.report_filters(total.filtered, messages)
    if total.bad:
        shown = listing(dict.fromkeys(quoted(text) if text.strip() else "blank" for _, text in total.bad), 5)
        faults.add(
            f"{source.name}, column {quoted(count or '')}: a count must be a finite number, zero or more, but "
            f"{rows_named(row for row, _ in total.bad)} below the header: {shown}. Correct them, or leave them out "
            "with --where."
            + (
                " If they are numbers, say how they are written, with --decimal."
                if notation.is_assumed and source.parts
                else ""
            )
        )
    position = {column: index for index, column in enumerate(most_levels)}
    labels = {
        name: labelled(source, column, total.codes[position[column]], list(total.vocabularies[position[column]]))
        for name, column in found.items()
    }
    return Tally(source.name, labels, total.sums[0], total.sums[1], total.sums[2], bool(count))


def _count_part(file: File, columns: dict[str, int], count: str | None, notation: Notation, part: Part) -> _Counter:
    wanted = list(dict.fromkeys([*columns, *filter(None, [count]), *file.filter_columns]))
    return _count_batches(file, columns, count, notation, part(wanted))


def _count_batches(
    file: File, columns: dict[str, int], count: str | None, notation: Notation, tables: Iterable[pa.Table]
) -> _Counter:
    counter = _Counter(file.source.name, columns, len(file.filters))
    for table in tables:
        for batch in table.to_batches(_BATCH_ROWS):
            kept, counts = None, None
            if file.filters:
                failed = file.failed_filter(batch)
                counter.filtered += [np.count_nonzero(failed == number) for number in range(len(file.filters) + 1)]
                kept = np.flatnonzero(failed == 0)
            if count:
                counts, _ = notation.read(batch[count])
                unusable = ~((counts >= 0) & (counts < 1e100))
                bad = np.flatnonzero(unusable) if kept is None else kept[unusable[kept]]
                for row in bad[: max(0, _BAD_ROWS_KEPT - len(counter.bad))].tolist():
                    counter.bad.append((counter.seen + row, as_text(batch[count][row].as_py())))
                counts = np.where(unusable, 0.0, counts)[slice(None) if kept is None else kept]
            if len(batch if kept is None else kept):
                counter.add(batch, counts, kept)
            counter.seen += len(batch)
    counter.flush()
    return counter

"""Count a target file in batches. Memory follows the number of cells, not of rows.

A total is known by being the sum of other levels, which a filter or a derived column would hide. So the count also
watches the levels of the file's own columns. If one may hold totals, the file is counted again by that column too, and
with the rows that filters on it take out. `totals.py` then judges the table as it was published.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyarrow as pa

from multical_cli import limits
from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.distinct import encode
from multical_cli.columns.labels import Labels, labelled
from multical_cli.columns.numbers import Notation, notation_of
from multical_cli.columns.source import Part, Source
from multical_cli.columns.spelling import as_text
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.groupby import group, sum_by
from multical_cli.inputs.files import File
from multical_cli.inputs.stages import Tally
from multical_cli.messages import Faults, Messages, listing, quoted, rows_named
from multical_cli.parallel import Pool
from multical_cli.targets.counting.totals import may_keep_a_total

_BATCH_ROWS = 1 << 17
# Joining the cells takes time for each cell, so more rows wait where there are many.
_PENDING_ROWS = 1 << 22
_FEW_PENDING_ROWS = 1 << 19
_PENDING_A_CELL = 32
_PARTS_A_WAVE = 16
_BAD_ROWS_KEPT = 1_000
_FEW_LEVELS = 256
_FEW_PEOPLE = 30
# The ACS has counted more people than this in the US in every year, and the first half of its files far fewer.
_FEWEST_IN_THE_US = 250e6
_IS_KEPT = "\0kept"


@frozen
class _CountPlan:
    """What to count: by which columns, each with the most levels that it may have, and with which count column.

    `watched` columns have their levels summed, one column at a time. Filters on `unfiltered` ones only mark the rows.
    The columns of `replicates` are summed in each cell, as the count is.
    """

    file: File
    most_levels: dict[str, int]
    count: str | None
    notation: Notation
    watched: Sequence[str] = ()
    unfiltered: Sequence[str] = ()
    replicates: Sequence[str] = ()


@dataclass
class _Levels:
    """A column's values in the file's order: the people at each before any filter on it, and the rows kept."""

    people: dict[str, float] = field(default_factory=dict)
    kept: set[str] = field(default_factory=set)

    def add(self, people: Iterable[tuple[str, float]], kept: Iterable[str]) -> None:
        """Add the people at some levels, and the levels kept. A column with too many is given up."""
        if len(self.people) <= limits.LEVELS:
            for value, count in people:
                self.people[value] = self.people.get(value, 0.0) + count
            self.kept.update(kept)

    def labels(self, source: Source, column: str) -> Labels:
        """Return a row for each level that is kept."""
        values = list(self.people) if len(self.people) <= limits.LEVELS else []
        return labelled(source, column, np.flatnonzero([value in self.kept for value in values]), values)


@dataclass
class _Counter:
    """The counts so far. Rows wait as mixed-radix keys, until many wait or a new label changes the radix."""

    name: str
    most_levels: dict[str, int]
    filters: int = 0
    levels: dict[str, _Levels] = field(default_factory=dict)
    replicates: int = 0
    seen: int = 0
    unfiltered_people: float = 0.0
    bad: list[tuple[int, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.vocabularies: list[dict[str, int]] = [{} for _ in self.most_levels]
        self.codes: Ints = np.zeros((len(self.most_levels), 0), np.int32)
        self.sums: Floats = np.zeros((3 + self.replicates, 0))
        self.pending: list[tuple[Ints, Floats | None]] = []
        self.radix: list[int] = []
        # The rows kept, and then those that each filter took.
        self.filtered: Ints = np.zeros(self.filters + 1, np.int64)

    def add(self, batch: pa.Table, counts: Floats | None, kept: Ints | None, others: Sequence[Floats] = ()) -> None:
        """Add a batch. `kept` are the rows that count, if not all do. `counts` and any `others` to sum are of those."""
        encoded = [_encode_kept(batch[column], kept) for column in self.most_levels]
        rows = len(batch) if kept is None else len(kept)
        lookups = self._lookups([texts for _, texts in encoded])
        sizes = [len(vocabulary) for vocabulary in self.vocabularies]
        room = min(max(_PENDING_A_CELL * self.codes.shape[1], _FEW_PENDING_ROWS), _PENDING_ROWS)
        if sizes != self.radix or sum(len(key) for key, _ in self.pending) >= room:
            self.flush()
        self.radix, grid = sizes, math.prod(sizes)
        if grid >= 2**62 or others:
            codes = np.array([lookup[index] for lookup, (index, _) in zip(lookups, encoded, strict=True)])
            weights = np.ones(rows) if counts is None else counts
            self._merge(codes, np.array([weights, weights**2, np.ones(rows), *others]))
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
        for column, levels in other.levels.items():
            self.levels.setdefault(column, _Levels()).add(levels.people.items(), levels.kept)
        self.seen += other.seen
        self.unfiltered_people += other.unfiltered_people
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
    """Encode the rows that are kept. Values that only other rows have do not count against the limit on levels."""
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
    file: File,
    columns: dict[str, int],
    count: str | None,
    watched: Sequence[str],
    may_hold_totals: Collection[str],
    pool: Pool,
    messages: Messages,
    faults: Faults,
    replicates: Sequence[str] = (),
) -> Tally:
    """Count by `columns`, each given with the most levels that it may have. No `count` means a person a row.

    Those of the `watched` columns that have several values come back in `summed_over`.
    """
    source = file.source
    found = {name: source.find(name) for name in columns}
    most_levels = {found[name]: most for name, most in columns.items()}
    notation = notation_of(source, count, source.head[count], messages, is_count=True) if count else Notation()
    filtered = file.own_columns(file.filter_columns)
    unseen = [c for c in may_hold_totals if not source.microdata and (c in filtered or c not in most_levels)]
    plan = _CountPlan(
        file, most_levels, count, notation, list(dict.fromkeys([*watched, *unseen])), replicates=replicates
    )
    total = _count(plan, pool)
    if not total.seen:
        raise InputError(f"{source.name} has a header but no rows.")
    levels = {column: each.labels(source, column) for column, each in total.levels.items()}
    with_totals = [c for c in unseen if may_keep_a_total(levels[c], np.array(list(total.levels[c].people.values())))]
    if with_totals:
        found |= {column: column for column in with_totals if column not in most_levels}
        unfiltered = [column for column in with_totals if column in filtered]
        most_levels = dict.fromkeys([*with_totals, *([_IS_KEPT] if unfiltered else [])], limits.LEVELS) | most_levels
        del total
        total = _count(
            _CountPlan(file, most_levels, count, notation, unfiltered=unfiltered, replicates=replicates), pool
        )
    file.report_filters(total.filtered, messages)
    if source.microdata and source.microdata.may_be_partial and total.unfiltered_people < _FEWEST_IN_THE_US:
        messages.warn(
            f"{source.name} counts {total.unfiltered_people:,.0f} people before any filter, so it is only a part of "
            "the nation. A five-year PUMS has the parts a to d. For all the states, name the zip, or a folder that "
            "holds every part."
        )
    if total.bad:
        shown = listing(dict.fromkeys(quoted(text) if text.strip() else "blank" for _, text in total.bad), 5)
        may_be_numbers = notation.is_assumed and source.parts
        way = "If they are numbers, say how they are written, with --decimal." if may_be_numbers else "Correct them."
        faults.add(
            f"{source.name}, column {quoted(count or '')}: a count must be a finite number, zero or more, but "
            f"{rows_named(row for row, _ in total.bad)} below the header: {shown}. {way} "
            "Only if those rows hold nobody of your population, leave them out with --where."
        )
    cells = {column: (total.codes[at], list(total.vocabularies[at])) for at, column in enumerate(most_levels)}
    labels = {name: labelled(source, column, *cells[column]) for name, column in found.items()}
    is_kept = np.equal(cells[_IS_KEPT][1], "1")[cells[_IS_KEPT][0]] if _IS_KEPT in cells else None
    values = {column: dict.fromkeys(levels[column].texts[code] for code in levels[column].codes) for column in watched}
    summed_over = {column: list(filter(None, texts)) for column, texts in values.items() if len(texts) > 1}
    counts, squares, rows = total.sums[:3]
    if source.microdata and count and _has_a_total_row(counts, rows):
        faults.add(
            f"{source.name}, column {quoted(count)}: one row has a weight of {counts[rows == 1].max():,.0f}, as much "
            "as all the others together. Each row must be a person, so delete the row of totals."
        )
    found_cells = Tally(
        source.name, labels, counts, squares, rows, bool(count), summed_over=summed_over, is_kept=is_kept
    )
    kept_share = float(total.filtered[0]) / total.seen if file.filters else 1.0
    return replace(
        found_cells,
        replicates=total.sums[3:].T if replicates else None,
        kept_share=kept_share,
        watched={column: list(filter(None, texts)) for column, texts in values.items()},
    )


def _has_a_total_row(counts: Floats, rows: Floats) -> bool:
    """Return whether one among many people, alone in a cell, stands for half of everyone, to within rounding."""
    return bool(rows.sum() > _FEW_PEOPLE and counts[rows == 1].max(initial=0) > 0.499 * counts.sum())


def _count(plan: _CountPlan, pool: Pool) -> _Counter:
    source = plan.file.source
    if not source.parts:
        return _count_batches(plan, [source.head])
    total = _Counter(source.name, plan.most_levels, len(plan.file.filters), replicates=len(plan.replicates))
    light = replace(plan, file=replace(plan.file, source=Source(source.name, pa.table({}))))
    # In waves, so that the parts' own tables never pile up.
    for start in range(0, len(source.parts), _PARTS_A_WAVE):
        parts = source.parts[start : start + _PARTS_A_WAVE]
        for counter in pool.map(partial(_count_part, light), parts, f"Counting {source.name}", threads=True):
            total.absorb(counter)
    return total


def _count_part(plan: _CountPlan, part: Part) -> _Counter:
    wanted = dict.fromkeys([*plan.most_levels, *plan.watched, plan.count, *plan.replicates, *plan.file.filter_columns])
    return _count_batches(plan, part([column for column in wanted if column and column != _IS_KEPT]))


def _count_batches(plan: _CountPlan, tables: Iterable[pa.Table]) -> _Counter:
    file, count = plan.file, plan.count
    watched = {column: _Levels() for column in plan.watched}
    counter = _Counter(file.source.name, plan.most_levels, len(file.filters), watched, len(plan.replicates))
    for batch in (batch for table in tables for batch in table.to_batches(_BATCH_ROWS)):
        seen: dict[str, Labels] = {}
        kept, counts = None, None
        if file.filters:
            failed = file.failed_filter(batch, seen)
            counter.filtered += [np.count_nonzero(failed == number) for number in range(len(file.filters) + 1)]
            kept = failed == 0
        if count:
            counts, _ = plan.notation.read(batch[count])
            unusable = ~((counts >= 0) & (counts < 1e100))
            bad = np.flatnonzero(unusable if kept is None else unusable & kept)
            for row in bad[: max(0, _BAD_ROWS_KEPT - len(counter.bad))].tolist():
                counter.bad.append((counter.seen + row, as_text(batch[count][row].as_py())))
            counts = np.where(unusable, 0.0, counts)
            counter.unfiltered_people += float(counts.sum())
        for column, levels in counter.levels.items():
            _watch(levels, column, file, batch, counts, kept, seen)
        if plan.unfiltered and kept is not None:
            batch = batch.append_column(_IS_KEPT, pa.array(kept.astype(np.int8)))
            kept = file.kept_apart_from(plan.unfiltered, batch, seen)
        rows = None if kept is None else np.flatnonzero(kept)
        if len(batch if rows is None else rows):
            others = [
                plan.notation.read(batch[name])[0][slice(None) if rows is None else rows] for name in plan.replicates
            ]
            counter.add(batch, counts if counts is None or rows is None else counts[rows], rows, others)
        counter.seen += len(batch)
    counter.flush()
    return counter


def _watch(
    levels: _Levels,
    column: str,
    file: File,
    batch: pa.RecordBatch,
    counts: Floats | None,
    kept: Mask | None,
    seen: dict[str, Labels],
) -> None:
    """Add a batch to the levels of one column."""
    if len(levels.people) > limits.LEVELS:
        return
    codes, values = encode(batch[column])
    is_filtered = column in file.own_columns(file.filter_columns)
    given = file.kept_apart_from([column], batch, seen) if is_filtered else kept
    people = np.bincount(codes, given if counts is None else counts if given is None else counts * given, len(values))
    is_kept = np.array([value in levels.kept for value in values], bool)
    if not is_kept.all():
        is_kept[codes if kept is None else codes[kept]] = True
    levels.add(
        ((values[code], people[code]) for code in np.flatnonzero(is_kept | (people > 0)).tolist()),
        (values[code] for code in np.flatnonzero(is_kept).tolist()),
    )

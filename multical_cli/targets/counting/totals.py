"""Step: leave out the rows of a target file that only sum others. They are known by their sums."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.ranges import range_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, means_total, spelt_name, spelt_value
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.inputs.files import Files
from multical_cli.inputs.stages import Inputs, Tally
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted

# How far rounding may move a sum, as a share of it: always, and at most where whole numbers were rounded.
_ROUNDING = 0.002
_LARGEST_ROUNDING = 0.02
# Census offices round every count at random, totals too, to a multiple of one of these. That moves a small table's
# sum by more, though not by more than this share of it.
_RANDOM_BASES = (10, 5, 3, 1)
_LARGEST_RANDOM_ROUNDING = 0.1
# A sum is taken for a total if it is less likely than this by chance, in one place or in several.
_CHANCE_ALONE = 1e-3
_CHANCE_REPEATED = 5e-3
_MOST_TOTALS = 2_000
_SOUNDS_LIKE_A_TOTAL = re.compile(
    r"(^|\b)(totals?|totale?s?|totaal|subtotal|all|alle|both|overall|any|everyone|persons|combined|ensemble|tous|todos"
    r"|ambos|gesamt|insgesamt|zusammen)\b|^_?t$"
)


@frozen
class Subtotal:
    """A level whose count is the sum of those of its `parts`. `tries` is how many such sums were looked for.

    It `is_range` if its label, such as 65+, covers those of its parts.
    """

    level: int
    parts: Ints
    tries: int = 1
    is_range: bool = False


def without_totals(
    inputs: Inputs, answered_at_first: Mapping[str, set[str]], messages: Messages, faults: Faults
) -> Inputs:
    """Return the inputs without the targets' totals, nor any cells that were kept only to tell those.

    `answered_at_first` holds the respondents' own values of the columns that `--derive` displaced.
    """
    answered = {
        name: {fold(column.answers[code]) for code in column.used()}
        | {fold(column.texts[code]) for code in column.used() if not column.is_banded}
        for name, column in inputs.labels.items()
        if name in inputs.roles.shared and len(column.texts) <= limits.LEVELS
    } | dict(answered_at_first)
    tallies = []
    for table in inputs.tallies:
        if table.counts.sum() > 0 and table.is_free is None:
            with faults.caught():
                table = _without_total_row(table, answered, messages)
                for name in table.labels if table.has_counts else ():
                    if name not in inputs.roles.numeric and name not in inputs.roles.outcomes:
                        table = _without_total_levels(table, name, answered.get(name, set()), messages)
                _refuse_other_totals(table, answered)
        tallies.append(table.filtered())
    return inputs.with_tallies(tallies)


def first_answers(respondents: Source | None, files: Files, inputs: Inputs) -> dict[str, set[str]]:
    """Return the respondents' own codes and labels for each displaced column that the targets were counted by."""
    counted = {name for table in inputs.tallies for name in table.labels}
    answers = {}
    for now, first in (pair for file in files.tables for pair in file.displaced.items()):
        if respondents and now in counted and (found := respondents.matches(first)):
            column = labels_of(respondents, found[0], respondents.read(found[:1]))
            answers[now] = {fold(text) for code in column.used() for text in (column.texts[code], column.stored[code])}
    return answers


def may_keep_a_total(kept: Labels, people: Floats) -> bool:
    """Whether a filter leaves a likely total beside another level. `people` are at each level before the filter."""
    if len(kept.codes) < 2:
        return False
    sums = {candidate.level for candidate in (*sums_among(people), *_ranges_among(kept, people))}
    return any(code in sums or names_a_total(kept.texts[code]) for code in kept.codes.tolist())


def sums_among(counts: Floats) -> Iterator[Subtotal]:
    """The levels, in the file's order, that equal a run of their neighbours; then one that equals all the rest."""
    present = np.flatnonzero(counts > 0)
    for order in (present, present[::-1]) if len(present) > 3 else ():
        running = np.cumsum(counts[order])
        wanted = running + counts[order]
        ends = np.minimum(np.searchsorted(running, wanted * (1 - 1e-12)), len(order) - 1)
        lengths = ends - np.arange(len(order))
        is_run = (np.abs(running[ends] - wanted) <= 1e-12 * wanted) & (lengths > 1) & (lengths < len(order) - 1)
        for at in np.flatnonzero(is_run).tolist():
            yield Subtotal(int(order[at]), order[at + 1 : ends[at] + 1], 2 * len(order))
    largest = int(counts.argmax())
    if len(present) > 2 and abs(2 * counts[largest] - counts.sum()) <= _LARGEST_RANDOM_ROUNDING * counts[largest]:
        yield Subtotal(largest, present[present != largest])


def _ranges_among(column: Labels, counts: Floats) -> Iterator[Subtotal]:
    """The ranges that cover several others and hold about as many people, the narrowest first."""
    spans = {code: span for code, text in enumerate(column.answers[: len(counts)]) if (span := _span(text))}
    codes = np.array([code for code in spans if counts[code] > 0], int)
    low, high = np.array([spans[code] for code in codes.tolist()]).reshape(-1, 2).T
    for at in sorted(np.flatnonzero(high > low).tolist(), key=lambda at: (high[at] - low[at], -low[at], high[at])):
        parts = codes[(low >= low[at]) & (high <= high[at]) & ((low > low[at]) | (high < high[at]))]
        if len(parts) > 1 and abs(counts[parts].sum() - counts[codes[at]]) < counts[codes[at]] / 2:
            yield Subtotal(int(codes[at]), parts, is_range=True)


def _span(label: str) -> tuple[float, float] | None:
    return (float(label), float(label)) if label.isdecimal() else range_of(label)


def _without_total_levels(table: Tally, name: str, answered: set[str], messages: Messages) -> Tally:
    """Leave out the levels of one column that sum others, within each cell of the other columns.

    A level that respondents have is real. A total stays where the filters keep it in place of all of its parts.
    """
    column, dropped, doubtful = table.labels[name], [], None

    @cache
    def cell() -> Ints:
        others = [other.codes for key, other in table.labels.items() if key != name and not _renames(other, column)]
        return group_cells(np.array(others, np.int32).reshape(len(others), len(column.codes)))[0]

    def beside(marked: Mask) -> Mask:
        return (sum_by(cell(), marked * 1.0) > 0)[cell()]

    kept = np.ones(len(table.counts), bool) if table.is_kept is None else table.is_kept
    live = kept.copy() if table.is_kept is None else beside(kept)
    counted, gone = kept.copy(), np.zeros(len(kept), bool)
    for _ in range(_MOST_TOTALS):
        counts = sum_by(column.codes[live], table.counts[live], len(column.texts))
        found = None
        for candidate in chain(sums_among(counts), _ranges_among(column, counts)):
            answer = column.answers[candidate.level]
            if (
                fold(answer) in answered
                or fold(column.texts[candidate.level]) in answered
                or (answer and not column.texts[candidate.level])
            ):
                continue
            verdict = _verdict(
                candidate, column, cell()[live], column.codes[live], table.counts[live], table.rows[live]
            )
            if verdict == "total":
                found = candidate
                break
            doubtful = candidate.level if verdict == "doubtful" and answer else doubtful
        if found is None:
            break
        is_total, is_part = column.codes == found.level, np.isin(column.codes, found.parts)
        stays = is_total & kept & (table.counts > 0) & ~beside(is_part & counted)
        counted |= is_part & beside(stays)
        if (leaves := is_total & kept & ~stays).any():
            dropped.append(column.answers[found.level])
        gone |= leaves
        live &= ~is_total
    if dropped:
        text = (
            f"{column.where}: {listing(quoted(label) if label else 'the blank level' for label in dropped)} "
            f"{'is' if len(dropped) == 1 else 'are each'} the sum of other levels, and left out as a total."
        )
        (messages.note if all(map(_sounds_like_a_total, dropped)) else messages.warn)(text)
    if doubtful is not None and doubtful in (left := np.unique(column.codes[kept & ~gone])) and len(left) > 1:
        condition = f"population: {spelt_name(name)} != {spelt_value(column.answers[doubtful])}"
        messages.warn(
            f"{column.where}: {quoted(column.answers[doubtful])} has as many people as the other levels together. If "
            "it is their total, everyone is counted twice: leave it out with "
            f"{printable(pasteable('--where', condition))}."
        )
    summed_over = {
        key: [value for value in values if key != name or value not in dropped]
        for key, values in table.summed_over.items()
    }
    return replace(table.take(~gone), summed_over=summed_over) if gone.any() else table


def _renames(other: Labels, column: Labels) -> bool:
    """Whether each level of a column has just one value of the other, as with a code beside its label."""
    value_of = np.zeros(len(column.texts), other.codes.dtype)
    value_of[column.codes] = other.codes
    return bool((value_of[column.codes] == other.codes).all())


def _verdict(candidate: Subtotal, column: Labels, cell: Ints, codes: Ints, counts: Floats, rows: Floats) -> str:
    """Whether a sum holds in every cell and, if so, whether it could be chance, as in 50, 25 and 25."""
    cells, is_part = int(cell.max()) + 1, np.isin(codes, candidate.parts)
    whole, parts = (sum_by(cell, counts * among, cells) for among in (codes == candidate.level, is_part))
    unit, gaps, shown = _unit(counts), np.abs(whole - parts), whole > 0
    slack = np.maximum(_ROUNDING * whole, np.minimum(unit * len(candidate.parts) / 2, _LARGEST_ROUNDING * whole))
    is_named = candidate.is_range or _sounds_like_a_total(column.answers[candidate.level])
    overall = slack.sum()
    if is_named:
        rounded = sum_by(cell, rows * (is_part | (codes == candidate.level)), cells)
        slack = np.maximum(slack, _random_rounding(unit, rounded))
        overall = max(overall, _random_rounding_of_table(unit, rounded.sum(), whole.sum()))
    # A table may give its totals in some cells only.
    if (gaps > slack)[shown].any() or abs(whole.sum() - parts.sum()) > overall:
        return "real"
    if is_named:
        return "total"
    # Cells that divide alike are one piece of evidence.
    first_part = sum_by(cell, counts * (codes == candidate.parts[0]), cells)[shown] / whole[shown]
    _, distinct = np.unique(first_part.round(3), return_index=True)
    scale = whole[shown] / (len(candidate.parts) if candidate.tries > 1 else 1)
    chance = candidate.tries * np.prod(np.minimum((unit + 2 * gaps[shown]) / scale, 1)[distinct])
    if chance < (_CHANCE_REPEATED if len(distinct) > 1 else _CHANCE_ALONE):
        return "total"
    return "doubtful" if candidate.tries == 1 else "real"


def _random_rounding(unit: float, rounded: Floats) -> Floats:
    """How far random rounding may put a total from its parts. `rounded` counts them all, the total included.

    Each is off by less than the base, with a standard deviation of at most half of it. Four of those are allowed.
    """
    base = next((base for base in _RANDOM_BASES if unit % base == 0), 0)
    return base * np.clip(rounded - 1, 0, 2 * np.sqrt(rounded))


def _random_rounding_of_table(unit: float, rounded: float, total: float) -> float:
    """The same for a whole table. Percentages are not rounded at random, and a gap among them is a level left out."""
    gap = float(_random_rounding(unit, np.array([rounded]))[0])
    return 0 if total == 100 else min(gap, _LARGEST_RANDOM_ROUNDING * total)


def _unit(counts: Floats) -> float:
    """The step in which the counts go, such as 50 or 0.1."""
    for places in range(7):
        scaled = counts * 10.0**places
        if scaled.max() < 2**53 and np.allclose(scaled, scaled.round(), rtol=0, atol=1e-6):
            return float(np.gcd.reduce(scaled.round().astype(np.int64))) / 10.0**places
    return 1e-9 * float(counts.max())


def _sounds_like_a_total(label: str) -> bool:
    return means_total(label) or bool(_SOUNDS_LIKE_A_TOTAL.search(fold(label)))


def names_a_total(label: str) -> bool:
    """Whether a label has the word itself. "All" may be an answer."""
    return "total" in label.lower() and means_total(label)


def _total_cells(table: Tally, answered: dict[str, set[str]]) -> tuple[Mask, Mask]:
    """The cells that say Total in some column, and those that say nothing else."""
    some, only = np.zeros(len(table.counts), bool), np.ones(len(table.counts), bool)
    for name, column in table.labels.items():
        own = answered.get(name, set())
        total = np.array([means_total(text) and fold(text) not in own for text in column.texts], bool)[column.codes]
        some |= total
        only &= total | column.blank
    return some, only


def _without_total_row(table: Tally, answered: dict[str, set[str]], messages: Messages) -> Tally:
    """Leave out a single row that sums all the others, and is blank or says Total in every column."""
    for row in np.flatnonzero(_total_cells(table, answered)[1] & (table.rows == 1) & (table.rows.sum() > 2)):
        if table.is_kept is not None and not (table.is_kept[row] and table.is_kept.sum() > 1):
            continue
        rest = table.counts.sum() - table.counts[row]
        rounding = 0.5 * (table.rows.sum() - 1) if (table.counts % 1 == 0).all() else 0
        at_random = _random_rounding_of_table(_unit(table.counts), table.rows.sum(), table.counts[row])
        if abs(table.counts[row] - rest) <= max(_ROUNDING * rest, min(rounding, _LARGEST_ROUNDING * rest), at_random):
            but = "" if np.isclose(table.counts[row], rest) else f" but for rounding ({rest:,.10g})"
            messages.note(f"{table.name}: the Total row equals the sum of the rest{but}, and is left out.")
            return _without_total_row(table.take(np.arange(len(table.counts)) != row), answered, messages)
    return table


def _refuse_other_totals(table: Tally, answered: dict[str, set[str]]) -> None:
    """Refuse Total rows beside other rows. A column with one value left counts nobody twice, even if that is Total."""
    table = table.filtered()
    varied = {name: column for name, column in table.labels.items() if len(np.unique(column.codes)) > 1}
    total = _total_cells(replace(table, labels=varied), answered)[0]
    if (total & (table.counts > 0)).any():
        raise InputError(
            f"{table.name} has Total rows that come to {table.counts[total].sum():,.10g}, while the other rows sum to "
            f"{table.counts[~total].sum():,.10g}. Keep one or the other with --where, or correct the counts."
        )

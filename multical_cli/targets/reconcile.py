"""Make published tables agree with each other, and bring a population's cells into line with them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.errors import InfeasibleError, InputError
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.messages import Messages, listing, percent, quoted
from multical_cli.survey.survey import Variable
from multical_cli.survey.targets import LARGEST_ROUNDING, TargetTable
from multical_cli.targets.raking import rake

# All as shares. Rounding can explain a gap up to `LARGEST_ROUNDING`; beyond that, two tables conflict.
_RELATIVE_ROUNDING = 0.01
_AGREED = 1e-14
_FIRST_LOOK = 1_000
_SWEEPS = 5_000
_LEAST_HEAD_COUNT = 1_000


@frozen
class _Overlap:
    """Two tables' rows, numbered by the levels of the variables that they share."""

    ours: Ints
    target: Floats
    levels: Ints
    other: TargetTable


def common_total(tables: Sequence[TargetTable], percentages: Sequence[str], messages: Messages) -> float:
    """The population size that tables of counts, shares or percentages agree on.

    `percentages` names the tables that were written with percent signs.
    """
    totals = {table.name: float(table.shares.sum()) for table in tables}
    if empty := [name for name, total in totals.items() if total == 0]:
        raise InputError(f"The counts in {listing(empty)} sum to zero.")

    def near(total: float, other: float) -> bool:
        return abs(total - other) <= LARGEST_ROUNDING * other

    units = {name: next((unit for unit in (1, 100) if near(total, unit)), None) for name, total in totals.items()}
    if stray := [name for name in percentages if name in totals and units[name] != 100]:
        raise InputError(
            f"The percentages in {stray[0]} sum to {totals[stray[0]]:,.10g}. Look for a missing or mistyped level."
        )
    counts = [name for name, unit in units.items() if unit is None]
    # Beside a small count, a total of 100 is a count too: 100 and 64 is a typing slip, not a change of units.
    may_mix = all(totals[name] >= _LEAST_HEAD_COUNT for name in counts)
    first = counts[0] if counts and may_mix else next(iter(totals))
    size = totals[first] if counts else float(max(filter(None, units.values())))
    for name, total in totals.items():
        if not (may_mix and units[name]) and not near(total, size):
            raise InputError(
                f"The margins disagree about the population: {first} sums to {size:,.10g}, and {name} to "
                f"{total:,.10g}. That is more than rounding. Look for a missing or mistyped level."
            )
        if abs(total - size) > 1e-9 * size:
            messages.note(f"{name} sums to {total:,.10g}, and is rescaled to {size:,.10g}.")
    return size


def coarseness(table: TargetTable) -> tuple[int, int]:
    return len(table.variables), len(table.shares)


def reconcile(
    tables: Sequence[TargetTable], variables: Sequence[Variable], seen: Ints, messages: Messages
) -> list[TargetTable]:
    """Turn counts into shares that agree wherever tables overlap.

    A coarser table was rounded fewer times, so each table yields to the coarser and the earlier ones. `seen`
    holds codes of real people, which show when one variable lies within another, as states do in regions.
    """
    settled: list[tuple[TargetTable, float]] = []
    for given in sorted(tables, key=coarseness):
        table, step = replace(given, shares=given.shares / given.shares.sum()), _rounding_step(given.shares)
        overlaps = []
        for other, other_step in settled:
            if set(table.variables) & set(other.variables):
                overlaps.append(_overlap(table, other))
                _check_rounding(table, overlaps[-1], max(step, other_step), variables)
            elif (nested := _nested(table, other, seen)) and _excess(table, nested, max(step, other_step)).max() <= 0:
                overlaps.append(nested)
        shares = _agreeing(table.shares, overlaps)
        others = listing(overlap.other.name for overlap in overlaps)
        if shares is None:
            raise InputError(f"{table.name} cannot be made to agree with {others}. Correct or leave out one of them.")
        if (moved := float(np.abs(shares - table.shares).max())) > 1e-12:
            messages.note(
                f"{table.name} differs from {others} by rounding, and is reconciled: no share moves by more than "
                f"{100 * moved:.3g} points."
            )
        settled.append((replace(table, shares=shares), step))
    return [table for table, _ in settled]


def rake_to_margins(population: TargetTable, margins: Sequence[TargetTable], variables: Sequence[Variable]) -> Floats:
    """The population's shares, raked to the margins. Raking keeps its odds ratios, and so its interactions."""
    overlaps = [_overlap(population, margin) for margin in margins]
    for overlap in overlaps:
        have = sum_by(overlap.ours, population.shares, len(overlap.target))
        listed = np.bincount(_overlap(overlap.other, population).ours, minlength=len(have)) > 0
        for lacking, first, second in (
            ((have == 0) & (overlap.target > 0), overlap.other, population),
            ((have > 0) & ~listed & (len(overlap.other.variables) == 1), population, overlap.other),
        ):
            if lacking.any():
                cells = listing(
                    _cell_name(population, overlap, row, variables) for row in np.flatnonzero(lacking).tolist()
                )
                raise InputError(
                    f"{first.name} has people in {cells}, and {second.name} has none. "
                    "Give both files the same levels, with --collapse if need be."
                )
    if (shares := _agreeing(population.shares, overlaps)) is None:
        raise InfeasibleError(
            f"The cells of {population.name} cannot be adjusted to {listing(margin.name for margin in margins)}: its "
            "empty cells rule those margins out. If one variable lies within another, keep only the finer margin."
        )
    return shares


def _overlap(table: TargetTable, other: TargetTable) -> _Overlap:
    shared = sorted(set(table.variables) & set(other.variables))
    codes = np.hstack([each.codes[[each.variables.index(v) for v in shared]] for each in (table, other)])
    ids, example = group_cells(codes)
    ours, theirs = np.split(ids, [len(table.shares)])
    return _Overlap(ours, sum_by(theirs, other.shares, len(example)), codes[:, example], other)


def _nested(table: TargetTable, other: TargetTable, seen: Ints) -> _Overlap | None:
    """The overlap with a one-way table whose variable is fixed by one of this table's."""
    if len(other.variables) > 1 or other.variables[0] >= len(seen):
        return None
    coarse = seen[other.variables[0]]
    for variable, codes in zip(table.variables, table.codes, strict=True):
        for rows in (slice(_FIRST_LOOK), slice(None)) if variable < len(seen) else ():
            within = np.full(max(codes.max(), seen[variable, rows].max()) + 1, -1)
            within[seen[variable, rows]] = coarse[rows]
            if (within[seen[variable, rows]] != coarse[rows]).any():
                break
            if rows.stop is None and (within[codes] >= 0).all():
                target = sum_by(other.codes[0], other.shares, int(coarse.max()) + 1)
                if (np.bincount(within[codes], minlength=len(target)) > 0)[target > 0].all():
                    return _Overlap(within[codes], target, np.arange(len(target))[None], other)
    return None


def _agreeing(shares: Floats, overlaps: Sequence[_Overlap]) -> Floats | None:
    """Return the shares raked to the other tables, or None if they cannot be."""
    shares, is_met = rake(
        shares, [(each.ours, each.target) for each in overlaps], _AGREED * len(shares) ** 0.5, _SWEEPS
    )
    return shares if is_met else None


def _rounding_step(counts: Floats) -> float:
    """The last digit that the table shows, as a share of its total."""
    unit = 10.0 ** np.floor(np.log10(counts.sum() * (0.01 + LARGEST_ROUNDING / 100)))
    while unit > 1e-9 * counts.sum() and not np.allclose(counts / unit, np.round(counts / unit), rtol=0, atol=1e-6):
        unit /= 10
    return float(unit / counts.sum())


def _excess(table: TargetTable, overlap: _Overlap, step: float) -> Floats:
    """By how much each shared level's gap passes what rounding could explain."""
    have = sum_by(overlap.ours, table.shares, len(overlap.target))
    rounded = (len(table.shares) + len(overlap.other.shares)) / len(have) + 1
    allowed = np.minimum(np.maximum(step * rounded / 2, _RELATIVE_ROUNDING * overlap.target), LARGEST_ROUNDING)
    return np.abs(have - overlap.target) - allowed - 1e-12


def _check_rounding(table: TargetTable, overlap: _Overlap, step: float, variables: Sequence[Variable]) -> None:
    if (excess := _excess(table, overlap, step)).max() > 0:
        row, have = int(excess.argmax()), sum_by(overlap.ours, table.shares, len(overlap.target))
        raise InputError(
            f"Two tables conflict: {_cell_name(table, overlap, row, variables)} is {percent(have[row])} in "
            f"{table.name}, but {percent(overlap.target[row])} in {overlap.other.name}. That is more than rounding. "
            "Correct or leave out one of them."
        )


def _cell_name(table: TargetTable, overlap: _Overlap, row: int, variables: Sequence[Variable]) -> str:
    shared = [variables[v] for v in sorted(set(table.variables) & set(overlap.other.variables))]
    levels = zip(shared, overlap.levels[:, row], strict=True)
    return " by ".join(f"{variable.name} {quoted(variable.levels[level])}" for variable, level in levels)

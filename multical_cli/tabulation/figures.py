"""One wave's estimates for every row and column of the book, and the variance of each gap within a banner."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.statistics.base import Base, key_of
from multical_cli.statistics.engine import Engine
from multical_cli.statistics.estimates import Estimates, Figures, is_under
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.reliability import SUPPRESS
from multical_cli.tabulation.banners import Banners
from multical_cli.tabulation.shared_members import SharedMembers

# What a run holds for each cell, each pair of groups in a row, and each of those that is tested.
_BYTES_A_CELL, _BYTES_A_PAIR, _BYTES_A_TEST = 300, 76, 250


@frozen
class Wave:
    """Some respondents, at positions `at` among all. The engine has their weights, and a domain for each column."""

    label: str
    at: Ints
    engine: Engine

    def estimate(self, measure: Measure) -> Estimates:
        return self.engine.estimate(measure.take(self.at))


@frozen
class WaveFigures:
    """cells: (rows, columns). The others are (rows, pairs), of the difference between two columns.

    gap_shortfall, gap_cautious_freedom: for the guarded test of groups that share respondents.
    totals: (4, rows, columns), each cell's total with its error and its limits; or empty.
    """

    cells: Figures
    gap_variance: Floats
    gap_freedom: Ints
    gap_shortfall: Floats
    gap_cautious_freedom: Floats
    totals: Floats


def figures_of(
    wave: Wave, measures: Sequence[Measure], banners: Banners, least: float, has_totals: bool
) -> WaveFigures:
    """The figures of each measure. An effective base under `least` is not tested."""
    rows, pairs, (first, second) = [], banners.pairs, banners.pairs
    variances, freedoms, shortfalls, cautious = (
        np.zeros((len(measures), len(first)), kind) for kind in (float, int, float, float)
    )
    known: dict[bytes, tuple[Ints, SharedMembers]] = {}
    totals = np.full((4 * has_totals, len(measures), len(wave.engine.domains)), np.nan)
    for row, measure in enumerate(measures):
        found = wave.estimate(measure)
        (base,), covariance = found.bases, found.covariance
        if (key := key_of(base.counts)) not in known:
            freedom = _gap_freedom(base, pairs, (base.freedom > 0) & ~is_under(base.n_eff, least))
            known[key] = freedom, SharedMembers.of(base, pairs, np.flatnonzero(freedom * banners.overlap[first]))
        freedom, shared = known[key]
        rows.append(found.figures())
        if has_totals and measure.statistic.is_mean:
            totals[:, row] = np.array(list(map(astuple, wave.engine.total(found).intervals))).T
        variances[row] = covariance[first, first] + covariance[second, second] - 2 * covariance[first, second]
        is_tested = np.isfinite(found.error) & (found.verdicts != SUPPRESS)
        freedoms[row] = cautious[row] = freedom * is_tested[pairs].all(axis=0)
        if (at := shared.at).size:
            shortfalls[row, at] = shared.shortfall(base, found.measure.values, rows[-1], variances[row, at])
            cautious[row, at] = np.minimum(freedoms[row, at], shared.freedom)
    return WaveFigures(
        Figures.stacked(rows), np.maximum(variances, 0.0, out=variances), freedoms, shortfalls, cautious, totals
    )


def check_size(waves: Sequence[Wave], measures: Sequence[Measure], banners: Banners, least: float) -> None:
    """Refuse a book with too many pairs of groups to test, before any of it is made."""
    rows, pairs = len(measures) * len(waves), banners.pairs
    tests, held = rows * pairs.shape[1], rows * (len(banners.groups) * _BYTES_A_CELL + pairs.shape[1] * _BYTES_A_PAIR)

    def fits(tests: int) -> bool:
        return tests <= limits.COMPARISONS and held + tests * _BYTES_A_TEST <= limits.memory()

    if not fits(tests):
        bases = (wave.engine.base(measure.take(wave.at)) for wave in waves for measure in measures)
        tests = sum(int((base.has_weight & ~is_under(base.n_eff, least))[pairs].all(axis=0).sum()) for base in bases)
    if not fits(tests):
        raise InputError(
            f"{rows:,} rows by {len(banners.groups) - 1:,} groups make {rows * pairs.shape[1]:,} pairs of groups to "
            f"compare, which passes the limit of {limits.COMPARISONS:,} tests or {limits.gigabytes(limits.memory())}. "
            "Name fewer --questions in each run, or give --banner fewer groups: --collapse or --derive can merge them."
        )


def _gap_freedom(base: Base, pairs: Ints, is_tested: Mask) -> Ints:
    """The degrees of freedom of each gap, or 0 if it is not tested.

    They are those of the two groups together, less one for the gap, as in a regression on the group.
    """
    freedom, members = np.zeros(pairs.shape[1], int), base.members > 0
    for at in np.flatnonzero(is_tested[pairs].all(axis=0)).tolist():
        first, second = members[pairs[:, at]]
        freedom[at] = max(base.weights.degrees_of_freedom(first | second) - 1, 1)
    return freedom

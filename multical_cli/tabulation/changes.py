"""Each cell's change from the last wave that has it, or between two waves that are named, with its variance."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.frozen import frozen
from multical_cli.statistics import intervals
from multical_cli.statistics.estimates import Estimates, Figures, row_products
from multical_cli.statistics.measures import Measure
from multical_cli.tabulation.figures import Wave
from multical_cli.tabulation.identities import Identities
from multical_cli.tabulation.overlap import Overlap


@frozen
class Changes:
    """Each array is (changes,), by row, then column, then wave. `start` and `end` are waves' positions.

    Those that a contrast asked for come last, a contrast at a time.
    """

    row: Ints
    column: Ints
    start: Ints
    end: Ints
    before: Figures
    after: Figures
    variance: Floats
    freedom: Ints
    is_contrast: Mask

    def limits(self, is_share: Sequence[bool], confidence: float) -> tuple[Floats, Floats]:
        """Newcombe's for shares and leads, and Student's for means. `is_share` is by row."""
        found = [
            intervals.of_difference(after, before, error)
            if is_share[row]
            else intervals.of_mean(after.value - before.value, error, t)
            for row, before, after, error, t in zip(
                self.row.tolist(),
                self.before.intervals(),
                self.after.intervals(),
                np.sqrt(self.variance).tolist(),
                intervals.quantiles(np.minimum(self.before.freedom, self.after.freedom), confidence).tolist(),
                strict=True,
            )
        ]
        return np.array([each.low for each in found]), np.array([each.high for each in found])


def changes_of(
    waves: Sequence[Wave],
    cells: Figures,
    measures: Sequence[Measure],
    identities: Identities,
    share_replicates: bool,
    contrasts: Sequence[tuple[int, int]],
) -> Changes:
    """Each cell's changes, from `cells` of (waves, rows, columns). Each of the `contrasts` is one wave less another.

    Waves `share_replicates` if those came with the file, and so span them.
    The degrees of freedom are those of the two waves together, less one for the change.
    """
    has_value = np.isfinite(cells.value)
    row, column, wave = np.nonzero(has_value.transpose(1, 2, 0))
    follows = np.flatnonzero((np.diff(row) == 0) & (np.diff(column) == 0))
    blocks = [np.array([row[follows], column[follows], wave[follows], wave[follows + 1]])]
    for to, since in contrasts:
        row, column = np.nonzero(has_value[to] & has_value[since])
        blocks.append(np.array([row, column, np.full_like(row, since), np.full_like(row, to)]))
    row, column, start, end = np.hstack(blocks)
    before, after = cells.take(start, row, column), cells.take(end, row, column)
    covariance, shared = np.zeros(len(row)), np.zeros(len(row), int)
    overlap = cache(lambda first, second: Overlap.of(waves[first], waves[second], identities))
    by_row = np.split(np.argsort(row, kind="stable"), np.cumsum(np.bincount(row, minlength=len(measures)))[:-1])
    for measure, own in zip(measures, by_row, strict=True):
        found: dict[int, Estimates] = {}
        for first, second in sorted(set(zip(start[own].tolist(), end[own].tolist(), strict=True))):
            if not (share_replicates or overlap(first, second).exists):
                continue
            found = {each: found.get(each) or waves[each].estimate(measure) for each in (first, second)}
            at = own[(start[own] == first) & (end[own] == second)]
            if share_replicates:
                covariance[at] = row_products(found[first].terms[0], found[second].terms[0])[column[at]]
                shared[at] = np.maximum(before.freedom[at], after.freedom[at])
            else:
                covariance[at] = overlap(first, second).covariance(found[first], found[second])[column[at]]
                shared[at] = overlap(first, second).freedom_shared(found[first], found[second])[column[at]]
    variance = np.maximum(before.error**2 + after.error**2 - 2 * covariance, 0.0)
    together = np.maximum(before.freedom + after.freedom - shared, np.minimum(before.freedom, after.freedom))
    freedom = np.maximum(together - 1, 1) * np.isfinite(variance)
    return Changes(row, column, start, end, before, after, variance, freedom, np.arange(len(row)) >= len(follows))

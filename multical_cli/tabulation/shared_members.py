"""What the test of a gap needs to know when its two groups share respondents.

The gap's variance already allows for that, since it comes from the estimates' covariance. But those who are in both
groups cancel, so the gap may rest on a few respondents however large the groups are. The gap is Σ c y, where

    c = w (m₁ / Σ w m₁ − m₂ / Σ w m₂),

and the guard for rare answers and uneven weights is taken over c, as it is over w within a group.
"""

import numpy as np

from multical_cli.arrays import Floats, Ints, Numbers
from multical_cli.frozen import frozen
from multical_cli.statistics.base import Base
from multical_cli.statistics.estimates import Figures
from multical_cli.statistics.significance import pooled_scatter

# A sum of squares under this share of the one expected is rounding.
_ROUNDING = 1e-9


@frozen
class SharedMembers:
    """The pairs of columns that have a respondent in common, in one base. Each array has an entry for each.

    at: its place among all pairs. pairs: (2, ...), its columns. squares: Σ c².
    freedom: Satterthwaite's (Σ c²)² / Σ c⁴ − 1.
    """

    at: Ints
    pairs: Ints
    squares: Floats
    freedom: Floats

    @classmethod
    def of(cls, base: Base, pairs: Ints, candidates: Ints) -> "SharedMembers":
        """Return those among the `candidates`, which are places in `pairs`, of (2, pairs)."""
        at, sums = [], []
        for place in candidates.tolist():
            first, second = base.parts[pairs[:, place]] * base.weights.values
            if np.logical_and(first, second).any():
                squares = np.square(first - second)
                at.append(place)
                sums.append((squares.sum(), squares @ squares))
        second_power, fourth_power = np.array(sums).reshape(-1, 2).T
        freedom = np.maximum(second_power**2 / np.maximum(fourth_power, 1e-300) - 1, 1)
        return cls(np.array(at, int), pairs[:, at], second_power, freedom)

    def shortfall(self, base: Base, answers: Numbers, cells: Figures, variance: Floats) -> Floats:
        """Return what each gap's `variance` lacks if the groups do not differ. `cells` has the columns' figures.

        Each respondent then has the pooled scatter s̄, so without clusters or calibration the variance would be s̄ Σ c².
        Any excess of that over what the answers show is scaled by the gap's design effect, where that is above 1.
        """
        columns, (first, second) = np.unique(self.pairs), self.pairs
        scores = (answers - base.mean(answers * 1.0)[columns, None]) * base.parts[columns] * base.weights.values
        products, (ours, theirs) = scores @ scores.T, np.searchsorted(columns, self.pairs)
        shown = products[ours, ours] + products[theirs, theirs] - 2 * products[ours, theirs]
        expected = pooled_scatter(cells.take(first), cells.take(second)) * self.squares
        effect = np.divide(variance, shown, out=np.ones(len(shown)), where=shown > _ROUNDING * expected)
        return np.maximum(expected - shown, 0.0) * np.maximum(effect, 1.0)

"""A total over the people whom the weights stand for, N Σ w m y / Σ w."""

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.statistics import intervals
from multical_cli.statistics.base import Base
from multical_cli.statistics.intervals import Interval
from multical_cli.statistics.statistic import IntervalInputs, Statistic
from multical_cli.statistics.weights import Weights


class Total(Statistic):
    """Where N is known, the total is a ratio. Otherwise N is the sum of the weights, and has their error."""

    name = "total"
    is_linear = True
    is_total = True

    def values(self, base: Base, answers: Floats) -> Floats:
        totals = base.members @ (base.weights.values * answers) * _people_a_weight(base.weights)
        return totals if base.counts.any() else totals * np.nan

    def scores(self, base: Base, answers: Floats, values: Floats) -> Floats:
        centres = values[:, None] / base.weights.size if base.weights.size_is_known else 0.0
        return (base.members * answers - centres) * _people_a_weight(base.weights)

    def deviations(self, base: Base, answers: Floats, values: Floats, scores: Floats) -> Floats:
        weights = base.weights
        assert weights.replicates
        moved = scores @ weights.replicates.weights.T
        if not weights.size_is_known:
            return moved - values[:, None]
        below = weights.replicates.weights.sum(axis=1) / weights.values.sum()
        return np.divide(moved, below, out=np.full(moved.shape, np.nan), where=below > 0)


class Count(Total):
    """The total of answers that are 0 or 1. Its interval is built from their share's."""

    name = "count"
    is_share = True

    def intervals(self, found: IntervalInputs) -> list[Interval]:
        values, errors, ts, people = (each.tolist() for each in (found.value, found.error, found.t, found.people))
        return list(map(intervals.of_share_total, values, errors, ts, found.of_mean, people))


def _people_a_weight(weights: Weights) -> float:
    return weights.size / total if (total := float(weights.values.sum())) > 0 else np.nan

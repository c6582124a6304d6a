"""The weighted mean, Σ w m y / Σ w m."""

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.statistics.base import Base
from multical_cli.statistics.statistic import Statistic


class Mean(Statistic):
    name = "mean"
    is_linear = True

    def values(self, base: Base, answers: Floats) -> Floats:
        return base.mean(answers)

    def scores(self, base: Base, answers: Floats, values: Floats) -> Floats:
        """Return each respondent's score, m (y − ȳ) / Σ w m, since a domain's mean is a ratio."""
        scores = answers - values[:, None]
        scores *= base.parts
        return scores

    def deviations(self, base: Base, answers: Floats, values: Floats, scores: Floats) -> Floats:
        assert base.weights.replicates
        moved, below = scores @ base.weights.replicates.weights.T, base.in_replicates
        return np.divide(moved, below, out=np.full(moved.shape, np.nan), where=below > 0)

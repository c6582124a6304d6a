"""The difference between two weightings' estimates of one thing.

Both come from the same people, so the difference has the scores w₁e₁ − w₂e₂. Here e is the residual on all of a
weighting's terms, the penalised ones with their penalty. An estimate's own standard error leaves those out, which is
cautious there. In a difference it would count a real interaction as noise on one side only.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.weights import Weights


@dataclass(frozen=True)
class Scored:
    """One estimate with what moves it, under `weights` that take credit for all their terms."""

    linearised: Linearised
    weights: Weights

    def error_of_difference(self, other: "Scored") -> float:
        """The standard error of this estimate less the other; NaN unless one's respondents include the other's."""
        wide, narrow = sorted((self, other), key=lambda each: -each.weights.survey.n)
        rows, inner = wide.weights.survey.rows, narrow.weights.survey.rows
        if not np.isin(inner, rows, assume_unique=True).all():
            return math.nan
        found, apart = narrow.linearised, 0.0
        if len(inner) < len(rows):
            found = replace(found, influence=_spread(found, np.searchsorted(rows, inner), len(rows)), deviations=None)
        if wide.weights.survey.population is not narrow.weights.survey.population:
            # The two count an unsure population by different cells, so its errors are taken as independent.
            apart = narrow._variance(narrow.linearised) - narrow._variance(replace(narrow.linearised, population=0.0))
            found = replace(found, population=0.0)
        return math.sqrt(wide._variance(wide.linearised - found) + max(apart, 0.0))

    def _variance(self, found: Linearised) -> float:
        return float(sum(np.square(term).sum() for term in self.weights.variance_terms(found)))


def _spread(found: Linearised, places: Ints, respondents: int) -> Floats:
    """An estimate's influence over more respondents, of whom the others have none."""
    influence = np.zeros((1, respondents))
    influence[:, places] = found.influence
    return influence

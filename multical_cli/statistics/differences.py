"""The difference between two weightings' estimates of one thing.

Both come from the same people, so the difference has the scores w₁e₁ − w₂e₂. Here e is the residual on all of a
weighting's terms, the penalised ones with their penalty. An estimate's own standard error leaves those out, which is
cautious there. In a difference it would count a real interaction as noise on one side only.

Where an added variable predicts nothing, the test is very cautious.
"""

import math
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.weights import Weights

NOT_TESTED = "not tested: its errors cannot be paired with those of the chosen scheme"


@frozen
class ScoredEstimate:
    """One estimate with what moves it, under `weights` that take credit for all their terms.

    With `file_replicates`, those alone know the sampling design.
    """

    linearised: Linearised
    weights: Weights
    file_replicates: bool = False

    def error_of_difference(self, other: "ScoredEstimate") -> float:
        """The standard error of this estimate less the other, or NaN if their errors cannot be paired."""
        pair = self, other
        same_rows = np.array_equal(self.weights.survey.rows, other.weights.survey.rows)
        if all(each.linearised.deviations is not None for each in pair) and (same_rows or self.file_replicates):
            return _paired(*pair)
        if self.file_replicates:
            return math.nan
        first, second = (replace(each, linearised=replace(each.linearised, deviations=None)) for each in pair)
        if same_rows or all(each._has_response_step for each in pair):
            return _paired(first, second)
        return math.nan if any(each._has_response_step for each in pair) else _over_all_rows(first, second)

    @property
    def _has_response_step(self) -> bool:
        sample = self.weights.survey.sample
        return bool(self.weights.calibrator and sample and sample.response)

    def _terms(self) -> tuple[list[Floats], list[Floats]]:
        """The terms of its variance that come from the sample, and those from an unsure population."""
        terms = self.weights.variance_terms(self.linearised)
        if not isinstance(self.linearised.population, np.ndarray):
            return terms, []
        of_sample = len(self.weights.variance_terms(replace(self.linearised, population=0.0)))
        return terms[:of_sample], terms[of_sample:]


def _paired(first: ScoredEstimate, second: ScoredEstimate) -> float:
    """Subtract the terms of two estimates whose units are the same."""
    (ours, our_targets), (theirs, their_targets) = first._terms(), second._terms()
    if ours[0].shape != theirs[0].shape:
        return math.nan
    variance = _squares(ours, theirs)
    if first.weights.survey.population is second.weights.survey.population:
        return math.sqrt(variance + _squares(our_targets, their_targets))
    # The two count the population by different cells, so its errors are taken as independent.
    return math.sqrt(variance + _squares([*our_targets, *their_targets], []))


def _squares(ours: list[Floats], theirs: list[Floats]) -> float:
    """The summed squares of the terms' differences. Terms that have no fellow of their shape count whole."""
    total = 0.0
    for one, other in zip_longest(ours, theirs, fillvalue=np.zeros(0)):
        total += sum(np.square(each).sum() for each in ([one - other] if one.shape == other.shape else [one, other]))
    return float(total)


def _over_all_rows(first: ScoredEstimate, second: ScoredEstimate) -> float:
    """Give each estimate no influence where it lacks a respondent, and subtract under the design of all of them."""
    wide, narrow = sorted((first, second), key=lambda each: -each.weights.survey.n)
    rows = np.union1d(wide.weights.survey.rows, narrow.weights.survey.rows)
    influence, of_targets = np.zeros((1, len(rows))), 0.0
    for each, sign in ((wide, 1), (narrow, -1)):
        found = each.weights.through_free_levels(each.linearised)
        assert found.influence is not None
        influence[:, np.searchsorted(rows, each.weights.survey.rows)] += sign * found.influence
        of_targets += _squares(replace(each, linearised=found)._terms()[1], [])
    survey, design = wide.weights.survey, wide.weights.survey.design
    if len(rows) == survey.n:
        terms = Weights(survey, wide.weights.values, wide.weights.size).variance_terms(
            Linearised(np.zeros(1), influence)
        )
        return math.sqrt(_squares(terms, []) + of_targets)
    is_simple = (
        len(design.strata) == 1 and len(design.stratum_of_cluster) == survey.n and not design.sampled_share.any()
    )
    return math.sqrt(len(rows) * float(influence.var(ddof=1)) + of_targets) if is_simple else math.nan

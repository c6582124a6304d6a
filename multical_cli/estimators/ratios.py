"""MRP and DRP of a ratio: each of its two numbers has its own model, and its own corrected mean."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from multical_cli.estimators.correction import Model
from multical_cli.estimators.drp import estimators_of
from multical_cli.questions.outcomes import Outcome
from multical_cli.statistics.base import Base
from multical_cli.statistics.engine import Estimator, Linearise, weighted
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.statistic import Statistic
from multical_cli.statistics.weights import Weights


def estimators_of_ratio(weights: Mapping[str, Weights], ratio: Outcome, models: Sequence[Model]) -> Iterator[Estimator]:
    """Yield an estimator for each set of weights, and then MRP and DRP for each kind among the sides' `models`."""
    by_side = {
        side.measures[0]: list(estimators_of(weights, [each for each in models if each.outcome is side]))
        for side in ratio.modelled
    }
    for alike in zip(*by_side.values(), strict=True):
        ways = {side: each.linearise for side, each in zip(by_side, alike, strict=True)}
        yield replace(alike[0], linearise=partial(_of_side, ways))


def _of_side(ways: Mapping[Measure, Linearise], side: Measure, base: Base, statistic: Statistic) -> Linearised:
    """Return one side's mean. A side that is constant has no model, and needs no correction."""
    if side in ways:
        return ways[side](side, base, statistic)
    return replace(weighted(side, base, statistic), bias=0.0)

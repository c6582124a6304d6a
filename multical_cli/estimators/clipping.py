"""Keep modelled shares within 0 to 1, where a correction or a linear model takes them outside."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from multical_cli.questions.outcomes import Outcome
from multical_cli.statistics.base import Base
from multical_cli.statistics.engine import Estimator, Linearise
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.statistic import Statistic


def bounded(estimators: Iterable[Estimator], outcome: Outcome) -> list[Estimator]:
    """Return the estimators, with those that have a model held to what a share can be."""
    return [
        replace(each, linearise=_clipped(each.linearise, outcome)) if each.model and outcome.is_share else each
        for each in estimators
    ]


def _clipped(linearise: Linearise, outcome: Outcome) -> Linearise:
    """The nearer end is always nearer the truth. Levels that exclude each other are then scaled, to keep their sum."""

    # A gap needs two domains, each as a mean and as a total.
    @lru_cache(4)
    def levels(base: Base, statistic: Statistic) -> list[Linearised]:
        found = [linearise(measure, base, statistic) for measure in outcome.measures if measure.is_level]
        values, most = np.array([each.value for each in found]), found[0].people if statistic.is_total else 1
        clipped = np.clip(values, 0, np.maximum(most, 0))
        if outcome.has_rivals and (clipped != values).any() and clipped.sum() > 0:
            clipped = np.minimum(clipped * values.sum() / clipped.sum(), most)
        moves = zip(found, clipped, strict=True)
        return [replace(each, value=value, bias=each.bias + (value - each.value)) for each, value in moves]

    return lambda measure, base, statistic: levels(base, statistic)[measure.column]

"""Shift MRP and DRP to a true overall result.

Every cell's logit moves by one constant for each known level, until the overall estimate is that result. A domain's
error is then its own, less the part of the overall error that the shift has taken out:

    e_domain − J_domain J_overall⁻¹ e_overall,      J the slope of a mean in the shifts.

A share's error also grows or shrinks as its own slope does, when the shift takes it toward a half or away.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.estimators import drp as estimators
from multical_cli.estimators.correction import Model
from multical_cli.frozen import frozen
from multical_cli.models.multilevel.shifts import Shifter
from multical_cli.statistics.base import Base, Domain
from multical_cli.statistics.engine import Estimator, Linearise
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.statistic import Statistic
from multical_cli.statistics.weights import Weights

SHIFTED = "shifted to the known result"

# How near 0 or 1 the predictions' mean may be asked to go.
_EDGE = 1e-6


@frozen
class Anchor:
    """One estimator's shift.

    levels: those that are known. overall: the unshifted estimate of each. inverse: J_overall⁻¹ among them.
    moved: (population rows, levels), the shifted predictions.
    """

    model: Model
    shifter: Shifter
    levels: Ints
    overall: list[Linearised]
    inverse: Floats
    moved: Floats

    @classmethod
    def of(cls, model: Model, linearise: Linearise, everyone: Base, wanted: Floats) -> "Anchor":
        """The shift that gives the predictions the `wanted` mean: (levels,), with NaN where any will do."""
        outcome, means, live = model.outcome, model.predictions.population, model.people(everyone.domains[0])
        people = live.on_all_rows(live.counts, len(means))
        shifter = Shifter("rivals" if outcome.has_rivals else "shares" if outcome.is_share else "numbers")
        wanted = np.clip(wanted, _EDGE, 1 - _EDGE) if outcome.is_share else wanted
        moved = shifter.moved(means, shifter.solve(means, people, np.zeros(len(people), np.intp), wanted[None])[0])
        levels = np.flatnonzero(np.isfinite(wanted))
        inverse = np.linalg.pinv(
            shifter.slopes(shifter.moved(means, np.zeros(len(wanted))), people)[np.ix_(levels, levels)], 1e-10
        )
        overall = [linearise(outcome.measures[k], everyone, outcome.measures[k].statistic) for k in levels]
        return cls(model, shifter, levels, overall, inverse, moved)

    def shifted(self, linearise: Linearise, measure: Measure, base: Base, statistic: Statistic) -> Linearised:
        plain = linearise(measure, base, statistic)
        if np.isnan(plain.value).any() or not self.model.has_people(base.domains[0]):
            return plain
        people, size = self.model.people(base.domains[0]), np.ones(1) * (plain.people if statistic.is_total else 1)
        shares, level = people.counts, measure.column
        means, moved = self.model.predictions.population[people.rows], self.moved[people.rows]
        move = size * float(shares @ (moved - means)[:, level])
        before = self.shifter.slopes(self.shifter.moved(means, np.zeros(means.shape[1])), shares)[level]
        estimate = plain
        for slope, overall in zip(before[self.levels] @ self.inverse, self.overall, strict=True):
            estimate = estimate - overall.scaled(size * slope)
        estimate = estimate.scaled(self.shifter.slopes(moved, shares)[level, [level]] / before[level])
        return replace(estimate, value=plain.value + move, bias=plain.bias + move, people=plain.people)


# By estimator and model.
Anchors = dict[tuple[str, str], Anchor]


def anchors_of(
    weights: Weights, models: Sequence[Model], known: Floats | None, corrections: Sequence[Floats] = ()
) -> Anchors:
    """The shifts of each model's MRP and DRP to the `known` results, (levels,).

    corrections: for each model, its DRP less its MRP, where that is not the overall one.
    """
    if known is None or weights.survey.population is None:
        return {}
    everyone, anchors = Domain.everyone(weights.survey), {}
    for index, model in enumerate(models):
        correction = corrections[index] if corrections else estimators.residual(weights, model, everyone)
        base = Base(weights, [everyone], model.outcome.counts)
        for name, linearise, wanted in (("mrp", estimators.mrp, known), ("drp", estimators.drp, known - correction)):
            anchors[name, model.name] = Anchor.of(model, partial(linearise, model), base, wanted)
    return anchors


def anchored(plain: Iterable[Estimator], anchors: Anchors) -> list[Estimator]:
    return [
        replace(each, linearise=partial(anchor.shifted, each.linearise), note=SHIFTED)
        if (anchor := anchors.get((each.name, each.model)))
        else each
        for each in plain
    ]

"""Shift MRP and DRP to a true overall result.

Every cell's logit moves by one constant for each known level, until the overall estimate is that result. A domain's
error is then its own, less the part of the overall error that the shift has taken out:

    e_domain − J_domain J_overall⁻¹ e_overall,      J the slope of a mean in the shifts.

A share's error also grows or shrinks as its own slope does, when the shift takes it toward a half or away.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.estimators import drp as estimators
from multical_cli.estimators.correction import Model
from multical_cli.estimators.measures import Domain, Measure, measures_of
from multical_cli.estimators.rows import Compute, Estimator
from multical_cli.models.multilevel.shifts import Shifter
from multical_cli.statistics.weights import Estimate, Weights

SHIFTED = "shifted to the known result"

# How near 0 or 1 the predictions' mean may be asked to go.
_EDGE = 1e-6


@dataclass(frozen=True)
class Anchor:
    """One estimator's shift.

    levels: those that are known. overall: the unshifted estimate of each. inverse: J_overall⁻¹ among them.
    moved: (population rows, levels), the shifted predictions.
    """

    model: Model
    shifter: Shifter
    levels: Ints
    overall: list[Estimate]
    inverse: Floats
    moved: Floats

    @classmethod
    def of(cls, model: Model, compute: Compute, everyone: Domain, wanted: Floats) -> "Anchor":
        """wanted: (levels,), the mean that the predictions must have, or NaN."""
        outcome, means, people = model.outcome, model.predictions.population, model.people(everyone)
        shifter = Shifter("rivals" if outcome.has_rivals else "shares" if outcome.is_share else "numbers")
        wanted = np.clip(wanted, _EDGE, 1 - _EDGE) if outcome.is_share else wanted
        moved = shifter.moved(means, shifter.solve(means, people, np.zeros(len(people), np.intp), wanted[None])[0])
        levels, measures = np.flatnonzero(np.isfinite(wanted)), measures_of(outcome)
        inverse = np.linalg.pinv(
            shifter.slopes(shifter.moved(means, np.zeros(len(wanted))), people)[np.ix_(levels, levels)], 1e-10
        )
        return cls(model, shifter, levels, [compute(measures[k], everyone, False) for k in levels], inverse, moved)

    def shifted(self, compute: Compute, measure: Measure, domain: Domain, total: bool) -> Estimate:
        plain = compute(measure, domain, total)
        if np.isnan(plain.value):
            return plain
        people, size = self.model.people(domain), plain.people if total else 1.0
        live, level = np.flatnonzero(people), measure.column
        shares, means, moved = people[live], self.model.predictions.population[live], self.moved[live]
        move = size * float(shares @ (moved - means)[:, level])
        before = self.shifter.slopes(self.shifter.moved(means, np.zeros(means.shape[1])), shares)[level]
        estimate = plain
        for slope, overall in zip(before[self.levels] @ self.inverse, self.overall, strict=True):
            estimate = estimate - overall.scaled(size * slope)
        estimate = estimate.scaled(self.shifter.slopes(moved, shares)[level, level] / before[level])
        return replace(estimate, value=plain.value + move, bias=plain.bias + move, people=plain.people)


# By estimator and model.
Anchors = dict[tuple[str, str], Anchor]


def anchors_of(
    weights: Weights, models: Sequence[Model], known: Floats | None, corrections: Sequence[Floats] = ()
) -> Anchors:
    """known: (levels,). corrections: for each model, its DRP less its MRP, where that is not the overall one."""
    if known is None or weights.survey.population is None:
        return {}
    everyone, anchors = Domain(np.ones(weights.survey.n, bool), weights.survey.population.counts), {}
    for index, model in enumerate(models):
        correction = corrections[index] if corrections else estimators.residual(weights, model, everyone)
        for name, compute, wanted in (("mrp", estimators.mrp, known), ("drp", estimators.drp, known - correction)):
            anchors[name, model.name] = Anchor.of(model, partial(compute, weights, model), everyone, wanted)
    return anchors


def anchored(plain: Iterable[Estimator], anchors: Anchors) -> list[Estimator]:
    return [
        replace(each, compute=partial(anchor.shifted, each.compute), note=SHIFTED)
        if (anchor := anchors.get((each.name, each.model)))
        else each
        for each in plain
    ]

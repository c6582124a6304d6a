"""The one path from a measure to its estimates, for every estimator and every command."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen
from multical_cli.statistics.base import Base, Domain
from multical_cli.statistics.catalogue import COUNT, MEAN, TOTAL
from multical_cli.statistics.estimates import Estimates
from multical_cli.statistics.kinds.quantile import Quantile
from multical_cli.statistics.kinds.ratio import quotient
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.reliability import judged
from multical_cli.statistics.statistic import Statistic
from multical_cli.statistics.weights import Weights
from multical_cli.statistics.woodruff import with_woodruff_errors

Linearise = Callable[[Measure, Base, Statistic], Linearised]


def weighted(measure: Measure, base: Base, statistic: Statistic) -> Linearised:
    """The statistic under the base's weights. A respondent's influence is w times the residual of the score.

    A group whose level was imputed for some has the mean of those who gave it, and the people of all who are weighted
    as its members. Its total is the product.
    """
    if not statistic.is_total:
        return _of_answers(measure.values * 1.0, base, statistic)
    ones = np.ones(len(measure.values))
    if all(domain.as_weighted is None for domain in base.domains):
        return replace(_of_answers(measure.values * 1.0, base, statistic), people=TOTAL.values(base, ones))
    wider = [Domain(each.respondents if each.as_weighted is None else each.as_weighted) for each in base.domains]
    return weighted(measure, base, MEAN).total_over(_of_answers(ones, Base(base.weights, wider, base.counts), TOTAL))


def _of_answers(answers: Floats, base: Base, statistic: Statistic) -> Linearised:
    weights, (values, scores, deviations) = base.weights, statistic.linearised(base, answers)
    return Linearised(values, weights.values * weights.residuals(scores), weights.population_scores(scores), deviations)


@frozen
class Estimator:
    """A way to estimate. `linearise` gives a statistic of a measure that is no lead.

    It `is_synthetic` if a domain's estimate rests on everyone's answers, as MRP's does.
    `area_variance` gives the variance of a mean that the respondents' own scatter does not show; NaN if it is unknown.
    If its last argument is true, that is the variance of a total divided by the domain's people.
    `note` is for each of its rows.
    """

    name: str
    weights: Weights
    linearise: Linearise = weighted
    model: str = ""
    is_synthetic: bool = False
    area_variance: Callable[[Measure, Domain, bool], float] | None = None
    note: str = ""


class Engine:
    """One estimator, applied to any measure in some domains. If it `judges`, shares follow NCHS's standard."""

    def __init__(
        self, estimator: Estimator, domains: Sequence[Domain], confidence: float, judges: bool = False
    ) -> None:
        self.estimator, self.domains, self.confidence, self.judges = estimator, domains, confidence, judges
        self._last: tuple[Base, Base] | None = None

    def estimate(self, measure: Measure) -> Estimates:
        """The measure's own statistic in each domain."""
        statistic = measure.statistic
        if statistic.is_total:
            mean = self.estimate(*measure.summands)
            return replace(self.total(mean), measure=measure, verdicts=mean.verdicts)
        found = self._estimate(measure, statistic, None)
        if self.judges and found.sides:
            return replace(found, verdicts=np.maximum(found.sides[0].verdicts, found.sides[1].verdicts))
        if self.judges and statistic.is_share:
            return judged(found)
        return with_woodruff_errors(found, statistic) if isinstance(statistic, Quantile) else found

    def total(self, mean: Estimates) -> Estimates:
        """The total that goes with a mean or a share from this engine."""
        return self._estimate(mean.measure, COUNT if mean.measure.is_share else TOTAL, mean)

    def base(self, measure: Measure) -> Base:
        """Return who counts in the measure, in each domain."""
        return self._bases(measure)[0]

    def _bases(self, measure: Measure) -> tuple[Base, Base]:
        """The measure's base, and the one that its variance rests on.

        The last are kept, since a question's rows share them, and so do the questions of a battery.
        """
        if self._last is None or not np.array_equal(self._last[0].counts, measure.counts):
            weights = self.estimator.weights
            base = support = Base(weights, self.domains, measure.counts)
            if self.estimator.is_synthetic:
                support = Base(weights, [Domain.everyone(weights.survey)] * len(self.domains), measure.counts)
            self._last = base, support
        return self._last

    def _estimate(self, measure: Measure, statistic: Statistic, mean: Estimates | None) -> Estimates:
        estimator = self.estimator
        sides = tuple(map(self.total, mean.sides) if mean else map(self.estimate, measure.parts))
        if sides:
            smaller = min(sides, key=lambda side: side.bases[0].n.sum())
            (base,), (support,) = smaller.bases, smaller.supports
            found = sides[0].linearised - sides[1].linearised
        elif measure.quotient:
            base, support = self._bases(measure)
            found = quotient(*(estimator.linearise(each, base, MEAN) for each in measure.quotient))
        else:
            base, support = self._bases(measure)
            summands = measure.summands if measure.summands and estimator.model else [measure]
            found = reduce(operator.add, (estimator.linearise(each, base, statistic) for each in summands))
        added = np.zeros(len(self.domains))
        for at, domain in enumerate(self.domains):
            if estimator.area_variance and (variance := estimator.area_variance(measure, domain, bool(mean))):
                added[at] = variance * (_people(estimator.weights, domain) ** 2 if mean else 1)
        return Estimates(
            measure, statistic, found, (base,), (support,), added, self.confidence, bool(estimator.model), sides, mean
        )


def _people(weights: Weights, domain: Domain) -> float:
    if domain.people is None:
        return weights.size * float(weights.values @ domain.respondents / weights.values.sum())
    return domain.people.size

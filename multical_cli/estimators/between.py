"""The variance of an area's estimate that its respondents' scatter does not show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import field

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.calibration.weighting import Weighting
from multical_cli.estimators.correction import Model
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.models.frame import crossed_codes
from multical_cli.statistics.base import Domain
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.weights import Weights
from multical_cli.survey.survey import Grouping

_LEAST_FREEDOM = 4


@frozen
class AreaVariance:
    """By level: the variance between areas, and that of one person's answer about the model.

    The second is for an area of few people, whose mean is not quite what its model expects. Where not everyone counts,
    areas differ in how many do, so `of_totals` has the variance between their totals for each of their people.
    """

    between: dict[str, float]
    personal: dict[str, float]
    of_totals: dict[str, float] = field(default_factory=dict)

    def __call__(self, measure: Measure, domain: Domain, is_total: bool) -> float:
        variance = (self.of_totals if is_total and self.of_totals else self.between).get(measure.level, 0.0)
        if self.personal and domain.people is not None:
            variance += self.personal[measure.level] / max(domain.people.size, 1.0)
        return variance

    @property
    def is_unknown(self) -> bool:
        return any(map(math.isnan, self.between.values()))


def area_variances(
    weighting: Weighting,
    areas: Grouping,
    region_of: Ints,
    by: Grouping | None,
    measures: Sequence[Measure],
    models: Sequence[Model],
    has_totals: bool,
) -> dict[str, AreaVariance]:
    """The variance between areas by model, with '' for none. With `by`, it is between the areas' subgroups.

    A model with a term for those has that variance in its own standard errors.
    """
    survey, answered, place = weighting.calibrator.survey, measures[0].answered, areas.of_respondent
    if by and place is not None and by.of_respondent is not None:
        groups = len(by.levels)
        place = crossed_codes(place, by.of_respondent, groups)
        region_of = np.add.outer(region_of * groups, np.arange(groups)).ravel()
    answerers = weighting.raking.calibrator.variant(answered * 1.0)
    national = Weights(survey, weighting.raking.fit.weights, survey.targets.size, answerers)

    has_totals = has_totals or any(each.statistic.is_total for each in measures)
    everyone = Weights(survey, national.values, national.size, weighting.raking.calibrator)
    counted = {
        each.level: each.counts * 1.0 * each.values for each in measures if has_totals and (each.counts < 1).any()
    }

    def blind(residuals: Mapping[str, Floats], of_counted: Mapping[str, Floats]) -> AreaVariance:
        return AreaVariance(
            {level: between_variance(e, answered, place, region_of) for level, e in residuals.items()},
            {},
            {level: between_variance(e, np.ones(survey.n, bool), place, region_of) for level, e in of_counted.items()},
        )

    variances = {
        "": blind(
            {measure.level: national.residuals(measure.values * 1.0) for measure in measures},
            {level: everyone.residuals(values) for level, values in counted.items()},
        )
    }
    # A population smaller than its sample is given in shares, and does not say how many people an area has.
    is_in_people = survey.targets.size >= survey.n
    for model in models:
        residuals = {measure.level: measure.values - measure.of(model.predictions.held_out) for measure in measures}
        if (setting := model.space.setting) and (by is None or setting.subgroups):
            personal = {level: float(e[answered].var()) for level, e in residuals.items() if is_in_people}
            variances[model.name] = AreaVariance({}, personal)
        else:
            expected = model.predictions.held_out * model.predictions.rates[0][:, None]
            left = {each.level: counted[each.level] - each.of(expected) for each in measures if each.level in counted}
            variances[model.name] = blind(residuals, left)
    return variances


def between_variance(residuals: Floats, answered: Mask, area: Ints | None, region_of: Ints) -> float:
    """The variance σ² of what is peculiar to an area, from its respondents' mean residual.

    Those means are normal about their region's, with variance σ² + s² / n. This is the posterior mean under a
    flat prior on σ: unlike the moment estimate it is never zero, and it grows when the areas are too few to tell.
    """
    if area is None:
        return math.nan
    known = answered & (area >= 0)
    present, ids = np.unique(area[known], return_inverse=True)
    regions, region = np.unique(region_of[present], return_inverse=True)
    if len(present) - len(regions) < _LEAST_FREEDOM or len(ids) <= len(present):
        return math.nan
    sizes = np.bincount(ids)
    means = sum_by(ids, residuals[known]) / sizes
    within = np.square(residuals[known] - means[ids]).sum() / (len(ids) - len(present))
    if (scale := math.sqrt(means.var() + within / sizes.max())) < 1e-12:
        return 0.0
    variances, likelihood = np.linspace(1e-4 * scale, 4 * scale, 400) ** 2, []
    for variance in variances:
        precision = 1 / (variance + within / sizes)
        pooled = sum_by(region, precision)
        gaps = means - (sum_by(region, precision * means) / pooled)[region]
        likelihood.append(np.log(precision).sum() - np.log(pooled).sum() - precision @ gaps**2)
    return float(np.average(variances, weights=np.exp((np.array(likelihood) - max(likelihood)) / 2)))

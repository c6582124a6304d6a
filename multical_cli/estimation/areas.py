"""Small areas: weight the national sample to each area's population, and share the outcome model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import InputError
from multical_cli.estimation.correction import Model
from multical_cli.estimation.measures import Domain, Measure
from multical_cli.estimation.rows import Row, estimators_of, row
from multical_cli.estimation.subgroups import UNPLACED, is_placed
from multical_cli.estimation.variance import Weights
from multical_cli.groupby import sum_by
from multical_cli.messages import Messages, listing, printable, quoted
from multical_cli.parallel import Pool
from multical_cli.settings.estimates import EstimateOptions
from multical_cli.survey.survey import Grouping, Survey

_RELAXED = "margins relaxed: no weights match this area exactly"
_NO_NEIGHBOURS = "its region has no respondents, so all are used"
_LEAST_FREEDOM = 4


@dataclass(frozen=True)
class Subject:
    """An outcome's measures and models, and the variance between areas by model and level; '' is for no model."""

    measures: Sequence[Measure]
    models: Sequence[Model]
    between: dict[str, dict[str, float]]


def estimate_areas(
    weighting: Weighting,
    final: Weights,
    outcomes: Sequence[tuple[Sequence[Measure], Sequence[Model]]],
    options: EstimateOptions,
    pool: Pool,
    messages: Messages,
) -> list[Row]:
    """Every area takes the national λ, as in the paper."""
    survey = weighting.calibrator.survey
    areas, regions = survey.groupings[options.areas or ""], survey.groupings.get(options.within or "")
    assert survey.population
    assert areas.of_population is not None
    people = sum_by(areas.of_population + 1, survey.population.counts, len(areas.levels) + 1)[1:]
    peopled = np.flatnonzero(people).tolist()
    lost = "The areas get no estimates; --by would give the weighted mean of each one's own respondents."
    if not is_placed(survey.population, areas, lost, messages):
        return [_withheld(measure, areas, area) for measures, _ in outcomes for measure in measures for area in peopled]
    region_of = _region_of_area(survey, areas, regions)
    subjects = [_subject(weighting, areas, region_of, measures, models) for measures, models in outcomes]
    work = partial(
        _estimate_area,
        (weighting.raking, weighting),
        areas,
        regions,
        region_of,
        subjects,
        options,
        final.population_is_sample,
    )
    rows = [each for found in pool.map(work, peopled, "Areas") for each in found]
    order = [(measure.outcome, measure.level) for subject in subjects for measure in subject.measures]
    rows.sort(key=lambda each: order.index((each.outcome, each.level)))
    for note in (_RELAXED, _NO_NEIGHBOURS):
        if flagged := dict.fromkeys(each.group for each in rows if note in each.note):
            messages.warn(f"{printable(areas.name)} ({listing(flagged)}): {note}.")
    if any(math.isnan(value) for subject in subjects for each in subject.between.values() for value in each.values()):
        messages.warn(
            f"Areas have no intervals: the variance between them needs {quoted(areas.name)} among the respondents' "
            "columns, with answers from at least five areas."
        )
    if final.replicates:
        messages.note("The areas' standard errors are linearised; replicates serve the other estimates.")
    return rows


def _subject(
    weighting: Weighting, areas: Grouping, region_of: Ints, measures: Sequence[Measure], models: Sequence[Model]
) -> Subject:
    survey, answered = weighting.calibrator.survey, measures[0].answered
    answerers = weighting.raking.calibrator.variant(answered * 1.0)
    national = Weights(survey, weighting.raking.fit.weights, survey.targets.size, answerers)
    between: dict[str, dict[str, float]] = {}
    for measure in measures:
        residuals = {"": national.residuals(measure.values)}
        residuals |= {model.name: measure.values - measure.of(model.predictions.held_out) for model in models}
        for name, values in residuals.items():
            variance = between_variance(values, answered, areas.of_respondent, region_of)
            between.setdefault(name, {})[measure.level] = variance
    return Subject(measures, models, between)


def _withheld(measure: Measure, areas: Grouping, area: int) -> Row:
    names = measure.outcome, measure.level, areas.name, areas.levels[area]
    return Row(*names, "weighted", note=f"no estimate: {UNPLACED}")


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


def _region_of_area(survey: Survey, areas: Grouping, regions: Grouping | None) -> Ints:
    region_of = np.full(len(areas.levels), -1)
    if regions and survey.population and areas.of_population is not None and regions.of_population is not None:
        rows = (survey.population.counts > 0) & (areas.of_population >= 0)
        area, region = areas.of_population[rows], regions.of_population[rows]
        region_of[area] = region
        if (split := np.unique(area[(region_of[area] != region) | (region < 0)])).size:
            raise InputError(
                f"--within needs each area to lie in one {quoted(regions.name)}, and these do not: "
                f"{listing(areas.levels[index] for index in split)}. Choose another column, or leave out --within."
            )
    return region_of


def _estimate_area(
    weightings: tuple[Weighting, Weighting],
    areas: Grouping,
    regions: Grouping | None,
    region_of: Ints,
    subjects: Sequence[Subject],
    options: EstimateOptions,
    population_is_sample: bool,
    area: int,
) -> list[Row]:
    survey = weightings[0].calibrator.survey
    assert survey.population
    inside = np.asarray(areas.of_population == area)
    targets = survey.population.targets(survey.moments, inside)
    used = regions.respondents_in(region_of[area], survey.n) if regions else np.ones(survey.n, bool)
    notes = {name: [] if used.any() else [_NO_NEIGHBOURS] for name in ("raking", "weighted")}
    used = used if used.any() else ~used
    residents = areas.respondents_in(area, survey.n)
    weights = {"unweighted": Weights(survey, residents * 1.0, targets.size)}
    for name, weighting in zip(notes, weightings, strict=True):
        calibrator = weighting.calibrator.variant(used * 1.0, targets).or_relaxed()
        if calibrator.relaxed:
            notes[name].append(_RELAXED)
        values = calibrator.fit(weighting.fit.lambdas).weights
        weights[name] = Weights(
            survey, values, targets.size, calibrator, None, population_is_sample, inside * 1.0, weighting.fit.lambdas
        )
    domain = Domain(used, survey.population.counts * inside, areas.name, areas.levels[area])
    own = replace(domain, respondents=residents)
    rows = []
    for subject in subjects:
        for measure, estimator in product(subject.measures, estimators_of(weights, subject.models)):
            if estimator.name == "unweighted":
                among, note = own, "its own respondents"
            else:
                among, note = (
                    domain,
                    "; ".join(notes.get("weighted" if estimator.name == "drp" else estimator.name, [])),
                )
                estimator = replace(estimator, unseen=subject.between[estimator.model])
            rows.append(row(estimator, measure, [among], options.confidence, options.totals, note))
    return rows

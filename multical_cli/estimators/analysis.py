"""Estimate some outcomes from one set of weights: overall, by subgroup and by area."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

from multical_cli.arrays import Floats
from multical_cli.calibration.method import DEFAULT_ORDER
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import OptionError
from multical_cli.estimators.areas import AreaOutcome, estimate_areas
from multical_cli.estimators.correction import Model
from multical_cli.estimators.drp import estimators_of
from multical_cli.estimators.known import anchored, anchors_of
from multical_cli.estimators.ratios import estimators_of_ratio
from multical_cli.estimators.rows import EstimateRow, rows_of
from multical_cli.estimators.sensitivity import Exposure
from multical_cli.estimators.subgroups import UNPLACED, domains_of, is_placed
from multical_cli.messages import Messages, quoted
from multical_cli.models.frame import Setting, can_cross
from multical_cli.models.predictions import Predictions, Rates, chances_of_counting, predict
from multical_cli.models.training import Space
from multical_cli.parallel import Pool
from multical_cli.questions.outcomes import Outcome
from multical_cli.settings.groups.estimates import EstimateOptions
from multical_cli.statistics.base import Domain
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.weights import Weights
from multical_cli.survey.areas import AreaData
from multical_cli.survey.survey import Grouping, OverlappingGroups, Survey

_Counting = dict[tuple[str, str], Rates]


@dataclass(frozen=True)
class Analysis:
    """`models` is keyed by outcome and by the subgroup column that joined the model, or ''."""

    rows: list[EstimateRow] = field(default_factory=list)
    models: dict[tuple[str, str], list[Predictions]] = field(default_factory=dict)
    implied: dict[str, Floats] = field(default_factory=dict)
    exposures: list[tuple[EstimateRow, Exposure]] = field(default_factory=list)
    has_area_effects: bool = False


@dataclass(frozen=True)
class OutsideFacts:
    """What is known from outside the survey. `known` has, by outcome, each level's overall result or NaN."""

    areas: AreaData
    known: dict[str, Floats]


@dataclass(frozen=True)
class _Breakdown:
    """A subgroup column, or None for everyone. `space` names the models that serve it; `note` says why none does.

    If it `is_crossed`, they have a term for its groups within areas.
    """

    grouping: Grouping | None
    space: str | None
    note: str = ""
    is_crossed: bool = False


def analyse(
    weighting: Weighting | None,
    weights: dict[str, Weights],
    outcomes: Sequence[Outcome],
    outside: OutsideFacts,
    options: EstimateOptions,
    seed: int,
    pool: Pool,
    messages: Messages,
) -> Analysis:
    """The outcomes' rows and models, under each set of `weights`, which are by estimator.

    `weighting` made the last set, unless it came from elsewhere. `options` names columns as the groupings do.
    """
    survey = weights["weighted"].survey
    breakdowns = _breakdowns(survey, options, messages)
    setting = _setting(survey, outside.areas, options)
    in_areas = _breakdowns_of_areas(breakdowns, setting, options)
    spaces: dict[str, Space] = {}
    for breakdown in (*breakdowns, *in_areas):
        if breakdown.space is not None and breakdown.space not in spaces:
            spaces[breakdown.space] = _space(survey, breakdown, setting, seed)
    varied = [each for outcome in outcomes for each in outcome.modelled]
    counting = _chances_of_counting(spaces, options, pool) if survey.among and varied else {}
    if survey.among and counting:
        spaces = {key: space.among(survey.among.respondents) for key, space in spaces.items()}
    fitted = _fit_models(spaces, varied, counting, options, len(survey.variables), pool)
    analysis = Analysis(models=fitted, has_area_effects=bool(setting and fitted))

    def models_of(outcome: Outcome, breakdown: _Breakdown) -> list[Model]:
        if breakdown.space is None:
            return []
        return [
            Model(each, spaces[breakdown.space], modelled)
            for modelled in outcome.modelled
            for each in analysis.models.get((modelled.key, breakdown.space), [])
        ]

    for outcome in outcomes:
        shared = {breakdown.space: models_of(outcome, breakdown) for breakdown in breakdowns}
        _add_outcome(analysis, weighting, weights, outcome, breakdowns, shared, outside.known.get(outcome.key), options)
    varied = [outcome for outcome in outcomes if outcome in varied]
    if options.areas and varied and weighting:
        subjects = [
            AreaOutcome(
                outcome,
                models_of(outcome, breakdown),
                breakdown.grouping,
                breakdown.note,
                outside.known.get(outcome.key),
                None if breakdown.grouping else outside.areas.baselines.get(outcome.key),
            )
            for outcome, breakdown in product(varied, in_areas)
        ]
        analysis.rows.extend(estimate_areas(weighting, weights["weighted"], subjects, options, pool, messages))
    return analysis


def ridge_order(options: EstimateOptions, variables: int) -> int:
    if options.model_order and options.model_order > variables:
        raise OptionError(f"--model-order {options.model_order} needs that many variables, and there are {variables}.")
    return options.model_order or DEFAULT_ORDER


def _breakdowns(survey: Survey, options: EstimateOptions, messages: Messages) -> list[_Breakdown]:
    """Everyone, and each subgroup column. One that is not weighted on joins the model, if the population has it."""
    population, groupings = survey.population, [survey.groupings[name] for name in options.by]
    if options.model == ("none",):
        return [_Breakdown(grouping, None) for grouping in (None, *groupings)]
    breakdowns = [_Breakdown(None, "" if population else None)]
    for grouping in groupings:
        if population and isinstance(grouping, OverlappingGroups):
            breakdowns.append(_Breakdown(grouping, None, "no MRP or DRP: the groups overlap"))
            messages.warn(
                f"The groups of {quoted(grouping.name)} overlap, so they get the weighting estimates only: MRP and DRP "
                "need each person of the population in one subgroup."
            )
        elif population is None or grouping.of_population is None:
            breakdowns.append(_Breakdown(grouping, None, "no MRP or DRP: the population lacks this column"))
            if population:
                messages.warn(
                    f"{population.name} has no column {quoted(grouping.name)}, so its subgroups get the weighting "
                    "estimates only: MRP and DRP need each subgroup's own population."
                )
        elif is_placed(population, grouping, "Its subgroups get the weighting estimates only.", messages):
            breakdowns.append(_Breakdown(grouping, "" if grouping.name in survey.names else grouping.name))
        else:
            breakdowns.append(_Breakdown(grouping, None, f"no MRP or DRP: {UNPLACED}"))
    return breakdowns


def _setting(survey: Survey, data: AreaData, options: EstimateOptions) -> Setting | None:
    """What the models know of the areas: nothing, unless the respondents' own are known and may be used."""
    areas = survey.groupings.get(options.areas or "")
    if areas is None or areas.of_respondent is None or (areas.of_respondent < 0).all() or options.no_area_effects:
        return None
    return Setting(areas, data, survey.groupings.get(options.within or ""))


def _breakdowns_of_areas(
    breakdowns: Sequence[_Breakdown], setting: Setting | None, options: EstimateOptions
) -> list[_Breakdown]:
    """Whole areas, and each subgroup column within them. That has models of its own, with a term for the two."""
    found = []
    for breakdown in breakdowns if options.areas else ():
        if breakdown.grouping is None:
            found.append(breakdown)
        elif (name := f"{options.areas}:{breakdown.grouping.name}") not in options.by and (
            options.areas not in breakdown.grouping.name.split(":")
        ):
            is_crossed = setting and breakdown.space is not None and can_cross(setting.areas, breakdown.grouping)
            found.append(replace(breakdown, space=name, is_crossed=True) if is_crossed else breakdown)
    return found


def _space(survey: Survey, breakdown: _Breakdown, setting: Setting | None, seed: int) -> Space:
    assert survey.population
    extra = breakdown.grouping if breakdown.grouping and breakdown.grouping.name not in survey.names else None
    if setting and breakdown.is_crossed:
        setting = replace(setting, subgroups=breakdown.grouping)
    return Space.of(survey, survey.population, seed, extra, setting)


def _add_outcome(
    analysis: Analysis,
    weighting: Weighting | None,
    weights: dict[str, Weights],
    outcome: Outcome,
    breakdowns: Sequence[_Breakdown],
    models: dict[str | None, list[Model]],
    known: Floats | None,
    options: EstimateOptions,
) -> None:
    """Add an outcome's rows, listed by level. The work goes a domain at a time, since levels share its correction."""
    final = weights["weighted"]
    everyone, by_measure = Domain.everyone(final.survey), [Analysis() for _ in outcome.measures]
    for breakdown in breakdowns:
        own, note = models[breakdown.space], outcome.why_no_model or breakdown.note
        if outcome.is_ratio and own:
            estimators = list(estimators_of_ratio(weights, outcome, own))
        else:
            estimators = anchored(estimators_of(weights, own), anchors_of(final, own, known))
        for domains in domains_of(everyone, breakdown.grouping, options.contrasts):
            is_bounded = options.sensitivity and len(domains) == 1 and bool(outcome.levels)
            for estimator in estimators:
                rows = rows_of(estimator, outcome, domains, options.confidence, options.totals, note, options.judges)
                for measure, part, found in zip(outcome.measures, by_measure, rows, strict=True):
                    part.rows.append(found)
                    if is_bounded and weighting and measure.statistic.is_mean and not estimator.note:
                        part.exposures.extend(_exposure(weighting, found, measure, domains[0], own))
    for part in by_measure:
        analysis.rows.extend(part.rows)
        analysis.exposures.extend(part.exposures)
    for model in () if outcome.is_ratio else models.get("", []):
        has_offsets = model.space.setting and outcome.key in model.space.setting.data.baselines
        if model.name == "ridge" and not has_offsets and final.values @ outcome.answered > 0:
            analysis.implied[outcome.key] = model.implied_weights(final.values, everyone)


def _exposure(
    weighting: Weighting, found: EstimateRow, measure: Measure, domain: Domain, models: Sequence[Model]
) -> Iterator[tuple[EstimateRow, Exposure]]:
    """How wrong weights move the row: a weighted estimate through the outcome, and DRP through its residuals."""
    if found.estimator in ("weighted", "drp") and math.isfinite(found.estimate) and found.reliability != "suppress":
        fitted = next((measure.of(model.predictions.respondents) for model in models if model.name == found.model), 0.0)
        values, among = measure.values - fitted, domain.respondents * measure.counts
        yield found, Exposure.of(found.estimate, weighting.calibrator, weighting.fit.weights, values, among)


def _chances_of_counting(spaces: dict[str, Space], options: EstimateOptions, pool: Pool) -> _Counting:
    """`--among`'s chances, by space and model. All outcomes share them."""
    tasks = [(key, model) for key in spaces for model in options.model]
    work = partial(_counting, spaces, options.model_order or DEFAULT_ORDER)
    return dict(zip(tasks, pool.map(work, tasks, "Models of who counts"), strict=True))


def _counting(spaces: dict[str, Space], order: int, task: tuple[str, str]) -> Rates:
    return chances_of_counting(spaces[task[0]], task[1], min(order, len(spaces[task[0]].codes)))


def _fit_models(
    spaces: dict[str, Space],
    outcomes: Sequence[Outcome],
    counting: _Counting,
    options: EstimateOptions,
    variables: int,
    pool: Pool,
) -> dict[tuple[str, str], list[Predictions]]:
    if not spaces:
        return {}
    tasks = [(outcome.key, key, model) for outcome in outcomes for key in spaces for model in options.model]
    work = partial(_predict, spaces, {each.key: each for each in outcomes}, counting, ridge_order(options, variables))
    models: dict[tuple[str, str], list[Predictions]] = {}
    for (name, key, _), predictions in zip(tasks, pool.map(work, tasks, "Outcome models"), strict=True):
        models.setdefault((name, key), []).append(predictions)
    return models


def _predict(
    spaces: dict[str, Space], outcomes: dict[str, Outcome], counting: _Counting, order: int, task: tuple[str, str, str]
) -> Predictions:
    name, key, model = task
    return predict(spaces[key], outcomes[name], model, min(order, len(spaces[key].codes)), counting.get((key, model)))

"""Estimate some outcomes from one set of weights: overall, by subgroup and by area."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from functools import partial
from itertools import product

from multical_cli.arrays import Floats, Mask
from multical_cli.calibration.method import DEFAULT_ORDER
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import OptionError
from multical_cli.estimators.areas import AreaOutcome, estimate_areas
from multical_cli.estimators.clipping import bounded
from multical_cli.estimators.correction import Model
from multical_cli.estimators.drp import estimators_of
from multical_cli.estimators.known import anchored, anchors_of
from multical_cli.estimators.ratios import estimators_of_ratio
from multical_cli.estimators.rows import EstimateRow, rows_of
from multical_cli.estimators.sensitivity import Exposure
from multical_cli.estimators.subgroups import UNPLACED, domains_of, is_placed
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, quoted
from multical_cli.models.frame import Setting, can_cross
from multical_cli.models.predictions import Chances, Predictions, chances_of_answering, chances_of_counting, predict
from multical_cli.models.training import Space
from multical_cli.parallel import Pool
from multical_cli.questions.outcomes import Outcome
from multical_cli.settings.groups.estimates import EstimateOptions
from multical_cli.statistics.base import Domain, key_of
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.weights import Weights
from multical_cli.survey.areas import AreaData
from multical_cli.survey.survey import Grouping, OverlappingGroups, Survey

# By space, model and outcome.
_Counting = dict[tuple[str, str, str], list[Chances]]


@frozen
class Analysis:
    """`models` is keyed by outcome and by the subgroup column that joined the model, or ''."""

    rows: list[EstimateRow] = field(default_factory=list)
    models: dict[tuple[str, str], list[Predictions]] = field(default_factory=dict)
    implied: dict[str, Floats] = field(default_factory=dict)
    exposures: list[tuple[EstimateRow, Exposure]] = field(default_factory=list)
    has_area_effects: bool = False


@frozen
class OutsideFacts:
    """What is known from outside the survey. `known` has, by outcome, each level's overall result or NaN."""

    areas: AreaData
    known: dict[str, Floats]


@frozen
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
    if weighting is None:
        # A file's own weights are all that is known of how its respondents were chosen.
        spaces = {key: space.weighted(weights["weighted"].values) for key, space in spaces.items()}
    has_weight = weights["weighted"].values > 0 if weighting is None else True
    varied = [each for outcome in outcomes for each in outcome.modelled if (each.answered & has_weight).any()]
    order = ridge_order(options, len(survey.variables)) if spaces else DEFAULT_ORDER
    spaces, counting = _who_counts(spaces, varied, options.model, order, pool)
    fitted = _fit_models(spaces, varied, counting, options.model, order, pool)
    _warn_of_clusters(fitted, messages)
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
                parts = filter(None, map(survey.groupings.get, grouping.name.split(":")))
                lacked = [part.name for part in parts if part.of_population is None] or [grouping.name]
                whose = "its subgroups" if lacked == [grouping.name] else f"the subgroups of {quoted(grouping.name)}"
                messages.warn(
                    f"{population.name} has no column {' or '.join(map(quoted, lacked))}, so {whose} get the weighting "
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
        elif (name := f"{options.areas}:{breakdown.grouping.name}") not in options.by and not (
            {*str(options.areas).split(":")} & {*breakdown.grouping.name.split(":")}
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
            estimators = bounded(anchored(estimators_of(weights, own), anchors_of(final, own, known)), outcome)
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


def _who_counts(
    spaces: dict[str, Space], outcomes: Sequence[Outcome], models: Sequence[str], order: int, pool: Pool
) -> tuple[dict[str, Space], _Counting]:
    """Return the spaces among those whom `--among` counts, and the chances of that and then of answering.

    All outcomes share the first, and those that the same respondents answered share the second.
    """
    if not spaces or not outcomes:
        return spaces, {}
    pairs = list(product(spaces, models))
    first: dict[tuple[str, str], list[Chances]] = {pair: [] for pair in pairs}
    if among := next(iter(spaces.values())).survey.among:
        found = pool.map(partial(_counting, spaces, order), pairs, "Models of who counts")
        first = {pair: [chances] for pair, chances in zip(pairs, found, strict=True)}
        spaces = {key: space.weighted(space.weights * among.respondents) for key, space in spaces.items()}
    answerers = {key_of(outcome.answered): outcome.answered for outcome in outcomes}
    tasks = [(key, model, who) for key, model in pairs for who in answerers]
    work = partial(_answering, spaces, answerers, order)
    # Where everyone answers there is nothing to fit, and no worker need start.
    is_fitted = not all(answered.all() for answered in answerers.values())
    answering = pool.map(work, tasks, "Models of who answers") if is_fitted else map(work, tasks)
    then = dict(zip(tasks, answering, strict=True))
    return spaces, {
        (key, model, outcome.key): [*first[key, model], then[key, model, key_of(outcome.answered)]]
        for (key, model), outcome in product(pairs, outcomes)
    }


def _counting(spaces: dict[str, Space], order: int, task: tuple[str, str]) -> Chances:
    key, model = task
    return chances_of_counting(spaces[key], model, min(order, len(spaces[key].codes)))


def _answering(
    spaces: dict[str, Space], answerers: dict[bytes, Mask], order: int, task: tuple[str, str, bytes]
) -> Chances:
    key, model, who = task
    return chances_of_answering(spaces[key], answerers[who], model, min(order, len(spaces[key].codes)))


def _fit_models(
    spaces: dict[str, Space],
    outcomes: Sequence[Outcome],
    counting: _Counting,
    names: Sequence[str],
    order: int,
    pool: Pool,
) -> dict[tuple[str, str], list[Predictions]]:
    if not spaces:
        return {}
    tasks = [(key, model, outcome.key) for outcome in outcomes for key in spaces for model in names]
    work = partial(_predict, spaces, {each.key: each for each in outcomes}, counting, order)
    models: dict[tuple[str, str], list[Predictions]] = {}
    # LightGBM releases the GIL, and threads need no copy of the data. With areas, the multilevel model rules the time.
    are_trees = set(names) <= {"boosting", "forest"} and not any(space.setting for space in spaces.values())
    for (key, _, name), predictions in zip(tasks, pool.map(work, tasks, "Outcome models", are_trees), strict=True):
        models.setdefault((name, key), []).append(predictions)
    return models


def _predict(
    spaces: dict[str, Space], outcomes: dict[str, Outcome], counting: _Counting, order: int, task: tuple[str, str, str]
) -> Predictions:
    key, model, name = task
    return predict(spaces[key], outcomes[name], model, min(order, len(spaces[key].codes)), counting[task])


def _warn_of_clusters(fitted: dict[tuple[str, str], list[Predictions]], messages: Messages) -> None:
    frames = (model.multilevel.frame for models in fitted.values() for model in models if model.multilevel)
    for reason in dict.fromkeys(frame.why_no_clusters for frame in frames if frame.why_no_clusters):
        messages.warn(
            f"The multilevel model has no term for the clusters, since {reason}. It takes what sets a cluster apart "
            "to hold for its whole area or group. Unless the clusters are those areas or groups, their estimates "
            "then differ too much, and their intervals are too narrow."
        )

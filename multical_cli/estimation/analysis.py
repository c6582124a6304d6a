"""Estimate some outcomes from one set of weights: overall, by subgroup and by area."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.method import DEFAULT_ORDER
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import OptionError
from multical_cli.estimation.areas import estimate_areas
from multical_cli.estimation.contrasts import Contrasts, pairs_in
from multical_cli.estimation.estimators import Domain, Measure
from multical_cli.estimation.models.training import Space
from multical_cli.estimation.predictions import Predictions, implied_weights, predict
from multical_cli.estimation.rows import Row, estimators_of, row
from multical_cli.estimation.sensitivity import Exposure
from multical_cli.estimation.variance import Weights
from multical_cli.messages import Messages, quoted
from multical_cli.parallel import Pool
from multical_cli.settings.estimates import EstimateOptions
from multical_cli.survey.outcomes import Outcome
from multical_cli.survey.survey import Grouping, Survey


@dataclass(frozen=True)
class Analysis:
    """`models` is keyed by outcome and by the subgroup column that joined the model, or ''."""

    rows: list[Row] = field(default_factory=list)
    models: dict[tuple[str, str], list[Predictions]] = field(default_factory=dict)
    implied: dict[str, Floats] = field(default_factory=dict)
    exposures: list[tuple[Row, Exposure]] = field(default_factory=list)


def analyse(
    weighting: Weighting,
    weights: dict[str, Weights],
    outcomes: Sequence[Outcome],
    options: EstimateOptions,
    seed: int,
    pool: Pool,
    messages: Messages,
) -> Analysis:
    """`weights` are the sets to compare, by estimator. `options` names columns as the survey's groupings do."""
    survey = weighting.calibrator.survey
    analysis = _with_models(survey, weighting.fit.weights, outcomes, options, seed, pool, messages)
    measures = [(outcome, measure) for outcome in outcomes for measure in _measures(outcome, options.contrasts)]
    groupings = [None, *(survey.groupings[name] for name in options.by)]
    for (outcome, measure), grouping in product(measures, groupings):
        joined_model = grouping.name if grouping and grouping.name not in survey.names else ""
        models = analysis.models.get((outcome.name, joined_model), [])
        note = _note(outcome, grouping, options)
        compared = list(estimators_of(measure, weights, models))
        for domains in _domains(survey, grouping, options.contrasts):
            for estimator in compared:
                found = row(estimator, measure, domains, options, note)
                analysis.rows.append(found)
                if options.sensitivity and len(domains) == 1:
                    analysis.exposures.extend(_exposure(weighting, found, measure, domains[0], models))
    varied = [
        (measure, analysis.models.get((outcome.name, ""), []))
        for outcome, measure in measures
        if not outcome.is_constant
    ]
    if options.areas and varied:
        analysis.rows.extend(estimate_areas(weighting, weights["weighted"], varied, options, pool, messages))
    return analysis


def ridge_order(options: EstimateOptions, variables: int) -> int:
    if options.model_order and options.model_order > variables:
        raise OptionError(f"--model-order {options.model_order} needs that many variables, and there are {variables}.")
    return options.model_order or DEFAULT_ORDER


def measures_of(outcome: Outcome) -> Iterator[Measure]:
    for level, mix in zip(outcome.levels, np.eye(len(outcome.levels)), strict=True):
        yield Measure(outcome.name, level, outcome.values @ mix, outcome.answered, outcome.is_share, mix)


def _note(outcome: Outcome, grouping: Grouping | None, options: EstimateOptions) -> str:
    if outcome.is_constant:
        return "the outcome is constant" if outcome.answered.any() else "the outcome is blank for all"
    if grouping and grouping.of_population is None and options.model != ("none",):
        return "no MRP or DRP: the population lacks this column"
    return ""


def _exposure(
    weighting: Weighting, found: Row, measure: Measure, domain: Domain, models: Sequence[Predictions]
) -> Iterator[tuple[Row, Exposure]]:
    """Wrong weights move a weighted estimate through the outcome, and DRP through its model's residuals."""
    if found.estimator in ("weighted", "drp") and math.isfinite(found.estimate):
        fitted = next((model.respondents @ measure.mix for model in models if model.model == found.model), 0.0)
        values, among = measure.values - fitted, domain.respondents & measure.answered
        yield found, Exposure.of(found.estimate, weighting.calibrator, weighting.fit.weights, values, among)


def _measures(outcome: Outcome, contrasts: Contrasts) -> list[Measure]:
    measures = list(measures_of(outcome))
    for pair in pairs_in(contrasts, outcome.levels):
        first, second = (measures[index] for index in pair)
        lead = f"{first.level} - {second.level}"
        measures.append(
            Measure(outcome.name, lead, first.values - second.values, outcome.answered, False, first.mix - second.mix)
        )
    return measures


def _domains(survey: Survey, grouping: Grouping | None, contrasts: Contrasts) -> Iterator[list[Domain]]:
    """Each domain alone, and then the two of each contrast together."""
    counts = survey.population.counts if survey.population else None
    if grouping is None:
        yield [Domain(np.ones(survey.n, bool), counts)]
        return

    def domain(index: int) -> Domain:
        people = (
            None if counts is None or grouping.of_population is None else counts * (grouping.of_population == index)
        )
        return Domain(grouping.respondents_in(index, survey.n), people, grouping.name, grouping.levels[index])

    for index in range(len(grouping.levels)):
        yield [domain(index)]
    for pair in pairs_in(contrasts, grouping.levels):
        yield [domain(index) for index in pair]


def _with_models(
    survey: Survey,
    weights: Floats,
    outcomes: Sequence[Outcome],
    options: EstimateOptions,
    seed: int,
    pool: Pool,
    messages: Messages,
) -> Analysis:
    analysis, population = Analysis(), survey.population
    if population is None or options.model == ("none",):
        return analysis
    spaces = {"": Space.of(survey, population, seed)}
    for name in options.by:
        if survey.groupings[name].of_population is None:
            messages.warn(
                f"{population.name} has no column {quoted(name)}, so its subgroups get the weighting estimates only: "
                "MRP and DRP need each subgroup's own population."
            )
        elif name not in survey.names:
            spaces[name] = Space.of(survey, population, seed, survey.groupings[name])
    varied = {outcome.name: outcome for outcome in outcomes if not outcome.is_constant}
    tasks = [(name, key, model) for name in varied for key in spaces for model in options.model]
    work = partial(_predict, spaces, varied, ridge_order(options, len(survey.variables)))
    fitted = pool.map(work, tasks, "Outcome models")
    for (name, key, model), predictions in zip(tasks, fitted, strict=True):
        analysis.models.setdefault((name, key), []).append(predictions)
        if model == "ridge" and not key and weights @ varied[name].answered > 0:
            analysis.implied[name] = implied_weights(spaces[key], varied[name], predictions, population, weights)
    return analysis


def _predict(
    spaces: dict[str, Space], outcomes: dict[str, Outcome], order: int, task: tuple[str, str, str]
) -> Predictions:
    name, key, model = task
    return predict(spaces[key], outcomes[name], model, min(order, len(spaces[key].codes)))

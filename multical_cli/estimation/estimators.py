"""The weighted, MRP and DRP estimators of a mean or a total within a domain.

With predictions μ and answer rates p, let M(ω) = Σ ω p μ / Σ ω p over the domain. Then MRP = M(population),
bias = M(population) − M(weighted respondents), and DRP = weighted + bias. Where everyone answered, p is 1.
"""

import math
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.estimation.correction import Model
from multical_cli.estimation.measures import Domain, Measure
from multical_cli.estimation.variance import Estimate, Weights


def weighted(weights: Weights, measure: Measure, domain: Domain, total: bool = False) -> Estimate:
    among = domain.respondents & measure.answered
    value, scores, deviations = _statistic(weights, measure.values, among, total)
    if math.isnan(value):
        return Estimate(value)
    people = weights.size * float(weights.values @ among / weights.values.sum()) if total else math.nan
    influence = weights.values * weights.residuals(scores)
    return Estimate(value, influence, weights.pull_of_people(scores), deviations, people=people)


def mrp(model: Model, measure: Measure, domain: Domain, total: bool = False) -> Estimate:
    """It has no standard error: its error is mostly the model's bias, which no residual shows."""
    if domain.people is None or not domain.people.any():
        return Estimate(math.nan)
    people = domain.people * model.predictions.rates[1]
    return Estimate(float(people @ model.predictions.population[:, measure.column] / (1 if total else people.sum())))


def drp(weights: Weights, model: Model, measure: Measure, domain: Domain, total: bool = False) -> Estimate:
    """A total is the mean times the domain's people, so that the two always agree."""
    mean = _drp_mean(weights, model, measure, domain)
    if not total or math.isnan(mean.value):
        return mean
    people = _answerers(weights, model, measure, domain)
    return replace(mean * people, people=people.value)


def _drp_mean(weights: Weights, model: Model, measure: Measure, domain: Domain) -> Estimate:
    """A respondent moves it by (w + a) e: through the weighted mean, and through the model's correction.

    The estimate uses one prediction a cell. The residual e is from a prediction made without the respondent.
    """
    predictions = model.predictions.level(measure.column)
    value, scores, deviations = _statistic(weights, measure.values, domain.respondents & measure.answered)
    modelled, likely = mrp(model, measure, domain).value, domain.respondents * predictions.rates[0]
    bias = modelled - _statistic(weights, predictions.respondents, likely)[0]
    if domain.people is None or math.isnan(value + bias):
        return Estimate(math.nan)
    _, explained, explained_deviations = _statistic(weights, predictions.held_out, likely)
    through_model = model.adjustment(weights.values, domain) * (measure.values - predictions.held_out)
    if weights.replicates and deviations is not None and explained_deviations is not None:
        deviations = deviations - explained_deviations + weights.replicates.shifts(weights.survey.design, through_model)
    population = weights.pull_of_people(scores - explained)
    if weights.population_is_sample:
        rates = (domain.people > 0) * predictions.rates[1]
        population += rates * (predictions.population - modelled) / (rates @ domain.people)
    influence = weights.values * (scores - explained) + through_model
    return Estimate(value + bias, influence, population, deviations, bias)


def _answerers(weights: Weights, model: Model, measure: Measure, domain: Domain) -> Estimate:
    """How many of the domain's people would answer: all if every respondent did, or else by DRP of answering."""
    assert domain.people is not None
    of_respondents, of_people = model.predictions.rates
    everyone, modelled = float(domain.people.sum()), float(domain.people @ of_people)
    surprise = everyone * (measure.answered - of_respondents)
    missed, scores, deviations = _statistic(weights, surprise, domain.respondents)
    population = weights.pull_of_people(scores)
    if weights.population_is_sample:
        population += (domain.people > 0) * of_people - weights.population_rows * modelled / weights.size
    return Estimate(modelled + missed, weights.values * scores, population, deviations)


def _statistic(
    weights: Weights, values: Floats, among: Floats | Mask, total: bool = False
) -> tuple[float, Floats, Floats | None]:
    """A weighted mean or total, its derivative in each respondent's weight, and each replicate's deviation.

    A subgroup's mean is a ratio, so its scores are 1{i in g}(y_i − ȳ_g) / Σ_g w, over all respondents.
    """
    base = np.full(len(values), 1 / weights.size) if total else among.astype(float)
    values = values * among
    if (denominator := float(weights.values @ base)) <= 1e-9 * np.abs(weights.values) @ base:
        return math.nan, np.zeros(len(values)), None
    value, deviations = float(weights.values @ values) / denominator, None
    if total and not weights.size_is_known:
        sums = weights.replicates.weights @ values / denominator - value if weights.replicates else None
        return value, values / denominator, sums
    if weights.replicates:
        above, below = weights.replicates.weights @ values, weights.replicates.weights @ base
        deviations = np.divide(above, below, out=np.full(len(above), np.nan), where=below > 0) - value
    return value, (values - value * base) / denominator, deviations

"""The weighted, MRP and DRP estimators of a mean or a total within a domain.

With predictions μ and answer rates p, let M(ω) = Σ ω p μ / Σ ω p over the domain. Then MRP = M(population),
bias = M(population) − M(weighted respondents), and DRP = weighted + bias. Where everyone answered, p is 1.
"""

import math
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.estimators.correction import Model
from multical_cli.estimators.measures import Domain, Measure
from multical_cli.statistics.weights import Estimate, Weights


def weighted(weights: Weights, measure: Measure, domain: Domain, total: bool = False) -> Estimate:
    among = domain.respondents & measure.answered
    value, scores, deviations = _statistic(weights, measure.values, among, total)
    if math.isnan(value):
        return Estimate(value)
    people = weights.size * float(weights.values @ among / weights.values.sum()) if total else math.nan
    influence = weights.values * weights.residuals(scores)
    return Estimate(value, influence, weights.pull_of_people(scores), deviations, people=people)


def mrp(weights: Weights, model: Model, measure: Measure, domain: Domain, total: bool = False) -> Estimate:
    """Only the multilevel model's has a standard error: the others do not say how far they may be wrong."""
    if domain.people is None or not domain.people.any():
        return Estimate(math.nan)
    mean = Estimate(_modelled(model, measure, domain))
    if model.name == "multilevel":
        influence, prior = model.pull(None, measure, domain)
        population = _pull_of_people(weights, model, measure, domain, mean.value)
        mean = Estimate(mean.value, influence, population, prior=prior)
    if not total:
        return mean
    people = _modelled_people(weights, model, domain)
    return replace(mean * people, people=people.value)


def drp(weights: Weights, model: Model, measure: Measure, domain: Domain, total: bool = False) -> Estimate:
    """A total is the mean times the domain's people, so that the two always agree."""
    mean = _drp_mean(weights, model, measure, domain)
    if not total or math.isnan(mean.value):
        return mean
    people = _answerers(weights, model, measure, domain)
    return replace(mean * people, people=people.value)


def residual(weights: Weights, model: Model, domain: Domain) -> Floats:
    """DRP less MRP, which is the weighted mean of y − μ: (levels,)."""
    answered, likely = domain.respondents & model.outcome.answered, domain.respondents * model.predictions.rates[0]
    return np.array(
        [
            _statistic(weights, answers, answered)[0] - _statistic(weights, predictions, likely)[0]
            for answers, predictions in zip(model.outcome.values.T, model.predictions.respondents.T, strict=True)
        ]
    )


def _drp_mean(weights: Weights, model: Model, measure: Measure, domain: Domain) -> Estimate:
    """A respondent moves it by (w + a) e: through the weighted mean, and through the model's correction.

    The estimate uses one prediction a cell. The residual e is from a prediction made without the respondent.
    """
    predictions = model.predictions.level(measure.column)
    value, scores, deviations = _statistic(weights, measure.values, domain.respondents & measure.answered)
    modelled, likely = _modelled(model, measure, domain), domain.respondents * predictions.rates[0]
    bias = modelled - _statistic(weights, predictions.respondents, likely)[0]
    if domain.people is None or math.isnan(value + bias):
        return Estimate(math.nan)
    _, explained, explained_deviations = _statistic(weights, predictions.held_out, likely)
    through_model, prior = model.pull(weights.values, measure, domain)
    if weights.replicates and deviations is not None and explained_deviations is not None:
        deviations = deviations - explained_deviations + weights.replicates.shifts(weights.survey.design, through_model)
    population = weights.pull_of_people(scores - explained) + _pull_of_people(weights, model, measure, domain, modelled)
    influence = weights.values * (scores - explained) + through_model
    return Estimate(value + bias, influence, population, deviations, bias, prior=prior)


def _modelled(model: Model, measure: Measure, domain: Domain) -> float:
    """M(population)."""
    if domain.people is None or not domain.people.any():
        return math.nan
    return float(model.people(domain) @ model.predictions.population[:, measure.column])


def _pull_of_people(weights: Weights, model: Model, measure: Measure, domain: Domain, mean: float) -> Floats | float:
    """How each person of an unsure population moves M(population)."""
    if not weights.population_is_unsure or domain.people is None:
        return 0.0
    rates = (domain.people > 0) * model.predictions.rates[1]
    return rates * (model.predictions.population[:, measure.column] - mean) / (rates @ domain.people)


def _answerers(weights: Weights, model: Model, measure: Measure, domain: Domain) -> Estimate:
    """How many of the domain's people would answer: all if every respondent did, or else by DRP of answering."""
    assert domain.people is not None
    modelled = _modelled_people(weights, model, domain)
    surprise = float(domain.people.sum()) * (measure.answered - model.predictions.rates[0])
    missed, scores, deviations = _statistic(weights, surprise, domain.respondents)
    population = weights.pull_of_people(scores)
    return Estimate(modelled.value + missed, weights.values * scores, population + modelled.population, deviations)


def _modelled_people(weights: Weights, model: Model, domain: Domain) -> Estimate:
    """How many of the domain's people the model of answering expects to answer."""
    assert domain.people is not None
    rates = model.predictions.rates[1]
    people = Estimate(float(domain.people @ rates), np.zeros(weights.survey.n))
    if not weights.population_is_unsure:
        return people
    return replace(
        people, population=(domain.people > 0) * rates - weights.population_rows * people.value / weights.size
    )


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

"""The weighted, MRP and DRP estimators of a mean or a total within a domain.

With predictions μ and answer rates p, let M(ω) = Σ ω p μ / Σ ω p over the domain. Then MRP = M(population),
bias = M(population) − M(weighted respondents), and DRP = weighted + bias. Where everyone answered, p is 1.
"""

import math
from dataclasses import dataclass

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.estimation.predictions import Predictions
from multical_cli.estimation.variance import Estimate, Weights


@dataclass(frozen=True)
class Domain:
    """Some respondents, and the people that they stand for, by population row, if those are known."""

    respondents: Mask
    people: Floats | None
    by: str = ""
    group: str = ""


@dataclass(frozen=True)
class Measure:
    """One number for each respondent: an outcome, one of its levels, or a lead. `mix` makes it from the levels."""

    outcome: str
    level: str
    values: Floats
    answered: Mask
    is_share: bool
    mix: Floats


def weighted(weights: Weights, measure: Measure, domain: Domain, total: bool = False) -> Estimate:
    value, scores, deviations = _statistic(weights, measure.values, domain.respondents & measure.answered, total)
    if math.isnan(value):
        return Estimate(value)
    return Estimate(value, weights.values * weights.residuals(scores), weights.pull_of_people(scores), deviations)


def mrp(predictions: Predictions, domain: Domain, total: bool = False) -> Estimate:
    """It has no standard error: its error is mostly the model's bias, which no residual shows."""
    if domain.people is None or not domain.people.any():
        return Estimate(math.nan)
    people = domain.people * predictions.rates[1]
    return Estimate(float(people @ predictions.population / (1 if total else people.sum())))


def drp(weights: Weights, measure: Measure, predictions: Predictions, domain: Domain, total: bool = False) -> Estimate:
    """The estimate uses one prediction a cell; its variance uses predictions made without the respondent."""
    value, scores, deviations = _statistic(weights, measure.values, domain.respondents & measure.answered, total)
    modelled, likely = mrp(predictions, domain, total).value, domain.respondents * predictions.rates[0]
    bias = modelled - _statistic(weights, predictions.respondents, likely, total)[0]
    if domain.people is None or math.isnan(value + bias):
        return Estimate(math.nan)
    _, explained, explained_deviations = _statistic(weights, predictions.held_out, likely, total)
    if deviations is not None and explained_deviations is not None:
        deviations = deviations - explained_deviations
    population = weights.pull_of_people(scores - explained)
    if weights.population_is_sample:
        rates = (domain.people > 0) * predictions.rates[1]
        if total:
            population += rates * predictions.population - weights.population_rows * modelled / weights.size
        else:
            population += rates * (predictions.population - modelled) / (rates @ domain.people)
    return Estimate(value + bias, weights.values * (scores - explained), population, deviations, bias)


def _statistic(
    weights: Weights, values: Floats, among: Floats | Mask, total: bool
) -> tuple[float, Floats, Floats | None]:
    """A weighted mean or total, its derivative in each respondent's weight, and each replicate's deviation.

    A subgroup's mean is a ratio, so its scores are 1{i in g}(y_i − ȳ_g) / Σ_g w, over all respondents.
    """
    base = np.full(len(values), 1 / weights.size) if total else among.astype(float)
    values = values * among
    if (denominator := float(weights.values @ base)) <= 1e-9 * np.abs(weights.values) @ base:
        return math.nan, np.zeros(len(values)), None
    value, deviations = float(weights.values @ values) / denominator, None
    if weights.replicates:
        above, below = weights.replicates.weights @ values, weights.replicates.weights @ base
        deviations = np.divide(above, below, out=np.full(len(above), np.nan), where=below > 0) - value
    return value, (values - value * base) / denominator, deviations

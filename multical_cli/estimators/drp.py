"""The MRP and DRP estimators of a mean or a total within one domain.

With predictions μ and answer rates p, let M(ω) = Σ ω p μ / Σ ω p over the domain. Then MRP = M(population),
bias = M(population) − M(weighted respondents), and DRP = weighted + bias. Where everyone answered, p is 1.
Under `--among`, p is the chance of both counting and answering.

If the weights miss the groups' sizes, the groups' totals need not add up to the overall one. The standard error of a
total includes the error of the predicted answer rates, and that of a mean leaves it out.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.estimators.correction import Model
from multical_cli.statistics.base import Base, Domain
from multical_cli.statistics.catalogue import MEAN
from multical_cli.statistics.engine import Estimator
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.statistic import Statistic
from multical_cli.statistics.weights import Weights

_NONE = Linearised(np.array([np.nan]))


def estimators_of(weights: Mapping[str, Weights], models: Sequence[Model] = ()) -> Iterator[Estimator]:
    """An estimator for each set of weights, and then MRP and DRP for each model."""
    for name, each in weights.items():
        yield Estimator(name, each)
    for model in models:
        final = weights["weighted"].without_replicates_of_targets()
        yield Estimator("mrp", final, partial(mrp, model), model.name, is_synthetic=True)
        yield Estimator("drp", final, partial(drp, model), model.name)


def mrp(model: Model, measure: Measure, base: Base, statistic: Statistic) -> Linearised:
    """Return the MRP estimate. Only the multilevel model says how far it may be wrong, and gives a standard error."""
    weights, (domain,) = base.weights, base.domains
    if not model.has_people(domain):
        return _of_nobody(domain, statistic)
    mean = Linearised(_modelled(model, measure, domain))
    if model.name == "multilevel":
        influence, prior = model.influence(None, measure, domain)
        mean = Linearised(mean.value, influence, _population_scores(model, measure, base, mean.value), prior=prior)
    return mean.total_over(_modelled_people(weights, model, domain, None)) if statistic.is_total else mean


def drp(model: Model, measure: Measure, base: Base, statistic: Statistic) -> Linearised:
    """Return the DRP estimate. A total is the mean times the domain's people, so that the two always agree.

    A respondent moves the mean by (w + a) e: through the weighted mean, and through the model's correction. The
    estimate uses one prediction a cell. The residual e is from a prediction made without the respondent.
    """
    weights, (domain,), predictions = base.weights, base.domains, model.predictions.level(measure.column)
    if not model.has_people(domain):
        return _of_nobody(domain, statistic)
    value, scores, deviations = MEAN.linearised(base, measure.values * 1.0)
    modelled, likely = _modelled(model, measure, domain), base.counting(predictions.rates[0])
    bias = modelled - likely.mean(predictions.respondents)
    if np.isnan(value + bias).any():
        return _NONE
    _, explained, explained_deviations = MEAN.linearised(likely, predictions.held_out)
    through_model, prior = model.influence(weights.values, measure, domain)
    if weights.replicates and deviations is not None and explained_deviations is not None:
        shifts = weights.replicates.shifts(through_model[0])
        deviations = deviations - explained_deviations + shifts
    population = weights.population_scores(scores - explained) + _population_scores(model, measure, base, modelled)
    influence = weights.values * (scores - explained) + through_model
    mean = Linearised(value + bias, influence, population, deviations, prior, bias)
    return mean.total_over(_answerers(model, base)) if statistic.is_total else mean


def residual(weights: Weights, model: Model, domain: Domain) -> Floats:
    """Return DRP less MRP, which is the weighted mean of y − μ: (levels,)."""
    answered, likely = (Base(weights, [domain], m) for m in (model.outcome.counts, model.predictions.rates[0]))
    by_level = zip(model.outcome.values.T, model.predictions.respondents.T, strict=True)
    return np.concatenate([answered.mean(answers) - likely.mean(predictions) for answers, predictions in by_level])


def _of_nobody(domain: Domain, statistic: Statistic) -> Linearised:
    """People of whom none would answer have no mean, and a total of 0."""
    is_zero = statistic.is_total and domain.people is not None and domain.people.size > 0
    return Linearised(np.zeros(1), people=0.0) if is_zero else _NONE


def _modelled(model: Model, measure: Measure, domain: Domain) -> Floats:
    """Return the mean of the predictions over the domain's population, M(population)."""
    return np.array([model.people(domain).total(model.predictions.population[:, measure.column])])


def _population_scores(model: Model, measure: Measure, base: Base, mean: Floats) -> Floats | float:
    """The derivative of M(population) in each count of an unsure population."""
    if not base.weights.population_is_unsure or (people := base.domains[0].people) is None:
        return 0.0
    rates, means = model.predictions.rates[1], model.predictions.population[people.rows, measure.column]
    scores = (people.counts > 0) * rates[people.rows] * (means - mean[:, None]) / people.total(rates)
    return people.on_all_rows(scores, len(rates))


def _answerers(model: Model, base: Base) -> Linearised:
    """How many of the domain's people would answer: all if every respondent did, or else by DRP of answering."""
    weights, (domain,) = base.weights, base.domains
    assert domain.people is not None
    modelled = _modelled_people(weights, model, domain, weights.values)
    surprise = domain.people.size * (base.counts - model.predictions.rates[0])
    missed, scores, deviations = MEAN.linearised(Base(weights, [domain], np.ones(len(surprise))), surprise)
    population = weights.population_scores(scores) + modelled.population
    assert modelled.influence is not None
    if weights.replicates and deviations is not None and modelled.influence.any():
        deviations = deviations + weights.replicates.shifts(modelled.influence[0])
    influence = weights.values * scores + modelled.influence
    return Linearised(modelled.value + missed, influence, population, deviations, modelled.prior)


def _modelled_people(weights: Weights, model: Model, domain: Domain, corrected_by: Floats | None) -> Linearised:
    """How many of the domain's people the models expect to answer.

    The influence is that of the models' part in DRP under the weights that it is `corrected_by`, or else of MRP.
    """
    assert domain.people is not None
    rates, (influence, prior) = model.predictions.rates[1], model.influence_on_people(corrected_by, domain)
    people = Linearised(np.array([domain.people.total(rates)]), influence, prior=prior)
    if not weights.population_is_unsure:
        return people
    scores = domain.people.on_all_rows((domain.people.counts > 0) * rates[domain.people.rows], len(rates))[None]
    if weights.size_is_known:
        scores[:, weights.people.rows if weights.people else slice(None)] -= people.value[:, None] / weights.size
    return replace(people, population=scores)

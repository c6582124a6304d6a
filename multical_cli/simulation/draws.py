"""One simulated survey, estimated every way by the code that `drp` uses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.method import Method
from multical_cli.calibration.weighting import SOLVES_TO_CHOOSE, weigh
from multical_cli.estimators.analysis import ridge_order
from multical_cli.estimators.correction import Model
from multical_cli.estimators.drp import estimators_of
from multical_cli.estimators.rows import rows_of
from multical_cli.frozen import frozen
from multical_cli.models.predictions import predict
from multical_cli.models.training import Space
from multical_cli.settings.options import Settings
from multical_cli.simulation.rivals import collapsed_poststratification, inverse_propensity
from multical_cli.simulation.worlds import World
from multical_cli.statistics.base import Base, Domain
from multical_cli.statistics.engine import Estimator
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.statistic import Statistic
from multical_cli.statistics.weights import Weights
from multical_cli.survey.survey import Survey


@frozen
class Scored:
    outcome: str
    level: str
    estimator: str
    order: int | None
    model: str
    estimate: float
    ci_low: float
    ci_high: float
    n_eff: float
    relaxed: bool


def calibrated(sample: Survey, method: Method, settings: Settings) -> Weights:
    """A draw's calibrated weights. One that misses a level still counts: its margins are relaxed, as an area's are."""
    calibrator = Calibrator.of(sample, method, settings.simulation.draws * SOLVES_TO_CHOOSE).or_relaxed()
    return Weights(sample, weigh(calibrator, settings.weights).fit.weights, sample.targets.size, calibrator)


def run_draw(world: World, method: Method, settings: Settings, seed: tuple[int, ...]) -> list[Scored]:
    wanted, options = settings.simulation.estimators, settings.estimates
    sample, outcomes, rows = world.draw(np.random.default_rng(seed))
    population, cell = sample.population, world.universe.cell_of_row[rows]
    assert population
    plain = Weights(sample, np.ones(sample.n), sample.targets.size)
    rivals = {"poststratified": collapsed_poststratification, "propensity": inverse_propensity}
    simple = {
        name: replace(plain, values=make(world.universe, cell)) for name, make in rivals.items() if name in wanted
    }
    by_order = {1: calibrated(sample, method.raking(sample), settings)} if {"raking", "drp"} & set(wanted) else {}
    for order in range(2, method.order + 1) if {"weighted", "drp"} & set(wanted) else ():
        lambdas = method.lambdas and {k: value for k, value in method.lambdas.items() if k <= order}
        by_order[order] = calibrated(sample, replace(method, order=order, lambdas=lambdas), settings)
    oracle = replace(plain, values=population.counts[rows] / population.counts.sum() / world.chances[rows])
    names = [name for name in options.model if name != "none" and {"mrp", "drp"} & set(wanted)]
    space = Space.of(sample, population, settings.run.seed) if names else None
    order_of_ridge = min(ridge_order(options, len(sample.variables)), len(sample.variables))
    everyone, scored = [Domain.everyone(sample)], []
    for outcome in outcomes:
        models = [Model(predict(space, outcome, name, order_of_ridge), space, outcome) for name in names if space]
        found: list[tuple[int | None, Estimator]] = []
        found += [(None, each) for each in estimators_of({"unweighted": plain, **simple})]
        found.append((None, Estimator("oracle", oracle, _horvitz_thompson)))
        found += [(None, each) for each in estimators_of({"weighted": plain}, models) if each.name == "mrp"]
        for order, weights in by_order.items():
            found += [(order, each) for each in _on_calibrated(weights, order, models)]
        for at, estimator in found:
            is_relaxed = bool(estimator.weights.calibrator and estimator.weights.calibrator.relaxed)
            for row in rows_of(estimator, outcome, everyone, options.confidence) if estimator.name in wanted else ():
                figures = row.estimate, row.ci_low, row.ci_high, row.n_eff
                scored.append(Scored(row.outcome, row.level, row.estimator, at, row.model, *figures, is_relaxed))
    return scored


def _on_calibrated(weights: Weights, order: int, models: list[Model]) -> Iterator[Estimator]:
    for estimator in estimators_of({"weighted": weights}, models):
        if estimator.name != "mrp":
            yield (replace(estimator, name="raking") if (estimator.name, order) == ("weighted", 1) else estimator)


def _horvitz_thompson(measure: Measure, base: Base, statistic: Statistic) -> Linearised:
    """The mean under the true inverse probabilities, which are not rescaled to sum to the population."""
    terms = base.weights.values * measure.values / len(measure.values)
    return Linearised(terms.sum(keepdims=True), terms[None])

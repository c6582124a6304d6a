"""One simulated survey, estimated every way by the code that `drp` uses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.method import Method
from multical_cli.calibration.weighting import SOLVES_TO_CHOOSE, weigh
from multical_cli.estimators.analysis import ridge_order
from multical_cli.estimators.correction import Model
from multical_cli.estimators.measures import Domain, Measure, measures_of
from multical_cli.estimators.rows import Estimator, estimators_of, row
from multical_cli.models.predictions import predict
from multical_cli.models.training import Space
from multical_cli.settings.options import Settings
from multical_cli.simulation.rivals import collapsed_poststratification, inverse_propensity
from multical_cli.simulation.worlds import World
from multical_cli.statistics.weights import Estimate, Weights
from multical_cli.survey.survey import Survey


@dataclass(frozen=True)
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
    """A draw that misses a level still counts: its margins are relaxed, as a small area's are."""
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
    everyone, scored = [Domain(np.ones(sample.n, bool), population.counts)], []
    for outcome in outcomes:
        models = [Model(predict(space, outcome, name, order_of_ridge), space, outcome) for name in names if space]
        for measure in measures_of(outcome):
            found: list[tuple[int | None, Estimator]] = []
            found += [(None, each) for each in estimators_of({"unweighted": plain, **simple})]
            found.append((None, _horvitz_thompson(oracle, measure)))
            found += [(None, each) for each in estimators_of({"weighted": plain}, models) if each.name == "mrp"]
            for order, weights in by_order.items():
                found += [(order, each) for each in _on_calibrated(weights, order, models)]
            for at, estimator in found:
                if estimator.name in wanted:
                    result, calibrator = (
                        row(estimator, measure, everyone, options.confidence),
                        estimator.weights.calibrator,
                    )
                    figures = result.estimate, result.ci_low, result.ci_high, result.n_eff
                    scored.append(
                        Scored(
                            outcome.name,
                            measure.level,
                            estimator.name,
                            at,
                            estimator.model,
                            *figures,
                            bool(calibrator and calibrator.relaxed),
                        )
                    )
    return scored


def _on_calibrated(weights: Weights, order: int, models: list[Model]) -> Iterator[Estimator]:
    for estimator in estimators_of({"weighted": weights}, models):
        if estimator.name != "mrp":
            yield (replace(estimator, name="raking") if (estimator.name, order) == ("weighted", 1) else estimator)


def _horvitz_thompson(oracle: Weights, measure: Measure) -> Estimator:
    """The true inverse probabilities, not rescaled to sum to the population."""
    terms: Floats = oracle.values * measure.values / len(oracle.values)
    return Estimator("oracle", "", oracle, lambda measure, domain, total: Estimate(float(terms.sum()), terms))

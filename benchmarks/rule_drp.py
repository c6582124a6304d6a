"""The two λ rules under DRP as well as weighting, with the intervals that `drp` writes.

The samples are the first of those in the study of rules.
"""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.common import header, kept, line
from benchmarks.rule_paths import POPULATIONS, feasible_draw, one_seed
from multical_cli.calibration.path import LambdaPath
from multical_cli.calibration.rules import RULES
from multical_cli.estimators.correction import Model
from multical_cli.estimators.drp import estimators_of
from multical_cli.estimators.rows import rows_of
from multical_cli.models.predictions import predict
from multical_cli.models.training import Space
from multical_cli.parallel import Pool
from multical_cli.settings.groups.weighting import WeightOptions
from multical_cli.statistics.base import Domain
from multical_cli.statistics.weights import Weights

SEEDS = {1_000: range(100, 108), 5_000: range(100, 105)}
RESPONSES = ("main", "interactions", "shared")


def one_draw(world, seed):
    sample, outcome, calibrator = feasible_draw(world, np.random.default_rng(seed))
    path = LambdaPath(calibrator)
    space, people = Space.of(sample, sample.population, 0), sample.population.counts
    model = Model(predict(space, outcome, "boosting", 3), space, outcome)
    truth = np.average(world.answers[0].outcome.values[:, 0], weights=people)
    points = {"raking": path.raking} | {name: rule(path, WeightOptions()).point for name, rule in RULES.items()}
    for rule, point in points.items():
        weights = Weights(sample, point.fit.weights, sample.targets.size, calibrator)
        for estimator in estimators_of({"weighted": weights}, [model]):
            if estimator.name != "mrp":
                (found,) = rows_of(estimator, outcome, [Domain.everyone(sample)], 0.95)
                covers = found.ci_low <= truth <= found.ci_high
                yield {"rule": rule, "estimator": estimator.name, "error": found.estimate - truth, "covers": covers}


def draws(size, task):
    return kept("rule_drp", f"{size} {task[0]} {task[1]}", partial(one_seed, size, task, one_draw))


def rules():
    """RMSE over that of raking's weights, averaged over the populations. Errors come from resampling the seeds."""
    for size, seeds in SEEDS.items():
        table = pd.concat(Pool().map(partial(draws, size), list(product(POPULATIONS, seeds)), "Draws"))
        table["square"] = table["error"] ** 2
        means = table.groupby(["rule", "estimator", "response", "population", "seed"])[["square", "covers"]].mean()
        resamples = np.random.default_rng(0).integers(len(seeds), size=(500, len(seeds)))
        print(f"\nSamples of {size:,}; {len(table) // (6 * len(RESPONSES))} draws for each response model\n")
        header("weights", "estimator", *(f"RMSE: {name}" for name in RESPONSES), *(f"covers: {n}" for n in RESPONSES))
        for rule, estimator in product(("raking", *RULES), ("weighted", "drp")):
            ratios, covered = [], []
            for response in RESPONSES:
                ours, raking = (
                    means.loc[(*key, response), "square"].unstack().to_numpy()
                    for key in ((rule, estimator), ("raking", "weighted"))
                )
                ratios.append(
                    f"{ratio(ours, raking):.2f} ± {ratio(ours[:, resamples], raking[:, resamples]).std():.2f}"
                )
                by_seed = means.loc[(rule, estimator, response), "covers"].groupby("seed").mean()
                covered.append(f"{100 * by_seed.mean():.0f} ± {100 * by_seed.sem():.0f}%")
            line(rule, estimator, *ratios, *covered)


def ratio(ours, raking):
    """Of mean squared errors, whose first axis is the populations and last the seeds."""
    return np.sqrt(ours.mean(axis=-1) / raking.mean(axis=-1)).mean(axis=0)

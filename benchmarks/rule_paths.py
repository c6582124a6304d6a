"""For the study of rules: draw samples, and record each one's whole path so that any rule can be read off it."""

import math
from functools import cache, partial

import numpy as np
import pandas as pd

from benchmarks.common import ADULT_VARIABLES, DATA, PEW_VARIABLES, WORK
from multical_cli.api.python import job_from_frames
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.method import Method
from multical_cli.calibration.path import LambdaPath
from multical_cli.estimators.rows import rows_of
from multical_cli.intake.steps import take_in
from multical_cli.messages import Messages
from multical_cli.parallel import Pool
from multical_cli.simulation.simulate import build_worlds
from multical_cli.statistics.base import Domain
from multical_cli.statistics.engine import Estimator
from multical_cli.statistics.weights import Weights

POPULATIONS = {
    "adult": ("adult/population.csv.gz", {"vars": ADULT_VARIABLES, "no_count": True, "outcome": "over_50k"}),
    "pew2016_cces2016": (
        "pew2016_cces2016/population.csv.gz",
        {"vars": PEW_VARIABLES + "4", "count": "weight_proxy", "outcome": "rep_vote"},
    ),
    "cces2018_acs": (
        "cces2018_acs/respondents_all.csv.gz",
        {"vars": "region,eth,sex,age,educ,party", "no_count": True, "outcome": "abortion"},
    ),
}
GRID = (math.inf, *(10_000 / 2.5**step for step in range(11)))
CROSS_VALIDATED = GRID[:8]
FOLDS = 3
DRAWS_A_WORLD = 5


def chance_imbalance(calibrator):
    """The root of a simple random sample's expected squared imbalance: n Σ_k C(d, k) − Σ_k ‖D_kᵀt‖² / n."""
    goals = [calibrator.goal(order) for order in (2, 3)]
    squares = sum(goal.shares @ goal.shares + sum(goal.unreached.values()) for goal in goals)
    return math.sqrt(calibrator.n * (sum(len(goal.unreached) for goal in goals) - squares))


def dual_losses(calibrator, random):
    """The dual's loss, ½ mean(w²) − E_population(1 + g), on respondents that the weights were not fitted to."""
    folds, losses = random.permutation(calibrator.survey.n) % FOLDS, dict.fromkeys(CROSS_VALIDATED, 0.0)
    for fold in range(FOLDS):
        presence = (folds != fold) * calibrator.n / (folds != fold).sum()
        training, fit = calibrator.variant(presence), None
        for penalty in CROSS_VALIDATED:
            lambdas = calibrator.method.common(penalty)
            fit, problem = training.or_relaxed().fit(lambdas, fit), training.problem(lambdas)
            g = problem.matrix.apply(fit.coefficients)[calibrator.basis.cells.of_respondent[folds == fold]]
            losses[penalty] += np.mean(np.maximum(1 + g, 0) ** 2) / 2 - problem.targets @ fit.coefficients / problem.n
    return losses


@cache
def population(file):
    return pd.read_csv(DATA / file)


def feasible_draw(world, random):
    while True:
        sample, (outcome,), _ = world.draw(random)
        calibrator = Calibrator.of(sample, Method(order=3, solver="newton"))
        if calibrator.is_feasible:
            return sample, outcome, calibrator


def one_draw(world, seed):
    random = np.random.default_rng(seed)
    sample, outcome, calibrator = feasible_draw(world, random)
    path, everyone = LambdaPath(calibrator), [Domain.everyone(sample)]
    truth = np.average(world.answers[0].outcome.values[:, 0], weights=sample.population.counts)
    losses, chance = dual_losses(calibrator, random), chance_imbalance(calibrator)
    for penalty in GRID:
        point = path.at(penalty)
        weights = Weights(sample, point.fit.weights, sample.targets.size, calibrator)
        (row,) = rows_of(Estimator("weighted", weights), outcome, everyone, 0.95)
        yield {
            "lambda": penalty,
            "error": row.estimate - truth,
            "se": row.se,
            "n_eff": point.n_eff,
            "imbalance": point.imbalance,
            "chance": chance,
            "dual_loss": losses.get(penalty),
        }


def worlds_of(name, size, seed):
    """A seed fixes the three response models."""
    file, options = POPULATIONS[name]
    job = job_from_frames("simulate", None, population(file), {**options, "seed": seed, "sample_size": size})
    inputs, _, prepare = take_in(job.sources, job.intake_options, Messages())
    return build_worlds(prepare(inputs, Messages()), job.settings, Messages())


def one_seed(size, task, measured=one_draw):
    """A few samples are drawn under each response model."""
    name, seed = task
    worlds = worlds_of(name, size, seed)
    return pd.DataFrame(
        {"population": name, "response": response, "seed": seed, "draw": draw, **point}
        for index, (response, world) in enumerate(worlds.items())
        for draw in range(DRAWS_A_WORLD)
        for point in measured(world, [seed, index, draw])
    )


def paths(size, seeds):
    """Kept in the work folder, so that a new rule can be tried without solving again."""
    cache = WORK / f"paths_{size}_{seeds.start}_{seeds.stop}.csv"
    if not cache.exists():
        tasks = [(name, seed) for seed in seeds for name in POPULATIONS]
        pd.concat(Pool().map(partial(one_seed, size), tasks, "Paths")).to_csv(cache, index=False)
    return pd.read_csv(cache)

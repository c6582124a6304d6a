"""`simulate`: bias, RMSE, coverage and n_eff of each estimator, on the user's own population."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from multical_cli import progress
from multical_cli.api.python import job_from_frames
from multical_cli.api.result import Result
from multical_cli.api.run import WaveResult, run
from multical_cli.api.signatures import with_options
from multical_cli.calibration.method import resolve_method
from multical_cli.columns.levels import BLANK_LEVEL
from multical_cli.errors import InputError, OptionError
from multical_cli.inputs.stages import Prepared
from multical_cli.messages import Messages, listing, quoted
from multical_cli.parallel import Pool
from multical_cli.questions.outcomes import outcomes_of
from multical_cli.questions.reading import Reader
from multical_cli.questions.selection import select
from multical_cli.runs.job import Job
from multical_cli.settings.groups.estimates import ESTIMATORS, RESPONSES
from multical_cli.settings.options import Settings
from multical_cli.simulation.draws import run_draw
from multical_cli.simulation.surfaces import Universe
from multical_cli.simulation.worlds import Answers, World, modelled_answers, response_chances

_DEFAULT_ORDER = 4
_DEFAULT_SIZE = 1_000
_FITTED = ("forest", "logistic")


class SimulateResult(Result):
    @property
    def simulation(self) -> pd.DataFrame:
        return self.tables["simulation"]


@with_options
def simulate(population: pd.DataFrame, respondents: pd.DataFrame | None = None, **options: Any) -> SimulateResult:
    """Score the estimators on samples from `population`."""
    return run_simulate(job_from_frames("simulate", respondents, population, options))


def run_simulate(job: Job) -> SimulateResult:
    return run(job, _simulate, SimulateResult)


def build_worlds(prepared: Prepared, settings: Settings, messages: Messages) -> dict[str, World]:
    survey, options, tally = prepared.survey, settings.simulation, prepared.inputs.population
    assert survey.population
    assert tally
    responses = options.response or tuple(name for name in RESPONSES if (name in _FITTED) == bool(survey.n))
    if not survey.n and (fitted := [name for name in responses if name in _FITTED]):
        raise OptionError(f"--response {listing(fitted)} is fitted to real respondents. Give --respondents FILE.")
    # The level that `--missing level` makes for the weights is no answer.
    labels = {
        name: replace(
            each,
            texts=[
                "" if text == BLANK_LEVEL != was else text for text, was in zip(each.texts, each.answers, strict=True)
            ],
        )
        for name, each in tally.labels.items()
    }
    roles, cells = prepared.inputs.roles, np.arange(len(tally.counts))
    reader, source = Reader(labels, cells, cells * 0), next(iter(labels.values())).source
    # A cell stands for many rows, and those who were not asked are blank in it already.
    selections = (
        replace(each, asked=None)
        for each in select(roles.outcomes, roles.boxes, source, messages, named=roles.outcomes)
    )
    questions = [question for each in selections for question in reader.read(each, messages)[0]]
    outcomes = [outcome for question in questions for outcome in outcomes_of(question)]
    for outcome in outcomes:
        if not outcome.answered.all() or outcome.is_constant:
            fault = "is the same for everyone" if outcome.answered.all() else "has blanks"
            raise InputError(
                f"{tally.name}, column {quoted(outcome.name)} {fault}. A simulation needs an outcome that is known "
                "for all, and varies."
            )
    counts, universe = survey.population.counts, Universe.of(survey, survey.population)
    with progress.task("Fitting the response models"):
        answers = [
            modelled_answers(each, universe, counts) if options.outcome_source == "model" else Answers(each)
            for each in outcomes
        ]
        chances = {
            name: response_chances(name, universe, answers[0].outcome, counts, settings.run.seed) for name in responses
        }
    size = options.sample_size or survey.n or _DEFAULT_SIZE
    return {name: World(survey, universe, answers, each, size) for name, each in chances.items()}


def _simulate(prepared: Prepared, settings: Settings, messages: Messages) -> WaveResult:
    survey, draws, options = prepared.survey, settings.simulation.draws, settings.weights
    assert survey.population
    if options.order is None and not isinstance(options.lambda_, dict):
        options = replace(options, order=min(_DEFAULT_ORDER, len(survey.variables)))
    method, worlds = resolve_method(survey, options, messages), build_worlds(prepared, settings, messages)
    pool, frames = Pool.of(settings.run), []
    for name, world in worlds.items():
        seeds = [(settings.run.seed, RESPONSES.index(name), draw) for draw in range(draws)]
        scored = pool.map(partial(run_draw, world, method, settings), seeds, f"Simulating {name}")
        counts = survey.population.counts
        truths = {
            (a.outcome.name, m.level): np.average(m.values, weights=counts)
            for a in world.answers
            for m in a.outcome.measures
        }
        frames.append(_scores(pd.DataFrame([vars(each) for draw in scored for each in draw]), truths, name))
    table = pd.concat(frames, ignore_index=True)
    for name, relaxed in table.groupby("response", sort=False)["relaxed"].max().items():
        if relaxed:
            messages.warn(
                f"{name}: in {relaxed:,} of {draws:,} draws no weights met the targets. They count, with soft margins."
            )
    size = next(iter(worlds.values())).size
    summary = {
        "n": size,
        "draws": draws,
        "variables": survey.names,
        "responses": list(worlds),
        "population_size": survey.targets.size,
    }
    return WaveResult(summary, {"simulation": table})


def _scores(draws: pd.DataFrame, truths: dict[tuple[str, str], Any], response: str) -> pd.DataFrame:
    if draws.empty:
        raise OptionError("Nothing is left to simulate. Check --estimators against --order and --model.")
    rows = []
    keys = ["outcome", "level", "estimator", "order", "model"]
    for (outcome, level, estimator, order, model), group in draws.groupby(keys, sort=False, dropna=False):
        truth = float(truths[outcome, level])
        errors = group["estimate"] - truth
        rmse = float(np.sqrt((errors**2).mean()))
        covered = (
            ((group["ci_low"] <= truth) & (truth <= group["ci_high"])).astype(float).where(group["ci_low"].notna())
        )
        rows.append(
            {
                "response": response,
                "outcome": outcome,
                "estimator": estimator,
                "order": order,
                "model": model,
                "bias": errors.mean(),
                "rmse": rmse,
                "coverage": covered.mean(),
                "n_eff": group["n_eff"].mean(),
                "bias_mcse": errors.sem(),
                "rmse_mcse": (errors**2).sem() / (2 * rmse) if rmse else 0.0,
                "coverage_mcse": covered.sem(),
                "n_eff_mcse": group["n_eff"].sem(),
                "level": level,
                "truth": truth,
                "draws": len(group),
                "relaxed": int(group["relaxed"].sum()),
            }
        )
    rows.sort(key=lambda row: (list(truths).index((row["outcome"], row["level"])), ESTIMATORS.index(row["estimator"])))
    return pd.DataFrame(rows).astype({"order": "Int64"})

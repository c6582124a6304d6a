"""Fit an outcome model, and lay its predictions over the respondents and the population."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.models.multilevel_model import Multilevel
from multical_cli.models.ridge import fit_main_effects, fit_ridge
from multical_cli.models.training import IDLE, Fitted, Penalties, Space, Start, Training
from multical_cli.models.trees import fit_boosting, fit_forest
from multical_cli.questions.outcomes import Outcome
from multical_cli.statistics.measures import Measure

_ADDING: dict[str, Callable[[Training], Fitted]] = {"boosting": fit_boosting, "ridge": fit_ridge, "forest": fit_forest}
_LEAST_ANSWER_RATE = 1e-3

# A chance for each respondent, and for each row of the population.
Rates = tuple[Floats, Floats]


@dataclass(frozen=True)
class Predictions:
    """One model's predictions, in the outcome's units. `level` drops the axis of levels.

    respondents, held_out: (respondents, levels), fitted with and without each one's fold.
    population: (population rows, levels).
    rates: the modelled chances of answering, (respondents,) and (population rows,).
    rmse, r_squared: of the held-out predictions.
    multilevel: the model itself, or what it started from. `penalties` describe only what was added to that.
    """

    model: str
    respondents: Floats
    held_out: Floats
    population: Floats
    rates: Rates
    tuning: dict[str, float]
    penalties: Penalties
    rmse: float
    r_squared: float
    multilevel: Multilevel | None

    def level(self, column: int) -> "Predictions":
        respondents, held_out, population = (
            each[:, column] for each in (self.respondents, self.held_out, self.population)
        )
        return replace(self, respondents=respondents, held_out=held_out, population=population)


def chances_of_counting(space: Space, model: str, order: int) -> Rates:
    """Return `--among`'s chances as a model takes them: known where the population has them, or else an outcome."""
    among = space.survey.among
    assert among
    if among.population is not None:
        return among.respondents, among.population
    if np.ptp(among.respondents) == 0:
        return among.respondents, np.full(len(space.cell_of_row), among.respondents[0])
    counts = Measure("counts", "counts", "option", among.respondents, np.ones(space.survey.n, bool))
    found = predict(space, Outcome("", "", (counts,)), model, order)
    respondents, population = (np.clip(x[:, 0], _LEAST_ANSWER_RATE, 1) for x in (found.respondents, found.population))
    return respondents, population


def predict(space: Space, outcome: Outcome, model: str, order: int, counting: Rates | None = None) -> Predictions:
    """With areas, every model starts from the multilevel one, which for ridge has no link.

    With the chances of `counting`, the outcome is predicted among those who count.
    """
    is_pair = outcome.has_rivals and len(outcome.levels) == 2
    learnt, rates = slice(1 if is_pair else None), _answer_rates(space, outcome)
    if counting:
        rates = rates[0] * counting[0], rates[1] * counting[1]
    training = Training(space, outcome.values[:, learnt], outcome.answered, order)
    multilevel = None
    of_respondents: Floats | float = 0.0
    of_people: Floats | float = 0.0
    if model == "multilevel" or space.setting:
        multilevel = Multilevel.of(space.frame(outcome.key), outcome, training.weights, rates[1], model == "ridge")
        of_respondents, of_people = multilevel.respondents[:, learnt], multilevel.population[:, learnt]
        training = replace(training, start=_start(training, multilevel, outcome, learnt))
    fitted = training.start.fitted if training.start and model == "multilevel" else _ADDING[model](training)

    def finished(values: Floats) -> Floats:
        values = np.hstack([values, 1 - values]) if is_pair else values
        # The ridge model stays linear in the outcome, so that it has implied weights.
        if outcome.is_share and model != "ridge":
            values = np.clip(values, 0, 1)
            if outcome.has_rivals:
                values = values / np.maximum(values.sum(axis=1, keepdims=True), 1e-300)
        return values

    held_out, answers = finished(fitted.held_out), outcome.values[outcome.answered]
    error = float(np.square(answers - held_out[outcome.answered]).mean())
    return Predictions(
        model=model,
        respondents=finished(fitted.cells[training.cell] + of_respondents),
        held_out=held_out,
        population=finished(fitted.population[space.cell_of_row] + of_people),
        rates=rates,
        tuning=(multilevel.tuning if multilevel else {}) | fitted.tuning,
        penalties=fitted.penalties,
        rmse=error**0.5,
        r_squared=1 - error / max(float(answers.var(axis=0).mean()), 1e-300),
        multilevel=multilevel,
    )


def _start(training: Training, multilevel: Multilevel, outcome: Outcome, learnt: slice) -> Start:
    """The multilevel model, fitted again without each fold. It is not by cell, so there the next model starts at 0."""
    held_out, by_fold = np.empty_like(training.values), []
    for train, held in training.splits():
        by_fold.append(multilevel.trained_on(train, outcome.values)[:, learnt])
        held_out[held] = by_fold[-1][held]
    space, levels = training.space, held_out.shape[1]
    cells, population = np.zeros((len(space.basis.cells), levels)), np.zeros((space.codes.shape[1], levels))
    return Start(Fitted(cells, population, held_out, {}, Penalties(IDLE)), multilevel.respondents[:, learnt], by_fold)


def _answer_rates(space: Space, outcome: Outcome) -> Rates:
    """The chances of answering, among those whose answers would teach anything."""
    asked = space.weights > 0
    if outcome.answered[asked].all():
        return np.ones(len(asked)), np.ones(len(space.cell_of_row))
    training = Training(space, outcome.answered.astype(float)[:, None], asked)
    fitted = fit_main_effects(training).fitted
    cells, population = (np.clip(rates[:, 0], _LEAST_ANSWER_RATE, 1) for rates in (fitted.cells, fitted.population))
    return cells[training.cell], population[space.cell_of_row]

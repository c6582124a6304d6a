"""Fit an outcome model, and lay its predictions over the respondents and the population."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.estimation.models.ridge import fit_main_effects, fit_ridge
from multical_cli.estimation.models.training import Fitted, Penalties, Space, Training
from multical_cli.estimation.models.trees import fit_boosting, fit_forest
from multical_cli.survey.outcomes import Outcome

_MODELS: dict[str, Callable[[Training], Fitted]] = {"boosting": fit_boosting, "ridge": fit_ridge, "forest": fit_forest}
_LEAST_ANSWER_RATE = 1e-3


@dataclass(frozen=True)
class Predictions:
    """One model's predictions, in the outcome's units. `level` drops the axis of levels.

    respondents, held_out: (respondents, levels), fitted with and without each one's fold.
    population: (population rows, levels).
    rates: the modelled chances of answering, (respondents,) and (population rows,).
    rmse, r_squared: of the held-out predictions.
    """

    model: str
    respondents: Floats
    held_out: Floats
    population: Floats
    rates: tuple[Floats, Floats]
    tuning: dict[str, float]
    penalties: Penalties
    rmse: float
    r_squared: float

    def level(self, column: int) -> "Predictions":
        respondents, held_out, population = (
            each[:, column] for each in (self.respondents, self.held_out, self.population)
        )
        return replace(self, respondents=respondents, held_out=held_out, population=population)


def predict(space: Space, outcome: Outcome, model: str, order: int) -> Predictions:
    is_pair = len(outcome.levels) == 2 and not outcome.is_multi
    training = Training(space, outcome.values[:, :1] if is_pair else outcome.values, outcome.answered, order)
    fitted = _MODELS[model](training)

    def finished(values: Floats) -> Floats:
        values = np.hstack([values, 1 - values]) if is_pair else values
        # The ridge model stays linear in the outcome, so that it has implied weights.
        if outcome.is_share and model != "ridge":
            values = np.clip(values, 0, 1)
            if len(outcome.levels) > 1 and not outcome.is_multi:
                values = values / np.maximum(values.sum(axis=1, keepdims=True), 1e-300)
        return values

    held_out, answers = finished(fitted.held_out), outcome.values[outcome.answered]
    error = float(np.square(answers - held_out[outcome.answered]).mean())
    return Predictions(
        model=model,
        respondents=finished(fitted.cells)[training.cell],
        held_out=held_out,
        population=finished(fitted.population)[space.cell_of_row],
        rates=_answer_rates(space, outcome),
        tuning=fitted.tuning,
        penalties=fitted.penalties,
        rmse=error**0.5,
        r_squared=1 - error / max(float(answers.var(axis=0).mean()), 1e-300),
    )


def _answer_rates(space: Space, outcome: Outcome) -> tuple[Floats, Floats]:
    everyone = np.ones(len(outcome.answered), bool)
    if outcome.answered.all():
        return np.ones(len(everyone)), np.ones(len(space.cell_of_row))
    training = Training(space, outcome.answered.astype(float)[:, None], everyone)
    fitted, _ = fit_main_effects(training)
    cells, population = (np.clip(rates[:, 0], _LEAST_ANSWER_RATE, 1) for rates in (fitted.cells, fitted.population))
    return cells[training.cell], population[space.cell_of_row]

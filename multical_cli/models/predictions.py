"""Fit an outcome model, and lay its predictions over the respondents and the population."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.frozen import frozen
from multical_cli.models import blanks
from multical_cli.models.multilevel_model import Multilevel
from multical_cli.models.ridge import fit_main_effects, fit_ridge
from multical_cli.models.training import IDLE, Fitted, Penalties, Space, Start, Training
from multical_cli.models.trees import fit_boosting, fit_forest
from multical_cli.questions.outcomes import Outcome
from multical_cli.statistics.measures import Measure

# The quick model of who answers, where almost everyone does. It knows nothing of areas.
_MAIN_EFFECTS = "main effects"
_ADDING: dict[str, Callable[[Training], Fitted]] = {
    "boosting": fit_boosting,
    "ridge": fit_ridge,
    "forest": fit_forest,
    _MAIN_EFFECTS: lambda training: fit_main_effects(training).fitted,
}
_LEAST_ANSWER_RATE = 1e-3

# A chance for each respondent, and for each row of the population.
Rates = tuple[Floats, Floats]


@frozen
class Chances:
    """The chance of passing one step on the way to being counted: meeting `--among`, or then answering.

    learnt: if it is modelled, its predictions, the outcome that they are of, and the weights that they were learnt by.
    The `rates` of those predictions are 0 in groups that never pass, and otherwise 1.
    """

    rates: Rates
    learnt: "tuple[Predictions, Outcome, Floats] | None" = None


@frozen
class Predictions:
    """One model's predictions, in the outcome's units. `level` drops the axis of levels.

    respondents, held_out: (respondents, levels), fitted with and without each one's fold.
    population: (population rows, levels).
    rates: the chances of counting, (respondents,) and (population rows,). They are the product of those in `counting`.
    rmse, r_squared: of the held-out predictions.
    multilevel: the model itself, or what it started from. `penalties` describe only what was added to that.
    """

    model: str
    respondents: Floats
    held_out: Floats
    population: Floats
    rates: Rates
    counting: tuple[Chances, ...]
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


def chances_of_counting(space: Space, model: str, order: int) -> Chances:
    """Return `--among`'s chances as a model takes them: known where the population has them, or else an outcome."""
    among = space.survey.among
    assert among
    if among.population is not None:
        return Chances((among.respondents, among.population))
    return _chances(space, among.respondents, model, order)


def chances_of_answering(space: Space, answered: Mask, model: str, order: int) -> Chances:
    """Return the chances of answering, among those who have weight in the space."""
    return _chances(space, answered * 1.0, model, order)


def _chances(space: Space, passed: Floats, model: str, order: int) -> Chances:
    """Predict how far each one passes a step, from 0 to 1, as any outcome is. A group that never does has 0."""
    ours, theirs = blanks.could_answer(space, passed > 0)
    asked, possible = ours & (space.weights > 0), (ours * 1.0, theirs * 1.0)
    if np.ptp(passed[asked]) == 0:
        return Chances((ours * passed[asked][0], theirs * passed[asked][0]))
    if blanks.are_few(space, passed == 1, asked):
        model = _MAIN_EFFECTS
    outcome = Outcome("", "", (Measure("counts", "counts", "option", passed * asked, asked),))
    found = predict(space, outcome, model, order, [Chances(possible)])
    respondents, population = (np.clip(x[:, 0], _LEAST_ANSWER_RATE, 1) for x in (found.respondents, found.population))
    rates = respondents * ours, population * theirs
    if space.setting and found.multilevel:
        rates = _with_unplaced(rates, passed, space.weights, found.multilevel.frame.respondents.codes[0] >= 0)
    return Chances(rates, (found, outcome, space.weights))


def _with_unplaced(rates: Rates, passed: Floats, weights: Floats, is_placed: Mask) -> Rates:
    """Spread the respondents whose area is blank over all areas, where they live.

    Those who break off give neither an area nor an answer, so the areas' own respondents overstate who answers.
    """
    placed = weights * is_placed
    if is_placed.all() or not placed @ rates[0] > 0:
        return rates
    respondents = np.where(is_placed, rates[0], np.average(rates[0], weights=placed))
    scale = float(weights @ passed / (weights @ respondents))
    return np.minimum(respondents * scale, 1), np.minimum(rates[1] * scale, 1)


def product_of(rates: Sequence[Rates]) -> Rates:
    """Return the chances of passing all of these steps."""
    return np.prod([ours for ours, _ in rates], axis=0), np.prod([theirs for _, theirs in rates], axis=0)


def predict(space: Space, outcome: Outcome, model: str, order: int, counting: Sequence[Chances] = ()) -> Predictions:
    """Predict the outcome among those who count, by the chances in `counting` or else those of answering it.

    With areas, every model starts from the multilevel one, which for ridge has no link.
    """
    is_pair = outcome.has_rivals and len(outcome.levels) == 2
    counting = counting or [chances_of_answering(space, outcome.answered, model, order)]
    learnt, rates = slice(1 if is_pair else None), product_of([each.rates for each in counting])
    training = Training(space, outcome.values[:, learnt], outcome.answered & (space.weights > 0), order)
    multilevel = None
    of_respondents: Floats | float = 0.0
    of_people: Floats | float = 0.0
    if model == "multilevel" or (space.setting and model != _MAIN_EFFECTS):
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

    held_out, answers = finished(fitted.held_out), outcome.values[training.answered]
    error = float(np.square(answers - held_out[training.answered]).mean())
    return Predictions(
        model=model,
        respondents=finished(fitted.cells[training.cell] + of_respondents),
        held_out=held_out,
        population=finished(fitted.population[space.cell_of_row] + of_people),
        rates=rates,
        counting=tuple(counting),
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

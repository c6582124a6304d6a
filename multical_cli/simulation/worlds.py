"""A simulated world: who responds, what they answer, and the truth."""

from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.frozen import frozen
from multical_cli.models import trees
from multical_cli.questions.outcomes import Outcome
from multical_cli.simulation.surfaces import Universe
from multical_cli.survey.design import Design
from multical_cli.survey.survey import Survey

# Standard deviations of the parts of the log response rate.
_MAIN_SPREAD = 0.5
_RANDOM_SPREAD = 0.5
_SHARED_SPREAD = 0.22
_SHARED_PENALTY = 30.0
_UNDER_REGULARISED = 1.0
_FOREST_TREES = 500
_LEAST_RELATIVE_RATE = 1e-3


@frozen
class Answers:
    """An outcome by population row. With `noise`, its values are expectations from which answers are drawn."""

    outcome: Outcome
    noise: float | None = None

    def draw(self, rows: Ints, random: np.random.Generator) -> Outcome:
        drawn = self.outcome.take(rows)
        if self.noise is None:
            return drawn
        if not drawn.is_share:
            return drawn.with_values(drawn.values + self.noise * random.standard_normal(drawn.values.shape))
        if drawn.is_multi:
            return drawn.with_values((random.random(drawn.values.shape) < drawn.values) * 1.0)
        below = random.random((len(rows), 1)) < drawn.values.cumsum(axis=1)
        return drawn.with_values((below & (below.cumsum(axis=1) == 1)) * 1.0)


@frozen
class World:
    """`chances` is each population row's probability of being a given respondent."""

    survey: Survey
    universe: Universe
    answers: list[Answers]
    chances: Floats
    size: int

    def draw(self, random: np.random.Generator) -> tuple[Survey, list[Outcome], Ints]:
        """A sample drawn with replacement, its answers, and its population rows."""
        assert self.survey.population
        rows = random.choice(len(self.chances), self.size, p=self.chances)
        sample = replace(
            self.survey,
            rows=np.arange(self.size),
            codes=self.survey.population.codes.take(rows, axis=1),
            numbers=np.zeros((0, self.size)),
            base=np.ones(self.size),
            design=Design.simple(self.size),
        )
        return sample, [each.draw(rows, random) for each in self.answers], rows


def modelled_answers(outcome: Outcome, universe: Universe, counts: Floats) -> Answers:
    """The paper's under-regularised fourth-order model: logistic for shares, linear for numbers."""
    means = [universe.means(column, counts) for column in outcome.values.T]
    if outcome.is_share:
        fitted = np.column_stack(
            [universe.logistic(universe.people * m, universe.people, 4, _UNDER_REGULARISED) for m in means]
        )
        fitted = fitted / fitted.sum(axis=1, keepdims=True) if len(means) > 1 and not outcome.is_multi else fitted
    else:
        fitted = universe.linear(means[0], 4, _UNDER_REGULARISED)[:, None]
    values = fitted[universe.cell_of_row]
    noise = np.sqrt(np.average(np.square(outcome.values - values)[:, 0], weights=counts))
    return Answers(outcome.with_values(values), float(noise))


def response_chances(name: str, universe: Universe, outcome: Outcome, counts: Floats, seed: int) -> Floats:
    rates = (
        _fitted_rates(name, universe, seed)
        if name in ("forest", "logistic")
        else _made_up_rates(name, universe, outcome, counts, seed)
    )
    rates = np.maximum(rates, _LEAST_RELATIVE_RATE * np.average(rates, weights=universe.people))
    chances = counts * rates[universe.cell_of_row]
    return chances / chances.sum()


def _fitted_rates(name: str, universe: Universe, seed: int) -> Floats:
    """The chance that a row of the stacked files, respondents and population, is a respondent."""
    trials = universe.people + universe.respondents
    if name == "logistic":
        return universe.logistic(universe.respondents, trials, 4, _UNDER_REGULARISED)
    predictors = universe.basis.cells.codes.T.astype(float)
    # Each cell is repeated, so that bagging thins a cell rather than removing it.
    copies = np.repeat(np.arange(len(trials)), max(1, 2_000 // len(trials)))
    shares = universe.respondents / np.maximum(trials, 1e-300)
    data = trees.dataset(
        predictors[copies], shares[copies], predictors.shape[1], (trials / np.bincount(copies))[copies]
    )
    settings = {**trees.FOREST, "min_data_in_leaf": 1, "min_sum_hessian_in_leaf": 20.0}
    return trees.predict(trees.grow(data, settings, seed, _FOREST_TREES), predictors)


def _made_up_rates(name: str, universe: Universe, outcome: Outcome, counts: Floats, seed: int) -> Floats:
    """Log-linear rates: random main effects, then random interactions or those of the outcome itself."""
    random, margins = np.random.default_rng(seed), universe.basis.margins
    log_rate = _MAIN_SPREAD * universe.standardised(margins.apply(random.standard_normal(len(margins))))
    if name == "interactions":
        matrix = universe.matrix(3, 1.0)
        surface, spread = matrix.apply(random.standard_normal(len(matrix.penalty))), _RANDOM_SPREAD
    elif name == "shared":
        means = universe.standardised(universe.means(outcome.values[:, 0], counts))
        surface, spread = universe.linear(means, 3, _SHARED_PENALTY), _SHARED_SPREAD
    else:
        return np.exp(log_rate)
    beyond_main_effects = universe.standardised(surface - universe.linear(surface, 1, np.inf))
    return np.exp(log_rate + spread * np.clip(beyond_main_effects, -4, 4))

"""What every outcome model is given, and what it gives back."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.calibration.goals import cells_of
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells
from multical_cli.models.frame import Frame, Setting
from multical_cli.solver.basis import Basis
from multical_cli.survey.survey import Grouping, Survey, Variable
from multical_cli.survey.targets import Population

FOLDS = 5
# A penalty at which a ridge model has no effects left, in respondents.
IDLE = 1e9


@frozen
class Space:
    """The cells that a model learns from, and those that it predicts.

    basis: the respondents' cells.
    codes: (variables, population cells). features: (moments, population cells), standardised.
    cell_of_row: (population rows,), each row's population cell.
    folds: (respondents,), from 0 to FOLDS − 1.
    setting: the areas, if the models know of them. They do not split the cells: the multilevel model alone sees them.
    weights: (respondents,), by which the models count each answer. They are the base weights, or a file's own.
    """

    basis: Basis
    codes: Ints
    features: Floats
    cell_of_row: Ints
    folds: Ints
    seed: int
    survey: Survey
    population: Population
    setting: Setting | None
    weights: Floats

    @classmethod
    def of(
        cls,
        survey: Survey,
        population: Population,
        seed: int,
        extra: Grouping | None = None,
        setting: Setting | None = None,
    ) -> "Space":
        """`extra` joins the variables, with a level of its own for blanks. A cluster stays within one fold."""
        codes = population.codes
        if extra and extra.of_respondent is not None and extra.of_population is not None:
            size = len(extra.levels) + 1
            variables = (*survey.variables, Variable(extra.name, (*extra.levels, "")))
            survey = replace(survey, variables=variables, codes=np.vstack([survey.codes, extra.of_respondent % size]))
            codes = np.vstack([codes, extra.of_population % size])
        ids, example = group_cells(codes, population.numbers)
        features = survey.features(population.numbers[:, example])
        order = np.random.default_rng(seed).permutation(len(survey.design.stratum_of_cluster))
        folds = (order % FOLDS)[survey.design.cluster]
        basis, people = Basis(cells_of(survey)), replace(population, codes=codes)
        return cls(basis, codes.take(example, axis=1), features, ids, folds, seed, survey, people, setting, survey.base)

    def weighted(self, weights: Floats) -> "Space":
        """The space in which each answer teaches by these weights, scaled to average one where they are positive."""
        return replace(self, weights=np.maximum(weights, 0) / weights[weights > 0].mean())

    def frame(self, outcome: str) -> Frame:
        """The multilevel model's terms. Outcomes without a baseline share them."""
        if self.setting and outcome in self.setting.data.baselines:
            return Frame.of(self.survey, self.population, self.setting, outcome)
        return self._frame

    @cached_property
    def _frame(self) -> Frame:
        return Frame.of(self.survey, self.population, self.setting)

    @cached_property
    def predictors(self) -> tuple[Floats, Floats]:
        """A row for each respondent cell, and for each population cell: codes, then features."""
        cells = self.basis.cells
        return np.vstack([cells.codes, cells.features]).T.copy(), np.vstack([self.codes, self.features]).T.copy()


@frozen
class Training:
    """`values` has a row for each respondent and a column for each level. `order` is the ridge model's.

    With a `start`, a model learns only what that leaves.
    """

    space: Space
    values: Floats
    answered: Mask
    order: int = 1
    start: "Start | None" = None

    @property
    def weights(self) -> Floats:
        return self.space.weights

    @property
    def cell(self) -> Ints:
        return self.space.basis.cells.of_respondent

    def splits(self) -> Iterator[tuple[Mask, Mask]]:
        """Who trains and who is held out, for each fold. If one fold holds every answer, it trains on itself."""
        for fold in range(FOLDS):
            held = self.space.folds == fold
            if held.any():
                train = self.answered & ~held
                yield (train if train.any() else self.answered), held

    def loss(self, predictions: Floats) -> float:
        return self.squares(self.values - predictions)

    def squares(self, errors: Floats) -> float:
        """The weighted sum over those who answered, of (respondents,) or (respondents, levels)."""
        return float(np.sum((self.weights * self.answered) @ np.square(errors)))


@frozen
class Penalties:
    """A ridge model's: on its main effects, and on its interactions up to `order`. Both are in respondents."""

    main: float
    order: int = 1
    interactions: float = math.inf

    @property
    def is_idle(self) -> bool:
        return self.main >= IDLE and self.interactions == math.inf


@frozen
class Fitted:
    """Predictions in the outcome's units, with a column for each level.

    cells: (respondent cells, levels). population: (population cells, levels).
    held_out: (respondents, levels), each from a fit without that respondent's fold.
    penalties: those of this model if it is a ridge, or else of one that follows the answers about as closely.
    """

    cells: Floats
    population: Floats
    held_out: Floats
    tuning: dict[str, float]
    penalties: Penalties


@frozen
class Start:
    """A first model's predictions, to which another adds. They may differ within a cell, by area.

    fitted: what the other model's own are added to. If the first is not by cell, only its `held_out` is there.
    respondents: (respondents, levels). by_fold: the same, from those who train in each of the splits.
    """

    fitted: Fitted
    respondents: Floats
    by_fold: list[Floats]

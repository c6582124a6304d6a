"""What every outcome model is given, and what it gives back."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.calibration.goals import cells_of
from multical_cli.groupby import group_cells
from multical_cli.solver.basis import Basis
from multical_cli.survey.survey import Grouping, Survey, Variable
from multical_cli.survey.targets import Population

FOLDS = 5


@dataclass(frozen=True)
class Space:
    """The cells that a model learns from, and those that it predicts.

    basis: the respondents' cells.
    codes: (variables, population cells). features: (moments, population cells), standardised.
    cell_of_row: (population rows,), each row's population cell.
    folds: (respondents,), from 0 to FOLDS − 1.
    """

    basis: Basis
    codes: Ints
    features: Floats
    cell_of_row: Ints
    folds: Ints
    seed: int

    @classmethod
    def of(cls, survey: Survey, population: Population, seed: int, extra: Grouping | None = None) -> "Space":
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
        return cls(Basis(cells_of(survey)), codes.take(example, axis=1), features, ids, folds, seed)

    @cached_property
    def predictors(self) -> tuple[Floats, Floats]:
        """A row for each respondent cell, and for each population cell: codes, then features."""
        cells = self.basis.cells
        return np.vstack([cells.codes, cells.features]).T.copy(), np.vstack([self.codes, self.features]).T.copy()


@dataclass(frozen=True)
class Training:
    """`values` has a row for each respondent and a column for each level. `order` is the ridge model's."""

    space: Space
    values: Floats
    answered: Mask
    order: int = 1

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
        return float(np.square(self.values - predictions)[self.answered].sum())


@dataclass(frozen=True)
class Penalties:
    """A ridge model's: on its main effects, and on its interactions up to `order`. Both are in respondents."""

    main: float
    order: int = 1
    interactions: float = math.inf


@dataclass(frozen=True)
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

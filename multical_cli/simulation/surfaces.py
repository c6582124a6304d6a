"""Smooth functions of the population's cells, from which responses and outcomes are simulated."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from multical_cli.arrays import Floats, Ints
from multical_cli.calibration.goals import cells_of, check_order_fits
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.models.ridge import NEARLY_FREE, ridge_matrix
from multical_cli.solver.basis import Basis
from multical_cli.solver.problem import Matrix
from multical_cli.solver.systems import regression
from multical_cli.survey.survey import Survey
from multical_cli.survey.targets import Population

_LOGISTIC_STEPS = 25
_LOGISTIC_TOLERANCE = 1e-2
_LONGEST_LOGIT_STEP = 3.0


@frozen
class Universe:
    """The cells of the population and of any real respondents.

    `people` rescales the population's counts to its effective number of rows, the evidence that it holds.
    """

    basis: Basis
    cell_of_row: Ints
    people: Floats
    respondents: Floats

    @classmethod
    def of(cls, survey: Survey, population: Population) -> "Universe":
        both = replace(survey, codes=np.hstack([population.codes, survey.codes]))
        cells, rows = (cells_of(replace(both, numbers=np.zeros((0, both.codes.shape[1])))), len(population.counts))
        cell_of_row, cell_of_respondent = np.split(cells.of_respondent, [rows])
        evidence = max(population.counts.sum() ** 2 / population.squares.sum(), rows)
        people = sum_by(cell_of_row, population.counts, len(cells)) * evidence / population.counts.sum()
        return cls(Basis(cells), cell_of_row, people, np.bincount(cell_of_respondent, minlength=len(cells)) * 1.0)

    def matrix(self, order: int, penalty: float, main: float = NEARLY_FREE) -> Matrix:
        order = min(order, len(self.basis.cells.sizes))
        check_order_fits(self.basis.cells, order)
        return ridge_matrix(self.basis, main, order, penalty)

    def linear(self, means: Floats, order: int, penalty: float) -> Floats:
        """The ridge fit of the cells' means."""
        matrix, centre = self.matrix(order, penalty), np.average(means, weights=self.people)
        fit = regression(matrix, self.people)
        return centre + matrix.apply(fit(matrix.totals(self.people * (means - centre))))

    def logistic(self, successes: Floats, trials: Floats, order: int, penalty: float) -> Floats:
        """The probabilities of a multilevel logistic model, by Newton's method."""
        matrix = self.matrix(order, penalty, main=min(penalty, 1.0))
        theta = np.zeros(len(matrix.penalty))
        theta[self.basis.margins.spans[()]] = np.log((successes.sum() + 0.5) / ((trials - successes).sum() + 0.5))
        for _ in range(_LOGISTIC_STEPS):
            p = expit(matrix.apply(theta))
            gradient = matrix.totals(successes - trials * p) - matrix.penalty * theta
            step = regression(matrix, trials * p * (1 - p), rough=True)(gradient)
            length = float(np.abs(matrix.apply(step)).max())
            theta += step * min(1, _LONGEST_LOGIT_STEP / max(length, 1e-300))
            if length < _LOGISTIC_TOLERANCE:
                break
        return expit(matrix.apply(theta))

    def means(self, values: Floats, counts: Floats) -> Floats:
        """Each cell's mean of a value given by population row."""
        sums, totals = (sum_by(self.cell_of_row, each, len(self.people)) for each in (values * counts, counts))
        return sums / np.maximum(totals, 1e-300)

    def standardised(self, values: Floats) -> Floats:
        centred = values - np.average(values, weights=self.people)
        spread = np.sqrt(np.average(centred**2, weights=self.people))
        return centred / spread if spread > 1e-6 else np.zeros(len(values))

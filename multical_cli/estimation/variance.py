"""Standard errors that respect the sampling design and the calibration, and the intervals built on them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import stdtrit

from multical_cli.arrays import Floats
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.replicates import Replicates
from multical_cli.solver.problem import Lambdas, Matrix
from multical_cli.solver.systems import VAST, damped_cholesky, regression
from multical_cli.survey.survey import Survey

_FULL_LEVERAGE = 1 - 1e-6
_CELLS_A_BLOCK = 2_000


@dataclass(frozen=True)
class Estimate:
    """An estimate and what moves it: each respondent, each person of a population row, and each replicate.

    `influence` is None for an estimate without a sound standard error.
    """

    value: float
    influence: Floats | None = None
    population: Floats | float = 0.0
    deviations: Floats | None = None
    bias: float = math.nan

    def __sub__(self, other: "Estimate") -> "Estimate":
        def minus(ours: Floats | None, theirs: Floats | None) -> Floats | None:
            return None if ours is None or theirs is None else ours - theirs

        return Estimate(
            self.value - other.value,
            minus(self.influence, other.influence),
            self.population - other.population,
            minus(self.deviations, other.deviations),
            self.bias - other.bias,
        )


@dataclass(frozen=True)
class Weights:
    """Weights, and all that their standard errors need. Without a calibrator they earn no credit for calibration.

    They stand for `size` people: those of the population's rows marked in `population_rows`.
    """

    survey: Survey
    values: Floats
    size: float
    calibrator: Calibrator | None = None
    replicates: Replicates | None = None
    population_is_sample: bool = False
    population_rows: Floats | float = 1.0
    lambdas: Lambdas | None = None

    def __getstate__(self) -> dict[str, object]:
        """Leave the cached factorisations behind when sent to a worker."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def residuals(self, values: Floats) -> Floats:
        """What the exact terms leave of `values`.

        The regression is weighted by the base weights. Exact interactions can fit few respondents too well, so
        there a residual is divided by √(1 − leverage), and one who is fitted perfectly takes the residual from the
        margins alone.
        """
        if self.calibrator is None:
            return values
        margins, cell = self.calibrator.basis.margins, self.calibrator.basis.cells.of_respondent
        totals = margins.totals(margins.cells.sums(self._precision * values))
        residuals = values - margins.apply(self._on_exact_terms(totals))[cell]
        if any(len(term) > 1 for term in margins.spans):
            plain = values - margins.apply(self._on_margins(totals))[cell]
            room = np.sqrt(1 - np.minimum(self._leverage, _FULL_LEVERAGE))
            residuals = np.where(self._leverage < _FULL_LEVERAGE, residuals / room, plain)
        return residuals

    def pull_of_people(self, values: Floats) -> Floats | float:
        """How each person of a sampled population moves Σ w × values.

        The weights follow the population's noise in the penalised terms too, so here every term counts.
        """
        if not (self.calibrator and self.population_is_sample and (population := self.survey.population)):
            return 0.0
        matrix, fit = self._on_all_terms
        theta = fit(matrix.totals(matrix.basis.cells.sums(self._precision * values)))
        fitted = matrix.extend(theta, population.codes, self.survey.features(population.numbers))
        people = population.counts * self.population_rows
        return (fitted - np.average(fitted, weights=people)) * self.population_rows * self.values.sum() / people.sum()

    def standard_error(self, estimate: Estimate) -> float:
        if estimate.influence is None:
            return math.nan
        if self.replicates and estimate.deviations is not None:
            # A replicate that has nobody from a subgroup says nothing about it: the others are scaled up.
            usable, scales = np.isfinite(estimate.deviations), self.replicates.scales
            variance = (
                float(scales[usable] @ estimate.deviations[usable] ** 2) * len(usable) / max(int(usable.sum()), 1)
            )
        else:
            variance = self.survey.design.variance(estimate.influence)
        if self.population_is_sample and self.survey.population:
            variance += np.sum(self.survey.population.squares * estimate.population**2)
        return math.sqrt(variance)

    @cached_property
    def _precision(self) -> Floats:
        assert self.calibrator
        usable = ~self.calibrator.excluded[self.calibrator.basis.cells.of_respondent]
        return self.survey.base * self.calibrator.presence * usable

    def _matrix(self, highest_order: int | None = None) -> Matrix:
        """The terms that earn credit. Relaxed ones are still all but exact, and keep their slight penalty."""
        assert self.calibrator
        penalty, soft = self.calibrator.margin_penalty.copy(), self.calibrator.method.soft_terms
        for term, span in self.calibrator.basis.margins.spans.items():
            if term in soft or (highest_order and len(term) > highest_order):
                penalty[span] = VAST
        return Matrix(self.calibrator.basis, penalty, {})

    @cached_property
    def _on_exact_terms(self) -> Callable[[Floats], Floats]:
        matrix = self._matrix()
        return regression(matrix, matrix.basis.cells.sums(self._precision))

    @cached_property
    def _on_all_terms(self) -> tuple[Matrix, Callable[[Floats], Floats]]:
        assert self.calibrator
        matrix = self.calibrator.problem(self.lambdas or {}).matrix
        return matrix, regression(matrix, matrix.basis.cells.sums(self._precision))

    @cached_property
    def _on_margins(self) -> Callable[[Floats], Floats]:
        matrix = self._matrix(highest_order=1)
        return regression(matrix, matrix.basis.cells.sums(self._precision))

    @cached_property
    def _leverage(self) -> Floats:
        matrix = self._matrix()
        margins, cells = matrix.basis.margins, matrix.basis.cells
        precision = cells.sums(self._precision)
        saturated = any(
            span.stop - span.start == len(cells) and not matrix.penalty[span].any() for span in margins.spans.values()
        )
        if saturated:
            by_cell = 1 / np.maximum(precision, 1e-300)
        else:
            factor = damped_cholesky(margins.gram(precision, margins), matrix)
            blocks = (
                margins.matrix[at : at + _CELLS_A_BLOCK].toarray().T for at in range(0, len(cells), _CELLS_A_BLOCK)
            )
            by_cell = np.concatenate(
                [
                    np.square(solve_triangular(factor, block, lower=True, check_finite=False)).sum(axis=0)
                    for block in blocks
                ]
            )
        return self._precision * by_cell[cells.of_respondent]


def interval(
    value: float,
    error: float,
    freedom: int,
    confidence: float,
    share_among: float | None = None,
    is_small: bool = False,
) -> tuple[float, float]:
    """Student's interval, or for a share Wilson's at the sample size that the standard error implies.

    A share at 0 or 1 implies no size, and takes `share_among`, the effective number of respondents. A
    small group gets no more than that either: its few residuals may all be alike by chance.
    """
    if not math.isfinite(error) or freedom < 1:
        return math.nan, math.nan
    t = float(stdtrit(freedom, (1 + confidence) / 2))
    if share_among is None:
        return value - t * error, value + t * error
    p = min(max(value, 0.0), 1.0)
    spread = p * (1 - p)
    implied, actual = error**2 / spread if spread > 1e-9 else 0.0, 1 / max(share_among, 1.0)
    k = t**2 * (max(implied, actual) if is_small or spread <= 1e-9 else implied)
    centre, half = (p + k / 2) / (1 + k), math.sqrt(k * spread + k**2 / 4) / (1 + k)
    low, high = centre - half, centre + half
    if spread <= 1e-9:
        low, high = min(low, p - t * error), max(high, p + t * error)
    return min(max(low, 0.0), p), max(min(high, 1.0), p)

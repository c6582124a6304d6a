"""The regression on the margins and the exact terms, whose residuals are what calibration leaves to chance."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.frozen import frozen
from multical_cli.solver.cholesky import VAST, damped_cholesky, forward
from multical_cli.solver.problem import Matrix
from multical_cli.solver.systems import regression

_FULL_LEVERAGE = 1 - 1e-6
_CELLS_A_BLOCK = 2_000
# A weight this near a bound sits at it, in multiples of the mean weight.
_AT_BOUND = 1e-9
# What such a respondent counts for in a regression: enough to settle a level where all are at a bound.
_PRECISION_AT_BOUND = 1e-6


@frozen
class CalibrationRegression:
    """`precision` is each respondent's weight in the regression."""

    calibrator: Calibrator
    precision: Floats

    @classmethod
    def of(cls, calibrator: Calibrator, weights: Floats) -> "CalibrationRegression":
        """Return the regression for these calibrated weights. It is weighted by the base weights.

        Only weights inside the bounds can move, and a soft margin may be missed for lack of them. So with soft
        margins, the others are left out.
        """
        usable = ~calibrator.excluded[calibrator.basis.cells.of_respondent]
        precision = calibrator.survey.base * calibrator.presence * usable
        if _has_soft_margins(calibrator):
            is_free = np.minimum(*calibrator.room(weights)) > _AT_BOUND
            precision *= np.where(is_free, 1.0, _PRECISION_AT_BOUND)
        return cls(calibrator, precision)

    def serves(self, other: Calibrator) -> bool:
        """Whether a variant with the same respondents and other targets has this regression too."""
        own = self.calibrator
        return (
            not _has_soft_margins(own)
            and own.basis is other.basis
            and own.presence is other.presence
            and np.array_equal(own.margin_penalty, other.margin_penalty)
            and np.array_equal(own.excluded, other.excluded)
        )

    @cached_property
    def by_cell(self) -> Floats:
        """The precision of each cell's respondents together."""
        return self.calibrator.basis.cells.sums(self.precision)

    def sums(self, values: Floats) -> Floats:
        """Return the values times their precision, summed by cell: (cells,), or a column for each row of values."""
        return self.calibrator.basis.cells.sums(self.precision * values).T

    def residuals(self, values: Floats) -> Floats:
        """Return what the regression leaves of `values`: (respondents,), or a row for each of several.

        Exact interactions can fit few respondents too well, so there a residual is divided by √(1 − leverage), and one
        who is fitted perfectly takes the residual from the margins alone.
        """
        margins, cell = self.calibrator.basis.margins, self.calibrator.basis.cells.of_respondent
        totals = margins.totals(self.sums(values))
        residuals = values - margins.apply(self._on_exact_terms(totals)).T.take(cell, axis=-1)
        if any(len(term) > 1 for term in margins.spans):
            plain = values - margins.apply(self._on_margins(totals)).T.take(cell, axis=-1)
            room = np.sqrt(1 - np.minimum(self._leverage, _FULL_LEVERAGE))
            residuals = np.where(self._leverage < _FULL_LEVERAGE, residuals / room, plain)
        return residuals

    def _matrix(self, highest_order: int | None = None) -> Matrix:
        """The terms that earn credit. Soft and relaxed margins keep their penalty, and earn as much as it leaves."""
        penalty = self.calibrator.margin_penalty.copy()
        for term, span in self.calibrator.basis.margins.spans.items():
            if highest_order and len(term) > highest_order:
                penalty[span] = VAST
        return Matrix(self.calibrator.basis, penalty, {})

    @cached_property
    def _on_exact_terms(self) -> Callable[[Floats], Floats]:
        return regression(self._matrix(), self.by_cell)

    @cached_property
    def _on_margins(self) -> Callable[[Floats], Floats]:
        return regression(self._matrix(highest_order=1), self.by_cell)

    @cached_property
    def _leverage(self) -> Floats:
        matrix = self._matrix()
        margins, cells, precision = matrix.basis.margins, matrix.basis.cells, self.by_cell
        saturated = not cells.members and any(
            span.stop - span.start == len(cells) and not matrix.penalty[span].any() for span in margins.spans.values()
        )
        if saturated:
            by_cell = 1 / np.maximum(precision, 1e-300)
        else:
            factor = damped_cholesky(margins.gram(precision, margins), matrix)
            blocks = (
                margins.matrix[at : at + _CELLS_A_BLOCK].toarray().T for at in range(0, len(cells), _CELLS_A_BLOCK)
            )
            by_cell = np.concatenate([np.square(forward(factor, block)).sum(axis=0) for block in blocks])
        # A household's members are fitted, or left out, together.
        households = self.calibrator.survey.households
        together = households.sizes[households.of_respondent] if households else 1
        return together * self.precision * by_cell[cells.of_respondent]


def _has_soft_margins(calibrator: Calibrator) -> bool:
    return bool(calibrator.method.soft or calibrator.method.soft_households)

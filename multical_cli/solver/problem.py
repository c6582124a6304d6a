"""The calibration problem.

    minimise   ½ Σ_k ‖D_kᵀu − τ_k‖² / λ_k + Σ_i d(w_i, b_i)
    subject to Aᵀu = a,  L_i ≤ w_i ≤ U_i

u sums the weights w by cell, and d is one of the distances. With X = [A, D] and a penalty of 0 on the exact columns,
the optimum has w = clip(b F(g)), where F belongs to the distance, g = X θ and Xᵀu − τ + λ θ = 0.
"""

from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.solver.basis import Basis
from multical_cli.solver.columns import Indicators
from multical_cli.solver.distances import Distance, Squared

# The penalty λ_k of each order of interaction k.
Lambdas = dict[int, float]


@frozen
class Units:
    """The sets of respondents who share a weight: those of one cell and base weight. Each array is (units,).

    base has mean one over the respondents, and count is how many of them the unit stands for.
    """

    cell: Ints
    base: Floats
    count: Floats


@frozen
class Matrix:
    """X with its penalties: the margins' columns, then those of each order in `lambdas`."""

    basis: Basis
    margin_penalty: Floats
    lambdas: Lambdas

    @cached_property
    def parts(self) -> list[Indicators]:
        return [self.basis.margins, *map(self.basis.interactions, self.lambdas)]

    @cached_property
    def penalty(self) -> Floats:
        interactions = (np.full(len(self.basis.interactions(k)), value) for k, value in self.lambdas.items())
        return np.concatenate([self.margin_penalty, *interactions])

    def apply(self, coefficients: Floats, parts: slice = slice(None)) -> Floats:
        """X θ, for some run of the parts and their coefficients."""
        values: Floats = np.zeros((len(self.basis.cells), *coefficients.shape[1:]))
        start = 0
        for part in self.parts[parts]:
            values += part.apply(coefficients[start : start + len(part)])
            start += len(part)
        return values

    def extend(self, coefficients: Floats, codes: Ints, features: Floats) -> Floats:
        """X θ on other cells, such as the population's."""
        pieces = np.split(coefficients, np.cumsum([len(part) for part in self.parts])[:-1])
        return np.sum([part.extend(own, codes, features) for part, own in zip(self.parts, pieces, strict=True)], axis=0)

    def totals(self, values: Floats, parts: slice = slice(None)) -> Floats:
        """Xᵀ u, for a value of each cell."""
        return np.concatenate([values[:0], *(part.totals(values) for part in self.parts[parts])])

    def shift_from(self, totals: Floats) -> Floats:
        """X Λ⁻¹ r over the penalised columns: how far some totals of the columns would move g, unopposed."""
        if not self.penalty.any():
            return np.zeros((len(self.basis.cells), *totals.shape[1:]))
        return self.apply((totals.T * self._inverse_penalty).T)

    @cached_property
    def _inverse_penalty(self) -> Floats:
        return np.divide(1, self.penalty, out=np.zeros(len(self.penalty)), where=self.penalty > 0)


@frozen
class Problem:
    """What to solve. `targets` is τ, one for each column of X, in counts that sum to the number of respondents.

    `lower` and `upper` are L and U, (units,), in multiples of the mean weight.
    """

    matrix: Matrix
    targets: Floats
    units: Units
    lower: Floats
    upper: Floats
    distance: Distance

    @property
    def is_quadratic(self) -> bool:
        return isinstance(self.distance, Squared)

    @property
    def n(self) -> float:
        return float(self.targets[self.matrix.basis.margins.spans[()]][0])

    def by_cell(self, values: Floats) -> Floats:
        """Sum a value of each respondent, given by unit."""
        return sum_by(self.units.cell, self.units.count * values, len(self.matrix.basis.cells))

    def weights(self, g: Floats) -> Floats:
        """Each unit's weight at the cells' linear predictor g."""
        weights = self._unbounded(g)
        return np.minimum(np.maximum(weights, self.lower, out=weights), self.upper, out=weights)

    def curvature(self, g: Floats) -> Floats:
        """The derivative of each cell's total weight in its g. A unit beyond a bound adds nothing."""
        weights = self._unbounded(g)
        return self.distance.slope(g) * self.by_cell(
            self.units.base * ((weights >= self.lower) & (weights <= self.upper))
        )

    def _unbounded(self, g: Floats) -> Floats:
        weights = self.distance.ratio(g).take(self.units.cell)
        weights *= self.units.base
        return weights

    def unopposed_shift(self, weights: Floats) -> float:
        """The spread of D (τ − Dᵀu) / λ: about how far the interactions would move these weights, unopposed."""
        higher, margins = slice(1, None), len(self.matrix.margin_penalty)
        shortfall = self.targets[margins:] - self.matrix.totals(self.by_cell(weights), higher)
        pull = self.matrix.apply(shortfall / self.matrix.penalty[margins:], higher)[self.units.cell]
        pull -= np.average(pull, weights=self.units.count)
        return float(np.sqrt(np.average(pull**2, weights=self.units.count)))

    @cached_property
    def column_scale(self) -> Floats:
        """The size against which an error in each of the margins' columns is judged."""
        margins = self.matrix.basis.margins
        reach = margins.squares(self.by_cell(np.ones(len(self.units.cell))))
        return np.maximum(np.maximum(reach, np.abs(self.targets[: len(margins)])), 1.0)

    @cached_property
    def rounding(self) -> float:
        """How far floating point alone can move g, which divides differences of totals by λ."""
        if not self.matrix.penalty.any():
            return 0.0
        reach = self.matrix.totals(self.by_cell(np.ones(len(self.units.cell))))
        size = (np.abs(self.targets) + np.abs(reach)) * np.sqrt(1 + np.abs(reach) / 1_000)
        return float(4 * np.finfo(float).eps * np.abs(self.matrix.shift_from(size)).max())

"""The route over the cells, however many columns there are.

With z = H X θ and K = D Λ⁻¹ Dᵀ: (H⁻¹ + K) z = A β + D Λ⁻¹ r on the free cells, and a Schur complement gives β.
From one Newton step to the next only a few cells reach or leave a bound, so one factorisation serves them all.
"""

import math
from collections.abc import Callable
from dataclasses import field
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from multical_cli.arrays import Floats, Ints
from multical_cli.frozen import frozen
from multical_cli.solver.cholesky import backward, damped_cholesky, forward, solved
from multical_cli.solver.problem import Matrix

_ROWS_A_BLOCK = 128
# Amending a factor costs as much as a new one when about this share of its cells has changed.
_MOST_CHANGED = 0.3
# A step from a factor whose λ is off by this share leaves the same share of the error, which the next step removes.
_NEAR_LAMBDA = 3e-3


@frozen
class KernelFactor:
    """L Lᵀ = H⁻¹ + K over the `free` cells, at one `curvature`, (cells,).

    unit_columns: L⁻¹ e by the factor's row, and kernel_columns: L⁻¹ K e by cell, for those that have changed since.
    """

    matrix: Matrix
    curvature: Floats
    free: Ints
    lower: Floats
    unit_columns: dict[int, Floats] = field(default_factory=dict)
    kernel_columns: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, matrix: Matrix, curvature: Floats) -> "KernelFactor":
        free = np.flatnonzero(curvature > 0)
        kernel = np.empty((len(free), len(free)))
        for start in range(0, len(free), _ROWS_A_BLOCK):
            rows = slice(start, start + _ROWS_A_BLOCK)
            kernel[rows, start:] = _kernel(matrix, free[rows], free[start:])
        kernel[np.diag_indices(len(free))] += 1 / curvature[free]
        return cls(matrix, curvature, free, _cholesky(kernel))

    def serves(self, matrix: Matrix, curvature: Floats) -> bool:
        """Whether it is near enough to another system to be amended."""
        own, (lost, gained) = self.matrix, self._changes(curvature)
        changed = len({*lost, *self.unit_columns}) + len({*gained, *self.kernel_columns})
        return (
            matrix.basis is own.basis
            and list(matrix.lambdas) == list(own.lambdas)
            and all(math.isclose(value, own.lambdas[k], rel_tol=_NEAR_LAMBDA) for k, value in matrix.lambdas.items())
            and changed <= _MOST_CHANGED * len(self.free)
        )

    def solver(self, matrix: Matrix, curvature: Floats) -> Callable[[Floats, float], Floats]:
        """Solve at the factor's own λ, and at this curvature.

        Cells that gain a curvature border the factor. Those that lose theirs are held at z = 0, by projecting the
        whitened vectors off their columns of L⁻¹. A cell whose curvature changes does both.
        """
        own, free, lower = self.matrix, self.free, self.lower
        lost, gained = self._changes(curvature)
        side = self._whitened(self.kernel_columns, gained, lambda cells: _kernel(own, cells, free))
        corner = _cholesky(_kernel(own, gained, gained) + np.diag(1 / curvature[gained]) - side.T @ side)

        def bordered(whitened: Floats, on_gained: Floats) -> Floats:
            return np.concatenate([whitened, forward(corner, on_gained - side.T @ whitened)])

        units = self._whitened(self.unit_columns, lost, lambda rows: 1.0 * (rows[:, None] == np.arange(len(free))))
        held = bordered(units, np.zeros((len(gained), len(lost))))
        among_held = _cholesky(held.T @ held)

        def projected(whitened: Floats) -> Floats:
            return whitened - held @ solved(among_held, held.T @ whitened)

        margins = projected(bordered(self._whitened_margins, own.basis.margins.matrix[gained].toarray()))
        schur = damped_cholesky(margins.T @ margins, matrix)
        first, higher = len(matrix.margin_penalty), slice(1, None)
        penalty = own.penalty[first:]

        def solve(right: Floats, _: float) -> Floats:
            push = own.apply(right[first:] / penalty, higher)
            push = projected(bordered(forward(lower, push[free]), push[gained]))
            beta = solved(schur, right[:first] - margins.T @ push)
            whitened = margins @ beta + push
            on_gained = backward(corner, whitened[len(free) :])
            z = np.zeros(len(curvature))
            z[free] = backward(lower, whitened[: len(free)] - side @ on_gained)
            z[free[lost]] = 0
            z[gained] = on_gained
            return np.concatenate([beta, (right[first:] - own.totals(z, higher)) / penalty])

        return solve

    def _changes(self, curvature: Floats) -> tuple[Ints, Ints]:
        """The factor's rows that no longer hold, and the cells that need a new one."""
        changed = curvature != self.curvature
        return np.flatnonzero(changed[self.free]), np.flatnonzero(changed & (curvature > 0))

    def _whitened(self, known: dict[int, Floats], keys: Ints, rows_of: Callable[[Ints], Floats]) -> Floats:
        """A column L⁻¹ x for each key, whose x is its row of `rows_of`. Only new ones are solved for."""
        new = np.array([key for key in keys if key not in known], np.intp)
        known.update(zip(new, forward(self.lower, rows_of(new).T).T, strict=True))
        return np.reshape([known[key] for key in keys], (len(keys), len(self.free))).T

    @cached_property
    def _whitened_margins(self) -> Floats:
        return forward(self.lower, self.matrix.basis.margins.matrix[self.free].toarray(order="F"))


def _kernel(matrix: Matrix, rows: Ints, columns: Ints) -> Floats:
    basis = matrix.basis
    return basis.kernel_table(matrix.lambdas).take(basis.agreement[rows].take(columns, axis=1), mode="clip")


def _cholesky(upper: Floats) -> Floats:
    """Factorise in place a matrix that is given by its upper triangle."""
    if not upper.size:
        return upper
    factor, failed = lapack.dpotrf(upper.T, lower=True, overwrite_a=True, clean=False)
    if failed:
        raise np.linalg.LinAlgError("the kernel is not positive definite")
    return factor

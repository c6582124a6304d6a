"""Dense factorisations that survive redundant columns, and columns that the bounds leave without curvature."""

import numpy as np
from scipy.linalg import lapack

from multical_cli.arrays import Floats
from multical_cli.solver.problem import Matrix

# A penalty that holds a coefficient at zero.
VAST = 1e40
DAMPING = 1e-10


def damped_cholesky(gram: Floats, matrix: Matrix) -> Floats:
    """Factorise the leading columns' Gram matrix, given by its upper triangle, with their penalties."""
    penalty = matrix.penalty[: len(gram)].copy()
    penalty[np.flatnonzero(matrix.basis.redundant(matrix.margin_penalty == 0))] = VAST
    diagonal = gram.diagonal().copy()
    added = damping(diagonal)
    while True:
        np.fill_diagonal(gram, diagonal + penalty + added)
        factor, failed = lapack.dpotrf(gram.T, lower=True, clean=False)
        np.fill_diagonal(gram, diagonal)
        if not failed:
            return factor
        if not (added <= diagonal).any():
            raise np.linalg.LinAlgError("the system is not positive definite")
        added = added * 1e3


def damping(diagonal: Floats) -> Floats:
    """Return what to add to the diagonal. A column whose cells all sit at a bound borrows the average curvature."""
    average = diagonal.mean() if diagonal.any() else 1.0
    return DAMPING * np.where(diagonal > 1e-12 * average, diagonal, average)


def solved(factor: Floats, right: Floats) -> Floats:
    """(L Lᵀ)⁻¹ r."""
    return backward(factor, forward(factor, right))


def forward(factor: Floats, right: Floats) -> Floats:
    """L⁻¹ r, for a lower triangle L. scipy's own wrapper would cost more than a small solve."""
    return lapack.dtrtrs(factor, right, lower=True)[0] if right.size else right


def backward(factor: Floats, right: Floats) -> Floats:
    """L⁻ᵀ r."""
    return lapack.dtrtrs(factor, right, lower=True, trans=1)[0] if right.size else right

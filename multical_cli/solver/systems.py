"""Three routes to the solution of (Xᵀ H X + Λ) θ = r, the one linear system behind weights and regressions.

H is diagonal over the cells. Redundant exact columns keep a coefficient of zero. Bounds can leave others without
curvature, so each gets a tiny damping; Newton's next step, or a refinement, removes its effect.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular

from multical_cli import limits
from multical_cli.arrays import Floats
from multical_cli.solver.problem import Matrix

Route = Literal["kernel", "columns", "matrix-free"]
# The right-hand side, and the factor by which an iterative route must shrink its residual.
Solve = Callable[[Floats, float], Floats]

# A penalty that holds a coefficient at zero.
VAST = 1e40

_DAMPING = 1e-10
_PRECONDITIONER_COLUMNS = 2_500
_DIRECT_MARGIN_COLUMNS = 6_000
_MOST_ITERATIONS = 5_000
_ROWS_A_BLOCK = 256
_SLOWEST_FALLBACK_SECONDS = 10.0
_FLOPS = 4e10
_SECONDS_PER_ENTRY = 1.2e-9


def ranked_routes(matrix: Matrix, curvature: Floats) -> list[Route]:
    """The routes that fit in memory, by their estimated seconds for one Newton step."""
    cells, columns, margins = np.count_nonzero(curvature), len(matrix.penalty), len(matrix.margin_penalty)
    entries = sum(part.entries for part in matrix.parts)
    coarse = sum(map(len, matrix.parts[: _coarse_parts(matrix)]))
    typical_total = curvature.sum() * sum(len(part.spans) for part in matrix.parts) / columns
    iterations = 30 * math.sqrt(1 + typical_total / min(matrix.lambdas.values(), default=math.inf))
    per_iteration = 2 * _SECONDS_PER_ENTRY * (entries + coarse**2 / 4) + 2e-4

    def direct(size: int) -> float:
        return size**3 / 3 / _FLOPS + 6 * _SECONDS_PER_ENTRY * size**2

    terms = sum(len(part.spans) for part in matrix.parts)
    gram = 3 * _SECONDS_PER_ENTRY * terms * entries
    costs: dict[Route, float] = {}
    if 20 * columns**2 + 20 * terms * entries * bool(matrix.lambdas) < limits.memory():
        costs["columns"] = direct(columns) + gram
    if matrix.lambdas and 10 * len(curvature) ** 2 + 24 * margins * (cells + margins) < limits.memory():
        costs["kernel"] = direct(int(cells)) + direct(margins) + cells * margins * (cells + margins) / _FLOPS
    if coarse < columns:
        costs["matrix-free"] = direct(coarse) + iterations * per_iteration
    ranked = sorted(costs, key=costs.__getitem__) or ["columns"]
    return [route for route in ranked if route == ranked[0] or costs[route] < _SLOWEST_FALLBACK_SECONDS]


def factorise(matrix: Matrix, curvature: Floats, route: Route) -> Solve:
    """Prepare to solve at one `curvature`, which is H's diagonal, (cells,)."""
    if route == "kernel":
        return _by_kernel(matrix, curvature)
    return _by_columns(matrix, curvature, len(matrix.parts) if route == "columns" else _coarse_parts(matrix))


def regression(matrix: Matrix, weights: Floats, rough: bool = False) -> Callable[[Floats], Floats]:
    """A function from Xᵀ(weights × y) to the penalised least-squares coefficients; a column for each y, if several."""
    route = ranked_routes(matrix, weights)[0]
    solve = factorise(matrix, weights, route)

    def fit(totals: Floats) -> Floats:
        if totals.ndim > 1 and route != "columns":
            return np.column_stack([fit(column) for column in totals.T])
        theta = solve(totals, 1e-3 if rough else 1e-6)
        for _ in range(0 if rough else 2):
            fitted = matrix.totals((weights * matrix.apply(theta).T).T)
            theta += solve(totals - fitted - (matrix.penalty * theta.T).T, 1e-3)
        return theta

    return fit


def damped_cholesky(gram: Floats, matrix: Matrix) -> Floats:
    """Factorise the leading columns' Gram matrix, given by its upper triangle, with their penalties."""
    penalty = matrix.penalty[: len(gram)].copy()
    penalty[np.flatnonzero(matrix.basis.redundant(matrix.margin_penalty == 0))] = VAST
    diagonal = gram.diagonal().copy()
    damping = _damping(diagonal)
    while True:
        np.fill_diagonal(gram, diagonal + penalty + damping)
        factor, failed = lapack.dpotrf(gram.T, lower=True, clean=False)
        if not failed:
            return factor
        if not (damping <= diagonal).any():
            raise np.linalg.LinAlgError("the system is not positive definite")
        damping = damping * 1e3


def _damping(diagonal: Floats) -> Floats:
    """A column whose cells all sit at a bound has no curvature, and borrows the average."""
    average = diagonal.mean() if diagonal.any() else 1.0
    return _DAMPING * np.where(diagonal > 1e-12 * average, diagonal, average)


def kernel_table(matrix: Matrix) -> Floats:
    """K = D Λ⁻¹ Dᵀ by agreement: two cells that agree on a variables have Σ_k C(a, k) / λ_k."""
    agreements = range(len(matrix.basis.cells.sizes) + 1)
    return np.array([sum(math.comb(a, k) / value for k, value in matrix.lambdas.items()) for a in agreements])


def _by_kernel(matrix: Matrix, curvature: Floats) -> Solve:
    """Work over the free cells, however many columns there are.

    With z = H X θ: (H⁻¹ + K) z = A β + D Λ⁻¹ r, and a Schur complement gives β.
    """
    basis, margins, higher = matrix.basis, len(matrix.margin_penalty), slice(1, None)
    free = np.flatnonzero(curvature > 0)
    if not free.size:
        return lambda right, _: right / (matrix.penalty + _DAMPING)
    table = kernel_table(matrix)
    kernel = np.empty((len(free), len(free)))
    for start in range(0, len(free), _ROWS_A_BLOCK):
        rows = slice(start, start + _ROWS_A_BLOCK)
        kernel[rows, start:] = table.take(basis.agreement[free[rows]].take(free[start:], axis=1), mode="clip")
    kernel[np.diag_indices(len(free))] += 1 / curvature[free]
    factor, failed = lapack.dpotrf(kernel.T, lower=True, overwrite_a=True, clean=False)
    if failed:
        raise np.linalg.LinAlgError("the kernel is not positive definite")
    whitened = solve_triangular(factor, basis.margins.matrix[free].toarray(order="F"), lower=True, check_finite=False)
    schur = damped_cholesky(whitened.T @ whitened, matrix)
    penalty = matrix.penalty[margins:]

    def solve(right: Floats, _: float) -> Floats:
        push = matrix.apply(right[margins:] / penalty, higher)[free]
        push = solve_triangular(factor, push, lower=True, check_finite=False)
        beta = cho_solve((schur, True), right[:margins] - whitened.T @ push, check_finite=False)
        z = np.zeros(len(curvature))
        z[free] = solve_triangular(factor, whitened @ beta + push, lower=True, trans="T", check_finite=False)
        return np.concatenate([beta, (right[margins:] - matrix.totals(z, higher)) / penalty])

    return solve


def _coarse_parts(matrix: Matrix) -> int:
    """How many leading parts the matrix-free route eliminates exactly: the margins, and order 2 if it is small."""
    sizes = np.cumsum([len(part) for part in matrix.parts])
    if len(sizes) > 2 and 2 in matrix.lambdas and sizes[1] <= _PRECONDITIONER_COLUMNS:
        return 2
    return int(sizes[0] <= _DIRECT_MARGIN_COLUMNS)


def _by_columns(matrix: Matrix, curvature: Floats, exactly: int) -> Solve:
    """Factorise the first parts; run conjugate gradients on their Schur complement for any others."""
    coarse, fine = slice(exactly), slice(exactly, None)
    edges = np.cumsum([0, *map(len, matrix.parts[coarse])])
    size = int(edges[-1])
    gram = np.zeros((size, size))
    for i, first in enumerate(matrix.parts[coarse]):
        for j, second in enumerate(matrix.parts[i:exactly], i):
            gram[edges[i] : edges[i + 1], edges[j] : edges[j + 1]] = first.gram(curvature, second)
    factor = damped_cholesky(gram, matrix) if size else gram

    def direct(right: Floats, _: float = 0.0) -> Floats:
        if not size:
            return right
        half = solve_triangular(factor, right, lower=True, check_finite=False)
        return solve_triangular(factor, half, lower=True, trans="T", check_finite=False)

    if size == len(matrix.penalty):
        return direct
    squares = np.concatenate([part.squares(curvature) for part in matrix.parts[fine]])
    penalty = matrix.penalty[size:] + _damping(squares) * (matrix.penalty[size:] == 0)

    def through_coarse(right: Floats) -> Floats:
        return matrix.apply(direct(right), coarse)

    def schur(theta: Floats) -> Floats:
        g = matrix.apply(theta, fine)
        g -= through_coarse(matrix.totals(curvature * g, coarse))
        return matrix.totals(curvature * g, fine) + penalty * theta

    def solve(right: Floats, reduction: float) -> Floats:
        reduced = right[size:] - matrix.totals(curvature * through_coarse(right[:size]), fine)
        theta = _conjugate_gradients(schur, reduced, squares + penalty, reduction)
        rest = right[:size] - matrix.totals(curvature * matrix.apply(theta, fine), coarse)
        return np.concatenate([direct(rest), theta])

    return solve


def _conjugate_gradients(
    multiply: Callable[[Floats], Floats], right: Floats, diagonal: Floats, reduction: float
) -> Floats:
    from scipy.sparse.linalg import LinearOperator, cg

    root = 1 / np.sqrt(diagonal)
    scaled = LinearOperator((len(right), len(right)), lambda x: root * multiply(root * x), dtype=float)
    return root * cg(scaled, root * right, rtol=reduction, maxiter=_MOST_ITERATIONS)[0]

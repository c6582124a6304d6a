"""Four routes to the solution of (Xᵀ H X + Λ) θ = r, the one linear system behind weights and regressions.

H is diagonal over the cells. Redundant exact columns keep a coefficient of zero. Bounds can leave others without
curvature, so each gets a tiny damping; Newton's next step, or a refinement, removes its effect.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats
from multical_cli.solver.cholesky import DAMPING, damped_cholesky, damping, solved
from multical_cli.solver.gram import Gram
from multical_cli.solver.iterative import iterative_solver, kernel_entries
from multical_cli.solver.kernel import KernelFactor
from multical_cli.solver.problem import Matrix

Route = Literal["kernel", "iterative", "columns", "matrix-free"]
# The right-hand side, and the factor by which an iterative route must shrink its residual.
Solve = Callable[[Floats, float], Floats]

_PRECONDITIONER_COLUMNS = 2_500
_DIRECT_MARGIN_COLUMNS = 6_000
_MOST_ITERATIONS = 5_000
# The share of a face's correction that the preconditioner applies: a column has several faces, which overlap.
_FACE_SHARE = 0.6
# Iterations follow the root of a column's total over λ. With the faces' correction it acts as at most this many
# respondents, and at a large λ the ratio acts as at least the second.
_TOTAL_WITH_FACES, _LEAST_CONDITION = 10.0, 0.05
_KEPT_BYTES = 1e8
_SLOWEST_FALLBACK_SECONDS = 10.0
_FLOPS = 4e10
_SECONDS_PER_ENTRY = 1.2e-9


def ranked_routes(matrix: Matrix, curvature: Floats, steps: int = 1, together: int = 0) -> list[Route]:
    """The routes that fit in memory, by their estimated seconds for each of some `steps` that can share a factor.

    The iterative route suits only Newton's rough steps, so it is ranked if some number of them are taken `together`.
    """
    total = _typical_total(matrix, curvature)
    if _has_faces(matrix, _coarse_parts(matrix)) and len(matrix.parts) == _coarse_parts(matrix) + 1:
        total = min(total, _TOTAL_WITH_FACES)
    costs = _seconds(matrix, curvature, _iterations(matrix, total, _LEAST_CONDITION), steps)
    # Each of those systems holds its own factor of the margins.
    if matrix.lambdas and 0 < together * len(matrix.margin_penalty) ** 2 <= _DIRECT_MARGIN_COLUMNS**2:
        costs["iterative"] = _iterative_seconds(matrix, curvature, together)
    ranked = sorted(costs, key=costs.__getitem__) or ["columns"]
    return [route for route in ranked if route == ranked[0] or costs[route] < _SLOWEST_FALLBACK_SECONDS]


def is_large(matrix: Matrix, curvature: Floats) -> bool:
    """Whether any factorisation costs more than conjugate gradients would on the diagonal alone.

    It decides how far down the path the floor is sought, and so bears on the λ that is chosen: tuning the choice of
    route must not change it.
    """
    costs = _seconds(matrix, curvature, _iterations(matrix, _typical_total(matrix, curvature), 1), 1)
    return min(costs, key=costs.__getitem__, default=None) == "matrix-free"


def _typical_total(matrix: Matrix, curvature: Floats) -> float:
    return float(curvature.sum() * sum(len(part.spans) for part in matrix.parts) / len(matrix.penalty))


def _iterations(matrix: Matrix, total: float, least: float) -> float:
    return 30 * math.sqrt(least + total / min(matrix.lambdas.values()) if matrix.lambdas else 1)


def _seconds(matrix: Matrix, curvature: Floats, iterations: float, steps: int) -> dict[Route, float]:
    cells, columns, margins = np.count_nonzero(curvature), len(matrix.penalty), len(matrix.margin_penalty)
    entries = sum(part.entries for part in matrix.parts)
    coarse = sum(map(len, matrix.parts[: _coarse_parts(matrix)]))
    per_iteration = 2 * _SECONDS_PER_ENTRY * (entries + coarse**2 / 4) + 2e-4

    def direct(size: int) -> float:
        return size**3 / 3 / _FLOPS + 6 * _SECONDS_PER_ENTRY * size**2

    terms = sum(len(part.spans) for part in matrix.parts)
    gram = 3 * _SECONDS_PER_ENTRY * terms * entries
    costs: dict[Route, float] = {}
    if 20 * columns**2 + 20 * terms * entries * bool(matrix.lambdas) < limits.memory():
        costs["columns"] = direct(columns) + gram
    has_kernel = matrix.lambdas and matrix.basis.has_kernel
    if has_kernel and 10 * len(curvature) ** 2 + 24 * margins * (cells + margins) < limits.memory():
        costs["kernel"] = direct(int(cells)) / steps + direct(margins) + cells * margins * (cells + margins) / _FLOPS
    if coarse < columns:
        costs["matrix-free"] = direct(coarse) + iterations * per_iteration
    return costs


def _iterative_seconds(matrix: Matrix, curvature: Floats, together: int) -> float:
    """Its iterations follow the root of the mean of K h, which is about the largest eigenvalue of K H."""
    margins = len(matrix.margin_penalty)
    totals = matrix.totals(curvature, slice(1, None))
    iterations = 2 * math.sqrt(1 + totals**2 @ (1 / matrix.penalty[margins:]) / (curvature.sum() or 1))
    entries = kernel_entries(matrix, together) + matrix.basis.margins.entries + margins**2 / 4 + 5 * len(curvature)
    return margins**3 / 3 / _FLOPS + 3e-4 + iterations * (1.5 * _SECONDS_PER_ENTRY * entries + 4e-5 / together)


@dataclass
class Factors:
    """Prepares one system after another, and keeps what the next may reuse: a kernel's factor, or a Gram matrix."""

    kernel: KernelFactor | None = None
    gram: Gram | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Pickle as empty, so that a worker is sent no factor."""
        return Factors, ()

    def factorise(self, matrix: Matrix, curvature: Floats, route: Route) -> Solve:
        """Prepare to solve at one `curvature`, which is H's diagonal, (cells,)."""
        if route == "iterative":
            solve = iterative_solver(matrix, curvature[:, None])
            return lambda right, reduction: solve(right[:, None], np.array([reduction]))[:, 0]
        if route != "kernel":
            parts = matrix.parts[: None if route == "columns" else _coarse_parts(matrix)]
            if self.gram is None or not self.gram.serves(parts, curvature):
                self.gram = Gram.empty(parts, len(curvature))
            return _by_columns(matrix, curvature, len(parts), self.gram.at(curvature))
        if not curvature.any():
            return lambda right, _: right / (matrix.penalty + DAMPING)
        if self.kernel is None or not self.kernel.serves(matrix, curvature):
            self.kernel = None  # frees the old factor before the new one is built
            self.kernel = KernelFactor.of(matrix, curvature)
        return self.kernel.solver(matrix, curvature)

    def trim(self) -> None:
        """Let go of what is too large to hold between solves."""
        if self.kernel and self.kernel.lower.nbytes > _KEPT_BYTES:
            self.kernel = None
        if self.gram and self.gram.upper.nbytes > _KEPT_BYTES:
            self.gram = None


def regression(
    matrix: Matrix, weights: Floats, rough: bool = False, factors: Factors | None = None
) -> Callable[[Floats], Floats]:
    """A function from Xᵀ(weights × y) to the penalised least-squares coefficients; a column for each y, if several.

    Regressions that differ only in their penalties can share their `factors`.
    """
    route = ranked_routes(matrix, weights)[0]
    solve = (factors or Factors()).factorise(matrix, weights, route)

    def fit(totals: Floats) -> Floats:
        if totals.ndim > 1 and route != "columns":
            return np.column_stack([fit(column) for column in totals.T])
        theta = solve(totals, 1e-3 if rough else 1e-6)
        for _ in range(0 if rough else 2):
            fitted = matrix.totals((weights * matrix.apply(theta).T).T)
            theta += solve(totals - fitted - (matrix.penalty * theta.T).T, 1e-3)
        return theta

    return fit


def _coarse_parts(matrix: Matrix) -> int:
    """How many leading parts the matrix-free route eliminates exactly: the margins, and order 2 if it is small."""
    sizes = np.cumsum([len(part) for part in matrix.parts])
    if len(sizes) > 2 and 2 in matrix.lambdas and sizes[1] <= _PRECONDITIONER_COLUMNS:
        return 2
    return int(sizes[0] <= _DIRECT_MARGIN_COLUMNS)


def _by_columns(matrix: Matrix, curvature: Floats, exactly: int, gram: Floats) -> Solve:
    """Factorise the first parts' `gram`; run conjugate gradients on their Schur complement for any others."""
    coarse, fine = slice(exactly), slice(exactly, None)
    size = len(gram)
    factor = damped_cholesky(gram, matrix) if size else gram

    def direct(right: Floats, _: float = 0.0) -> Floats:
        return solved(factor, right)

    if size == len(matrix.penalty):
        return direct
    squares = np.concatenate([part.squares(curvature) for part in matrix.parts[fine]])
    penalty = matrix.penalty[size:] + damping(squares) * (matrix.penalty[size:] == 0)
    precondition = _preconditioner(matrix, exactly, squares, penalty)

    def through_coarse(right: Floats) -> Floats:
        return matrix.apply(direct(right), coarse)

    def schur(theta: Floats) -> Floats:
        g = matrix.apply(theta, fine)
        g -= through_coarse(matrix.totals(curvature * g, coarse))
        return matrix.totals(curvature * g, fine) + penalty * theta

    def solve(right: Floats, reduction: float) -> Floats:
        reduced = right[size:] - matrix.totals(curvature * through_coarse(right[:size]), fine)
        theta = _conjugate_gradients(schur, reduced, squares + penalty, precondition, reduction)
        rest = right[:size] - matrix.totals(curvature * matrix.apply(theta, fine), coarse)
        return np.concatenate([direct(rest), theta])

    return solve


def _has_faces(matrix: Matrix, exactly: int) -> bool:
    """Whether the first part that is not eliminated is in full coding, and one order above those that are."""
    return not matrix.basis.reference and list(matrix.lambdas)[exactly - 1 : exactly] == [exactly + 1]


def _preconditioner(matrix: Matrix, exactly: int, squares: Floats, penalty: Floats) -> Callable[[Floats], Floats]:
    """Nearly the inverse of the Schur complement, whose columns have these `squares` and this `penalty`.

    Under full coding, the columns on one face of a term sum to a column of the order below. Where that order is
    eliminated, it undoes any move along the face, which so costs only the penalty and not the diagonal's squares too.
    A correction on each face saves up to nine iterations in ten, where the tables are well filled.
    """
    diagonal = squares + penalty
    if not _has_faces(matrix, exactly):
        return lambda right: right / diagonal
    faces = matrix.parts[exactly].faces
    own, value = slice(faces.shape[0]), penalty[0]
    share, to_faces = (squares / diagonal)[own], faces.T
    scale = _FACE_SHARE / (value * (to_faces @ share + 1))

    def precondition(right: Floats) -> Floats:
        theta = right / diagonal
        theta[own] += share * (faces @ (scale * (to_faces @ (share * right[own]))))
        return theta

    return precondition


def _conjugate_gradients(
    multiply: Callable[[Floats], Floats],
    right: Floats,
    diagonal: Floats,
    precondition: Callable[[Floats], Floats],
    reduction: float,
) -> Floats:
    """Solve by conjugate gradients. The residual is judged with each column scaled by the root of its `diagonal`."""
    from scipy.sparse.linalg import LinearOperator, cg

    root, shape = np.sqrt(diagonal), (len(right), len(right))
    scaled = LinearOperator(shape, lambda x: multiply(x / root) / root, dtype=float)
    inverse = LinearOperator(shape, lambda x: precondition(x * root) * root, dtype=float)
    return cg(scaled, right / root, rtol=reduction, maxiter=_MOST_ITERATIONS, M=inverse)[0] / root

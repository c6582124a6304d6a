"""The quadratic programme as it stands, solved by Clarabel's interior-point method through qpsolvers."""

import warnings
from dataclasses import replace

import numpy as np
from scipy import sparse

from multical_cli.arrays import Floats, Mask
from multical_cli.solver.newton import Solution, newton
from multical_cli.solver.problem import Problem
from multical_cli.solver.systems import Factors, ranked_routes

_TOLERANCE = 1e-9
_ITERATIONS = 20
_BYTES_PER_DENSE_ENTRY = 120


def cost(problem: Problem) -> tuple[float, float]:
    """Estimated seconds and bytes."""
    matrix = problem.matrix
    cells, terms = len(matrix.basis.cells), sum(len(part.spans) for part in matrix.parts)
    dense = cells if _prefers_kernel(problem) else min(len(matrix.penalty), 2 * cells)
    sparse_entries = len(problem.units.cell) * 8 + cells * (
        len(matrix.parts[0].spans) if _prefers_kernel(problem) else terms
    )
    seconds = _ITERATIONS * (dense**3 / 4e10 + 2e-8 * dense**2 + 2e-7 * sparse_entries)
    return seconds, _BYTES_PER_DENSE_ENTRY * dense**2 + 400.0 * sparse_entries


def clarabel(problem: Problem) -> Solution | None:
    """Solve for the units' weights w, the cells' totals u, and the penalised columns' errors e.

    Where interactions have more columns than there are cells, they enter as ½ uᵀKu − cᵀu instead.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import qpsolvers

    matrix, units = problem.matrix, problem.units
    live, cells = np.flatnonzero(units.count > 0), len(matrix.basis.cells)
    by_kernel = _prefers_kernel(problem)
    explicit = sparse.hstack([part.matrix for part in matrix.parts[: 1 if by_kernel else None]]).T
    rows = explicit.shape[0]
    penalised = np.flatnonzero(matrix.penalty[:rows] > 0)
    on_totals = sparse.csc_array((cells, cells))
    pull: Floats = np.zeros(cells)
    if by_kernel:
        on_totals = sparse.csc_array(np.triu(matrix.basis.kernel_table(matrix.lambdas)[matrix.basis.agreement]))
        pull = matrix.apply(problem.targets[rows:] / matrix.penalty[rows:], slice(1, None))
    count = units.count[live]
    diagonals = (sparse.diags_array(count / units.base[live]), sparse.diags_array(1 / matrix.penalty[penalised]))
    sums = sparse.csc_array((count, (units.cell[live], np.arange(len(live)))), shape=(cells, len(live)))
    errors = sparse.eye_array(rows, format="csc")[:, penalised]
    equalities = sparse.block_array([[None, explicit, -errors], [sums, -sparse.eye_array(cells), None]])
    on_weights = sparse.eye_array(len(live), equalities.shape[1])
    sides = (-1, problem.lower[live]), (1, problem.upper[live])
    bounds = [(sign, bound) for sign, bound in sides if np.isfinite(bound).all()]
    programme = qpsolvers.Problem(
        P=sparse.csc_matrix(sparse.block_diag([diagonals[0], on_totals, diagonals[1]])),
        q=np.concatenate([-count, -pull, np.zeros(len(penalised))]),
        G=sparse.csc_matrix(sparse.vstack([sign * on_weights for sign, _ in bounds])) if bounds else None,
        h=np.concatenate([sign * bound for sign, bound in bounds]) if bounds else None,
        A=sparse.csc_matrix(equalities),
        b=np.concatenate([problem.targets[:rows], np.zeros(cells)]),
    )
    tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), _TOLERANCE)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = qpsolvers.solve_problem(programme, "clarabel", direct_solve_method="faer", max_threads=1, **tolerances)
    if not found.found:
        return None
    weights, free = np.zeros(len(units.cell)), np.zeros(len(units.cell), bool)
    weights[live], free[live] = found.x[: len(live)], True
    for (_, bound), force in zip(bounds, np.reshape(found.z if bounds else [], (len(bounds), len(live))), strict=True):
        is_held = force / count > np.abs(found.x[: len(live)] - bound)
        weights[live[is_held]], free[live[is_held]] = bound[is_held], False
    shortfall = problem.targets[rows:] - matrix.totals(found.x[len(live) :][:cells])[rows:]
    theta = np.concatenate([-np.asarray(found.y)[:rows], shortfall / matrix.penalty[rows:]])
    return _finished(problem, theta, weights, free)


def _prefers_kernel(problem: Problem) -> bool:
    matrix = problem.matrix
    return matrix.basis.has_kernel and len(matrix.penalty) - len(matrix.margin_penalty) > len(matrix.basis.cells)


def _finished(problem: Problem, theta: Floats, weights: Floats, free: Mask) -> Solution | None:
    """Land on the bounds, which an interior point only nears, by a Newton step that holds them."""
    matrix, units = problem.matrix, problem.units
    curvature = problem.by_cell(units.base * free)
    route = ranked_routes(matrix, curvature)[0]
    linear = np.where(free, units.base * (1 + matrix.apply(theta))[units.cell], weights)
    gradient = matrix.totals(problem.by_cell(linear)) - problem.targets + matrix.penalty * theta
    factors = Factors()
    try:
        step = factors.factorise(matrix, curvature, route)(gradient, 1e-6)
    except np.linalg.LinAlgError:
        return None
    done = newton(problem, route, theta - step, factors)
    return replace(done, solver="clarabel", route=None)

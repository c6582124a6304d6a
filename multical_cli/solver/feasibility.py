"""The constraints alone: can they be met, and what is in the way."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from multical_cli.arrays import Floats
from multical_cli.errors import SolverError
from multical_cli.groupby import sum_by
from multical_cli.solver.problem import Problem

# Slack on the exact terms that counts as none, in respondents.
_NO_SLACK = 1e-7
# What rounding may add to a sum, as a share of the sum of its terms' sizes.
_ROUNDING = 1e-9


def minimise(cost: Floats, matrix: Any, right: Floats, lower: Floats, upper: Floats) -> Floats | None:
    """The x of least cost with `matrix @ x == right` within its bounds, or None if there is none."""
    from scipy.optimize import linprog

    options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    for presolve in (False, True):
        bounds = np.column_stack([lower, upper])
        found = linprog(cost, A_eq=matrix, b_eq=right, bounds=bounds, options={**options, "presolve": presolve})
        if found.status == 0:
            return found.x
    if found.status == 2:
        return None
    raise SolverError(f"A linear programme failed: {found.message}")


def least_slack(problem: Problem, spared: Sequence[int] = ()) -> Floats:
    """By how much each of the margins' columns must miss its target, at least in total.

    The total, and any `spared` columns, miss only as a last resort.
    """
    matrix, targets, lower, upper = _constraints(problem)
    rows, cells = matrix.shape
    exact, spans = problem.matrix.margin_penalty == 0, problem.matrix.basis.margins.spans
    price = np.ones(len(exact))
    price[list(spared)] = 100.0
    price[spans[()]] = 1_000.0 * rows
    identity = sparse.eye_array(rows)
    x = minimise(
        np.concatenate([np.zeros(cells), price[exact], price[exact]]),
        sparse.hstack([matrix, identity, -identity]),
        targets,
        np.concatenate([lower, np.zeros(2 * rows)]),
        np.concatenate([upper, np.full(2 * rows, np.inf)]),
    )
    if x is None:
        raise SolverError("The linear programme for the least slack has no solution.")
    slack = np.zeros(len(exact))
    slack[exact] = x[cells : cells + rows] - x[cells + rows :]
    return np.where(np.abs(slack) > _NO_SLACK, slack, 0.0)


def is_feasible(problem: Problem) -> bool:
    return not least_slack(problem).any()


def proves_infeasible(problem: Problem, coefficients: Floats) -> bool:
    """Whether θ shows that no weights exist, by Farkas' lemma: θᵀa is more than θᵀAᵀu can be within the bounds.

    Where none exist, Newton's steps soon run off along such a θ, which saves a linear programme.
    """
    units, live = problem.units, problem.units.count > 0
    theta = coefficients * (problem.matrix.penalty == 0)
    g, count, lower = problem.matrix.apply(theta)[units.cell[live]], units.count[live], problem.lower[live]
    upper = np.minimum(problem.upper[live], problem.n / count) if lower.min() >= 0 else problem.upper[live]
    most = count * g * np.where(g > 0, upper, np.where(g < 0, lower, 0.0))
    wanted = theta * problem.targets
    return bool(wanted.sum() - most.sum() > _ROUNDING * (np.abs(wanted).sum() + np.abs(most).sum()))


def _constraints(problem: Problem) -> tuple[Any, Floats, Floats, Floats]:
    """Aᵀ over the cells that have respondents, its targets, and the least and the most weight of each such cell."""
    units, used = problem.units, problem.units.count > 0
    live, exact = np.unique(units.cell[used]), np.flatnonzero(problem.matrix.margin_penalty == 0)
    lower, upper = (
        sum_by(units.cell[used], units.count[used] * bound[used])[live] for bound in (problem.lower, problem.upper)
    )
    return problem.matrix.basis.margins.matrix[live][:, exact].T, problem.targets[exact], lower, upper

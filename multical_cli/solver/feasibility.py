"""Linear programmes over the constraints alone: can they be met, what is in the way, and which bound would do."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from multical_cli.arrays import Floats
from multical_cli.errors import SolverError
from multical_cli.solver.problem import Problem
from multical_cli.survey.terms import Term

# Slack on the exact terms that counts as none, in respondents.
_NO_SLACK = 1e-7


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


def least_slack(problem: Problem, spared: Sequence[Term] = ()) -> Floats:
    """By how much each of the margins' columns must miss its target, at least in total.

    The total, and any `spared` terms, miss only as a last resort.
    """
    matrix, targets, respondents = _constraints(problem)
    rows, cells = matrix.shape
    exact, spans = problem.matrix.margin_penalty == 0, problem.matrix.basis.margins.spans
    price = np.ones(len(exact))
    for term in spared:
        price[spans[term]] = 100.0
    price[spans[()]] = 1_000.0 * rows
    identity = sparse.eye_array(rows)
    x = minimise(
        np.concatenate([np.zeros(cells), price[exact], price[exact]]),
        sparse.hstack([matrix, identity, -identity]),
        targets,
        np.concatenate([problem.lower * respondents, np.zeros(2 * rows)]),
        np.concatenate([problem.upper * respondents, np.full(2 * rows, np.inf)]),
    )
    if x is None:
        raise SolverError("The linear programme for the least slack has no solution.")
    slack = np.zeros(len(exact))
    slack[exact] = x[cells : cells + rows] - x[cells + rows :]
    return np.where(np.abs(slack) > _NO_SLACK, slack, 0.0)


def is_feasible(problem: Problem) -> bool:
    return not least_slack(problem).any()


def loosest_needed(problem: Problem, upper: bool) -> float | None:
    """The least upper bound that would work with the lower one as it is, or the greatest lower bound.

    The lower bound is the upper bound of −u. With v = (u − L n) / (U − L) in [0, n], the least U is the greatest
    s with Aᵀv = s (a − L Aᵀn), so the programme needs no row for each cell.
    """
    matrix, targets, respondents = _constraints(problem)
    sign, fixed = (1, problem.lower) if upper else (-1, -problem.upper)
    targets, reach, cells = sign * targets, matrix @ respondents, len(respondents)
    last = np.append(np.zeros(cells), 1.0)
    if math.isinf(fixed):
        extended = sparse.hstack([matrix, -reach[:, None]])
        x = minimise(last, extended, -targets, np.append(np.zeros(cells), -np.inf), np.full(cells + 1, np.inf))
        return None if x is None else sign * float(x[-1])
    extended = sparse.hstack([matrix, (fixed * reach - targets)[:, None]])
    x = minimise(-last, extended, np.zeros(len(targets)), np.zeros(cells + 1), np.append(respondents, 1e9))
    return None if x is None or x[-1] < 1e-7 else sign * (fixed + 1 / float(x[-1]))


def _constraints(problem: Problem) -> tuple[Any, Floats, Floats]:
    """Aᵀ over the cells that have respondents, its targets, and those cells' numbers of respondents."""
    respondents = problem.by_cell(np.ones(len(problem.units.cell)))
    live, exact = np.flatnonzero(respondents), np.flatnonzero(problem.matrix.margin_penalty == 0)
    return problem.matrix.basis.margins.matrix[live][:, exact].T, problem.targets[exact], respondents[live]

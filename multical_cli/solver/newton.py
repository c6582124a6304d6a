"""Newton's method on the dual. Each step guesses which weights sit at a bound, and solves for the rest."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen
from multical_cli.solver.problem import Problem
from multical_cli.solver.systems import Factors, Route, Solve

# The error in an exact total relative to its size, and in a weight relative to the mean weight.
_TOTAL_TOLERANCE = 1e-12
_WEIGHT_TOLERANCE = 1e-7
_MOST_STEPS = 200
_SHORT_STEP = 0.25
_PATIENCE = 4
_STALLS = 4
_STALLED_SLACK = 500.0
_STAGE_RATIO = 6.0
_STAGE_STEPS = 8
_DIVERGED = 1e13
_LINE_STEPS = 80
# Within this error, in multiples of the tolerance, few weights will still reach or leave a bound.
_NEAR = 1e5


@frozen
class Solution:
    """The primal and dual solutions.

    weights: (units,). coefficients: (columns,), the dual's θ, which starts a nearby problem well.
    """

    weights: Floats
    coefficients: Floats
    solver: str
    converged: bool = True
    route: Route | None = None


def newton_by_stages(problem: Problem, route: Route, start: Floats, raking: Floats, factors: Factors) -> Solution:
    """Go straight from `start` if that goes well; otherwise come down from raking through larger λ.

    Far from the answer at a small λ, the line search lets each step move only a few weights off their bounds.
    """
    matrix = problem.matrix
    if not matrix.lambdas:
        return newton(problem, route, raking, factors)
    found = newton(problem, route, start, factors, patience=_PATIENCE)
    if found.converged:
        return found
    start = raking
    factor = problem.unopposed_shift(problem.weights(matrix.basis.margins.apply(raking)))
    while factor > 2:
        eased = replace(matrix, lambdas={order: value * factor for order, value in matrix.lambdas.items()})
        start = newton(replace(problem, matrix=eased), route, start, factors, most_steps=_STAGE_STEPS).coefficients
        factor /= _STAGE_RATIO
    return newton(problem, route, start, factors)


def newton(
    problem: Problem,
    route: Route,
    start: Floats | None = None,
    factors: Factors | None = None,
    *,
    offset: Floats | float = 0.0,
    most_steps: int = _MOST_STEPS,
    patience: int = _MOST_STEPS,
    is_hopeless: Callable[[Floats], bool] | None = None,
) -> Solution:
    """Minimise the dual from `start`, padded with zeros, with a line search so that it cannot cycle.

    `offset` is a fixed part of g. The search gives up after `patience` short steps, or at a θ that `is_hopeless`.
    """
    matrix, penalty = problem.matrix, problem.matrix.penalty
    theta = np.zeros(len(penalty))
    if start is not None:
        theta[: len(start)] = start[: len(theta)]
    # g is updated by increments: rebuilding it from large coefficients would lose digits at small λ.
    g = matrix.apply(theta) + offset
    factors = factors or Factors()
    factorised: tuple[Floats, Solve] | None = None
    stalls, least, moved = 0, np.inf, np.inf
    for _ in range(most_steps):
        weights = problem.weights(g)
        totals = problem.by_cell(weights)
        gradient = matrix.totals(totals) - problem.targets + penalty * theta
        total_error, weight_error = errors_of(problem, gradient, matrix.shift_from(gradient))
        error = max(total_error, weight_error)
        stalls = stalls + 1 if moved < _WEIGHT_TOLERANCE and error > least / 2 else 0
        least = min(least, error)
        if error <= 1 or stalls == _STALLS:
            # Rounding may stop progress just short of the tolerance; the certificate has the last word.
            return Solution(weights, theta, "newton", total_error <= _STALLED_SLACK, route)
        if not np.abs(g).max() < _DIVERGED or (is_hopeless and is_hopeless(theta)):
            break
        curvature = problem.curvature(g)
        settled = factorised is not None and np.array_equal(factorised[0], curvature)
        try:
            if factorised is None or not settled:
                factorised = None  # frees the old factor before the new one is built
                factorised = curvature, factors.factorise(matrix, curvature, route)
            direction = -factorised[1](gradient, reduction_for(weight_error or total_error, settled))
        except np.linalg.LinAlgError:
            break
        change = matrix.apply(direction)
        length = step_length(problem, g, totals, gradient, direction, change)
        patience -= length < _SHORT_STEP
        if length == 0 or patience == 0:
            break
        theta, g = theta + length * direction, g + length * change
        # An entropy weight on its way to zero barely moves, though its g falls for ever.
        moved = np.abs(change * (curvature if total_error <= _STALLED_SLACK else curvature > 0)).max()
    return Solution(weights, theta, "newton", converged=False, route=route)


def errors_of(problem: Problem, gradient: Floats, shift: Floats) -> tuple[float, float]:
    """The exact totals' error and the weights' error, each in multiples of its tolerance. `shift` is the gradient's."""
    scale = problem.column_scale
    totals = np.abs(gradient[: len(scale)] / scale)[problem.matrix.margin_penalty == 0].max()
    tolerance = _TOTAL_TOLERANCE * (1 + problem.n / 10_000)
    return float(totals / tolerance), float(np.abs(shift).max() / (_WEIGHT_TOLERANCE + problem.rounding))


def reduction_for(error: float, is_settled: bool = False) -> float:
    """How far an iterative route must shrink a step's residual. More is wasted while weights change bounds."""
    if error < _NEAR:
        return 0.3 / max(error, 3)
    return 1e-4 if is_settled else 3e-2


def step_length(
    problem: Problem, g: Floats, totals: Floats, gradient: Floats, direction: Floats, change: Floats
) -> float:
    """Where the dual's slope along a `direction` has nearly levelled out. The slope only rises, so it can be bracketed.

    `totals` are the cells' weights at g, and `change` is what the direction adds to g.
    """
    descent, curve = float(gradient @ direction), float(problem.matrix.penalty @ direction**2)
    if not descent < 0:
        return 1.0 if np.abs(change).max() < _WEIGHT_TOLERANCE else 0.0

    def slope(length: float) -> float:
        moved = problem.by_cell(problem.weights(g + length * change))
        return descent + length * curve + float((moved - totals) @ change)

    at_one = slope(1.0)
    if at_one <= -0.1 * descent or np.abs(change).max() < _WEIGHT_TOLERANCE:
        return 1.0
    low, high = 0.0, 1.0
    for _ in range(_LINE_STEPS):
        middle = high / 8 if low == 0 else (low + high) / 2
        if 0.1 * descent <= (value := slope(middle)) <= 0:
            return middle
        low, high = (middle, high) if value < 0 else (low, middle)
    return low

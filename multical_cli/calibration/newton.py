"""Newton's method on the dual. Each step guesses which weights sit at a bound, and solves for the rest."""

from dataclasses import dataclass

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.problem import Problem
from multical_cli.calibration.systems import Route, Solve, factorise

# The error in an exact total relative to its size, and in a weight relative to the mean weight.
_TOTAL_TOLERANCE = 1e-12
_WEIGHT_TOLERANCE = 1e-7
_MOST_STEPS = 200
_BOLD_STEPS = 12
_BOLD_GROWTH = 1e4
_DIVERGED = 1e13
_LINE_STEPS = 80


@dataclass(frozen=True)
class Solution:
    """Weights by unit, with the dual coefficients that start a nearby problem well."""

    weights: Floats
    coefficients: Floats
    solver: str
    steps: int
    converged: bool = True
    route: Route | None = None


def newton(problem: Problem, route: Route, start: Floats | None = None, offset: Floats | float = 0.0) -> Solution:
    """Minimise the dual from `start`, padded with zeros. `offset` is a fixed part of g.

    Full steps find the bounds fastest but can cycle, so after a few the line search guards every step.
    """
    matrix, penalty = problem.matrix, problem.matrix.penalty
    theta = np.zeros(len(penalty))
    if start is not None:
        theta[: len(start)] = start[: len(theta)]
    # g is updated by increments: rebuilding it from large coefficients would lose digits at small λ.
    g = matrix.apply(theta) + offset
    factorised: tuple[Floats, Solve] | None = None
    for step in range(_MOST_STEPS):
        weights, slopes = problem.weights(g)
        totals, curvature = problem.by_cell(weights), problem.by_cell(slopes)
        gradient = matrix.totals(totals) - problem.targets + penalty * theta
        error = _error(problem, gradient)
        if error <= 1:
            return Solution(weights, theta, "newton", step, route=route)
        if not np.abs(g).max() < _DIVERGED:
            break
        settled = factorised is not None and np.array_equal(factorised[0], curvature)
        try:
            if factorised is None or not settled:
                factorised = None  # frees the old factor before the new one is built
                factorised = curvature, factorise(matrix, curvature, route)
            direction = -factorised[1](gradient, float(np.clip(0.1 / error, 1e-4 if settled else 1e-2, 1e-1)))
        except np.linalg.LinAlgError:
            break
        change = matrix.apply(direction)
        bold = step < _BOLD_STEPS and bool(matrix.lambdas) and not problem.entropy
        length = _step_length(problem, g, totals, change, float(gradient @ direction), float(penalty @ direction**2), bold)
        if length == 0:
            break
        theta, g = theta + length * direction, g + length * change
    return Solution(weights, theta, "newton", step + 1, converged=False, route=route)


def _error(problem: Problem, gradient: Floats) -> float:
    """The worse of the exact totals' error and the weights' error, in multiples of its tolerance."""
    penalty, scale = problem.matrix.penalty, problem.column_scale
    totals = np.abs(gradient[: len(scale)] / scale)[problem.matrix.margin_penalty == 0].max()
    pull = problem.matrix.apply(np.divide(gradient, penalty, out=np.zeros_like(gradient), where=penalty > 0))
    tolerance = _TOTAL_TOLERANCE * (1 + problem.n / 10_000)
    return float(max(totals / tolerance, np.abs(pull).max() / (_WEIGHT_TOLERANCE + problem.rounding)))


def _step_length(problem: Problem, g: Floats, totals: Floats, change: Floats, descent: float, curve: float, bold: bool) -> float:
    """Where the dual's slope along the step has nearly levelled out. The slope only rises, so it can be bracketed."""
    if not descent < 0:
        return 1.0 if np.abs(change).max() < _WEIGHT_TOLERANCE else 0.0

    def slope(length: float) -> float:
        moved = problem.by_cell(problem.weights(g + length * change)[0])
        return descent + length * curve + float((moved - totals) @ change)

    at_one = slope(1.0)
    if at_one <= -(_BOLD_GROWTH if bold else 0.1) * descent or np.abs(change).max() < _WEIGHT_TOLERANCE:
        return 1.0
    low, high = 0.0, 1.0
    for _ in range(_LINE_STEPS):
        middle = high / 8 if low == 0 else (low + high) / 2
        if 0.1 * descent <= (value := slope(middle)) <= 0:
            return middle
        low, high = (middle, high) if value < 0 else (low, middle)
    return low

"""Judge weights from the weights alone, whichever solver made them."""

from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen
from multical_cli.solver.cholesky import VAST
from multical_cli.solver.distances import Entropy
from multical_cli.solver.newton import newton
from multical_cli.solver.problem import Matrix, Problem
from multical_cli.solver.systems import ranked_routes, regression

# An exact term's error, as a share of the population.
EXACT_TOLERANCE = 1e-9
# A weight's distance from the optimum, in multiples of the mean weight or of itself if that is more. Rounding
# widens it as λ falls, up to the ceiling.
STATIONARITY_TOLERANCE = 2e-6
STATIONARITY_CEILING = 1e-3


@frozen
class Certificate:
    """The largest errors: `exact` as a share of the population, the others in multiples of the mean weight."""

    exact: float
    bounds: float
    stationarity: float
    stationarity_tolerance: float

    @property
    def holds(self) -> bool:
        return self.exact <= EXACT_TOLERANCE and self.bounds == 0 and self.stationarity <= self.stationarity_tolerance


def certify(problem: Problem, weights: Floats, hint: Floats | None = None) -> Certificate:
    """Check the exact terms, the bounds, and stationarity.

    The weights' own imbalance fixes the penalised part of g, D (τ − Dᵀu) / λ. They are optimal exactly when
    meeting the exact terms from that g gives them back, and the gap bounds their distance from the optimum.
    A solver's coefficients, as a `hint`, only start that search; they cannot change where it ends.

    With negative counts there is no optimum, and the certificate says that the calibration equations hold.
    """
    matrix, live = problem.matrix, problem.units.count != 0
    shortfall = problem.targets - matrix.totals(problem.by_cell(weights))
    exact = float(np.abs(shortfall[matrix.penalty == 0]).max() / problem.n)
    bounds = float(max(0, (problem.lower - weights)[live].max(), (weights - problem.upper)[live].max()))
    tolerance = min(STATIONARITY_TOLERANCE + 20 * problem.rounding, STATIONARITY_CEILING)
    if not exact <= EXACT_TOLERANCE:
        return Certificate(exact, bounds, np.inf, tolerance)

    raking, offset = _on_exact_terms(problem, weights), matrix.shift_from(shortfall)
    route = ranked_routes(raking.matrix, raking.by_cell(raking.units.base))[0]
    back = None
    if hint is not None:
        start = hint[: len(raking.targets)] * (matrix.margin_penalty == 0)
        back = newton(raking, route, start, offset=offset)
    if back is None or not back.converged:
        back = newton(raking, route, offset=offset + _fitted(raking, weights, offset))
    gap = (np.abs(back.weights - weights) / np.maximum(np.abs(weights), 1))[live].max() if back.converged else np.inf
    return Certificate(exact, bounds, float(gap), tolerance)


def _on_exact_terms(problem: Problem, weights: Floats) -> Problem:
    """The problem of meeting the exact terms alone. The soft margins' coefficients are held at zero."""
    matrix, units, upper = problem.matrix, problem.units, problem.upper
    inner = Matrix(matrix.basis, np.where(matrix.margin_penalty == 0, 0.0, VAST), {})
    raking = replace(problem, matrix=inner, targets=problem.targets[: len(inner.penalty)])
    if (is_negative := units.count < 0).any():
        # Counting these units as positive, on both sides of the equations, makes it convex and keeps its solution.
        targets = raking.targets - 2 * inner.totals(problem.by_cell(weights * is_negative))
        raking = replace(raking, units=replace(units, count=np.abs(units.count)), targets=targets)
    if isinstance(problem.distance, Entropy):
        # No weight can pass the total, and saying so keeps a poor start from overflowing the exponential.
        upper = np.minimum(upper, 2 * raking.n / np.abs(units.count[units.count != 0]).min())
    return replace(raking, upper=upper)


def _fitted(raking: Problem, weights: Floats, offset: Floats) -> Floats:
    """The exact terms' part of g, by regression of the g that the free weights imply."""
    matrix, units = raking.matrix, raking.units
    implied = raking.distance.predictor(weights / units.base)
    free = (weights > raking.lower) & (weights < raking.upper) & np.isfinite(implied)
    implied = np.where(free, implied, 0.0)
    precision = free * units.base * raking.distance.slope(implied)
    fit = regression(matrix, raking.by_cell(precision))
    return matrix.apply(fit(matrix.totals(raking.by_cell(precision * (implied - offset[units.cell])))))

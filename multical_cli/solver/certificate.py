"""Judge weights from the weights alone, whichever solver made them."""

from dataclasses import dataclass, replace

import numpy as np

from multical_cli.arrays import Floats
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


@dataclass(frozen=True)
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
    A solver's coefficients, as a `hint`, only start that search again if it stalls; they cannot change where it ends.
    """
    matrix, units = problem.matrix, problem.units
    live, margins = units.count > 0, len(matrix.margin_penalty)
    shortfall = problem.targets - matrix.totals(problem.by_cell(weights))
    is_exact = matrix.penalty == 0
    exact = float(np.abs(shortfall[is_exact]).max() / problem.n)
    bounds = float(max(0, (problem.lower - weights)[live].max(), (weights - problem.upper)[live].max()))
    tolerance = min(STATIONARITY_TOLERANCE + 20 * problem.rounding, STATIONARITY_CEILING)
    if not exact <= EXACT_TOLERANCE:
        return Certificate(exact, bounds, np.inf, tolerance)

    offset = matrix.apply(np.divide(shortfall, matrix.penalty, out=np.zeros_like(shortfall), where=~is_exact))
    # The soft margins' part of g is in the offset already.
    inner = Matrix(matrix.basis, np.where(is_exact[:margins], 0.0, VAST), {})
    implied = problem.distance.predictor(weights / units.base)
    free = (weights > problem.lower) & (weights < problem.upper) & np.isfinite(implied)
    implied = np.where(free, implied, 0.0)
    precision = free * units.base * problem.distance.ratio(implied)[1]
    curvature = problem.by_cell(precision)
    fit = regression(inner, curvature)
    fitted = inner.apply(fit(inner.totals(problem.by_cell(precision * (implied - offset[units.cell])))))
    # No weight can pass the total, and saying so keeps a poor start from overflowing the exponential.
    upper = problem.upper
    if isinstance(problem.distance, Entropy):
        upper = np.minimum(upper, 2 * problem.n / units.count[live].min())
    raking, route = (
        replace(problem, matrix=inner, targets=problem.targets[:margins], upper=upper),
        ranked_routes(inner, curvature)[0],
    )
    back = newton(raking, route, offset=offset + fitted)
    if not back.converged and hint is not None:
        back = newton(raking, route, hint[:margins] * is_exact[:margins], offset=offset)
    gap = (np.abs(back.weights - weights) / np.maximum(np.abs(weights), 1))[live].max() if back.converged else np.inf
    return Certificate(exact, bounds, float(gap), tolerance)

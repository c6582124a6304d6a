"""Solve many problems that lie near one whose answer is known, as replicates do, with that one's factorisation.

Each step is Newton's with the known problem's curvature, so a block of problems shares one factor and one pass over
X. Anderson's mixing of the last few steps makes up for the curvature that is off. Nothing here needs the objective to
be convex, so a unit's count may be negative. An answer is accepted only if it meets the calibration equations,
Xᵀu − τ + λ θ = 0, as closely as Newton's method must. Where the problem is convex, that makes it the optimum.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.solver.newton import errors_of
from multical_cli.solver.problem import Matrix, Problem
from multical_cli.solver.systems import Factors, Route, ranked_routes

_MOST_STEPS = 80
_STEPS_MIXED = 12
# A search is given up if so many steps do not cut its error to this share.
_PATIENCE, _PROGRESS = 6, 0.3
_MOST_RESTARTS = 12
_MOST_SHARED_COLUMNS = 2_500
_ITERATIVE_REDUCTION = 1e-8
_MIXING_RIDGE = 1e-12


@dataclass
class _Search:
    """One problem's way from the known coefficients. `move` is where it is, and `best` where it came closest."""

    problem: Problem
    move: Floats
    best: Floats
    weights: Floats | None = None
    errors: list[float] = field(default_factory=list)
    history: list[tuple[Floats, Floats, Floats]] = field(default_factory=list)

    def goes_on(self, weights: Floats, gradient: Floats) -> bool:
        """Judge the present point, and keep its weights if they are the answer."""
        if not np.isfinite(gradient).all():
            return False
        error = max(errors_of(self.problem, gradient))
        if error < min(self.errors, default=np.inf):
            self.best = self.move
        self.errors.append(error)
        if error <= 1:
            self.weights = weights
        return error > 1 and min(self.errors[-_PATIENCE:]) < _PROGRESS * min(self.errors[:-_PATIENCE], default=np.inf)

    def advance(self, gradient: Floats, step: Floats) -> None:
        """Go to the mix of the last steps' ends whose gradient is least, in the norm of the shared factor."""
        end = self.move = self.move + step
        if self.history:
            ends, gradients, steps = (
                now - np.array(then)
                for now, then in zip((end, gradient, step), zip(*self.history, strict=True), strict=True)
            )
            gram = -gradients @ steps.T
            sizes = np.sqrt(np.maximum(gram.diagonal(), 1e-300))
            scaled = gram / sizes / sizes[:, None]
            if np.isfinite(scaled).all():
                mix = np.linalg.lstsq(scaled, -gradients @ step / sizes, rcond=_MIXING_RIDGE)[0]
                self.move = end - (mix / sizes) @ ends
        self.history = [*self.history[1 - _STEPS_MIXED :], (end, gradient, step)]


def solve_nearby(known: Problem, coefficients: Floats, problems: Sequence[Problem]) -> list[Floats | None]:
    """Return each problem's weights by unit, or None where this method does not find them.

    They have the same matrix as the `known` problem, which the `coefficients` solve.
    """
    curvature = known.by_cell(known.weights(known.matrix.apply(coefficients))[1])
    # Conjugate gradients leave no factor to share, and Newton's own steps are then fewer and no dearer.
    if _route(known.matrix, curvature) == "matrix-free":
        return [None] * len(problems)
    return [search.weights for search in _searched(problems, coefficients, curvature)]


def solve_signed(problem: Problem, start: Floats) -> Floats | None:
    """Return the weights of a problem that has negative counts, or None. The factor is its own, and is renewed."""
    for _ in range(_MOST_RESTARTS):
        curvature = np.abs(problem.by_cell(problem.weights(problem.matrix.apply(start))[1]))
        (search,) = _searched([problem], start, curvature)
        if search.weights is not None or not search.best.any():
            return search.weights
        start = start + search.best
    return None


def _route(matrix: Matrix, curvature: Floats) -> Route:
    """The quickest route, unless that is iterative and a factor of the columns is cheap once it is shared."""
    ranked = ranked_routes(matrix, curvature)
    is_worth_sharing = "columns" in ranked and len(matrix.penalty) <= _MOST_SHARED_COLUMNS
    return "columns" if ranked[0] == "matrix-free" and is_worth_sharing else ranked[0]


def _searched(problems: Sequence[Problem], start: Floats, curvature: Floats) -> list[_Search]:
    matrix = problems[0].matrix
    searches = live = [_Search(problem, np.zeros(len(start)), np.zeros(len(start))) for problem in problems]
    route = _route(matrix, curvature)
    try:
        solve = Factors().factorise(matrix, curvature, route)
    except np.linalg.LinAlgError:
        return searches
    g = matrix.apply(start)
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_MOST_STEPS):
            moves = np.column_stack([search.move for search in live])
            predictors = np.add(matrix.apply(moves).T, g, order="C")
            weights = [each.problem.weights(own)[0] for each, own in zip(live, predictors, strict=True)]
            totals = np.array([each.problem.by_cell(own) for each, own in zip(live, weights, strict=True)])
            gradients = matrix.totals(totals.T).T + matrix.penalty * (start + moves.T)
            gradients -= [search.problem.targets for search in live]
            going = [at for at, search in enumerate(live) if search.goes_on(weights[at], gradients[at])]
            if not going:
                break
            live, gradients = [live[at] for at in going], gradients[going]
            if route == "columns":
                steps = -solve(gradients.T, 0.0).T
            else:
                steps = -np.array([solve(gradient, _ITERATIVE_REDUCTION) for gradient in gradients])
            for search, gradient, step in zip(live, gradients, steps, strict=True):
                search.advance(gradient, step)
    return searches

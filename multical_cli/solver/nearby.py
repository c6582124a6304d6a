"""Solve many problems that lie near one whose answer is known, as replicates do. A block shares each pass over X.

In thin tables a replicate's curvature is far from the full sample's, and each takes its own Newton steps by the
iterative route. Elsewhere every step uses the known problem's factor, and Anderson's mixing of the last few steps makes
up for the curvature that is off. That needs no convex objective, so a unit's count may be negative.

An answer must meet the calibration equations, Xᵀu − τ + λ θ = 0, as closely as in Newton's method, and be certified.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.solver.certificate import certify
from multical_cli.solver.iterative import iterative_solver
from multical_cli.solver.newton import errors_of, reduction_for, step_length
from multical_cli.solver.problem import Matrix, Problem
from multical_cli.solver.systems import Factors, Route, Solve, ranked_routes

_MOST_STEPS = 80
_STEPS_MIXED = 12
# A search is given up if so many steps do not cut its error to this share.
_PATIENCE, _PROGRESS = 6, 0.3
_MOST_RESTARTS = 12
_MOST_SHARED_COLUMNS = 2_500
# With so many respondents a column, a replicate's curvature is near the full sample's.
_FILLED = 10
_MATRIX_FREE_REDUCTION = 1e-8
_MIXING_RIDGE = 1e-12


@dataclass
class _Search:
    """One problem's way from the known coefficients. `move` is where it is, and `best` where it came closest.

    `g`, (cells,), and `weight_error` are those of the present point.
    """

    problem: Problem
    move: Floats
    best: Floats
    weights: Floats | None = None
    g: Floats = field(init=False)
    weight_error: float = field(init=False)
    errors: list[float] = field(default_factory=list)
    history: list[tuple[Floats, Floats, Floats]] = field(default_factory=list)

    def goes_on(self, g: Floats, weights: Floats, gradient: Floats, shift: Floats) -> bool:
        """Judge the present point, and keep its weights if they are the answer."""
        if not np.isfinite(gradient).all():
            return False
        total_error, self.weight_error = errors_of(self.problem, gradient, shift)
        self.g, error = g, max(total_error, self.weight_error)
        if error < min(self.errors, default=np.inf):
            self.best = self.move
        self.errors.append(error)
        if error <= 1:
            self.weights = weights
        return error > 1 and min(self.errors[-_PATIENCE:]) < _PROGRESS * min(self.errors[:-_PATIENCE], default=np.inf)

    def mix(self, gradient: Floats, step: Floats) -> None:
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

    def certified(self, start: Floats) -> Floats | None:
        """The weights, if some were found and their certificate holds."""
        holds = self.weights is not None and certify(self.problem, self.weights, start + self.move).holds
        return self.weights if holds else None


# Moves some searches on, given their gradients, (searches, columns).
Step = Callable[[list[_Search], Floats], None]


def solve_nearby(known: Problem, coefficients: Floats, problems: Sequence[Problem]) -> list[Floats | None]:
    """Return each problem's certified weights by unit, or None where this method does not find them.

    They have the same matrix as the `known` problem, which the `coefficients` solve.
    """
    curvature = known.curvature(known.matrix.apply(coefficients))
    route = _route(known.matrix, curvature, problems)
    # That route leaves nothing to share, and Newton's own steps are then fewer and no dearer.
    if route == "matrix-free":
        return [None] * len(problems)
    return [search.certified(coefficients) for search in _searched(problems, coefficients, curvature, route)]


def solve_signed(problem: Problem, start: Floats) -> Floats | None:
    """Return the weights of a problem that has negative counts, or None. The factor is its own, and is renewed."""
    for _ in range(_MOST_RESTARTS):
        curvature = np.abs(problem.curvature(problem.matrix.apply(start)))
        (search,) = _searched([problem], start, curvature, _route(problem.matrix, curvature, [problem]))
        if search.weights is not None or not search.best.any():
            return search.certified(start)
        start = start + search.best
    return None


def _route(matrix: Matrix, curvature: Floats, problems: Sequence[Problem]) -> Route:
    """The quickest route, unless a factor of the columns is cheap once it is shared, and would serve."""
    is_cheap = len(matrix.penalty) <= _MOST_SHARED_COLUMNS
    is_filled = curvature.sum() >= _FILLED * len(matrix.penalty)
    is_signed = any(problem.units.count.min() < 0 for problem in problems)
    ranked = ranked_routes(matrix, curvature, together=0 if is_signed or (is_cheap and is_filled) else len(problems))
    return "columns" if ranked[0] == "matrix-free" and is_cheap and "columns" in ranked else ranked[0]


def _searched(problems: Sequence[Problem], start: Floats, curvature: Floats, route: Route) -> list[_Search]:
    matrix = problems[0].matrix
    searches = [_Search(problem, np.zeros(len(start)), np.zeros(len(start))) for problem in problems]
    with suppress(np.linalg.LinAlgError), np.errstate(over="ignore", invalid="ignore"):
        if route == "iterative":
            _follow(searches, start, partial(_own_step, matrix))
        else:
            _follow(searches, start, partial(_shared_step, Factors().factorise(matrix, curvature, route), route))
    return searches


def _follow(live: list[_Search], start: Floats, step: Step) -> None:
    """Take steps until each search has found its answer or given up."""
    matrix = live[0].problem.matrix
    g = matrix.apply(start)
    for _ in range(_MOST_STEPS):
        moves = np.column_stack([search.move for search in live])
        predictors = np.add(matrix.apply(moves).T, g, order="C")
        weights = [each.problem.weights(own) for each, own in zip(live, predictors, strict=True)]
        totals = np.array([each.problem.by_cell(own) for each, own in zip(live, weights, strict=True)])
        gradients = matrix.totals(totals.T).T + matrix.penalty * (start + moves.T)
        gradients -= [search.problem.targets for search in live]
        shifts = matrix.shift_from(gradients.T).T
        going = [
            at for at, each in enumerate(live) if each.goes_on(predictors[at], weights[at], gradients[at], shifts[at])
        ]
        if not going:
            return
        live = [live[at] for at in going]
        step(live, gradients[going])


def _own_step(matrix: Matrix, searches: list[_Search], gradients: Floats) -> None:
    curvatures = np.column_stack([search.problem.curvature(search.g) for search in searches])
    reductions = np.array([reduction_for(search.weight_error) for search in searches])
    steps = -iterative_solver(matrix, curvatures)(gradients.T, reductions).T
    for search, gradient, step, change in zip(searches, gradients, steps, matrix.apply(steps.T).T, strict=True):
        problem, g = search.problem, search.g
        length = step_length(problem, g, problem.by_cell(problem.weights(g)), gradient, step, change)
        search.move = search.move + length * step


def _shared_step(solve: Solve, route: Route, searches: list[_Search], gradients: Floats) -> None:
    if route == "columns":
        steps = -solve(gradients.T, 0.0).T
    else:
        steps = -np.array([solve(gradient, _MATRIX_FREE_REDUCTION) for gradient in gradients])
    for search, gradient, step in zip(searches, gradients, steps, strict=True):
        search.mix(gradient, step)

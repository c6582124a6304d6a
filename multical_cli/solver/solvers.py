"""Choose a solver, fall back on the others, and hand over only certified weights."""

from collections.abc import Callable, Iterator
from functools import partial

from multical_cli import limits
from multical_cli.arrays import Floats
from multical_cli.errors import SolverError
from multical_cli.frozen import frozen
from multical_cli.solver import clarabel
from multical_cli.solver.certificate import STATIONARITY_CEILING, Certificate, certify
from multical_cli.solver.newton import Solution, newton_by_stages
from multical_cli.solver.problem import Problem
from multical_cli.solver.systems import Factors, ranked_routes

_CLARABEL_SECONDS = 1.0
_CLARABEL_START_SECONDS = 0.03
_FALLBACK_SECONDS = 600.0
# How many Newton steps a kernel's factor is worth. Only the squared distance keeps curvatures from step to step.
_STEPS_A_FACTOR = 3


@frozen
class Certified:
    solution: Solution
    certificate: Certificate


def solve(
    problem: Problem, solver: str, start: Floats, raking: Floats, solves: int = 1, factors: Factors | None = None
) -> Certified:
    """Solve a feasible problem, given coefficients to start from and those of raking.

    `solves` is how many like it the run expects, which `auto` weighs. `factors` are those of the last of them.
    """
    best, factors = None, factors or Factors()
    if problem.rounding < STATIONARITY_CEILING:
        for attempt in _attempts(problem, solver, start, raking, solves, factors):
            solution = attempt()
            factors.trim()
            if solution and solution.converged:
                best = certify(problem, solution.weights, solution.coefficients)
                if best.holds:
                    return Certified(solution, best)
    detail = f" (exact terms {best.exact:.1e}, stationarity {best.stationarity:.1e})" if best else ""
    raise SolverError(f"The solver did not reach a certified answer{detail}.")


def _attempts(
    problem: Problem, solver: str, start: Floats, raking: Floats, solves: int, factors: Factors
) -> Iterator[Callable[[], Solution | None]]:
    seconds, memory = clarabel.cost(problem)
    possible = problem.is_quadratic and memory < limits.memory()
    cheap = possible and solves * (seconds + _CLARABEL_START_SECONDS) < _CLARABEL_SECONDS
    first = solver == "clarabel" or (solver == "auto" and cheap)
    if first:
        yield partial(clarabel.clarabel, problem)
    if solver != "clarabel":
        steps = _STEPS_A_FACTOR if problem.is_quadratic else 1
        for route in ranked_routes(problem.matrix, problem.by_cell(problem.units.base), steps, 1)[:3]:
            yield partial(newton_by_stages, problem, route, start, raking, factors)
    if solver == "auto" and not first and possible and seconds < _FALLBACK_SECONDS:
        yield partial(clarabel.clarabel, problem)

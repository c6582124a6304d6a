"""One survey and one method, ready to be solved at any λ, for any area, or for any replicate."""

import math
from dataclasses import field, replace
from functools import cached_property, partial

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.calibration.goals import Goal, cells_of, check_order_fits, goal_of
from multical_cli.calibration.households import household_cells
from multical_cli.calibration.method import Method
from multical_cli.errors import InfeasibleError, InputError, SolverError
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.solver import clarabel
from multical_cli.solver.basis import Basis
from multical_cli.solver.certificate import Certificate, certify
from multical_cli.solver.distances import Distance, Entropy, LogitDistance, Squared
from multical_cli.solver.feasibility import is_feasible, proves_infeasible
from multical_cli.solver.newton import newton
from multical_cli.solver.problem import Lambdas, Matrix, Problem, Units
from multical_cli.solver.solvers import Certified, solve
from multical_cli.solver.systems import Factors, is_large, ranked_routes
from multical_cli.survey.survey import Survey
from multical_cli.survey.targets import Targets
from multical_cli.survey.terms import terms_of_order

_MANY_SOLVES = 1_000
_RELAXED_LAMBDA = 0.1
# What rounding may add to a sum of bounds, as a share of it.
_TOTAL_ROUNDING = 1e-12
# Members' base weights count as equal if they differ by less than this share.
_SAME_BASE = 1e-7


@frozen
class Fit:
    """Certified weights, (respondents,), which sum to the number of respondents used; `coefficients` is θ."""

    weights: Floats
    lambdas: Lambdas
    coefficients: Floats
    solver: str
    route: str | None
    certificate: Certificate
    relaxed: bool = False

    @property
    def n_eff(self) -> float:
        return effective_size(self.weights)


def effective_size(weights: Floats) -> float:
    """Kish's (Σ w)² / Σ w²."""
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


@frozen
class Calibrator:
    """A survey and a method, set out for the solver.

    `presence` multiplies each respondent: 0 leaves one out, and a replicate may count one twice. `base_scale` is the
    share of the targets' total that their base weights then stand for, from which adjustments are measured.

    A relaxed calibrator holds only the total exactly. `solves` is how many the run expects in all.

    `household_basis` has the columns of the households' own targets, before they are divided among the members.
    `alike` keeps each respondent's unit, and one respondent of each, for all the variants to share. `present` keeps
    the units, with no cell excluded, for those that have the same `presence`.
    """

    survey: Survey
    method: Method
    basis: Basis
    targets: Targets
    presence: Floats
    goals: dict[int, Goal]
    base_scale: float = 1.0
    relaxed: bool = False
    solves: int = 1
    factors: Factors = field(default_factory=Factors)
    household_basis: Basis | None = None
    alike: list[Ints] = field(default_factory=list)
    present: list[tuple[Floats, Units]] = field(default_factory=list)

    @classmethod
    def of(cls, survey: Survey, method: Method, solves: int = 1) -> "Calibrator":
        cells = cells_of(survey)
        lambdas = method.common(1.0) if method.lambdas is None else method.lambdas
        check_order_fits(cells, max((k for k, value in lambdas.items() if value < math.inf), default=1))
        exact_order = max((k for k, value in lambdas.items() if value == 0), default=0)
        exact = [*method.exact, *terms_of_order(len(cells.sizes), exact_order)]
        own = Basis(cells_of(homes), homes.targets.crossed) if (homes := survey.of_households) else None
        if survey.households:
            cells = household_cells(cells, survey.households, own.margins if own else None)
        basis, everyone = Basis(cells, exact, method.reference), np.ones(survey.n)
        return cls(
            survey, method, basis, survey.targets, everyone, {}, survey.base_scale, solves=solves, household_basis=own
        )

    @cached_property
    def of_households(self) -> "Calibrator | None":
        """The households' own targets, set out as if households were the respondents. It is never solved alone."""
        households, basis = self.survey.households, self.household_basis
        if not (households and (homes := households.survey) and basis):
            return None
        return Calibrator(
            homes, self.method.on_households(homes), basis, homes.targets, self.presence[households.first], {}
        )

    def variant(self, presence: Floats | None = None, targets: Targets | None = None) -> "Calibrator":
        """One of many problems on the same cells. It keeps no factor from this one, which may have run before it."""
        goals = self.goals if targets is None else {}
        return replace(
            self,
            presence=self.presence if presence is None else presence,
            present=self.present if presence is None else [],
            targets=targets or self.targets,
            goals=goals,
            solves=_MANY_SOLVES,
            factors=Factors(),
        )

    def replicate(self, multipliers: Floats, targets: Targets | None = None) -> "Calibrator":
        """The problem of a replicate that multiplies each base weight, and whose adjustments are measured from that."""
        share = float(multipliers @ self.survey.base) / self.n * self.targets.size / (targets or self.targets).size
        variant = self.variant(multipliers * self.n / multipliers.sum(), targets)
        return replace(variant, base_scale=self.base_scale * share)

    def with_bounds(self, **bounds: float) -> "Calibrator":
        method = replace(self.method, bounds=replace(self.method.bounds, **bounds), solver="newton")
        return replace(self, method=method)

    def goal(self, order: int) -> Goal:
        """The targets of the margins' columns (order 1), or of an order's interactions."""
        if order not in self.goals:
            columns = self.basis.margins if order == 1 else self.basis.interactions(order)
            self.goals[order] = goal = goal_of(columns, self.targets)
            if order == 1 and (homes := self.of_households):
                goal.shares[columns.of_households] = homes.goal(1).shares * homes.targets.size / self.targets.size
        return self.goals[order]

    @cached_property
    def n(self) -> float:
        return float(self.presence.sum())

    @cached_property
    def margin_penalty(self) -> Floats:
        margins = self.basis.margins
        penalty = np.full(len(margins), _RELAXED_LAMBDA if self.relaxed else 0.0)
        penalty[margins.spans[()]] = 0
        for term in self.method.soft_terms:
            penalty[margins.spans[term]] = self.method.soft_lambda
        if homes := self.of_households:
            penalty[margins.of_households] = np.where(
                homes.margin_penalty > 0, homes.margin_penalty, penalty[margins.of_households]
            )
        return penalty

    @cached_property
    def excluded(self) -> Mask:
        """The cells in an exact level that the population lacks. Their weight is 0 whatever the distance."""
        margins = self.basis.margins
        empty = (self.goal(1).shares == 0) & (self.margin_penalty == 0) & self._may_be_emptied
        return margins.apply(empty.astype(float)) > 0

    @property
    def _may_be_emptied(self) -> Mask:
        """The columns in which a target of 0 means a weight of 0 for everyone."""
        margins, bounds = self.basis.margins, self.method.bounds
        allowed = np.zeros(len(margins), bool)
        for term, span in margins.spans.items():
            allowed[span] = len(term) == 1 or self.method.poststratify if bounds.allow_negative else bounds.allow_zero
        if homes := self.of_households:
            allowed[margins.of_households] = homes._may_be_emptied
        return allowed

    @cached_property
    def _units(self) -> tuple[Units, Ints]:
        """The units, and the unit of each respondent."""
        units = next((units for presence, units in self.present if presence is self.presence), None)
        if units is None:
            self.present.append((self.presence, units := self._counted()))
        return replace(units, count=units.count * ~self.excluded[units.cell]), self.alike[0]

    def _counted(self) -> Units:
        cell, base = self.basis.cells.of_respondent, self.survey.base
        if households := self.survey.households:
            weighted = base * self.presence
            if not np.allclose(weighted, weighted[households.first][households.of_respondent], _SAME_BASE, 0):
                raise InputError(
                    "The members of a household must start from one base weight, in every replicate too, and some do "
                    "not. To give each person a weight of their own, use --cluster for --household."
                )
            base = base[households.first][households.of_respondent]
        if not self.alike:
            self.alike[:] = group_cells(cell[None], [base] if np.ptp(base) else [])
        unit, example = self.alike
        return Units(cell[example], base[example] * self.n / (self.presence @ base), sum_by(unit, self.presence))

    def problem(self, lambdas: Lambdas) -> Problem:
        penalised = {k: value for k, value in lambdas.items() if 0 < value < math.inf}
        targets = self.n * np.concatenate([self.goal(k).shares for k in (1, *penalised)])
        matrix = Matrix(self.basis, self.margin_penalty, penalised)
        return Problem(matrix, targets, self._units[0], *self._limits, self._distance)

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """Each unit's least and greatest weight. Where they cross, a relaxed problem keeps the greatest."""
        lower, upper = self.method.bounds.at(self._units[0].base * self.base_scale)
        return np.minimum(lower, upper) if self.relaxed else lower, upper

    @property
    def _distance(self) -> Distance:
        bounds, name = self.method.bounds, self.method.distance
        if name == "logit":
            return LogitDistance(bounds.min_adjustment, bounds.max_adjustment, self.base_scale)
        return Entropy() if name == "entropy" else Squared()

    @property
    def crossed_bounds(self) -> Mask:
        """The respondents for whom no weight meets both the bounds on weights and those on adjustments."""
        return self._is_crossed[self._units[1]]

    @property
    def has_crossed_bounds(self) -> bool:
        return bool(self._is_crossed.any())

    @property
    def _is_crossed(self) -> Mask:
        lower, upper = self._limits
        return (lower > upper) & (self._units[0].count > 0)

    @property
    def can_reach_total(self) -> bool:
        """Whether the bounds let the weights sum to the total, whatever the other targets."""
        count, live = self._units[0].count, self._units[0].count > 0
        least, most = (count[live] @ limit[live] for limit in self._limits)
        slack = _TOTAL_ROUNDING * self.n
        return bool(least <= self.n + slack and most >= self.n - slack and not self.has_crossed_bounds)

    def room(self, weights: Floats) -> tuple[Floats, Floats]:
        """How far each respondent's weight is above its least, and below its greatest."""
        by_unit, (lower, upper), unit = self.by_unit(weights), self._limits, self._units[1]
        return (by_unit - lower)[unit], (upper - by_unit)[unit]

    @cached_property
    def has_empty_target(self) -> bool:
        """Whether an exact column has people but no respondent who could carry them."""
        margins, goal = self.basis.margins, self.goal(1)
        units = self._units[0]
        reach = margins.squares(sum_by(units.cell, units.count, len(self.basis.cells)))
        unreached = [term for term, mass in goal.unreached.items() if mass > 0]
        lost = (reach == 0) & (np.abs(goal.shares) > 1e-12) & (self.margin_penalty == 0)
        if not self.relaxed and self.of_households and self.of_households.has_empty_target:
            return True
        return bool(lost.any()) or (not self.relaxed and any(term not in self.method.soft_terms for term in unreached))

    @cached_property
    def _start(self) -> Floats | None:
        """Raking's coefficients, or None if no weights exist. Every λ has the same constraints as raking."""
        if self.has_empty_target or not self.can_reach_total:
            return None
        problem = self.problem({})
        route = ranked_routes(problem.matrix, problem.by_cell(problem.units.base))[0]
        is_hopeless = partial(proves_infeasible, problem)
        found = newton(problem, route, is_hopeless=is_hopeless)
        if found.converged:
            return found.coefficients
        return None if is_hopeless(found.coefficients) or not is_feasible(problem) else np.zeros(len(problem.targets))

    @property
    def is_feasible(self) -> bool:
        return self._start is not None

    def fit(self, lambdas: Lambdas, start: Fit | None = None) -> Fit:
        if self._start is None:
            raise InfeasibleError("No weights can match these targets.")
        problem = self.problem(lambdas)
        warm = start.coefficients if start and start.coefficients.size and not self.relaxed else self._start
        # Where Newton's method has run, loading Clarabel would cost more than the whole solve.
        solves = _MANY_SOLVES if start and start.solver == "newton" else self.solves
        found = self._solve(problem, warm, self._start, solves)
        solution, weights = found.solution, self.by_respondent(found.solution.weights)
        return Fit(
            weights, lambdas, solution.coefficients, solution.solver, solution.route, found.certificate, self.relaxed
        )

    def _solve(self, problem: Problem, start: Floats, raking: Floats, solves: int) -> Certified:
        """Solve, and put a failure in the words of the options."""
        solver = self.method.solver
        if solver == "clarabel" and (memory := clarabel.cost(problem)[1]) >= limits.memory():
            raise InputError(
                f"Clarabel would need about {limits.gigabytes(memory)} of memory here, and "
                f"{limits.gigabytes(limits.memory())} can be used. Leave out --solver."
            )
        try:
            return solve(problem, solver, start, raking, solves, self.factors)
        except SolverError as error:
            penalties = problem.matrix.penalty[problem.matrix.penalty > 0]
            ways = [f"a λ above {penalties.min():g} (or 0 for exact)"] if penalties.size else []
            ways += ["wider bounds", "fewer variables"]
            if solver != "auto":
                ways.append("--solver auto")
            raise SolverError(f"{error} Try {', '.join(ways[:-1])} or {ways[-1]}.") from None

    def is_hard(self, fit: Fit) -> bool:
        """Whether Newton's method made the fit, on a system too large to factorise cheaply."""
        problem = self.problem(fit.lambdas)
        return bool(fit.route) and is_large(problem.matrix, problem.by_cell(problem.units.base))

    def or_relaxed(self) -> "Calibrator":
        """This problem or, where no weights exist, one that comes as close to the margins as the bounds allow."""
        if self.is_feasible:
            return self
        # A replicate's base weights may be too far from the total for the bounds on adjustments.
        return replace(
            self, relaxed=True, base_scale=self.base_scale if self.can_reach_total else self.survey.base_scale
        )

    def adopt(self, weights: Floats, lambdas: Lambdas) -> Fit | None:
        """Stored weights as a fit, if they solve this problem. Respondents who are alike must have the same weight."""
        by_unit = self.by_unit(weights)
        if not np.allclose(by_unit[self._units[1]] * self.presence, weights, rtol=1e-9, atol=1e-12):
            return None
        certificate = certify(self.problem(lambdas), np.clip(by_unit, *self._limits))
        return Fit(weights, lambdas, np.zeros(0), "stored", None, certificate) if certificate.holds else None

    def by_respondent(self, by_unit: Floats) -> Floats:
        units, unit = self._units
        weights = (by_unit * ~self.excluded[units.cell]).take(unit)
        weights *= self.presence
        # Adding zero turns −0 into 0.
        return np.add(weights, 0.0, out=weights)

    def by_unit(self, weights: Floats) -> Floats:
        units, unit = self._units
        by_unit = np.zeros(len(units.cell))
        present = self.presence > 0
        by_unit[unit[present]] = weights[present] / self.presence[present]
        return by_unit

    def imbalance(self, weights: Floats) -> float:
        """I(λ): the root of Σ_{k≥2} ‖D_kᵀ(u − t)‖², in counts that sum to the number of respondents."""
        return self.n * math.sqrt(sum(self.squared_errors(weights, k) for k in range(2, self.method.order + 1)))

    def squared_errors(self, weights: Floats, order: int) -> float:
        """‖D_kᵀ(u − t)‖² at one order, as shares."""
        shares, goal = self.basis.cells.sums(weights) / self.n, self.goal(order)
        errors = self.basis.interactions(order).totals(shares) - goal.shares
        return float(errors @ errors) + sum(goal.unreached.values())

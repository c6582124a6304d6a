"""Standard errors that respect the sampling design and the calibration."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from multical_cli.arrays import Floats, Mask
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.goals import goal_of
from multical_cli.calibration.replicates import Replicates
from multical_cli.solver.cholesky import VAST, damped_cholesky
from multical_cli.solver.problem import Lambdas, Matrix
from multical_cli.solver.systems import regression
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.steps import EarlierSteps
from multical_cli.survey.sample import FreeLevels
from multical_cli.survey.survey import Survey
from multical_cli.survey.targets import Population

_FULL_LEVERAGE = 1 - 1e-6
_CELLS_A_BLOCK = 2_000
# A weight this near a bound sits at it, in multiples of the mean weight.
_AT_BOUND = 1e-9
# What such a respondent counts for in a regression: enough to settle a level where all are at a bound.
_PRECISION_AT_BOUND = 1e-6


@dataclass(frozen=True)
class Weights:
    """Weights, and all that their standard errors need. Without a calibrator they earn no credit for calibration.

    They stand for `size` people: those of the population's rows marked in `population_rows`. Unless that
    `size_is_known`, it is only the sum of the weights, and a total has its error too. If they `credits_all_terms`,
    residuals are from the penalised interactions too.
    """

    survey: Survey
    values: Floats
    size: float
    calibrator: Calibrator | None = None
    replicates: Replicates | None = None
    population_rows: Floats | float = 1.0
    lambdas: Lambdas | None = None
    size_is_known: bool = True
    credits_all_terms: bool = False

    def __getstate__(self) -> dict[str, object]:
        """Leave the cached factorisations behind when sent to a worker."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @property
    def population_is_unsure(self) -> bool:
        """Whether its counts have an error: as a sample, as cells split by a modelled variable, or by a free level."""
        population = self.survey.population
        return bool(population and (population.reference or population.splits is not None or self._free))

    def without_replicates_of_targets(self) -> "Weights":
        """The same weights, with the error of an unsure population linearised, so that other scores can join it."""
        if not (self.replicates and self.replicates.of_targets):
            return self
        return replace(self, replicates=self.replicates.without_targets())

    def residuals(self, values: Floats) -> Floats:
        """What the margins and the exact terms leave of `values`: (respondents,), or a row for each of several.

        The regression is weighted by the base weights. Exact interactions can fit few respondents too well, so
        there a residual is divided by √(1 − leverage), and one who is fitted perfectly takes the residual from the
        margins alone.
        """
        if self.calibrator is None:
            return values
        margins, cell = self.calibrator.basis.margins, self.calibrator.basis.cells.of_respondent
        if self.credits_all_terms and any(0 < penalty < math.inf for penalty in (self.lambdas or {}).values()):
            matrix, fit = self._on_all_terms
            totals = matrix.totals(margins.cells.sums(self._precision * values).T)
            return values - matrix.apply(fit(totals)).T.take(cell, axis=-1)
        totals = margins.totals(margins.cells.sums(self._precision * values).T)
        residuals = values - margins.apply(self._on_exact_terms(totals)).T.take(cell, axis=-1)
        if any(len(term) > 1 for term in margins.spans):
            plain = values - margins.apply(self._on_margins(totals)).T.take(cell, axis=-1)
            room = np.sqrt(1 - np.minimum(self._leverage, _FULL_LEVERAGE))
            residuals = np.where(self._leverage < _FULL_LEVERAGE, residuals / room, plain)
        return residuals

    def population_scores(self, values: Floats) -> Floats | float:
        """The derivative of Σ w × values in each count of an unsure population; without one, in each free share.

        It is 0 where the replicates move the targets, and so have that error already. The weights follow the
        population's noise in the penalised terms too, so here every term counts.
        """
        population, free = self.survey.population, self._free
        if not (self.calibrator and (self.population_is_unsure or free)):
            return 0.0
        if self.replicates and (self.replicates.of_targets or free):
            return 0.0
        matrix, fit = self._on_all_terms
        theta = fit(matrix.totals(matrix.basis.cells.sums(self._precision * values).T))
        if population is None:
            return (self._free_goals @ theta).T * self.values.sum()
        fitted = matrix.extend(theta, population.codes, self.survey.features(population.numbers)).T
        people = population.counts * self.population_rows
        scores = (fitted - np.average(fitted, axis=-1, weights=people, keepdims=True)) * self.values.sum()
        if not self.size_is_known and self.survey.of_households:
            # The households' own targets stay as they are when the number of people moves.
            scores = fitted * self.values.sum()
        elif not self.size_is_known:
            scores += (values @ self.values)[..., None]
        return scores * self.population_rows / people.sum()

    def degrees_of_freedom(self, among: Mask) -> int:
        """Those of the design among some respondents, and no more than the replicates have or the user states."""
        design, stated = self.survey.design, self.survey.stated_freedom
        freedom = design.degrees_of_freedom(among & (self.values != 0))
        if stated:
            is_whole = freedom >= design.degrees_of_freedom(self.values != 0)
            return stated if freedom and is_whole else min(freedom, stated)
        return min(freedom, self.replicates.freedom or self.replicates.of_sample - 1) if self.replicates else freedom

    def variance_terms(self, found: Linearised) -> list[Floats]:
        """Arrays whose squares sum to the estimates' variance: first the sample's, then any others.

        Each has a row for each estimate, and the products of two rows sum to their covariance.
        """
        assert found.influence is not None
        design, influence, slopes = self.survey.design, found.influence, self._free_slopes(found)
        if steps := self._earlier_steps:
            design = steps.sample.design
            influence, of_responding = steps.through_response(steps.with_free_levels(influence, slopes))
            terms = [steps.response_deviations(of_responding)]
        else:
            terms = [design.nonresponse_deviations(influence)]
        terms += design.later_deviations(influence)
        if (replicates := self.replicates) and (deviations := found.deviations) is not None:
            if self._free and slopes is not None:
                deviations = deviations + slopes @ self._free.shifts(replicates.weights).T
            parts = zip(
                *(np.split(x, [replicates.of_sample], -1) for x in (deviations, replicates.scales)), strict=True
            )
            of_sample, of_targets = (_scaled(*part) for part in parts)
            terms = [of_sample, *terms, of_targets]
        else:
            terms = [design.deviations(influence), *terms]
        if (people := self.survey.population) and isinstance(found.population, np.ndarray):
            terms += _of_population(people, found.population)
        return [*terms, found.prior] if isinstance(found.prior, np.ndarray) else terms

    def through_free_levels(self, found: Linearised) -> Linearised:
        """The estimates, with the error of the free levels' shares moved into the respondents' influence."""
        steps, slopes, population = self._earlier_steps, self._free_slopes(found), self.survey.population
        if not steps or slopes is None or found.influence is None or (population and population.splits is not None):
            return found
        influence = steps.with_free_levels(found.influence, slopes).take(steps.sample.place, axis=1)
        return replace(found, influence=influence, population=0.0)

    @cached_property
    def _earlier_steps(self) -> EarlierSteps | None:
        sample = self.survey.sample
        return EarlierSteps(sample) if self.calibrator and sample and (sample.response or sample.free) else None

    @property
    def _free(self) -> FreeLevels | None:
        return self.survey.sample.free if self.survey.sample and self.calibrator else None

    def _free_slopes(self, found: Linearised) -> Floats | None:
        """The estimates' derivatives in the free levels' shares: (estimates, levels)."""
        if not self._free or not isinstance(found.population, np.ndarray):
            return None
        return found.population if self._free.count_moves is None else found.population @ self._free.count_moves.T

    @cached_property
    def _free_goals(self) -> Floats:
        """The derivative of each column's target in each free level's share: (levels, columns)."""
        assert self._free
        parts = self._on_all_terms[0].parts
        return np.array([np.concatenate([goal_of(part, move).shares for part in parts]) for move in self._free.moves])

    @cached_property
    def _precision(self) -> Floats:
        """Each respondent's weight in the regressions.

        Only weights inside the bounds can move, and a soft margin may be missed for lack of them. So with soft
        margins, the others are left out.
        """
        assert self.calibrator
        method, usable = self.calibrator.method, ~self.calibrator.excluded[self.calibrator.basis.cells.of_respondent]
        precision = self.survey.base * self.calibrator.presence * usable
        if not method.soft and not method.soft_households:
            return precision
        is_free = np.minimum(*self.calibrator.room(self.values)) > _AT_BOUND
        return precision * np.where(is_free, 1.0, _PRECISION_AT_BOUND)

    def _matrix(self, highest_order: int | None = None) -> Matrix:
        """The terms that earn credit. Soft and relaxed margins keep their penalty, and earn as much as it leaves."""
        assert self.calibrator
        penalty = self.calibrator.margin_penalty.copy()
        for term, span in self.calibrator.basis.margins.spans.items():
            if highest_order and len(term) > highest_order:
                penalty[span] = VAST
        return Matrix(self.calibrator.basis, penalty, {})

    @cached_property
    def _on_exact_terms(self) -> Callable[[Floats], Floats]:
        matrix = self._matrix()
        return regression(matrix, matrix.basis.cells.sums(self._precision))

    @cached_property
    def _on_all_terms(self) -> tuple[Matrix, Callable[[Floats], Floats]]:
        assert self.calibrator
        matrix = self.calibrator.problem(self.lambdas or {}).matrix
        return matrix, regression(matrix, matrix.basis.cells.sums(self._precision))

    @cached_property
    def _on_margins(self) -> Callable[[Floats], Floats]:
        matrix = self._matrix(highest_order=1)
        return regression(matrix, matrix.basis.cells.sums(self._precision))

    @cached_property
    def _leverage(self) -> Floats:
        matrix = self._matrix()
        margins, cells = matrix.basis.margins, matrix.basis.cells
        precision = cells.sums(self._precision)
        saturated = not cells.members and any(
            span.stop - span.start == len(cells) and not matrix.penalty[span].any() for span in margins.spans.values()
        )
        if saturated:
            by_cell = 1 / np.maximum(precision, 1e-300)
        else:
            factor = damped_cholesky(margins.gram(precision, margins), matrix)
            blocks = (
                margins.matrix[at : at + _CELLS_A_BLOCK].toarray().T for at in range(0, len(cells), _CELLS_A_BLOCK)
            )
            by_cell = np.concatenate(
                [
                    np.square(solve_triangular(factor, block, lower=True, check_finite=False)).sum(axis=0)
                    for block in blocks
                ]
            )
        # A household's members are fitted, or left out, together.
        together = households.sizes[households.of_respondent] if (households := self.survey.households) else 1
        return together * self._precision * by_cell[cells.of_respondent]


def _scaled(deviations: Floats, scales: Floats) -> Floats:
    """A replicate that has nobody from a subgroup says nothing about it: the others are scaled up."""
    usable = np.isfinite(deviations)
    scales = scales * usable.shape[-1] / np.maximum(usable.sum(axis=-1, keepdims=True), 1)
    return np.sqrt(scales) * np.where(usable, deviations, 0.0)


def _of_population(people: Population, scores: Floats) -> list[Floats]:
    """The terms of the variance that an unsure population brings, from the score of each of its rows."""
    if people.splits is not None:
        return [_over_splits(people.splits, scores)]
    if (reference := people.reference) is None:
        return []
    if reference.counts is None:
        return [reference.centred(np.sqrt(people.squares) * scores, people.counts, people.squares)]
    return [np.sqrt(reference.scales) * (scores @ reference.counts.T - (scores @ people.counts)[..., None])]


def _over_splits(splits: Floats, scores: Floats) -> Floats:
    """Deviations over the population's other plausible counts, to first order: a draw to a column."""
    rows = np.flatnonzero(scores.any(axis=0))
    moved = scores[:, rows] @ splits[:, rows].T
    return (moved - moved.mean(axis=-1, keepdims=True)) / math.sqrt(max(len(splits) - 1, 1))

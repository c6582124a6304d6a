"""Standard errors that respect the sampling design and the calibration."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.goals import goal_of
from multical_cli.calibration.replicates import Replicates
from multical_cli.frozen import frozen
from multical_cli.solver.problem import Lambdas, Matrix
from multical_cli.solver.systems import regression
from multical_cli.statistics.calibration_regression import CalibrationRegression
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.steps import EarlierSteps
from multical_cli.survey.sample import FreeLevels
from multical_cli.survey.survey import Survey
from multical_cli.survey.targets import People, Population


@frozen
class Weights:
    """Weights, and all that their standard errors need. Without a calibrator they earn no credit for calibration.

    They stand for `size` people: the whole population, or else an area's `people`. Unless that `size_is_known`, it is
    only the sum of the weights, and a total has its error too. If they `credits_all_terms`, residuals are from the
    penalised interactions too. Areas that would each make the same regression are given a `shared_regression`.
    """

    survey: Survey
    values: Floats
    size: float
    calibrator: Calibrator | None = None
    replicates: Replicates | None = None
    people: People | None = None
    lambdas: Lambdas | None = None
    size_is_known: bool = True
    credits_all_terms: bool = False
    shared_regression: CalibrationRegression | None = None

    def __getstate__(self) -> dict[str, object]:
        """Leave the cached factorisations behind when sent to a worker."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def squares(self) -> Floats:
        return np.square(self.values)

    @cached_property
    def has_negatives(self) -> bool:
        return bool((self.values < 0).any())

    @cached_property
    def _has_weight(self) -> Mask:
        return self.values != 0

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
        """What the terms that earn credit leave of `values`: (respondents,), or a row for each of several."""
        if self.calibrator is None:
            return values
        if self.credits_all_terms and any(0 < penalty < math.inf for penalty in (self.lambdas or {}).values()):
            matrix, fit = self._on_all_terms
            totals = matrix.totals(self._regression.sums(values))
            return values - matrix.apply(fit(totals)).T.take(matrix.basis.cells.of_respondent, axis=-1)
        return self._regression.residuals(values)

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
        theta = fit(matrix.totals(self._regression.sums(values)))
        if population is None:
            return (self._free_goals @ theta).T * self.values.sum()
        people = self.people or population.everyone
        codes, numbers = population.codes.take(people.rows, axis=1), population.numbers[:, people.rows]
        fitted = matrix.extend(theta, codes, self.survey.features(numbers)).T
        scores = (fitted - np.average(fitted, axis=-1, weights=people.counts, keepdims=True)) * self.values.sum()
        if not self.size_is_known and self.survey.of_households:
            # The households' own targets stay as they are when the number of people moves.
            scores = fitted * self.values.sum()
        elif not self.size_is_known:
            scores += (values @ self.values)[..., None]
        return people.on_all_rows(scores / people.size, len(population.counts))

    def degrees_of_freedom(self, among: Mask) -> int:
        """Those of the design among some respondents, and no more than the replicates have or the user states."""
        design, stated, has_weight = self.survey.design, self.survey.stated_freedom, self._has_weight
        freedom = design.degrees_of_freedom(among & has_weight)
        if stated:
            is_whole = freedom >= design.degrees_of_freedom(has_weight)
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
    def _regression(self) -> CalibrationRegression:
        assert self.calibrator
        return self.shared_regression or CalibrationRegression.of(self.calibrator, self.values)

    @cached_property
    def _on_all_terms(self) -> tuple[Matrix, Callable[[Floats], Floats]]:
        assert self.calibrator
        matrix = self.calibrator.problem(self.lambdas or {}).matrix
        return matrix, regression(matrix, self._regression.by_cell)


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

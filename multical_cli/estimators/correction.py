"""How each respondent's answer moves DRP's correction.

For a ridge model the correction Σ_s μ_s (t_s − u_s) is Σ_i a_i y_i, whatever the outcome y, with

    a = B X (XᵀB X + Λ)⁻¹ Xᵀ (t − u),      B the base weights.

DRP then weights by w + a. Trees are not linear in y, and take the a of a ridge model that is as flexible.
Where a model starts from the multilevel one, that takes up the gap which w + a still leaves, by its own curvature.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.goals import goal_of
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.models.predictions import Predictions, product_of
from multical_cli.models.ridge import ridge_matrix
from multical_cli.models.training import Space
from multical_cli.questions.outcomes import Outcome
from multical_cli.solver.problem import Matrix
from multical_cli.solver.systems import regression
from multical_cli.statistics.base import Domain
from multical_cli.statistics.measures import Measure
from multical_cli.survey.targets import People, Targets, TargetTable

# An outcome's levels share an adjustment, and a gap needs those of two domains.
_REMEMBERED = 2


@frozen
class Model:
    """One outcome's predictions, with what they were learnt from. It holds a factorisation, so keep few alive."""

    predictions: Predictions
    space: Space
    outcome: Outcome

    def __getstate__(self) -> dict[str, object]:
        """Leave the caches behind when sent to a worker."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @property
    def name(self) -> str:
        return self.predictions.model

    def has_people(self, domain: Domain) -> bool:
        """Whether the domain's population is known, and some of it would answer."""
        return domain.people is not None and domain.people.total(self.predictions.rates[1]) > 0

    def people(self, domain: Domain) -> People:
        """Return t, the domain's people who would answer, as shares."""
        assert domain.people is not None
        counts = domain.people.counts * self.predictions.rates[1][domain.people.rows]
        return People(domain.people.rows, counts / counts.sum()).among(counts != 0)

    def influence(self, weights: Floats | None, measure: Measure, domain: Domain) -> tuple[Floats, Floats | float]:
        """How each answer moves the domain's mean through the model, (1, respondents), and the estimate's `prior`.

        Without weights, that mean is the multilevel model's MRP.
        """
        influence, prior = self._influence(weights, measure, domain)
        return influence, self._among_priors(self, prior)

    def influence_on_people(self, weights: Floats | None, domain: Domain) -> tuple[Floats, Floats | float]:
        """The same for the number of the domain's people who would answer, through the models of who counts."""
        assert domain.people is not None
        influence = np.zeros((1, self.space.survey.n))
        prior: Floats | float = 0.0
        for model in self._of_counting:
            people = domain.people.total(model.predictions.rates[1])
            moved, unrevealed = model._influence(weights, model.outcome.measures[0], domain)
            influence, prior = influence + people * moved, prior + people * self._among_priors(model, unrevealed)
        return influence, prior

    def _among_priors(self, model: "Model", prior: Floats | float) -> Floats | float:
        """One model's `prior` in its place beside the others', since their effects are independent."""
        fits = [fit for each in (self, *self._of_counting) if (fit := each.predictions.multilevel)]
        if len(fits) < 2 or not np.ndim(prior):
            return prior
        own = model.predictions.multilevel
        return np.hstack([prior if fit is own else np.zeros((1, fit.unknowns)) for fit in fits])

    def _influence(self, weights: Floats | None, measure: Measure, domain: Domain) -> tuple[Floats, Floats | float]:
        multilevel, residuals = self.predictions.multilevel, self._residuals
        is_idle = self.predictions.penalties.is_idle
        adjustment = None if weights is None or is_idle else self._adjustment(weights, domain)
        if multilevel is None:
            return (residuals[:, measure.column] * (0.0 if adjustment is None else adjustment))[None], 0.0
        covered = np.zeros(len(residuals)) if weights is None else self._weighted(weights, domain)
        if adjustment is not None:
            covered += adjustment
        levels, by_answer, prior = multilevel.influence(measure.column, self.people(domain), covered)
        if adjustment is not None:
            by_answer[:, measure.column - levels.start] += adjustment
        return np.einsum("rl,rl->r", by_answer, residuals[:, levels])[None], prior[None]

    def _adjustment(self, weights: Floats, domain: Domain) -> Floats:
        """Return a, what the model adds to each weight in the domain's mean. It reaches other respondents too.

        It is solved to about three digits, which is enough for a standard error.
        """
        for known_weights, known_domain, adjustment in self._recent:
            if known_weights is weights and known_domain is domain:
                return adjustment
        adjustment = self._solved(self._rough_fit, weights, domain)
        self._recent[:] = [(weights, domain, adjustment), *self._recent][:_REMEMBERED]
        return adjustment

    def implied_weights(self, weights: Floats, everyone: Domain) -> Floats:
        """Weights with mean one, under which the mean of the answers is ridge's DRP estimate. They may be negative."""
        adjustment = self._solved(regression(self._matrix, self._answers), weights, everyone)
        if multilevel := self.predictions.multilevel:
            covered = self._weighted(weights, everyone) + adjustment
            adjustment = adjustment + multilevel.influence(0, self.people(everyone), covered)[1][:, 0]
        answered, counts = self.outcome.answered, self.outcome.counts
        shares = weights * counts / (weights @ counts) + adjustment
        return np.where(answered, shares * answered.sum(), np.nan)

    def _solved(self, fit: Callable[[Floats], Floats], weights: Floats, domain: Domain) -> Floats:
        by_cell = self._matrix.apply(fit(self._gap(weights, domain)))
        return by_cell[self.space.basis.cells.of_respondent] * self.space.weights * self.outcome.answered

    def _weighted(self, weights: Floats, domain: Domain) -> Floats:
        """Return u, the domain's weighted respondents who would answer, as shares: (respondents,)."""
        weighted = weights * self.predictions.rates[0]
        weighted[~domain.respondents] = 0
        weighted /= weighted.sum()
        return weighted

    def _gap(self, weights: Floats, domain: Domain) -> Floats:
        """Return the imbalance that the weights leave in the model's terms, Xᵀ (t − u)."""
        space, matrix = self.space, self._matrix
        people = self.people(domain)
        by_cell = sum_by(space.cell_of_row[people.rows], people.counts)
        live = np.flatnonzero(by_cell)
        shares = by_cell[live]
        table = TargetTable("", tuple(range(len(space.codes))), space.codes.take(live, axis=1), shares)
        targets = Targets((table,), space.features[:, live] @ shares, 1.0)
        wanted = np.concatenate([goal_of(part, targets).shares for part in matrix.parts])
        return wanted - matrix.totals(space.basis.cells.sums(self._weighted(weights, domain)))

    @cached_property
    def _of_counting(self) -> list["Model"]:
        """The model of each step toward counting that has one, among those who pass the other steps."""
        steps, models = self.predictions.counting, []
        for step in steps:
            if step.learnt:
                predictions, outcome, weights = step.learnt
                rates = product_of([predictions.rates, *(each.rates for each in steps if each is not step)])
                models.append(Model(replace(predictions, rates=rates), replace(self.space, weights=weights), outcome))
        return models

    @cached_property
    def _residuals(self) -> Floats:
        """The residuals, (respondents, levels): each from a fit without the respondent, and zero without an answer."""
        return (self.outcome.values - self.predictions.held_out) * self.outcome.answered[:, None]

    @cached_property
    def _matrix(self) -> Matrix:
        penalties = self.predictions.penalties
        return ridge_matrix(self.space.basis, penalties.main, penalties.order, penalties.interactions)

    @cached_property
    def _answers(self) -> Floats:
        return self.space.basis.cells.sums(self.space.weights * self.outcome.answered)

    @cached_property
    def _rough_fit(self) -> Callable[[Floats], Floats]:
        return regression(self._matrix, self._answers, rough=True)

    @cached_property
    def _recent(self) -> list[tuple[Floats, Domain, Floats]]:
        return []

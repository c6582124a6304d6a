"""How each respondent's answer moves DRP's correction.

For a ridge model the correction Σ_s μ_s (t_s − u_s) is Σ_i a_i y_i, whatever the outcome y, with

    a = X (XᵀX + Λ)⁻¹ Xᵀ (t − u).

DRP then weights by w + a. Trees are not linear in y, and take the a of a ridge model that is as flexible.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.calibration.goals import goal_of
from multical_cli.estimation.measures import Domain
from multical_cli.estimation.models.ridge import ridge_matrix
from multical_cli.estimation.models.training import Space
from multical_cli.estimation.predictions import Predictions
from multical_cli.groupby import sum_by
from multical_cli.solver.problem import Matrix
from multical_cli.solver.systems import regression
from multical_cli.survey.targets import Targets, TargetTable

# An outcome's levels share an adjustment, and a gap needs those of two domains.
_REMEMBERED = 2


@dataclass(frozen=True)
class Model:
    """One outcome's predictions, with what they were learnt from. It holds a factorisation, so keep few alive."""

    predictions: Predictions
    space: Space
    answered: Mask

    def __getstate__(self) -> dict[str, object]:
        """Leave the caches behind when sent to a worker."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @property
    def name(self) -> str:
        return self.predictions.model

    def adjustment(self, weights: Floats, domain: Domain) -> Floats:
        """a for the domain's mean, (respondents,). It reaches respondents outside the domain too.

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
        shares = weights * self.answered / (weights @ self.answered) + adjustment
        return np.where(self.answered, shares * self.answered.sum(), np.nan)

    def _solved(self, fit: Callable[[Floats], Floats], weights: Floats, domain: Domain) -> Floats:
        by_cell = self._matrix.apply(fit(self._gap(weights, domain)))
        return by_cell[self.space.basis.cells.of_respondent] * self.answered

    def _gap(self, weights: Floats, domain: Domain) -> Floats:
        """Xᵀ (t − u), with the domain's people t and weighted respondents u as shares of those who would answer."""
        assert domain.people is not None
        space, matrix = self.space, self._matrix
        of_respondents, of_people = self.predictions.rates
        people = sum_by(space.cell_of_row, domain.people * of_people)
        live = np.flatnonzero(people)
        shares = people[live] / people.sum()
        table = TargetTable("", tuple(range(len(space.codes))), space.codes.take(live, axis=1), shares)
        targets = Targets((table,), space.features[:, live] @ shares, 1.0)
        weighted = weights * domain.respondents * of_respondents
        wanted = np.concatenate([goal_of(part, targets).shares for part in matrix.parts])
        return wanted - matrix.totals(space.basis.cells.sums(weighted / weighted.sum()))

    @cached_property
    def _matrix(self) -> Matrix:
        penalties = self.predictions.penalties
        return ridge_matrix(self.space.basis, penalties.main, penalties.order, penalties.interactions)

    @cached_property
    def _answers(self) -> Floats:
        return self.space.basis.cells.sums(self.answered.astype(float))

    @cached_property
    def _rough_fit(self) -> Callable[[Floats], Floats]:
        return regression(self._matrix, self._answers, rough=True)

    @cached_property
    def _recent(self) -> list[tuple[Floats, Domain, Floats]]:
        return []

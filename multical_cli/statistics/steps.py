"""Carry an estimate's influence back through the steps before the calibration, to everyone who was sampled."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.solver.basis import Basis
from multical_cli.solver.columns import Cells
from multical_cli.solver.problem import Matrix
from multical_cli.solver.systems import regression
from multical_cli.survey.sample import Sample


@frozen
class EarlierSteps:
    """The free levels and the non-response step of one sample, to first order."""

    sample: Sample

    def with_free_levels(self, influence: Floats, slopes: Floats | None) -> Floats:
        """Return the influence of each who was sampled, with what they have through the free levels' shares.

        influence: (estimates, n), at fixed targets. slopes: (estimates, free levels), the derivatives in the shares.
        """
        whole = np.zeros((len(influence), len(self.sample.design.cluster)))
        whole[:, self.sample.place] = influence
        if slopes is not None:
            whole[:, self.sample.respondents] += slopes @ self._of_free_levels
        return whole

    def through_response(self, influence: Floats) -> tuple[Floats, Floats]:
        """Return the influence once the non-response step is allowed for, and the part of it that responding brings.

        Write a respondent's influence as b a u, with base weight b and adjustment a. The step makes the respondents'
        sum of b a x equal everyone's sum of b x. So with β from a regression of u on x, weighted by b a, each who was
        sampled has b xᵀβ, and a respondent has b a (u − xᵀβ) besides.
        """
        if (response := self.sample.response) is None:
            return influence, influence
        matrix, fit = self._on_classes
        fitted = matrix.apply(fit(matrix.totals(matrix.basis.cells.sums(influence).T))).T.take(response.cell, axis=-1)
        own = influence - self._adjusted * fitted
        return own + response.base * fitted, own

    def response_deviations(self, own: Floats) -> Floats:
        """Their squares restore what the finite-population correction takes from the variance of responding.

        That is Σ f (1 − p) own², where p is the chance of responding and then of answering.
        """
        sample, design = self.sample, self.sample.design
        if not design.sampled_share.any():
            return own[:, :0]
        chance = np.full(len(design.cluster), len(sample.place) / len(sample.respondents))
        if response := sample.response:
            chance /= np.maximum(response.adjustment[response.cell], 1)
        deviations = np.sqrt(design.chance * (1 - chance)) * own
        return deviations if response is None or response.household is None else sum_by(response.household, deviations)

    @cached_property
    def _of_free_levels(self) -> Floats:
        assert self.sample.free
        return self.sample.free.influence()

    @cached_property
    def _adjusted(self) -> Floats:
        response = self.sample.response
        assert response
        return response.base * response.adjustment[response.cell] * response.responded

    @cached_property
    def _on_classes(self) -> tuple[Matrix, Callable[[Floats], Floats]]:
        response = self.sample.response
        assert response
        sizes = tuple(int(classes.max()) + 1 for classes in response.classes)
        basis = Basis(Cells(response.classes, np.zeros((0, response.classes.shape[1])), sizes, response.cell))
        matrix = Matrix(basis, np.zeros(len(basis.margins)), {})
        return matrix, regression(matrix, basis.cells.sums(self._adjusted))

"""From a linear predictor η to an outcome's mean μ.

Each link is canonical, so the log likelihood of y is (y C)·η − b(η), its slope in η is (y − μ) C, and its curvature
does not depend on y. η has a column for each response: one, or for a multinomial one fewer than its levels.
"""

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import helmert
from scipy.special import expit, logsumexp, softmax

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen


class Link(Protocol):
    @property
    def contrasts(self) -> Floats:
        """C, (levels, responses)."""

    def mean(self, linear: Floats) -> Floats:
        """μ, (rows, levels)."""

    def cumulant(self, linear: Floats) -> Floats:
        """b(η), (rows,)."""

    def slopes(self, mean: Floats, levels: slice = slice(None)) -> Floats:
        """∂μ/∂η of some `levels`, (rows, those levels, responses)."""


@frozen
class Identity:
    """For a number. A unit of η is `unit` of the outcome's own."""

    unit: float = 1.0

    @classmethod
    def like_logit(cls, values: Floats) -> "Identity":
        """A logit moves an even share by half its standard deviation. With that unit, the same priors serve."""
        return cls(float(values.std()) / 2 or 1.0)

    @property
    def contrasts(self) -> Floats:
        return np.full((1, 1), 1 / self.unit)

    def mean(self, linear: Floats) -> Floats:
        return linear * self.unit

    def cumulant(self, linear: Floats) -> Floats:
        return linear[:, 0] ** 2 / 2

    def slopes(self, mean: Floats, levels: slice = slice(None)) -> Floats:
        return np.full((len(mean), 1, 1), self.unit)


@frozen
class Logit:
    """For one share."""

    @property
    def contrasts(self) -> Floats:
        return np.ones((1, 1))

    def mean(self, linear: Floats) -> Floats:
        return expit(linear)

    def cumulant(self, linear: Floats) -> Floats:
        return np.logaddexp(0, linear[:, 0])

    def slopes(self, mean: Floats, levels: slice = slice(None)) -> Floats:
        return (mean * (1 - mean))[:, :, None]


@frozen
class Multinomial:
    """For shares that sum to one: μ = softmax(η Cᵀ).

    C's columns are orthogonal contrasts, so no level is a reference and their order cannot move a prediction. Their
    length gives the log odds of any two levels the prior of a `Logit`, which two levels reduce to.
    """

    levels: int

    @cached_property
    def contrasts(self) -> Floats:
        return helmert(self.levels).T / np.sqrt(2)

    def mean(self, linear: Floats) -> Floats:
        return softmax(linear @ self.contrasts.T, axis=1)

    def cumulant(self, linear: Floats) -> Floats:
        return logsumexp(linear @ self.contrasts.T, axis=1)

    def slopes(self, mean: Floats, levels: slice = slice(None)) -> Floats:
        return mean[:, levels, None] * (self.contrasts[levels] - (mean @ self.contrasts)[:, None, :])

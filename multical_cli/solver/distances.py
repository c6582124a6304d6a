"""The distances from the base weights. Each is known by its function F: at the optimum, w = b F(g) within bounds."""

import math

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen

_LARGEST_EXPONENT = 60.0


@frozen
class Squared:
    """(w − b)² / 2b, with F(g) = 1 + g."""

    def ratio(self, g: Floats) -> Floats:
        """F(g)."""
        return 1 + g

    def slope(self, g: Floats) -> Floats:
        """The derivative of F."""
        return np.ones_like(g)

    def predictor(self, ratio: Floats) -> Floats:
        """The inverse of F. It is not finite at a ratio that F never takes."""
        return ratio - 1


@frozen
class Entropy:
    """w log(w / b) − w + b, with F(g) = exp g."""

    def ratio(self, g: Floats) -> Floats:
        return _exponential(g)

    def slope(self, g: Floats) -> Floats:
        return _exponential(g)

    def predictor(self, ratio: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(ratio)


@frozen
class LogitDistance:
    """Deville and Särndal's logit: F rises smoothly from L to U, which are `least` and `most`, with F(0) = F'(0) = 1.

    F(g) = L + (U − L) / (1 + exp(−A g) (U − 1) / (1 − L)), where A = (U − L) / ((1 − L)(U − 1)).

    The bounds are on weights over base weights in people. b has mean one instead, so F is multiplied by `scale`, the
    sum of the base weights in people over the population's size.
    """

    least: float
    most: float
    scale: float

    def ratio(self, g: Floats) -> Floats:
        steepness, shift = self._line
        odds = _exponential(steepness * g + shift)
        return self.scale * (self.least + (self.most - self.least) * odds / (1 + odds))

    def slope(self, g: Floats) -> Floats:
        steepness, shift = self._line
        odds = _exponential(steepness * g + shift)
        return self.scale * steepness * (self.most - self.least) * odds / (1 + odds) ** 2

    def predictor(self, ratio: Floats) -> Floats:
        steepness, shift = self._line
        with np.errstate(divide="ignore", invalid="ignore"):
            odds = (ratio - self.scale * self.least) / (self.scale * self.most - ratio)
            return (np.log(odds) - shift) / steepness

    @property
    def _line(self) -> tuple[float, float]:
        """The slope and the intercept of the log odds in g."""
        below, above = 1 - self.least, self.most - 1
        return (below + above) / (below * above), math.log(below / above)


Distance = Squared | Entropy | LogitDistance


def _exponential(exponent: Floats) -> Floats:
    return np.exp(np.clip(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))

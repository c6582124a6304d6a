"""A fitted multilevel model: its predictions, and their errors by Laplace's approximation."""

from collections.abc import Iterator

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen
from multical_cli.models.multilevel.curvature import Curvature
from multical_cli.models.multilevel.links import Link
from multical_cli.models.multilevel.terms import Predictors, Terms


@frozen
class Posterior:
    """The coefficients are about normal, with covariance H⁻¹. A level that no respondent has keeps its prior.

    The error in the σ is left out.

    coefficients: (columns, responses), their mode. deviations: (terms,), each term's σ.
    penalty: (columns,), the prior's precision. dispersion: the noise's variance in units of η²; 1 for shares.
    """

    terms: Terms
    link: Link
    coefficients: Floats
    deviations: Floats
    penalty: Floats
    dispersion: float
    curvature: Curvature

    def linear(self, rows: Predictors) -> Floats:
        """η, (rows, responses)."""
        values = self.terms.apply(rows, self.coefficients)
        return values if rows.offset is None else values + rows.offset

    def predict(self, rows: Predictors) -> Floats:
        """μ, (rows, levels)."""
        return self.link.mean(self.linear(rows))

    def draws(self, rows: Predictors, count: int, seed: int) -> Iterator[Floats]:
        """μ, (rows, levels), under each of `count` draws of the coefficients. A seed fixes those, whatever the rows."""
        random, linear = np.random.default_rng(seed), self.linear(rows)
        for _ in range(count):
            error = self.curvature.colour(random.standard_normal(self.coefficients.shape))
            yield self.link.mean(linear + self.terms.apply(rows, error))

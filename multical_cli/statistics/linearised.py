"""Estimates to first order, so that a sum, difference or product of them has a variance too."""

import math
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen


@frozen
class Linearised:
    """An estimate in each of some domains, and what moves it. Every array has a row for each domain.

    influence: a column a respondent; None for an estimate that has no sound standard error.
    population: a column a population row, the score of each of its people.
    deviations: a column a replicate.
    prior: the error from each effect that a multilevel model has not learnt, in its standard deviations.
    bias: DRP's correction. people: for a total, how many it sums over.
    """

    value: Floats
    influence: Floats | None = None
    population: Floats | float = 0.0
    deviations: Floats | None = None
    prior: Floats | float = 0.0
    bias: Floats | float = math.nan
    people: Floats | float = math.nan

    def scaled(self, factor: Floats) -> "Linearised":
        return self._joined(self.value * factor, factor, self, np.zeros(1))

    def __add__(self, other: "Linearised") -> "Linearised":
        total = self._joined(self.value + other.value, np.ones(1), other, np.ones(1))
        return replace(total, bias=self.bias + other.bias, people=self.people)

    def __sub__(self, other: "Linearised") -> "Linearised":
        difference = self._joined(self.value - other.value, np.ones(1), other, -np.ones(1))
        return replace(difference, bias=self.bias - other.bias)

    def total_over(self, people: "Linearised") -> "Linearised":
        """The total that this mean comes to over an estimated number of people."""
        return replace(self._joined(self.value * people.value, people.value, people, self.value), people=people.value)

    def _joined(self, value: Floats, slope: Floats, other: "Linearised", other_slope: Floats) -> "Linearised":
        """A function of two estimates, from its value and its derivative in each."""

        def mixed(ours: Floats | float, theirs: Floats | float) -> Floats:
            return slope[:, None] * ours + other_slope[:, None] * theirs

        def if_both(ours: Floats | None, theirs: Floats | None) -> Floats | None:
            return None if ours is None or theirs is None else mixed(ours, theirs)

        def if_either(ours: Floats | float, theirs: Floats | float) -> Floats | float:
            return mixed(ours, theirs) if np.ndim(ours) or np.ndim(theirs) else 0.0

        return Linearised(
            value,
            if_both(self.influence, other.influence),
            if_either(self.population, other.population),
            if_both(self.deviations, other.deviations),
            if_either(self.prior, other.prior),
        )

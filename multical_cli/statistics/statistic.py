"""What a statistic must say of itself: its value, its scores and its kind of interval."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.frozen import frozen
from multical_cli.statistics import intervals
from multical_cli.statistics.base import Base
from multical_cli.statistics.intervals import Interval


@frozen
class IntervalInputs:
    """What an interval is made from, for each domain. `t` is Student's quantile.

    A total also has the number of `people` that it sums over, and the interval `of_mean`.
    """

    value: Floats
    error: Floats
    t: Floats
    n_eff: Floats
    is_small: Mask
    is_modelled: bool
    people: Floats
    of_mean: Sequence[Interval]


class Statistic(ABC):
    """A function of the weights, the members of a base and their answers.

    It `is_share` if it is of answers that are 0 or 1. It `is_linear` if it is a mean of the answers or their total,
    which an outcome model can correct.
    """

    name: str
    is_share = False
    is_linear = False
    is_total = False

    @property
    def label(self) -> str:
        """The words for its row."""
        return self.name.capitalize()

    @property
    def is_mean(self) -> bool:
        """Whether it is one weighted mean, whose variance follows from the answers' scatter."""
        return self.is_linear and not self.is_total

    @abstractmethod
    def values(self, base: Base, answers: Floats) -> Floats:
        """The statistic in each domain, or NaN: (domains,)."""

    @abstractmethod
    def scores(self, base: Base, answers: Floats, values: Floats) -> Floats:
        """Its derivative in each respondent's weight: (domains, respondents)."""

    def deviations(self, base: Base, answers: Floats, values: Floats, scores: Floats) -> Floats:
        """How far each replicate moves it, or NaN: (domains, replicates). A statistic may know a quicker way."""
        assert base.weights.replicates
        again = (replace(base.weights, values=each) for each in base.weights.replicates.weights)
        return np.array([self.values(Base(each, base.domains, base.counts), answers) - values for each in again]).T

    def intervals(self, found: IntervalInputs) -> list[Interval]:
        """Student's intervals, unless the statistic has its own."""
        return list(map(intervals.of_mean, found.value.tolist(), found.error.tolist(), found.t.tolist()))

    def linearised(self, base: Base, answers: Floats) -> tuple[Floats, Floats, Floats | None]:
        """Its values, its scores and, if there are replicates, its deviations."""
        values = self.values(base, answers)
        scores = self.scores(base, answers, np.where(np.isnan(values), 0.0, values))
        return values, scores, self.deviations(base, answers, values, scores) if base.weights.replicates else None

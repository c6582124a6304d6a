"""Who counts in an estimate.

Each respondent counts for a number m from 0 to 1. It is the product of being in the domain and of counting in the
measure's base, which covers a routed question, an option that was not offered and a split ballot. Nobody is ever
dropped, so the design and the calibration stay whole.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask, Numbers
from multical_cli.statistics.weights import Weights
from multical_cli.survey.survey import Grouping, Survey
from multical_cli.survey.targets import People

# A subgroup with a smaller effective size has too little evidence of its own variance.
SMALL_N_EFF = 30

# Weights that sum to less than this share of their sizes have cancelled.
_NO_WEIGHT = 1e-9
# A variance under this share of the second moment is rounding.
_NO_SCATTER = 1e-12


@dataclass(frozen=True, eq=False)
class Domain:
    """Everyone, a subgroup or an area.

    respondents: (respondents,). people: those whom they stand for, if that is known.
    as_weighted: (respondents,), where the group's level was imputed for some: all who are weighted as its members.
    """

    respondents: Mask
    people: People | None = None
    by: str = ""
    group: str = ""
    as_weighted: Mask | None = None

    @classmethod
    def everyone(cls, survey: Survey) -> "Domain":
        return cls(np.ones(survey.n, bool), survey.population.everyone if survey.population else None)

    def subgroup(self, grouping: Grouping, level: int) -> "Domain":
        """The part of this domain that has one level of a column."""
        theirs, imputed = grouping.of_population, grouping.as_weighted
        names = grouping.name, grouping.levels[level]
        return Domain(
            self.respondents & grouping.respondents_in(level, len(self.respondents)),
            None if self.people is None or theirs is None else self.people.among(theirs[self.people.rows] == level),
            *((f"{self.by}:{names[0]}", f"{self.group}:{names[1]}") if self.by else names),
            None if imputed is None else self.respondents & (imputed == level),
        )


def key_of(counts: Numbers) -> bytes:
    """A small key that is equal where the same respondents count, and by as much."""
    return (np.packbits(counts) if counts.dtype == bool else counts).tobytes()


class Base:
    """The weighted respondents behind one estimate in each of several domains.

    counts: (respondents,), the measure's part of m. members: (domains, respondents), all of m.
    """

    def __init__(self, weights: Weights, domains: Sequence[Domain], counts: Numbers) -> None:
        self.weights, self.domains, self.counts = weights, domains, counts
        self._is_whole = counts.dtype == bool

    @cached_property
    def members(self) -> Floats:
        members = self._counted.astype(float)
        return members if self._is_whole else np.multiply(members, self.counts, out=members)

    @cached_property
    def weight(self) -> Floats:
        return self.members @ self.weights.values

    @cached_property
    def has_weight(self) -> Mask:
        size = self.members @ np.abs(self.weights.values) if self.weights.has_negatives else self.weight
        return self.weight > _NO_WEIGHT * size

    def counting(self, counts: Numbers) -> "Base":
        """Return the same domains' base under other `counts`, which is this one if they are no different."""
        return self if np.array_equal(counts, self.counts) else Base(self.weights, self.domains, counts)

    @cached_property
    def _counted(self) -> Mask:
        in_domains = np.array([domain.respondents for domain in self.domains])
        return in_domains & (self.counts if self._is_whole else self.counts > 0)

    @cached_property
    def n(self) -> Ints:
        """How many respondents count at all."""
        return np.array([np.count_nonzero(among) for among in self._counted], np.intp)

    @cached_property
    def squares(self) -> Floats:
        """The sum of the squared weights in each domain, Σ (w m)²."""
        return (self.members if self._is_whole else np.square(self.members)) @ self.weights.squares

    @cached_property
    def n_eff(self) -> Floats:
        """Kish's effective size of w m."""
        return np.divide(self.weight**2, self.squares, out=np.zeros(len(self.weight)), where=self.has_weight)

    @cached_property
    def is_small(self) -> Mask:
        """Which domains are subgroups too small to trust."""
        is_subgroup = np.array([bool(domain.by) for domain in self.domains])
        return is_subgroup & (self.n_eff < SMALL_N_EFF) if is_subgroup.any() else is_subgroup

    @cached_property
    def freedom(self) -> Ints:
        """The degrees of freedom of each domain's variance."""
        return np.array([self.weights.degrees_of_freedom(among) for among in self._counted]) * self.has_weight

    @cached_property
    def cautious_freedom(self) -> Floats:
        """The degrees of freedom or, if fewer, Satterthwaite's (Σ w²)² / Σ w⁴ − 1, as large weights rule a variance."""
        squares = np.square(self.parts * self.weights.values)
        count = squares.sum(axis=1) ** 2 / np.maximum(np.square(squares).sum(axis=1), 1e-300)
        return np.minimum(self.freedom, np.maximum(count - 1, 1))

    @cached_property
    def parts(self) -> Floats:
        """What one unit of a respondent's weight is of the domain's, m / Σ w m: (domains, respondents)."""
        return self.members * np.divide(1, self.weight, out=np.zeros(len(self.weight)), where=self.has_weight)[:, None]

    @cached_property
    def in_replicates(self) -> Floats:
        """A domain's weight in each replicate, as a multiple of its own: (domains, replicates)."""
        assert self.weights.replicates
        return self.parts @ self.weights.replicates.weights.T

    def mean(self, answers: Floats) -> Floats:
        """Return the weighted mean, Σ w m y / Σ w m, in each domain, or NaN where there is no weight."""
        return np.where(self.has_weight, self.parts @ (self.weights.values * answers) / self._one, np.nan)

    def scatter(self, answers: Numbers) -> Floats:
        """The answers' weighted variance about each domain's mean."""
        centred = answers - np.nan_to_num(self.mean(answers * 1.0)[0])
        second = self.mean(np.square(centred))
        variance = second - self.mean(centred) ** 2
        return np.where(variance > _NO_SCATTER * second, variance, 0.0)

    @cached_property
    def _one(self) -> Floats:
        """One, but for rounding. Divided by it, an answer that all gave is exactly 1."""
        return np.where(self.has_weight, self.parts @ self.weights.values, 1.0)

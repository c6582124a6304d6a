"""Estimates with their covariance and intervals. Leads and gaps are contrasts of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.frozen import frozen
from multical_cli.statistics import intervals
from multical_cli.statistics.base import Base
from multical_cli.statistics.catalogue import SHARE
from multical_cli.statistics.intervals import Interval
from multical_cli.statistics.linearised import Linearised
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.statistic import IntervalInputs, Statistic

# An effective base within this share of a threshold is taken to reach it.
_ROUNDING = 1e-9

# The notes that `drp` and `tables` both put beside an estimate.
NO_WEIGHT = "no answers with weight"
NO_FREEDOM = "no standard error from one respondent or cluster"
LOST_REPLICATES = "{} replicates have nobody in this group"
NO_DIVISOR = "no ratio: the total below the line is 0"
OPEN_ENDED = "no standard error: the interval runs past the least or the greatest answer"
TIED = "many answers tie: the interval may miss a lower one"


@frozen
class Figures:
    """Estimates as plain numbers, with what a test of them needs. The arrays have one shape, such as (rows, columns).

    scatter: the answers' own variance about each mean, and NaN for any other statistic.
    tie_variance: what a test adds for a quantile at which many answers tie.
    verdicts: places in `reliability.VERDICTS`.
    """

    value: Floats
    error: Floats
    low: Floats
    high: Floats
    scatter: Floats
    n: Ints
    n_eff: Floats
    freedom: Ints
    cautious_freedom: Floats
    lost_replicates: Ints
    tie_variance: Floats
    verdicts: Ints

    def take(self, *index: Ints | slice) -> "Figures":
        return Figures(*(getattr(self, each.name)[index] for each in fields(self)))

    @classmethod
    def stacked(cls, parts: Sequence["Figures"]) -> "Figures":
        return cls(*(np.array([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def intervals(self) -> list[Interval]:
        """The intervals of figures in one row."""
        return list(map(Interval, *(each.tolist() for each in (self.value, self.error, self.low, self.high))))

    @property
    def design_effect(self) -> Floats:
        return _design_effect(self.error, [(self.scatter, self.n)])

    @property
    def is_open_ended(self) -> Mask:
        """Where a quantile's interval lacks a limit."""
        return np.isfinite(self.value) & (self.freedom > 0) & np.isnan(self.error)

    def is_small(self, least: float) -> Mask:
        return (self.n > 0) & is_under(self.n_eff, least)


def _design_effect(error: Floats, groups: Sequence[tuple[Floats, Ints]], covariance: Floats | float = 0.0) -> Floats:
    """The variance over that of simple random samples, Σ scatter / (n − 1) over the groups, or NaN.

    `covariance` is that of two groups' means in such a sample, if they share respondents.
    """
    simple = np.sum([scatter / np.where(n > 1, n - 1, np.nan) for scatter, n in groups], axis=0) - 2 * covariance
    return error**2 / np.where(simple > 1e-300, simple, np.nan)


def is_under(n_eff: Floats, least: float) -> Mask:
    """Which effective bases fall short of the least that is tested."""
    return n_eff < least * (1 - _ROUNDING)


@dataclass(frozen=True, eq=False)
class Estimates:
    """One statistic of one measure in each of some domains. Each array has a row for each domain.

    bases: who counts; a gap between groups has two. supports: those on whom the variance rests.
    area_variance: what the respondents' own scatter does not show.
    sides: for a lead or a gap, the two estimates that it is the difference of. mean: for a total, its mean or share.
    own_intervals: in place of the statistic's. tie_variance: see `woodruff.py`. verdicts: see `reliability.py`.
    """

    measure: Measure
    statistic: Statistic
    linearised: Linearised
    bases: tuple[Base, ...]
    supports: tuple[Base, ...]
    area_variance: Floats
    confidence: float
    is_modelled: bool = False
    sides: "tuple[Estimates, ...]" = ()
    mean: "Estimates | None" = None
    own_intervals: Sequence[Interval] = ()
    tie_variance: Floats | float = 0.0
    verdicts: Ints | int = 0

    def __sub__(self, other: "Estimates") -> "Estimates":
        """The gap to the same estimate in other domains."""
        return replace(
            self,
            linearised=self.linearised - other.linearised,
            bases=self.bases + other.bases,
            supports=self.supports + other.supports,
            area_variance=self.area_variance + other.area_variance,
            sides=(self, other),
            own_intervals=(),
            tie_variance=self.tie_variance + other.tie_variance,
            verdicts=np.maximum(self.verdicts, other.verdicts),
        )

    @property
    def value(self) -> Floats:
        return self.linearised.value

    @cached_property
    def terms(self) -> list[Floats]:
        """Arrays whose squares sum to the variance: first the sample's, then any others."""
        return self.bases[0].weights.variance_terms(self.linearised)

    @cached_property
    def covariance(self) -> Floats:
        """The estimates' covariance, (domains, domains), without the variance between areas."""
        return sum((each @ each.T for each in self.terms if each.size), np.zeros((1, 1)))

    @cached_property
    def freedom(self) -> Ints:
        return np.min([support.freedom for support in self.supports], axis=0)

    @cached_property
    def error(self) -> Floats:
        """The standard errors, or NaN."""
        if self.linearised.influence is None:
            return np.full(len(self.value), np.nan)
        variance = self.covariance.diagonal() + self.area_variance
        is_known = (self.freedom > 0) & np.isfinite(self.value) & ~self.is_open_ended
        return np.where(is_known, np.sqrt(variance), np.nan)

    @cached_property
    def is_open_ended(self) -> Mask:
        """Where a quantile's interval, or that of either side of a gap, lacks a limit."""
        if self.sides:
            return self.sides[0].is_open_ended | self.sides[1].is_open_ended
        if not self.own_intervals or self.statistic.is_share:
            return np.zeros(len(self.value), bool)
        return (self.freedom > 0) & np.isnan([each.error for each in self.own_intervals])

    @cached_property
    def intervals(self) -> list[Interval]:
        """The statistic's own intervals. A difference has Student's or, if it is of shares, Newcombe's."""
        if self.own_intervals:
            return list(self.own_intervals)
        if self.linearised.influence is None:
            return [Interval(value, math.nan, math.nan, math.nan) for value in self.value.tolist()]
        if self.sides and self.statistic.is_share:
            first, second = (side.intervals for side in self.sides)
            assumed = [0.0] * len(first)
            if self.measure.are_rivals and len(self.bases) == 1:
                assumed = list(map(intervals.correlation_of_levels, *((x.mean or x).intervals for x in self.sides)))
            return list(map(intervals.of_difference, first, second, self.error.tolist(), assumed))
        support, t = self.supports[0], intervals.quantiles(self.freedom, self.confidence)
        people, of_mean = self.linearised.people + np.zeros(len(t)), self.mean.intervals if self.mean else ()
        found = IntervalInputs(
            self.value, self.error, t, support.n_eff, support.is_small, self.is_modelled, people, of_mean
        )
        return Statistic.intervals(self.statistic, found) if self.sides else self.statistic.intervals(found)

    @property
    def n(self) -> Ints:
        return np.sum([base.n for base in self.bases], axis=0) - (self._in_both.n if self._in_both else 0)

    @property
    def n_eff(self) -> Floats:
        """Kish's effective size of the base, or of a gap's two together."""
        weight, squares = np.sum([(base.weight * base.has_weight, base.squares) for base in self.bases], axis=0)
        if both := self._in_both:
            weight, squares = weight - both.weight, squares - both.squares
        return weight**2 / np.maximum(squares, 1e-300)

    @property
    def design_effect(self) -> Floats:
        """The variance over that of the mean of a simple random sample of the same size, or NaN."""
        if not self.statistic.is_mean:
            return np.full(len(self.value), np.nan)
        groups = [(base.scatter(self.measure.values), base.n) for base in self.bases]
        if not (both := self._in_both):
            return _design_effect(self.error, groups)
        answers = self.measure.values * 1.0
        (first, second), centre = self.bases, both.mean(answers)
        product = both.scatter(answers) + (centre - first.mean(answers)) * (centre - second.mean(answers))
        scale = np.sqrt(np.prod([base.n * np.maximum(base.n - 1.0, 1) for base in self.bases], axis=0))
        return _design_effect(self.error, groups, both.n * np.nan_to_num(product) / scale)

    @cached_property
    def _in_both(self) -> Base | None:
        """Those who count on both sides of a gap, if any do."""
        if len(self.bases) < 2:
            return None
        first, second = self.bases
        pairs = zip(first.domains, second.domains, strict=True)
        domains = [replace(ours, respondents=ours.respondents & theirs.respondents) for ours, theirs in pairs]
        both = Base(first.weights, domains, first.counts)
        return both if both.n.any() else None

    @property
    def lost_replicates(self) -> Ints:
        """How many replicates have nobody from each domain."""
        if (deviations := self.linearised.deviations) is None:
            return np.zeros(len(self.value), int)
        return np.isnan(deviations).sum(axis=1) * np.isfinite(self.value)

    def figures(self) -> Figures:
        """These estimates without their influence, so that many can be kept."""
        (base,), (low, high) = self.bases, np.array([(each.low, each.high) for each in self.intervals]).T
        sizes = base.n, base.n_eff, self.freedom, base.cautious_freedom, self.lost_replicates
        if self.statistic is SHARE and not self.sides:
            scatter = np.fmax(self.value * (1 - self.value), 0.0)
        else:
            scatter = base.scatter(self.measure.values) if self.statistic.is_mean else np.full(len(low), np.nan)
        ties, verdicts = np.full(len(low), self.tie_variance), np.full(len(low), self.verdicts)
        return Figures(self.value, self.error, low, high, scatter, *sizes, ties, verdicts)


def row_products(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->i", first, second)

"""One wave's estimates for every row and column of the book, and the variance of each gap within a banner."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.estimators.rows import SMALL_N_EFF
from multical_cli.statistics import intervals
from multical_cli.statistics.intervals import Interval
from multical_cli.statistics.weights import Weights
from multical_cli.tabulation.questions import Line, Question

# Weights that sum to less than this share of their sizes have cancelled.
_NO_WEIGHT = 1e-9


@dataclass(frozen=True)
class Means:
    """One row's weighted mean in each column, and what moves it, as in `Estimate` with a row for each column.

    value, scatter: (columns,), the mean, and the answers' own variance about it. spread: as from `Weights.spread`.
    """

    value: Floats
    scatter: Floats
    influence: Floats
    spread: list[Floats]


class Base:
    """Those of each column who answered: `members`, (columns, respondents). Many rows share one."""

    def __init__(self, weights: Weights, members: Mask) -> None:
        self.weights, self.members = weights, members
        ones, w = members.astype(float), weights.values
        total = ones @ w
        self.has_weight = total > _NO_WEIGHT * (ones @ np.abs(w))
        self.n = members.sum(axis=1)
        self.n_eff = np.divide(total**2, ones @ w**2, out=np.zeros(len(total)), where=self.has_weight)
        self._parts = ones * np.divide(1, total, out=np.zeros(len(total)), where=self.has_weight)[:, None]
        # One, but for rounding: divided by it, an answer that all gave is exactly 1.
        self._ones = np.where(self.has_weight, self._parts @ w, 1.0)

    @cached_property
    def freedom(self) -> Ints:
        return np.array([self.weights.degrees_of_freedom(among) for among in self.members]) * self.has_weight

    @cached_property
    def cautious_freedom(self) -> Floats:
        """A variance rests on the few who have large weights: Satterthwaite's (Σ w²)² / Σ w⁴ − 1, if that is less."""
        squares = np.square(self._parts * self.weights.values)
        count = squares.sum(axis=1) ** 2 / np.maximum(np.square(squares).sum(axis=1), 1e-300)
        return np.minimum(self.freedom, np.maximum(count - 1, 1))

    def means(self, values: Floats) -> Means:
        """A column's mean is a ratio, so its scores are 1{i in g}(y_i − ȳ_g) / Σ_g w, over all respondents."""
        weights, values = self.weights, values.astype(float)
        value = self._parts @ (weights.values * values) / self._ones
        scores = values - value[:, None]
        scores *= self._parts
        scatter = np.maximum(scores @ (weights.values * (values - value[0])), 0.0)
        deviations = None
        if weights.replicates:
            moved, below = scores @ weights.replicates.weights.T, self._in_replicates
            deviations = np.divide(moved, below, out=np.full(moved.shape, np.nan), where=below > 0)
        influence = weights.values * weights.residuals(scores)
        spread = weights.spread(influence, weights.pull_of_people(scores), deviations)
        return Means(np.where(self.has_weight, value, np.nan), scatter, influence, spread)

    @cached_property
    def lost_replicates(self) -> Ints:
        """How many replicates have nobody from each column."""
        if not self.weights.replicates:
            return np.zeros(len(self.members), int)
        return (self._in_replicates <= 0).sum(axis=1) * self.has_weight

    @cached_property
    def _in_replicates(self) -> Floats:
        """(columns, replicates): a column's weight in each replicate, as a multiple of its own."""
        assert self.weights.replicates
        return self._parts @ self.weights.replicates.weights.T


@dataclass(frozen=True)
class Cells:
    """Estimates, and what a test of them needs. The arrays have one shape, such as (rows, columns)."""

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

    def take(self, *index: Ints | slice) -> "Cells":
        return Cells(*(getattr(self, each.name)[index] for each in fields(self)))

    @classmethod
    def stacked(cls, parts: Sequence["Cells"]) -> "Cells":
        return cls(*(np.array([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def intervals(self) -> list[Interval]:
        """Of cells in one row."""
        return list(map(Interval, *(each.tolist() for each in (self.value, self.error, self.low, self.high))))

    def is_small(self, least: float) -> Mask:
        return (self.n > 0) & (self.n_eff < least * (1 - _NO_WEIGHT))

    def can_be_tested(self, least: float) -> Mask:
        return np.isfinite(self.error) & ~self.is_small(least)


@dataclass(frozen=True)
class Figures:
    """cells: (rows, columns). gap_variance, gap_freedom: (rows, pairs), of the difference between two columns."""

    cells: Cells
    gap_variance: Floats
    gap_freedom: Ints


class Wave:
    """Some respondents with their weights. `at` are their positions among all; `members` is (columns, respondents)."""

    def __init__(self, label: str, at: Ints, weights: Weights, members: Mask) -> None:
        self.label, self.at, self.weights, self.members = label, at, weights, members
        self._last: tuple[bytes, Base] | None = None

    def base(self, line: Line) -> Base:
        """The last is kept, since a question's rows share one, and so do the questions of a battery."""
        if self._last is None or self._last[0] != line.base_key:
            self._last = line.base_key, Base(self.weights, self.members & line.answered[self.at])
        return self._last[1]

    def means(self, line: Line) -> Means:
        return self.base(line).means(line.values[self.at])


def figures_of(wave: Wave, questions: Sequence[Question], pairs: Ints, confidence: float, least: float) -> Figures:
    """`pairs` is (2, pairs), of columns. One with an effective base under `least` is not tested."""
    rows, variances, freedoms = [], [], []
    first, second = pairs
    known: dict[bytes, Ints] = {}
    for question in questions:
        done: dict[str, tuple[Line, Cells]] = {}
        for line in question.lines:
            base, means = wave.base(line), wave.means(line)
            covariance = np.add.reduce([terms @ terms.T for terms in means.spread])
            variance = covariance.diagonal()
            cells = _cells(line, base, means, variance, [done[label] for label in line.parts], confidence)
            done[line.label] = line, cells
            if line.base_key not in known:
                known[line.base_key] = _gap_freedom(base, pairs, cells.can_be_tested(least))
            rows.append(cells)
            variances.append(np.maximum(variance[first] + variance[second] - 2 * covariance[first, second], 0.0))
            freedoms.append(known[line.base_key])
    return Figures(Cells.stacked(rows), np.array(variances), np.array(freedoms))


def _cells(
    line: Line, base: Base, means: Means, variance: Floats, parts: Sequence[tuple[Line, Cells]], confidence: float
) -> Cells:
    error = np.where(base.freedom > 0, np.sqrt(variance), np.nan)
    values, errors = means.value.tolist(), error.tolist()
    quantiles = [intervals.quantile(freedom, confidence) for freedom in base.freedom.tolist()]
    if parts:
        (first, of_first), (second, of_second) = parts
        are_rivals = not (first.values & second.values).any() and "option" not in (first.kind, second.kind)
        found = [
            intervals.of_difference(a, b, se, intervals.correlation_of_levels(a, b) if are_rivals else 0.0)
            for a, b, se in zip(of_first.intervals(), of_second.intervals(), errors, strict=True)
        ]
    elif line.is_share:
        is_small_group = (base.n_eff < SMALL_N_EFF) & (np.arange(len(values)) > 0)
        found = list(map(intervals.of_share, values, errors, quantiles, base.n_eff.tolist(), is_small_group.tolist()))
    else:
        found = list(map(intervals.of_mean, values, errors, quantiles))
    low, high = np.array([(each.low, each.high) for each in found]).T
    sizes = base.n, base.n_eff, base.freedom, base.cautious_freedom, base.lost_replicates
    return Cells(means.value, error, low, high, means.scatter, *sizes)


def _gap_freedom(base: Base, pairs: Ints, is_tested: Mask) -> Ints:
    """Those of the two groups together, less one for the gap, as in a regression on the group. 0 if untested."""
    freedom = np.zeros(pairs.shape[1], int)
    for at in np.flatnonzero(is_tested[pairs].all(axis=0)).tolist():
        first, second = base.members[pairs[:, at]]
        freedom[at] = max(base.weights.degrees_of_freedom(first | second) - 1, 1)
    return freedom

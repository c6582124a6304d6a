"""What is estimated: one row of a table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask, Numbers
from multical_cli.statistics.catalogue import SHARE
from multical_cli.statistics.statistic import Statistic


@dataclass(frozen=True, eq=False)
class Measure:
    """A statistic of one answer for each respondent, among those who count in its base.

    label, level: its name for readers, and in `estimates.csv`. aliases: its other names, such as its code.
    values: (respondents,), 0 without an answer. counts: (respondents,), from 0 to 1.
    column: its place among the levels that an outcome model learns.
    parts: for a lead, the measure that leads and the one that is subtracted. They `are_rivals` if nobody can have both.
    summands: for a net, the answers that a model's estimate of it is the sum of. For a total, its mean.
    quotient: for a ratio, the means above and below the line.
    """

    label: str
    level: str
    kind: Literal["answer", "option", "mean", "net", "lead"]
    values: Numbers
    counts: Numbers
    statistic: Statistic = SHARE
    column: int = 0
    aliases: tuple[str, ...] = ()
    note: str = ""
    parts: "tuple[Measure, ...]" = ()
    are_rivals: bool = False
    summands: "tuple[Measure, ...]" = ()
    quotient: "tuple[Measure, ...]" = ()

    @property
    def is_level(self) -> bool:
        """Whether a model learns it, rather than the measures that it is made of."""
        return self.statistic.is_mean and not self.parts and not self.summands

    @property
    def is_share(self) -> bool:
        return self.statistic.is_share

    @property
    def answered(self) -> Mask:
        """Who counts at all."""
        return self.counts.astype(bool, copy=False)

    def take(self, keep: Mask | Ints) -> "Measure":
        """The same measure, of some of the respondents."""
        return self._with(self.values[keep], self.counts[keep], lambda each: each.take(keep))

    def among(self, chances: Numbers) -> "Measure":
        """The same measure, with each respondent counting only by a chance from 0 to 1."""
        counts = self.counts * chances
        return self._with(self.values * (counts > 0), counts, lambda each: each.among(chances))

    def _with(self, values: Numbers, counts: Numbers, change: "Callable[[Measure], Measure]") -> "Measure":
        """Return it with other arrays, and with a `change` to each measure that it is made of."""
        parts, summands, quotient = (tuple(map(change, own)) for own in (self.parts, self.summands, self.quotient))
        return replace(self, values=values, counts=counts, parts=parts, summands=summands, quotient=quotient)

    def minus(self, other: "Measure") -> "Measure":
        """The lead of this share over another. Its base is the smaller of theirs."""
        return Measure(
            f"{self.label} - {other.label}",
            f"{self.level} - {other.level}",
            "lead",
            self.values.astype(np.int8) - other.values.astype(np.int8),
            min(self.counts, other.counts, key=np.sum),
            parts=(self, other),
            are_rivals="option" not in (self.kind, other.kind) and not np.logical_and(self.values, other.values).any(),
        )

    def of(self, by_level: Floats) -> Floats:
        """This measure of a table with a column for each level, such as a model's predictions."""
        if self.parts:
            return self.parts[0].of(by_level) - self.parts[1].of(by_level)
        return (
            by_level[:, [each.column for each in self.summands]].sum(axis=1)
            if self.summands
            else by_level[:, self.column]
        )

"""What is estimated: one row of a table."""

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

    @property
    def is_share(self) -> bool:
        return self.statistic.is_share

    @property
    def answered(self) -> Mask:
        """Who counts at all."""
        return self.counts.astype(bool, copy=False)

    def take(self, keep: Mask | Ints) -> "Measure":
        """The same measure, of some of the respondents."""
        parts = tuple(part.take(keep) for part in self.parts)
        return replace(self, values=self.values[keep], counts=self.counts[keep], parts=parts)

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
        return by_level[:, self.column]

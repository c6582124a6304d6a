"""A question: what a column, or several, means. `tables` and `drp` both start from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from multical_cli.arrays import Ints, Mask
from multical_cli.columns.references import position
from multical_cli.statistics.measures import Measure


@dataclass(frozen=True)
class Question:
    """`measures` are its rows, in the order in which a table shows them.

    `left_out` says who gave an answer that counts as blank. It `is_list` if one column lists the options chosen.
    """

    name: str
    wording: str
    kind: Literal["categories", "select-all", "number", "scale"]
    measures: tuple[Measure, ...]
    left_out: str = ""
    is_list: bool = False

    @property
    def answered(self) -> Mask:
        """Who counts in the base of any of its rows."""
        return np.any([measure.answered for measure in self.measures], axis=0)

    @property
    def shares(self) -> list[Measure]:
        """Its answers, options and nets."""
        return [measure for measure in self.measures if measure.kind in ("answer", "option", "net")]

    def take(self, keep: Mask | Ints) -> "Question":
        return replace(self, measures=tuple(measure.take(keep) for measure in self.measures))

    def with_measures(self, added: Sequence[Measure]) -> "Question":
        return replace(self, measures=(*self.measures, *added))


def measure_named(word: str, measures: Sequence[Measure]) -> Measure | None:
    """The measure that a user's word stands for: by its label, or failing that by its column or code."""
    if (at := position(word, [measure.label for measure in measures])) is not None:
        return measures[at]
    return next((each for each in measures if position(word, (each.level, *each.aliases)) is not None), None)

"""A question: what a column, or several, means. `tables` and `drp` both start from it."""

from collections.abc import Callable, Sequence
from dataclasses import field, replace
from typing import Literal

import numpy as np

from multical_cli.arrays import Ints, Mask, Numbers
from multical_cli.columns.references import position
from multical_cli.frozen import frozen
from multical_cli.settings.questions import Declaration
from multical_cli.statistics.measures import Measure


@frozen
class Question:
    """`measures` are its rows, in the order in which a table shows them.

    `left_out` says who gave an answer that counts as blank. `declaration` is the user's, with what was guessed.
    `grid` names the grid that it is an item of. It `is_list` if its columns' values name its options.
    """

    name: str
    wording: str
    kind: Literal["categories", "select-all", "number", "scale", "ranking", "ratio"]
    measures: tuple[Measure, ...]
    left_out: str = ""
    columns: tuple[str, ...] = ()
    declaration: Declaration = field(default_factory=lambda: Declaration(""))
    grid: str = ""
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
        """The same question, of some of the respondents."""
        return self._with_each(lambda measure: measure.take(keep))

    def among(self, chances: Numbers) -> "Question":
        """The same question, with each respondent counting only by a chance from 0 to 1."""
        return self._with_each(lambda measure: measure.among(chances))

    def _with_each(self, change: Callable[[Measure], Measure]) -> "Question":
        """The question with each measure changed. Its leads are still between its own measures."""
        taken = {measure: change(measure) for measure in self.measures}
        measures = (
            replace(new, parts=tuple(map(taken.__getitem__, old.parts))) if old.parts else new
            for old, new in taken.items()
        )
        return replace(self, measures=tuple(measures))

    def only(self, boxes: Sequence[str]) -> "Question":
        """The question with just the options of these columns, and no nets or leads. Without any, it is whole."""
        if not (kept := tuple(measure for measure in self.measures if set(measure.aliases) & set(boxes))):
            return self
        return replace(self, measures=kept, declaration=replace(self.declaration, nets=(), leads=()))

    def with_measures(self, added: Sequence[Measure]) -> "Question":
        return replace(self, measures=(*self.measures, *added))


def measure_named(word: str, measures: Sequence[Measure]) -> Measure | None:
    """The measure that a user's word stands for: by its label, or failing that by its column or code."""
    if (at := position(word, [measure.label for measure in measures])) is not None:
        return measures[at]
    return next((each for each in measures if position(word, (each.level, *each.aliases)) is not None), None)

"""Cut a question into outcomes: the sets of its measures that one model can learn together."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.questions.leads import Contrasts, leads_among
from multical_cli.questions.question import Question
from multical_cli.statistics.base import key_of
from multical_cli.statistics.measures import Measure


@dataclass(frozen=True, eq=False)
class Outcome:
    """Measures of one question that have one base and one statistic, and then any leads between them.

    `name` is the question's. `key` tells apart the outcomes of one question, and for the main one is that name.
    """

    name: str
    key: str
    measures: tuple[Measure, ...]

    @property
    def levels(self) -> tuple[str, ...]:
        """The names of the measures that are no leads. A number has one, ''."""
        return tuple(measure.level for measure in self.measures if not measure.parts)

    @cached_property
    def values(self) -> Floats:
        """(respondents, levels), with zeros where there was no answer."""
        return np.column_stack([measure.values for measure in self.measures if not measure.parts]).astype(float)

    @property
    def answered(self) -> Mask:
        return self.measures[0].answered

    @property
    def is_share(self) -> bool:
        return self.measures[0].is_share

    @property
    def is_multi(self) -> bool:
        """Whether a respondent may have several levels, or none."""
        return self.measures[0].kind == "option"

    @property
    def has_rivals(self) -> bool:
        """Whether its levels exclude each other, so that their shares sum to one."""
        return len(self.levels) > 1 and not self.is_multi

    @cached_property
    def is_constant(self) -> bool:
        answers = (measure.values[self.answered] for measure in self.measures)
        return all((each == each[:1]).all() for each in answers)

    @property
    def why_no_model(self) -> str:
        """Empty if a model can be fitted to it."""
        if not self.answered.any():
            return "the outcome is blank for all"
        if not self.levels:
            return "no MRP or DRP: the two options were asked of different respondents"
        if not self.measures[0].statistic.is_linear:
            return "no MRP or DRP: a model corrects only means and totals"
        return "the outcome is constant" if self.is_constant else ""

    def take(self, keep: Mask | Ints) -> "Outcome":
        return replace(self, measures=tuple(measure.take(keep) for measure in self.measures))

    def with_values(self, values: Floats) -> "Outcome":
        """The same levels with other answers, (respondents, levels), and without any leads."""
        levels = zip(self.measures, values.T, strict=False)
        return replace(self, measures=tuple(replace(measure, values=own) for measure, own in levels))


def outcomes_of(question: Question, contrasts: Contrasts = ()) -> list[Outcome]:
    """One outcome, unless the question has a mean beside its answers, or options that only some were asked."""
    groups: dict[tuple[str, bytes], list[Measure]] = defaultdict(list)
    for measure in sorted(_given(question, contrasts), key=lambda measure: measure.column):
        own = groups[measure.kind + measure.statistic.name, key_of(measure.counts)]
        own.append(replace(measure, column=len(own)))
    sets = list(groups.values())
    for lead in leads_among([each for own in sets for each in own if each.kind != "mean"], contrasts):
        if home := next((own for own in sets if all(part in own for part in lead.parts)), None):
            home.append(lead)
        else:
            sets.append([lead])
    main = max(groups.values(), key=lambda own: (own[0].answered.any(), len(own)))
    keys = [question.name if own is main else f"{question.name}:{own[0].level or 'mean'}" for own in sets]
    return [Outcome(question.name, key, tuple(own)) for key, own in zip(keys, sets, strict=True)]


def _given(question: Question, contrasts: Contrasts) -> list[Measure]:
    """The measures without the answers that nobody gave, unless a lead needs them."""
    if question.kind == "select-all" and not question.is_list:
        return list(question.measures)
    needed = [part for lead in leads_among(question.shares, contrasts) for part in lead.parts]
    given = [each for each in question.measures if each.kind == "mean" or each in needed or each.values.any()]
    return given or list(question.measures)

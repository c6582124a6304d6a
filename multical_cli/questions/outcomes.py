"""Cut a question into outcomes: the sets of its measures that one model can learn together."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask, Numbers
from multical_cli.questions.leads import Contrasts, leads_among
from multical_cli.questions.question import Question
from multical_cli.statistics.base import key_of
from multical_cli.statistics.measures import Measure


@dataclass(frozen=True, eq=False)
class Outcome:
    """Measures of one question that have one base and one statistic, and then any nets and leads of them.

    `name` is the question's. `key` tells apart the outcomes of one question, and for the main one is that name.
    """

    name: str
    key: str
    measures: tuple[Measure, ...]

    @property
    def levels(self) -> tuple[str, ...]:
        """The names of the measures that a model learns. A number has one, ''."""
        return tuple(measure.level for measure in self.measures if measure.is_level)

    @cached_property
    def values(self) -> Floats:
        """(respondents, levels), with zeros where there was no answer."""
        return np.column_stack([measure.values for measure in self.measures if measure.is_level]).astype(float)

    @property
    def answered(self) -> Mask:
        return self.measures[0].answered

    @property
    def counts(self) -> Numbers:
        """How far each respondent counts, from 0 to 1."""
        return self.measures[0].counts

    @property
    def is_share(self) -> bool:
        return self.measures[0].is_share

    @property
    def is_multi(self) -> bool:
        """Whether a respondent may have several levels, or none."""
        return self.measures[0].kind in ("option", "net")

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
        if self.is_ratio:
            return "the outcome is constant" if all(side.is_constant for side in self._sides) else ""
        if not self.measures[0].statistic.is_linear:
            return "weighted only: no model corrects a quantile"
        if not self.levels:
            return "no MRP or DRP: its two sides are modelled apart"
        return "the outcome is constant" if self.is_constant else ""

    @property
    def is_ratio(self) -> bool:
        return bool(self.measures[0].quotient)

    @property
    def modelled(self) -> "list[Outcome]":
        """The outcomes that models are fitted to for its sake: itself, or a ratio's two numbers, or none."""
        return [each for each in self._sides or [self] if not each.why_no_model]

    @cached_property
    def _sides(self) -> "list[Outcome]":
        return [Outcome(self.name, f"{self.key}:{side.label}", (side,)) for side in self.measures[0].quotient]

    def take(self, keep: Mask | Ints) -> "Outcome":
        return replace(self, measures=tuple(measure.take(keep) for measure in self.measures))

    def with_values(self, values: Floats) -> "Outcome":
        """The same levels with other answers, (respondents, levels), and without any leads."""
        levels = zip(self.measures, values.T, strict=False)
        return replace(self, measures=tuple(replace(measure, values=own) for measure, own in levels))


def outcomes_of(question: Question, contrasts: Contrasts = ()) -> list[Outcome]:
    """One outcome, unless the question has means beside its answers, or measures with bases of their own."""
    leads = [*(each for each in question.measures if each.parts), *leads_among(question.shares, contrasts)]
    needed = [part for lead in leads for part in lead.parts]
    groups: dict[tuple[str, bytes], list[Measure]] = defaultdict(list)
    placed: dict[Measure, Measure] = {}
    for measure in sorted(question.measures, key=_place):
        kind = measure.kind + measure.level * (measure.kind == "mean")
        kind = "mean" if measure.statistic.is_total else kind if measure.statistic.is_linear else "unmodelled"
        if measure.kind == "answer" or (measure.kind == "option" and question.is_list):
            # A model can learn nothing of an answer that nobody gave.
            kind = kind if measure.values.any() or measure in needed or not question.answered.any() else "unchosen"
        if measure.parts or (kind == "unchosen" and not question.declaration.answers):
            continue
        key = key_of(measure.counts)
        summands = _summands(measure, groups.get(("answer", key), [])) if kind == "net" else ()
        own = groups["answer" if summands else kind, key]
        placed[measure] = replace(measure, column=len(own), summands=summands or measure.summands)
        own.append(placed[measure])
    sets = list(groups.values())
    for lead in (replace(each, parts=tuple(placed[part] for part in each.parts)) for each in leads):
        if home := next((own for own in sets if all(part in own for part in lead.parts)), None):
            home.append(lead)
        else:
            sets.append([lead])
    main = max(groups.values(), key=_claim_to_be_main)
    keys = [question.name if own is main else f"{question.name}:{own[0].level or 'mean'}" for own in sets]
    return [Outcome(question.name, key, tuple(own)) for key, own in zip(keys, sets, strict=True)]


def _place(measure: Measure) -> tuple[bool, bool, int]:
    """Return the order in which measures are placed, so that each follows those that it is made of."""
    return measure.kind not in ("answer", "option"), measure.statistic.is_total, measure.column


def _claim_to_be_main(measures: list[Measure]) -> tuple[bool, bool, bool, int]:
    first = measures[0]
    return (
        first.is_level,
        bool(first.values.any()),
        bool(first.answered.any()),
        sum(not each.statistic.is_total for each in measures),
    )


def _summands(net: Measure, measures: list[Measure]) -> tuple[Measure, ...]:
    """The answers that a net is the sum of, if it is. Its modelled estimates are then the sums of theirs."""
    inside = [each for each in measures if each.is_level and each.values.any() and (each.values <= net.values).all()]
    return tuple(inside) if inside and (np.sum([each.values for each in inside], axis=0) == net.values).all() else ()

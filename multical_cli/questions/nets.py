"""Nets: the share of a question's base who gave any of some answers, or who meet a condition."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Ints, Mask
from multical_cli.choices.boxes import in_waves_that_asked
from multical_cli.columns.answers import answer_named, values_named
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.references import readings_among
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import as_text, fold_name
from multical_cli.errors import InputError, OptionError
from multical_cli.frozen import frozen
from multical_cli.guesses.answers import given_labels
from multical_cli.guesses.scales import is_on_scale
from multical_cli.inputs.binding import bind, warn_of_codes_in_range
from multical_cli.inputs.files import File
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Messages, printable, quoted, suggestion
from multical_cli.questions.question import Question, measure_named
from multical_cli.settings.conditions import Comparison, Compound, Condition
from multical_cli.settings.questions import Words
from multical_cli.settings.rules import Net
from multical_cli.statistics.measures import Measure


def with_nets(
    questions: Sequence[Question],
    nets: Sequence[Net],
    inputs: Inputs,
    wave: Ints,
    blanks: Sequence[str],
    messages: Messages,
) -> list[Question]:
    """The questions with their declared nets, and with those of `--net`. `wave` is each respondent's.

    A net of a grid is added to each of its items.
    """
    assert inputs.respondents
    names = list(dict.fromkeys(name for each in questions for name in (each.name, each.grid) if name))
    typed: dict[str, list[tuple[str, Words | Condition]]] = defaultdict(list)
    for net in nets:
        if named := readings_among(net, names):
            typed[names[named[0]]].append((named[1][0].label, named[1][0].condition))
        elif readings_among(net, inputs.respondents.columns):
            messages.warn(f"--net {quoted(str(net))} has no effect: that column is not tabulated.")
        else:
            raise OptionError(f"--net: {quoted(net.name)} is not among the questions. {suggestion(net.name, names)}")
    lists = {each.name: each for each in questions if each.kind == "select-all" and len(each.measures) > 1}
    netting = _Netting(inputs, wave, blanks, lists, messages)
    return [netting.added(each, [*each.declaration.nets, *typed[each.grid], *typed[each.name]]) for each in questions]


@frozen
class _Netting:
    """`lists` are the select-all questions, by name. Of one of those, `in` asks for any of the options."""

    inputs: Inputs
    wave: Ints
    blanks: Sequence[str]
    lists: Mapping[str, Question]
    messages: Messages

    @property
    def source(self) -> Source:
        assert self.inputs.respondents
        return self.inputs.respondents

    def added(self, question: Question, nets: Sequence[tuple[str, Words | Condition]]) -> Question:
        """The question with these nets. Those under one name make one, of who meets any.

        A net's base has only those who were asked all that it uses.
        """
        found: dict[str, tuple[Mask, Mask]] = {}
        for label, rule in nets:
            if any(measure.label == label for measure in question.measures):
                text = f"{printable(question.name)} has an answer {quoted(label)}. Rename the net."
                raise OptionError(
                    question.declaration.fault("nets", text)
                    if (label, rule) in question.declaration.nets
                    else f"--net: {text}"
                )
            met, base = self._meeting(question, rule) if isinstance(rule, Condition) else self._giving(question, rule)
            before = found.get(label, (met, question.answered))
            found[label] = before[0] | met, before[1] & base
        return question.with_measures(
            [Measure(name, name, "net", met & base, base) for name, (met, base) in found.items()]
        )

    def _giving(self, question: Question, words: Words) -> tuple[Mask, Mask]:
        """Who gave any of these answers, and who was asked them all."""
        met, base = np.zeros(len(self.wave), bool), question.answered
        has_options, labels = question.kind in ("select-all", "ranking"), [each.label for each in question.shares]
        columns = [] if has_options else self._siblings(question)
        for word, text in zip(words, map(as_text, words), strict=True):
            codes = [code for code in values_named(word, columns[0]) if columns[0].texts[code]] if columns else []
            if codes:
                met |= np.isin(columns[0].codes, codes)
            elif measure := measure_named(text, question.shares):
                met, base = met | measure.values, base & measure.answered
            elif answer_named(word, columns) is None and not is_on_scale(text, labels or given_labels(columns)):
                hint = suggestion(text, labels or given_labels(columns))
                fault = f"there is no answer {quoted(text)}. {hint} If nobody gave it, list it in answers."
                raise InputError(question.declaration.fault("nets", fault))
        return met, base

    def _siblings(self, question: Question) -> list[Labels]:
        """The question's column, and then the other items of its grid."""
        grid = self.source.question_named(question.grid)
        return [self.inputs.labels[name] for name in (*question.columns, *(grid.columns if grid else ()))]

    def _meeting(self, question: Question, condition: Condition) -> tuple[Mask, Mask]:
        """Who meets a condition, and who was asked all that it uses. In it, a grid's name stands for this item."""
        own = {
            fold_name(name)
            for name in (question.grid, question.declaration.name)
            if name and question.name not in self.lists
        }
        condition = replace(condition, tree=_renamed(condition.tree, own, question.name))
        met, base = self._truth(condition), question.answered
        for name in dict.fromkeys(
            self.source.find(each.text) for each in condition.names if each.text not in self.lists
        ):
            boxes = [each for each in question.measures if each.kind == "option" and name in each.aliases]
            if boxes:
                base = base & boxes[0].answered
            else:
                column = labels_of(self.source, name, self.source.read([name])).take(self.inputs.rows)
                base = base & in_waves_that_asked(column, self.wave)
        for each in condition.comparisons:
            options = (
                measure_named(value.text, question.shares) for value in each.values if each.column.text == question.name
            )
            for option in options if question.name in self.lists else ():
                base = base & option.answered if option else base
        return met, base

    def _truth(self, condition: Condition) -> Mask:
        source, node, labels = self.source, condition.tree, self.inputs.labels

        def in_file(node: Compound | Comparison) -> Mask:
            file = File(source, "respondents")
            (predicate,) = bind(replace(condition, tree=node), [file], self.blanks, self.messages).values()
            warn_of_codes_in_range(predicate, source, predicate(source.head), self.messages)
            return predicate(source.read(predicate.columns))[self.inputs.rows]

        words = [each.column.text for each in condition.comparisons if each.values]
        named = [name for word in words for name in source.matches(word) or [word]]
        if not any(name in self.lists or (name in labels and _moved(labels[name])) for name in named):
            return in_file(node)
        if isinstance(node, Compound):
            return node.joined(self._truth(replace(condition, tree=part)) for part in node.parts)
        if named[0] in self.lists:
            return _choosing(self.lists[named[0]], node, condition)
        return _after_merging(labels[named[0]], node, in_file)


def _renamed(node: Compound | Comparison, names: Collection[str], column: str) -> Compound | Comparison:
    """A condition's tree, with `column` in the place of any of these folded names."""
    if isinstance(node, Compound):
        return replace(node, parts=tuple(_renamed(part, names, column) for part in node.parts))
    return replace(node, column=replace(node.column, text=column)) if fold_name(node.column.text) in names else node


def _moved(column: Labels) -> set[int]:
    """The distinct values that `--collapse` or `--bin` has given another label."""
    return {code for code in column.used() if column.texts[code] != column.answers[code]}


def _after_merging(column: Labels, node: Comparison, in_file: Callable[[Comparison], Mask]) -> Mask:
    """Who meets a comparison, where a value stands for its row of the table, or else for what it was in the file."""
    moved = _moved(column)
    if node.sign in ("in", "not in"):
        rows = {value: codes for value in node.values if moved.intersection(codes := column.named(value.text))}
        met = np.isin(column.codes, [code for codes in rows.values() for code in codes])
        if rest := tuple(value for value in node.values if value not in rows):
            met |= in_file(replace(node, sign="in", values=rest))
        return met if node.sign == "in" else ~met & ~column.blank
    met = in_file(node)
    if column.named(node.values[0].text) and not column.is_banded:
        # An answer that was merged into another takes that one's place in the order.
        hosts = {column.texts[code]: code for code in column.used() if code not in moved}
        for code in (code for code in moved if column.texts[code] in hosts):
            met[column.codes == code] = met[column.codes == hosts[column.texts[code]]].any()
    return met


def _choosing(question: Question, node: Comparison, condition: Condition) -> Mask:
    if node.sign not in ("in", "not in"):
        fault = f"{quoted(question.name)} lists several options, so {node.sign} does not apply. Name them with in."
        raise OptionError(condition.pointing(node.column.at, fault))
    chosen = np.zeros(len(question.answered), bool)
    for value in node.values:
        if not (option := measure_named(value.text, question.shares)):
            hint = suggestion(value.text, [each.label for each in question.shares])
            fault = f"{quoted(question.name)} has no option {quoted(value.text)}. {hint}"
            raise OptionError(condition.pointing(value.at, fault))
        chosen |= option.values
    return chosen if node.sign == "in" else question.answered & ~chosen

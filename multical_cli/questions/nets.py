"""Nets: the share of a question's base who meet a condition."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Ints, Mask
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.references import readings_among
from multical_cli.errors import OptionError
from multical_cli.inputs.binding import bind, warn_of_codes_in_range
from multical_cli.inputs.files import File
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Messages, printable, quoted, suggestion
from multical_cli.questions.question import Question, measure_named
from multical_cli.questions.select_all import in_waves_that_asked
from multical_cli.settings.conditions import Comparison, Compound, Condition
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
    """The questions with their nets. Conditions that are given under one name make one net, of those who meet any.

    A net's base has only those who were asked all that its conditions use. `wave` is each respondent's.
    """
    assert inputs.respondents
    names, columns = [question.name for question in questions], inputs.respondents.columns
    lists = {each.name: each for each in questions if each.is_list}
    found: list[dict[str, tuple[Mask, Mask]]] = [{} for _ in questions]
    for net in nets:
        if not (named := readings_among(net, names)):
            if not readings_among(net, columns):
                raise OptionError(
                    f"--net: {quoted(net.name)} is not among the questions. {suggestion(net.name, names)}"
                )
            messages.warn(f"--net {quoted(str(net))} has no effect: that column is not tabulated.")
            continue
        at, (reading,) = named
        label, condition = reading.label, reading.condition
        if any(measure.label == label for measure in questions[at].measures):
            raise OptionError(f"--net: {printable(names[at])} has an answer {quoted(label)}. Rename the net.")
        met, base = found[at].get(label, (np.zeros(len(wave), bool), questions[at].answered))
        met = met | _meeting(condition, lists, inputs, blanks, messages)
        for name in dict.fromkeys(inputs.respondents.find(each.text) for each in condition.names):
            column = labels_of(inputs.respondents, name, inputs.respondents.read([name])).take(inputs.rows)
            boxes = [each for each in questions[at].measures if each.kind == "option" and name in each.aliases]
            base = base & (boxes[0].answered if boxes else in_waves_that_asked(column, wave))
        found[at][label] = met, base
    return [
        question.with_measures([Measure(name, name, "net", met & base, base) for name, (met, base) in own.items()])
        for question, own in zip(questions, found, strict=True)
    ]


def _meeting(
    condition: Condition, lists: Mapping[str, Question], inputs: Inputs, blanks: Sequence[str], messages: Messages
) -> Mask:
    """Who meets a condition. Of the select-all questions in one column, `lists`, `in` asks for any of the options."""
    assert inputs.respondents
    source, node = inputs.respondents, condition.tree

    def in_file(node: Compound | Comparison) -> Mask:
        (predicate,) = bind(replace(condition, tree=node), [File(source, "respondents")], blanks, messages).values()
        warn_of_codes_in_range(predicate, source, predicate(source.head), messages)
        return predicate(source.read(predicate.columns))[inputs.rows]

    named = [column for each in condition.comparisons for column in source.matches(each.column.text) if each.values]
    if not any(name in lists or (name in inputs.labels and _moved(inputs.labels[name])) for name in named):
        return in_file(node)
    if isinstance(node, Compound):
        parts = (replace(condition, tree=part) for part in node.parts)
        return node.joined(_meeting(each, lists, inputs, blanks, messages) for each in parts)
    if named[0] in lists:
        return _choosing(lists[named[0]], node, condition)
    return _after_merging(inputs.labels[named[0]], node, in_file)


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

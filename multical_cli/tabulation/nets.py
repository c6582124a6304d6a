"""The rows that a user adds to a question: nets, and leads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Ints, Mask
from multical_cli.columns.labels import labels_of
from multical_cli.columns.references import position, readings_among
from multical_cli.errors import OptionError
from multical_cli.estimators.contrasts import Contrasts, pairs_in
from multical_cli.inputs.binding import bind, warn_of_codes_in_range
from multical_cli.inputs.files import File
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Messages, listing, printable, quoted, suggestion
from multical_cli.settings.conditions import Comparison, Compound, Condition
from multical_cli.settings.rules import Net
from multical_cli.tabulation.banners import Banner
from multical_cli.tabulation.questions import Line, Question, in_waves_that_asked


def with_nets(
    questions: Sequence[Question],
    nets: Sequence[Net],
    inputs: Inputs,
    wave: Ints,
    blanks: Sequence[str],
    messages: Messages,
) -> list[Question]:
    """A net is the share of the question's base who meet a condition, or any of those given under one name.

    It has no figure in a wave that did not ask all that its conditions use. `wave` is each respondent's.
    """
    assert inputs.respondents
    names, columns = [question.name for question in questions], inputs.respondents.columns
    lists = {each.name: each for each in questions if each.kind == "select-all" and _is_a_list(each, columns)}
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
        if any(line.label == label for line in questions[at].lines):
            raise OptionError(f"--net: {printable(names[at])} has an answer {quoted(label)}. Rename the net.")
        met, base = found[at].get(label, (np.zeros(len(wave), bool), questions[at].answered))
        met = met | _meeting(condition, lists, inputs, blanks, messages)
        for name in dict.fromkeys(inputs.respondents.find(each.text) for each in condition.names):
            column = labels_of(inputs.respondents, name, inputs.respondents.read([name])).take(inputs.rows)
            base = base & in_waves_that_asked(column, wave)
        found[at][label] = met, base
    return [
        _with(question, [Line(name, "net", met & base, base) for name, (met, base) in own.items()])
        for question, own in zip(questions, found, strict=True)
    ]


def with_leads(
    questions: Sequence[Question], contrasts: Contrasts, banners: Sequence[Banner], messages: Messages
) -> list[Question]:
    """Each contrast joins every question that has both of its answers or nets. One of two groups may be for `drp`."""
    pairs = [{each: pair for each in contrasts if (pair := _pair(question, each))} for question in questions]
    for contrast in contrasts:
        if any(contrast in own for own in pairs):
            continue
        if any(pairs_in([contrast], banner.groups) for banner in banners):
            messages.note(f"{listing(map(quoted, contrast))} are groups, whose gaps are in the table of comparisons.")
        else:
            labels = list(dict.fromkeys(line.label for question in questions for line in _shares(question)))
            unknown = [word for word in contrast if not any(_named(question, word) for question in questions)]
            raise OptionError(
                f"--contrast: no question has both {listing(map(quoted, contrast))} among its answers and nets. "
                f"{_hint(unknown[0], labels) if unknown else ''}".strip()
            )
    return [
        _with(question, [_lead(*pair) for pair in dict.fromkeys(own.values())])
        for question, own in zip(questions, pairs, strict=True)
    ]


def _with(question: Question, lines: Sequence[Line]) -> Question:
    return replace(question, lines=(*question.lines, *lines))


def _meeting(
    condition: Condition, lists: Mapping[str, Question], inputs: Inputs, blanks: Sequence[str], messages: Messages
) -> Mask:
    """`lists` are the select-all questions in one column, of which `in` asks for any of the options."""
    assert inputs.respondents
    source, node = inputs.respondents, condition.tree
    of_lists = [
        lists[column]
        for each in condition.comparisons
        for column in source.matches(each.column.text)
        if column in lists and each.values
    ]
    if not of_lists:
        (predicate,) = bind(condition, [File(source, "respondents")], blanks, messages).values()
        warn_of_codes_in_range(predicate, source, predicate(source.head), messages)
        return predicate(source.read(predicate.columns))[inputs.rows]
    if isinstance(node, Compound):
        parts = (replace(condition, tree=part) for part in node.parts)
        return node.joined(_meeting(each, lists, inputs, blanks, messages) for each in parts)
    return _choosing(of_lists[0], node, condition)


def _is_a_list(question: Question, columns: Sequence[str]) -> bool:
    return question.name in columns and len(question.lines) > 1


def _choosing(question: Question, node: Comparison, condition: Condition) -> Mask:
    if node.sign not in ("in", "not in"):
        fault = f"{quoted(question.name)} lists several options, so {node.sign} does not apply. Name them with in."
        raise OptionError(condition.pointing(node.column.at, fault))
    chosen = np.zeros(len(question.answered), bool)
    for value in node.values:
        if not (line := _named(question, value.text)):
            hint = suggestion(value.text, [each.label for each in question.lines])
            fault = f"{quoted(question.name)} has no option {quoted(value.text)}. {hint}"
            raise OptionError(condition.pointing(value.at, fault))
        chosen |= line.values
    return chosen if node.sign == "in" else question.answered & ~chosen


def _shares(question: Question) -> list[Line]:
    return [line for line in question.lines if line.kind != "mean"]


def _named(question: Question, word: str) -> Line | None:
    """By its label, or failing that by its code."""
    lines = _shares(question)
    if (at := position(word, [line.label for line in lines])) is not None:
        return lines[at]
    return next((line for line in lines if position(word, line.aliases) is not None), None)


def _pair(question: Question, contrast: tuple[str, str]) -> tuple[Line, Line] | None:
    first, second = (_named(question, word) for word in contrast)
    return (first, second) if first and second and first is not second else None


def _hint(word: str, labels: Sequence[str]) -> str:
    longer = [label for label in labels if word.casefold() in label.casefold()]
    return (
        f"These have {quoted(word)} in them: {listing(map(quoted, longer), 5)}." if longer else suggestion(word, labels)
    )


def _lead(first: Line, second: Line) -> Line:
    values = first.values.astype(np.int8) - second.values.astype(np.int8)
    answered = first.answered & second.answered
    return Line(f"{first.label} - {second.label}", "lead", values, answered, parts=(first.label, second.label))

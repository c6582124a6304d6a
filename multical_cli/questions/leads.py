"""What each `--contrast` names: the lead of one answer over another, or the gap between two groups."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from multical_cli import limits
from multical_cli.columns.references import position
from multical_cli.columns.spelling import as_text
from multical_cli.errors import InputError, OptionError
from multical_cli.messages import listing, pasteable, printable, quoted, suggestion
from multical_cli.questions.question import Question, measure_named
from multical_cli.settings.questions import Words
from multical_cli.statistics.measures import Measure
from multical_cli.survey.survey import Grouping

Contrasts = Sequence[tuple[str, str]]

_MOST_OFFERED = 3


def leads_among(shares: Sequence[Measure], contrasts: Contrasts) -> list[Measure]:
    """A lead for each contrast that names two of these shares, once each, in the order given."""
    pairs = dict.fromkeys((measure_named(a, shares), measure_named(b, shares)) for a, b in contrasts)
    return [first.minus(second) for first, second in pairs if first and second and first is not second]


def with_leads(questions: Sequence[Question]) -> list[Question]:
    """The questions with the leads that their declarations name."""
    return [each.with_measures([_lead(each, *lead) for lead in each.declaration.leads]) for each in questions]


def _lead(question: Question, name: str, sides: Words) -> Measure:
    found = []
    for word in sides:
        by_code = [each for each in question.shares if not isinstance(word, str) and as_text(word) in each.aliases[:1]]
        if not (measure := next(iter(by_code), None) or measure_named(as_text(word), question.shares)):
            hint = _hint(as_text(word), [each.label for each in question.shares])
            raise InputError(
                question.declaration.fault("leads", f"there is no answer or net {quoted(as_text(word))}. {hint}")
            )
        found.append(measure)
    if any(name == each.label for each in question.measures):
        raise InputError(question.declaration.fault("leads", f"{quoted(name)} is an answer or a net. Rename the lead."))
    return replace(found[0].minus(found[1]), label=name, level=name)


def is_lead(contrast: tuple[str, str], questions: Sequence[Question]) -> bool:
    """Whether the contrast names two shares of one of the questions."""
    return any(leads_among(question.shares, [contrast]) for question in questions)


def pairs_in(contrasts: Contrasts, groups: Sequence[str]) -> list[tuple[int, int]]:
    """The positions of each contrast that names two of these groups, once each, in the order given."""
    found = [(position(first, groups), position(second, groups)) for first, second in contrasts]
    return list(dict.fromkeys((a, b) for a, b in found if a is not None and b is not None and a != b))


def unmatched_contrasts(
    contrasts: Contrasts,
    questions: Sequence[Question],
    groupings: Sequence[Grouping],
    waves: Sequence[str] = (),
    advice: str = "",
    option: str = "--outcome",
) -> list[str]:
    """A message for each contrast that names neither two shares of one question nor two groups of one column.

    `waves` are those that may be compared too. `advice` follows each message's first sentence. `option` is the one
    that names the questions.
    """
    shares = [measure for question in questions for measure in question.shares]
    columns = [*(grouping.levels for grouping in groupings), waves]
    groups, faults = [group for levels in columns for group in levels], []
    of_waves = f" Nor are they two of the waves, {listing(map(quoted, waves), 12)}." if waves else ""
    if contrasts and not shares and not groups:
        raise OptionError(
            "--contrast needs two answers to a categorical question, or two groups of one column."
            f"{advice} {_as_categories(contrasts[0], questions, option)}".strip()
        )
    for contrast in contrasts:
        is_gap = any(pairs_in([contrast], levels) for levels in columns)
        if not is_lead(contrast, questions) and not is_gap:
            unknown = [word for word in contrast if not measure_named(word, shares) and position(word, groups) is None]
            labels = list(dict.fromkeys([*(measure.label for measure in shares), *groups]))
            sets = [*([each.label for each in question.shares] for question in questions), *columns]
            hint = _as_categories(contrast, questions, option) or _in_full(contrast, sets)
            hint = hint or " ".join(_hint(word, labels) for word in unknown)
            faults.append(
                f"--contrast: {listing(map(quoted, contrast))} are not two answers or nets of one question, or two "
                f"groups of one column.{of_waves}{advice} {hint}".strip()
            )
    return faults


def _as_categories(contrast: tuple[str, str], questions: Sequence[Question], option: str) -> str:
    """Return the way out, if the contrast names two values of a question that was read as a number."""
    for question in (each for each in questions if each.kind == "number"):
        number = question.measures[0]
        values = np.unique(number.values[number.answered]).tolist()
        if len(values) <= limits.OUTCOME_LEVELS and pairs_in([contrast], list(map(as_text, values))):
            way_out = pasteable(option, f"{question.name}:categorical")
            return f"{quoted(question.name)} is read as a number. To compare its answers, give {printable(way_out)}."
    return ""


def _in_full(contrast: tuple[str, str], sets: Sequence[Sequence[str]]) -> str:
    """Return a sentence with the flag for each pair of one set's labels that hold the two words, if any pair does."""

    def holding(word: str, labels: Sequence[str]) -> list[str]:
        found = [label for label in labels if word.casefold() in label.casefold()]
        return [label for label in found if len(label) == len(word)] or found

    pairs = (pair for labels in sets for pair in product(*(holding(word, labels) for word in contrast)))
    flags = list(dict.fromkeys(printable(pasteable("--contrast", a, b)) for a, b in pairs if a != b))
    return f"Give the labels in full: {' or '.join(flags[:_MOST_OFFERED])}" if flags else ""


def _hint(word: str, labels: Sequence[str]) -> str:
    if longer := [label for label in labels if word.casefold() in label.casefold()]:
        return f"These have {quoted(word)} in them: {listing(map(quoted, longer), 5)}."
    return suggestion(word, labels)

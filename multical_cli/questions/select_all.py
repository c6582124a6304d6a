"""Select-all questions: one column of lists, or a tick box a column."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Ints, Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.nonanswers import blank_marks
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.guesses.select_all import TickBox, is_tick_box, separator_of, stem_and_endings
from multical_cli.messages import Messages, counted, printable, quoted
from multical_cli.questions.question import Question
from multical_cli.statistics.measures import Measure

# A wave that should have had this many ticks has none by chance once in 150 times.
_TICKS_EXPECTED = 5


def read_select_all(name: str, columns: Sequence[Labels], wave: Ints, messages: Messages) -> Question:
    """A question with a row for each option. `wave` is each respondent's.

    It has a tick box for each option, or one column of lists.
    """
    first, questionnaire = columns[0], Questionnaire(columns[0].source)
    if len(columns) == 1 and not is_tick_box(first):
        options = _lists(first, messages)
        ordered = (options[at] for at in questionnaire.order(first.column, [each.label for each in options]))
        return Question(name, questionnaire.wording(first.column), "select-all", tuple(ordered), is_list=True)
    options, wording = _boxes(name, columns, wave, messages), questionnaire.wording(first.column)
    if len(columns) > 1:
        wording, endings = stem_and_endings([questionnaire.wording(column.column) for column in columns])
        is_named_by_column = [each.level for each in options] == [column.column for column in columns]
        if is_named_by_column and all(endings) and len(set(endings)) == len(endings):
            options = [replace(option, label=ending) for option, ending in zip(options, endings, strict=True)]
    return Question(name, wording, "select-all", tuple(options))


def in_waves_that_asked(column: Labels, wave: Ints) -> Mask:
    """Who is in a wave that asked this column. A box of ticks and blanks may also be too rare to have a tick."""
    asked = np.isin(wave, wave[~column.blank])
    if len(column.used()) > 1:
        return asked
    rate = (~column.blank).sum() / max(asked.sum(), 1)
    return asked | (rate * np.bincount(wave)[wave] < _TICKS_EXPECTED)


def _boxes(name: str, columns: Sequence[Labels], wave: Ints, messages: Messages) -> list[Measure]:
    """An option for each column, with its own base.

    A box that has its own no was not asked where it is blank. Where no box has one, blank is no, in any wave that
    offered the box.
    """
    _check_options(name, len(columns))
    boxes = list(map(TickBox.of, columns))
    says_no, filled = any(box.no.any() for box in boxes), np.any([box.yes | box.no for box in boxes], axis=0)
    asked = filled if says_no else np.isin(wave, wave[np.any([~column.blank for column in columns], axis=0)])
    if len(boxes) > 1 and (none := int((asked & ~filled).sum())):
        messages.note(f"{printable(name)}: {none:,} respondents ticked no box, and count as choosing none.")
    levels = [box.option or box.column.column for box in boxes]
    if len(boxes) == 1 or len(set(levels)) < len(levels):
        levels = [column.column for column in columns]
    options = []
    for at, (box, level) in enumerate(zip(boxes, levels, strict=True)):
        offered = np.isin(wave, wave[box.yes | box.no]) if says_no else in_waves_that_asked(box.column, wave)
        base, note = box.yes | box.no if box.no.any() else asked & offered, ""
        if (asked & ~offered).any():
            where = (
                "throughout a wave, and is taken as not offered there" if offered.any() else "for all, as not offered"
            )
            messages.note(f"{box.column.where} is blank {where}.")
        if unasked := int((asked & offered & ~base).sum()):
            note = "the base is those who said yes or no to this option"
            messages.note(
                f"{box.column.where} is neither yes nor no for {counted(unasked, 'respondent')} who answered other "
                "options. They are taken as not asked, and left out of its base."
            )
        options.append(
            Measure(level, level, "option", box.yes, base, column=at, aliases=(box.column.column,), note=note)
        )
    return options


def _lists(column: Labels, messages: Messages) -> list[Measure]:
    """The options in a column of lists, where a blank is no answer. Codes come in order, and words by code point."""
    used = [code for code in column.used() if code not in blank_marks(column)]
    separator = separator_of([column.texts[code] for code in used])
    parts = {
        code: [part.strip() for part in re.split(separator, column.texts[code].strip("[] ")) if part.strip()]
        for code in used
    }
    if all(len(own) == 1 for own in parts.values()):
        messages.warn(
            f"{column.where}: no value lists several answers, between commas, semicolons or bars, so each is one "
            "option."
        )
    spelling = {fold(part): column.codebook.get(part, part) for code in reversed(used) for part in parts[code]}
    _check_options(column.column, len(spelling))
    keys = sorted(
        spelling,
        key=lambda key: (
            (0, int(key), "") if key.isascii() and key.isdigit() and len(key) < 10 else (1, 0, spelling[key])
        ),
    )
    chosen = np.zeros((len(column.texts), len(keys)), bool)
    for code in used:
        chosen[code, [keys.index(fold(part)) for part in parts[code]]] = True
    if not keys:
        raise InputError(f"{column.where} lists no options.")
    answered, options = np.isin(column.codes, used), []
    for at, label in enumerate(spelling[key] for key in keys):
        codes = tuple(code for code, text in column.codebook.items() if text == label)
        options.append(Measure(label, label, "option", chosen[column.codes, at], answered, column=at, aliases=codes))
    return options


def _check_options(name: str, count: int) -> None:
    if count > limits.OUTCOME_LEVELS:
        raise InputError(
            f"{quoted(name)} has more than {limits.OUTCOME_LEVELS} options, which is the limit for a select-all "
            "question."
        )

"""A column's answers or groups, in the order in which a table shows them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.columns.dates import possible_orders
from multical_cli.columns.labels import Labels, labelled, without_code
from multical_cli.columns.levels import common_levels
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.spelling import fold
from multical_cli.frozen import frozen
from multical_cli.guesses.answers import points_against_codes
from multical_cli.guesses.calendar import in_time
from multical_cli.guesses.nonanswers import likely_codes
from multical_cli.guesses.scales import is_aside, scale_of
from multical_cli.messages import Messages

# A longer list, as of states, shows only the answers that were given.
_MOST_OFFERED = 20


@frozen
class Levels:
    """of_respondent: (respondents,), −1 if blank. aliases: each level's other names, such as its code."""

    labels: tuple[str, ...]
    of_respondent: Ints
    aliases: tuple[tuple[str, ...], ...]


def levels_of(
    column: Labels, messages: Messages, unchosen: Sequence[tuple[str, str]] = (), listed: Sequence[str] = ()
) -> Levels:
    """A column's levels, with the `listed` ones in that order. `unchosen` are codes and labels that nobody has."""
    n, known = len(column.codes), len(column.texts)
    codes, labels = [code for code, _ in unchosen], [label for _, label in unchosen]
    column = replace(
        column,
        codes=np.concatenate([column.codes, known + np.arange(len(unchosen))]),
        stored=[*column.stored, *codes],
        texts=[*column.texts, *labels],
        answers=[*column.answers, *labels],
    )
    levels, (of_row,) = common_levels(column.column, [column], messages)
    of_value = np.full(len(column.texts), -1)
    of_value[column.codes] = of_row
    values = [np.flatnonzero(of_value == level).tolist() for level in range(len(levels))]
    order = _order(column, levels, values, listed)
    position = np.full(len(levels) + 1, -1, np.int32)
    position[order] = np.arange(len(levels))
    aliases = tuple(_aliases(column, values[level]) for level in order)
    return Levels(tuple(levels[level] for level in order), position[of_row[:n]], aliases)


def unchosen_answers(column: Labels, blanks: Sequence[str], listed: Sequence[str] = ()) -> list[tuple[str, str]]:
    """The answers that no row has: those `listed`, or else those that the questionnaire offers, but for don't-knows.

    The `blanks` named are left out, and so is an answer that was merged into another.
    """
    met = {fold(answer) for answer, text, rows in zip(column.answers, column.texts, column.rows, strict=True)
           if rows or text != answer}  # fmt: skip
    if listed and not column.is_banded:
        code_of, gone = {text: code for code, text in column.codebook.items()}, met | set(map(fold, blanks))
        gone |= {fold(column.texts[code]) for code in column.used()}
        return [(code_of.get(label, label), label) for label in listed if fold(label) not in gone]
    offered = list(
        Questionnaire(column.source).listed_order(column.column) or column.source.codebook.labels_of(column.column)
    )
    if column.is_banded or len(offered) > _MOST_OFFERED:
        return []
    known = labelled(column.source, column.column, np.arange(len(offered)), offered)
    left_out = {*likely_codes(known, known.code_numbers()), *(code for word in blanks for code in known.named(word))}
    return [
        (offered[code], known.texts[code])
        for code in known.used()
        if code not in left_out and fold(known.texts[code]) not in met
    ]


def _order(column: Labels, levels: Sequence[str], values: Sequence[list[int]], listed: Sequence[str]) -> list[int]:
    """The levels' positions, in order. Negative codes for no answer go last, unless the order is given.

    A level that `--collapse` made stands where its first answer stood.
    """
    questionnaire = Questionnaire(column.source)
    is_declared = questionnaire.listed_order(column.column) or column.source.codebook.labels_of(column.column)
    if not is_declared and not listed:
        likeliest = next(iter(possible_orders(column.source, levels)), None)
        if by_time := in_time(levels, likeliest):
            return by_time
    if not is_declared and not listed and (scale := scale_of(levels)):
        listed = scale.labels
    if not listed and (points := points_against_codes(column)) and all(x in points or is_aside(x) for x in levels):
        listed = sorted(points, key=points.__getitem__)
    if (listed := listed or questionnaire.listed_order(column.column)) and not column.is_banded:
        places = {fold(label): at for at, label in enumerate(listed)}
        firsts = [min(places.get(fold(column.answers[code]), len(places)) for code in own) for own in values]
        return sorted(
            questionnaire.order(column.column, levels), key=lambda at: places.get(fold(levels[at]), firsts[at])
        )

    def stand_in(level: str, codes: list[int]) -> str:
        answers = [column.answers[code] for code in codes]
        if column.is_banded or fold(level) in map(fold, answers):
            return level
        return questionnaire.ordered(column.column, answers)[0]

    order = questionnaire.order(column.column, list(map(stand_in, levels, values)))
    numbers = column.code_numbers()
    last = {code for code in likely_codes(column, numbers) if numbers[code] < 0} if column.codebook else set()
    return sorted(order, key=lambda level: set(values[level]) <= last)


def _aliases(column: Labels, codes: Sequence[int]) -> tuple[str, ...]:
    if not column.codebook or column.is_banded:
        return ()
    return column.stored[codes[0]], without_code(column.texts[codes[0]], column.stored[codes[0]])

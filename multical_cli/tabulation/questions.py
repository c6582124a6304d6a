"""Read a column as a question: its answers' shares, its mean, or both."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from multical_cli import limits
from multical_cli.arrays import Floats, Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.nonanswers import blank_marks, likely_codes, warn_of_blank_marks, warn_of_codes
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.ranges import range_of
from multical_cli.columns.spelling import fold, fold_name
from multical_cli.errors import InputError
from multical_cli.messages import Messages, counted, listing, quoted
from multical_cli.questions.outcomes import FEW_CODES, read_outcome
from multical_cli.questions.select_all import read_select_all, warn_if_select_all
from multical_cli.tabulation.levels import code_numbers, levels_of, unchosen_answers

# A few whole numbers are codes if they are small, or repeated this often.
_ANSWERS_A_CODE = 5
# A wave that should have had this many ticks has none by chance once in 150 times.
_TICKS_EXPECTED = 5
_END_OF_A_STEM = re.compile(r"[?:.)][ \[-]+| - ?| \[")
_PLACE = re.compile(r"(^| )(state|region|province|county|district|constituency|country)( (code|fips|id))?$")


@dataclass(frozen=True, eq=False)
class Line:
    """One row of a table: the weighted mean of `values` among those who `answered`. Both are (respondents,).

    parts: for a lead, the labels of the row that leads and of the one that is subtracted.
    """

    label: str
    kind: Literal["answer", "option", "mean", "net", "lead"]
    values: NDArray[Any]
    answered: Mask
    is_share: bool = True
    aliases: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    note: str = ""

    @cached_property
    def base_key(self) -> bytes:
        """Equal for rows that the same people answered."""
        return np.packbits(self.answered).tobytes()


@dataclass(frozen=True)
class Question:
    """`left_out` says who gave an answer that counts as blank."""

    name: str
    wording: str
    kind: Literal["categories", "select-all", "number", "scale"]
    lines: tuple[Line, ...]
    left_out: str = ""

    @property
    def answered(self) -> Mask:
        return np.any([line.answered for line in self.lines], axis=0)


def read_question(column: Labels, kind: str | None, blanks: Sequence[str], messages: Messages) -> Question:
    """`kind` is the user's suffix, if any. `blanks` are the labels that `--missing-values` names."""
    name, wording = column.column, Questionnaire(column.source).wording(column.column)
    if not column.used():
        messages.warn(f"{column.where} is blank for every respondent, so it has no figures.")
        return Question(name, wording, "number", (Line("Mean", "mean", ~column.blank, ~column.blank, False),))
    if kind is None and len(column.codebook) < 2:
        warn_if_select_all(name, column, messages)
    if kind == "numeric" or (kind is None and not has_categories(column)):
        return Question(name, wording, "number", (_mean(column, messages),), _left_out(column))
    answers = _answers(column, blanks, messages)
    if kind == "scale":
        return Question(name, wording, "scale", (*answers, _mean(column, messages)), _left_out(column))
    return Question(name, wording, "categories", answers, _left_out(column))


def read_options(name: str, columns: Sequence[Labels], wave: NDArray[Any], messages: Messages) -> Question:
    """A select-all question. `wave` is each respondent's.

    It was not asked in a wave where all its boxes are blank.
    """
    asked = np.isin(wave, wave[np.any([~column.blank for column in columns], axis=0)])
    outcome, questionnaire = read_select_all(name, columns, messages, asked), Questionnaire(columns[0].source)
    ticks, answered = outcome.values > 0, outcome.answered & asked
    wording, labels = questionnaire.wording(columns[0].column), list(outcome.levels)
    aliases: list[tuple[str, ...]]
    if len(columns) > 1:
        wording, endings = _stem_and_endings([questionnaire.wording(column.column) for column in columns])
        is_named_by_column = labels == [column.column for column in columns]
        labels = endings if is_named_by_column and all(endings) and len(set(endings)) == len(endings) else labels
        aliases, order = [(column.column,) for column in columns], list(range(len(columns)))
    else:
        aliases = [tuple(code for code, text in columns[0].codebook.items() if text == label) for label in labels]
        order = questionnaire.order(columns[0].column, labels)
    if not labels:
        raise InputError(f"{columns[0].where} lists no options.")
    bases = [answered] * len(labels)
    for at, box in enumerate(columns if len(columns) > 1 else ()):
        bases[at] = answered & in_waves_that_asked(box, wave)
        if (answered & ~bases[at]).any():
            messages.note(f"{box.where} is blank throughout a wave, and is taken as not offered there.")
    lines = (Line(labels[at], "option", ticks[:, at].copy(), bases[at], aliases=aliases[at]) for at in order)
    return Question(name, wording, "select-all", tuple(lines))


def in_waves_that_asked(column: Labels, wave: NDArray[Any]) -> Mask:
    """A wave that is blank throughout did not ask. A box of ticks and blanks may also be too rare to have a tick."""
    asked = np.isin(wave, wave[~column.blank])
    if len(column.used()) > 1:
        return asked
    rate = (~column.blank).sum() / max(asked.sum(), 1)
    return asked | (rate * np.bincount(wave)[wave] < _TICKS_EXPECTED)


def has_categories(column: Labels) -> bool:
    """Words, bands, labelled codes, places and a few whole numbers are categories. Other numbers have a mean."""
    used = sorted(set(column.used()) - set(blank_marks(column)))
    if column.is_banded or Questionnaire(column.source).declared(column.column):
        return True
    if all(fold(column.texts[code]) != fold(column.stored[code]) for code in used):
        return True
    numbers = numbers_of(column)
    real = sorted(set(used) - set(likely_codes(column, numbers)))
    words = [code for code in real if not np.isfinite(numbers[code])]
    if 2 * sum(fold(column.texts[code]) != fold(column.stored[code]) for code in real) > len(real):
        return True
    if 2 * column.rows[words].sum() > column.rows[real].sum():
        return True
    values = np.unique(numbers[real][np.isfinite(numbers[real])])
    is_repeated = column.rows[real].sum() >= _ANSWERS_A_CODE * len(values)
    are_codes = (values % 1 == 0).all() and (is_repeated or np.abs(values).max() <= FEW_CODES)
    are_places = (values % 1 == 0).all() and _PLACE.search(fold_name(column.column))
    has_ranges = len(real) <= limits.OUTCOME_LEVELS and any(range_of(column.texts[code]) for code in words)
    return bool(has_ranges or are_places or (len(values) <= FEW_CODES and are_codes))


def numbers_of(column: Labels) -> Floats:
    """Each distinct value's number, or NaN. One that can be read two ways is refused only when it is averaged."""
    try:
        return column.distinct_numbers(Messages())[0]
    except InputError:
        return code_numbers(column)


def _answers(column: Labels, blanks: Sequence[str], messages: Messages) -> tuple[Line, ...]:
    if len({column.texts[code] for code in column.used()}) > limits.OUTCOME_LEVELS:
        raise InputError(
            f"{column.where} has more than {limits.OUTCOME_LEVELS} different answers, which is the limit for a "
            "question. Merge some with --collapse, --bin or --derive."
        )
    marks = blank_marks(column)
    others = [code for code in column.used() if code not in marks]
    if marks and others and np.isfinite(code_numbers(column)[others]).all():
        messages.warn(f"{column.where}: {listing(quoted(column.texts[code]) for code in marks)} is read as blank.")
        column = _without(column, marks)
    warn_of_blank_marks(column, "an answer", messages)
    warn_of_codes_in_bands(column, messages)
    levels = levels_of(column, messages, unchosen_answers(column, blanks))
    answered = levels.of_respondent >= 0
    return tuple(
        Line(label, "answer", levels.of_respondent == level, answered, aliases=levels.aliases[level])
        for level, label in enumerate(levels.labels)
    )


def _mean(column: Labels, messages: Messages) -> Line:
    """A code whose label says that it is no answer is left out. One without a label may be real, and stays."""
    numbers = numbers_of(column)
    suspects = likely_codes(column, numbers)
    labels = {code: column.codebook.get(column.stored[code], "") for code in suspects}
    left_out = [code for code, label in labels.items() if label and not range_of(label)]
    kept = [code for code in suspects if code not in left_out]
    notes = [
        f"the mean {verb} {listing(_shown(column, code) for code in codes)}{doubt}"
        for verb, codes, doubt in (("leaves out", left_out, ""), ("counts", kept, ", which may mean no answer"))
        if codes
    ]
    outcome = read_outcome(column.column, _without(column, left_out), "numeric", messages)
    return Line("Mean", "mean", outcome.values[:, 0], outcome.answered, outcome.is_share, note="; ".join(notes))


def warn_of_codes_in_bands(column: Labels, messages: Messages) -> None:
    """`--bin age=30,65` puts a 99 that means Refused among the oldest."""
    if column.is_banded:
        warn_of_codes(column, numbers_of(column), messages, labels_expected=True)


def _left_out(column: Labels) -> str:
    """Those who have a value that the file, or `--missing-values`, makes blank."""
    given = {
        code: (column.answers[code] or column.codebook.get(column.stored[code], column.stored[code])).strip()
        for code in np.flatnonzero(column.rows).tolist()
        if not column.texts[code]
    }
    if not (codes := [code for code, answer in given.items() if fold(answer)]):
        return ""
    answers = listing(dict.fromkeys(quoted(given[code]) for code in codes))
    return f"the base leaves out {counted(int(column.rows[codes].sum()), 'respondent')} with {answers}"


def _without(column: Labels, codes: Sequence[int]) -> Labels:
    return replace(column, texts=["" if code in codes else text for code, text in enumerate(column.texts)])


def _shown(column: Labels, code: int) -> str:
    label = column.codebook.get(column.stored[code])
    return f"{column.stored[code]} ({label})" if label else column.stored[code].strip()


def _stem_and_endings(wordings: Sequence[str]) -> tuple[str, list[str]]:
    """The words that all the boxes start with, up to their last punctuation, and what each goes on to say."""
    common = os.path.commonprefix(list(wordings))  # noqa: RUF071  These are no paths.
    cut = max((found.end() for found in _END_OF_A_STEM.finditer(common)), default=0)
    is_bracketed = common[:cut].endswith("[")
    endings = [wording[cut:].removesuffix("]" if is_bracketed else "").strip() for wording in wordings]
    return common[:cut].rstrip(" -:["), endings

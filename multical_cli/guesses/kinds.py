"""Whether a column whose kind was not stated holds categories or a number.

The two commands lean different ways: a few whole numbers are categories to `tables`, and a number to `drp`.
"""

import re

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats
from multical_cli.columns.labels import Labels
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.ranges import range_of
from multical_cli.columns.spelling import fold, fold_name
from multical_cli.errors import InputError
from multical_cli.guesses.guess import Guess
from multical_cli.guesses.nonanswers import BLANK_MARKS, answers_in, likely_codes, warn_of_labelled_numbers
from multical_cli.guesses.scales import point_of
from multical_cli.guesses.ticks import is_only_ticked
from multical_cli.messages import Messages, listing, printable, quoted

# Whole numbers that take no more values than this may be codes.
_FEW_CODES = 12
# A few whole numbers are codes if they are small, or repeated this often.
_ANSWERS_A_CODE = 5
_PLACE = re.compile(r"(^| )(state|region|province|county|district|constituency|country)( (code|fips|id))?$")


def kind_of_question(guess: Guess, column: Labels) -> str:
    """The kind that `tables` takes a column for."""
    if len(column.codebook) < 2:
        _doubt_tick_box(guess, column)
    return "categorical" if column.used() and has_categories(column) else "numeric"


def kind_of_outcome(guess: Guess, column: Labels) -> str:
    """The kind that `drp` takes a column for: categories only if it is in words, bands or labelled codes."""
    used, messages = column.used(), guess.messages
    labelled = [code for code in used if column.stored[code] in column.codebook]
    _doubt_tick_box(guess, column)
    if column.is_banded or (used and len(labelled) == len(used)):
        return "categorical"
    numbers, unreadable = column.distinct_numbers(messages)
    real = [code for code in used if fold(column.texts[code]) not in BLANK_MARKS]
    words = [code for code in real if unreadable[code]]
    if _is_in_words(column, real, words) or any(point_of(column.texts[code]) is not None for code in words):
        return "categorical"
    warn_of_labelled_numbers(column, numbers, messages)
    distinct = np.unique(numbers[used][np.isfinite(numbers[used])])
    if not labelled and set(distinct) - {0, 1} and 1 < len(distinct) <= _FEW_CODES and (distinct % 1 == 0).all():
        name = printable(column.column)
        messages.warn(
            f"{name} has only the values {listing((f'{x:g}' for x in distinct), _FEW_CODES)}, and its mean is "
            f"estimated. If they are codes, say --outcome {name}:categorical; if not, :numeric."
        )
    return "numeric"


def has_categories(column: Labels) -> bool:
    """Words, bands, labelled codes, places and a few whole numbers are categories. Other numbers have a mean."""
    used = answers_in(column)
    if column.is_banded or Questionnaire(column.source).listed_order(column.column):
        return True
    if all(fold(column.texts[code]) != fold(column.stored[code]) for code in used):
        return True
    numbers = numbers_of(column)
    real = sorted(set(used) - set(likely_codes(column, numbers)))
    if 2 * sum(fold(column.texts[code]) != fold(column.stored[code]) for code in real) > len(real):
        return True
    if _is_in_words(column, real, [code for code in real if not np.isfinite(numbers[code])]):
        return True
    values = np.unique(numbers[real][np.isfinite(numbers[real])])
    is_repeated = column.rows[real].sum() >= _ANSWERS_A_CODE * len(values)
    are_codes = len(values) <= _FEW_CODES and (is_repeated or np.abs(values).max() <= _FEW_CODES)
    return bool((values % 1 == 0).all() and (are_codes or _PLACE.search(fold_name(column.column))))


def numbers_of(column: Labels) -> Floats:
    """Each distinct value's number, or NaN. One that can be read two ways is refused only when it is averaged."""
    try:
        return column.distinct_numbers(Messages())[0]
    except InputError:
        return column.code_numbers()


def _doubt_tick_box(guess: Guess, column: Labels) -> None:
    if is_only_ticked(column) and guess.given.name == column.column:
        guess.doubt(
            f"it is {quoted(column.texts[column.used()[0]])} or blank, so its table shows 100%.",
            ("if it is a tick box, where blank means no", {"kind": "multi"}),
            ("if the others were not asked", {"kind": "categorical"}),
        )


def _is_in_words(column: Labels, answers: list[int], words: list[int]) -> bool:
    """Whether most answers are words, or some are ranges of numbers."""
    has_ranges = len(answers) <= limits.OUTCOME_LEVELS and any(range_of(column.texts[code]) for code in words)
    return bool(has_ranges or 2 * column.rows[words].sum() > column.rows[answers].sum())

"""Read an outcome as a number, a share, or categories."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from multical_cli import limits
from multical_cli.columns.labels import Labels
from multical_cli.columns.levels import BLANK_LEVEL, common_levels
from multical_cli.columns.nonanswers import BLANK_MARKS, warn_of_blank_marks, warn_of_codes
from multical_cli.columns.ranges import range_of
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.inputs.stages import Roles
from multical_cli.messages import Messages, listing, printable, quoted
from multical_cli.questions.select_all import read_select_all, warn_if_select_all
from multical_cli.survey.outcomes import Outcome

# Whole numbers that take no more values than this may be codes.
FEW_CODES = 12


def outcome_of(name: str, labels: Mapping[str, Labels], roles: Roles, messages: Messages) -> Outcome:
    """`labels` are the columns of the file that has the outcomes."""
    if name in roles.boxes:
        return read_select_all(name, [_as_answered(labels[column]) for column in roles.boxes[name]], messages)
    return read_outcome(name, labels[name], roles.outcomes[name], messages)


def read_outcome(name: str, column: Labels, kind: str | None, messages: Messages) -> Outcome:
    column = _as_answered(column)
    used = column.used()
    labelled = [code for code in used if column.stored[code] in column.codebook]
    if kind is None:
        warn_if_select_all(name, column, messages)
    if kind == "categorical" or (kind is None and (column.is_banded or (used and len(labelled) == len(used)))):
        return _categorical(name, column, messages)
    numbers, unreadable = column.distinct_numbers(messages)
    marks = [code for code in used if fold(column.texts[code]) in BLANK_MARKS]
    words = [code for code in used if unreadable[code] and code not in marks]
    is_mostly_words = 2 * column.rows[words].sum() > column.rows[used].sum() - column.rows[marks].sum()
    has_ranges = len(used) <= limits.OUTCOME_LEVELS and any(range_of(column.texts[code]) for code in words)
    if kind is None and (is_mostly_words or has_ranges):
        return _categorical(name, column, messages)
    if words:
        raise InputError(
            f"{column.where} should hold numbers, but has {listing(map(column.shown, words), 5)}. If those mean blank, "
            f"name them with --missing-values; for shares, name the column as {printable(name)}:categorical."
        )
    if marks:
        messages.warn(f"{column.where}: {listing(quoted(column.texts[code]) for code in marks)} is read as blank.")
    values = numbers[column.codes]
    answered = np.isfinite(values)
    distinct = np.unique(values[answered])
    if np.abs(distinct).max(initial=0) > 1e100:
        raise InputError(f"{column.where} has numbers above 1e100. Name missing codes with --missing-values.")
    is_share = bool(np.isin(distinct, (0, 1)).all())
    if not column.is_banded:
        warn_of_codes(column, numbers, messages, labels_expected=kind is not None)
    if kind is None and not labelled and not is_share and 1 < len(distinct) <= FEW_CODES and (distinct % 1 == 0).all():
        messages.warn(
            f"{printable(name)} has only the values {listing((f'{x:g}' for x in distinct), FEW_CODES)}, and its "
            f"mean is estimated. If they are codes, say --outcome {printable(name)}:categorical; if not, :numeric."
        )
    return Outcome(name, ("",), np.where(answered, values, 0.0)[:, None], answered, is_share)


def _as_answered(column: Labels) -> Labels:
    """The level that `--missing level` makes for the weights is no answer."""
    texts = [
        "" if text == BLANK_LEVEL != answer else text for text, answer in zip(column.texts, column.answers, strict=True)
    ]
    return replace(column, texts=texts)


def _categorical(name: str, column: Labels, messages: Messages) -> Outcome:
    if len({column.texts[code] for code in column.used()}) > limits.OUTCOME_LEVELS:
        raise InputError(
            f"{column.where} has more than {limits.OUTCOME_LEVELS} levels, which is the limit for an outcome. "
            "Merge some with --collapse."
        )
    warn_of_blank_marks(column, "an answer", messages)
    levels, (codes,) = common_levels(name, [column], messages)
    values = (codes[:, None] == np.arange(max(len(levels), 1))).astype(float)
    return Outcome(name, levels or ("",), values, codes >= 0, True, label_of_code=column.codebook)

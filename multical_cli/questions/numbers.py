"""Read a column as a number, leaving out the codes that mean no answer."""

import numpy as np

from multical_cli.columns.labels import Labels
from multical_cli.columns.nonanswers import BLANK_MARKS, codes_apart, labelled_no_answer, likely_codes, warn_of_codes
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, printable, quoted
from multical_cli.statistics import catalogue
from multical_cli.statistics.measures import Measure


def read_number(column: Labels, messages: Messages) -> list[Measure]:
    """A measure for each statistic of numbers. The mean of 0s and 1s is a share.

    A code is left out if its label means no answer, or if it has a label and lies apart from the numbers. One without
    a label may be real, and stays.
    """
    numbers, unreadable = column.distinct_numbers(messages)
    marks = [code for code in column.used() if fold(column.texts[code]) in BLANK_MARKS and unreadable[code]]
    if words := [code for code in column.used() if unreadable[code] and code not in marks]:
        raise InputError(
            f"{column.where} should hold numbers, but has {listing(map(column.shown, words), 5)}. If those mean blank, "
            f"name them with --missing-values; for shares, name the column as {printable(column.column)}:categorical."
        )
    if marks:
        messages.warn(f"{column.where}: {listing(quoted(column.texts[code]) for code in marks)} is read as blank.")
    suspects, sure = likely_codes(column, numbers), labelled_no_answer(column, numbers)
    apart = codes_apart(column, numbers)
    left_out = [code for code in suspects if code in sure or code in apart]
    kept = [code for code in suspects if code not in left_out]
    if sure:
        messages.note(f"{column.where}: the mean leaves out {_shown(column, sure)}, as no answer.")
    if apart:
        messages.warn(
            f"{column.where}: the mean leaves out {_shown(column, apart)}, as a code that lies apart from the numbers. "
            "If it stands for a number, move it to that number with --collapse."
        )
    numbers = np.where(np.isin(np.arange(len(numbers)), left_out), np.nan, numbers)
    if not column.is_banded:
        warn_of_codes(column, kept, messages)
    values = numbers[column.codes]
    answered, distinct = np.isfinite(values), numbers[np.isfinite(numbers) & (column.rows > 0)]
    if np.abs(distinct).max(initial=0) > 1e100:
        raise InputError(f"{column.where} has numbers above 1e100. Name missing codes with --missing-values.")
    note = "; ".join(
        f"the mean {verb} {_shown(column, codes)}{doubt}"
        for verb, codes, doubt in (("leaves out", left_out, ""), ("counts", kept, ", which may mean no answer"))
        if codes
    )
    values, mean = (
        np.where(answered, values, 0.0),
        catalogue.SHARE if np.isin(distinct, (0, 1)).all() else catalogue.MEAN,
    )
    return [
        Measure("Mean", "", "mean", values, answered, mean, note=note)
        if statistic is catalogue.MEAN
        else Measure(statistic.name.capitalize(), statistic.name, "mean", values, answered, statistic, note=note)
        for statistic in catalogue.OF_NUMBERS
    ]


def _shown(column: Labels, codes: list[int]) -> str:
    stored = [column.stored[code] for code in codes]
    return listing(f"{raw} ({column.codebook[raw]})" if column.codebook.get(raw) else raw.strip() for raw in stored)

"""Values that look like answers, but most likely stand for none: 99, "Refused", or R's NA."""

import re
from collections.abc import Sequence

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import as_text, fold, fold_name
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, pasteable, printable, quoted

BLANK_MARKS = frozenset({"na", "n/a", "#n/a", "nan", "null", "#null!", "<na>", "."})

_SAYS_NO_ANSWER = re.compile(
    r"\b(dk|ref|rf|na|n/a|niu|iap|refus\w*|declined?|skip\w*|missing|inapp\w*|unknown|unsure|undecided"
    r"|(don'?t|do not|doesn'?t|didn'?t) know|can'?t (say|choose|tell)|(prefer|rather) not"
    r"|no (answer|response|opinion|reply)|not (sure|asked|applicable|stated|ascertained|answered|in universe)"
    r"|wei(ss|ß) nicht|keine angabe|ne sait pas|nsp|no sabe|no contesta|ns/nc)\b"
)
_LOOKS_LIKE_A_CODE = re.compile(r"9+[4-9]|[89]|8{2,}|7{2,}|9{3,}\.9+|-([1-9]|9+[4-9]|(\d)\2+|9{3,}\.9+)")
# A code lies beyond the real values by at least this share of their range.
_GAP = 0.5
# A small negative number is a code if the real values go this many times as far the other way.
_LOPSIDED = 10


def as_numbers(column: Labels, messages: Messages) -> Floats:
    """Each row's number, NaN if it is blank."""
    values, _ = column.distinct_numbers(messages)
    if bad := [column.shown(code) for code in column.used() if not abs(values[code]) < 1e100]:
        raise InputError(
            f"{column.where} should hold numbers, but has {listing(bad, 5)}. "
            "Correct them, or name those that mean blank with --missing-values."
        )
    warn_of_codes(column, values, messages)
    return values[column.codes]


def likely_codes(column: Labels, values: Floats) -> list[int]:
    """The distinct values whose numbers, `values`, are labelled as no answer, or are nines and the like far out."""
    used = np.flatnonzero((column.rows > 0) & np.isfinite(values))
    by_label = [
        code
        for code in (used.tolist() if column.codebook else [])
        if _SAYS_NO_ANSWER.search(fold(column.codebook.get(column.stored[code], "")))
    ]
    rising = [code for code in used[np.argsort(values[used])].tolist() if code not in by_label]
    numbers = values[rising]
    low = _run_of_codes(numbers[numbers < 0])
    high = _run_of_codes(numbers[::-1][numbers[::-1] > 0])
    if low + high >= len(numbers):
        return by_label
    # The innermost of a run may be real, as 98 is on a scale to 100.
    while high and numbers[-high] - numbers[-high - 1] < _GAP * max(float(numbers[-high - 1] - numbers[low]), 3):
        high -= 1
    real = numbers[low : len(numbers) - high]
    if low:
        is_far = real[0] - numbers[low - 1] >= _GAP * max(float(np.ptp(real)), 3)
        is_lopsided = real[0] >= 0 and (numbers[low - 1] < -9 or real[-1] >= _LOPSIDED * -numbers[low - 1])
        low *= bool(is_far or is_lopsided)
    return [*rising[:low], *by_label, *rising[len(rising) - high :]]


def warn_of_codes(column: Labels, values: Floats, messages: Messages, labels_expected: bool = False) -> None:
    """Among plain numbers, any labelled one is suspect too, unless the user said that the labels are a scale."""
    codes = likely_codes(column, values)
    if codes:
        counts = "counts as a number" if len(codes) == 1 else "count as numbers"
        messages.warn(
            f"{column.where}: {_numbers_shown(column, codes)} {counts}. If that means no answer, say "
            f"{blanking_flags(column, [column.stored[code] for code in codes])}."
        )
    others = [
        code
        for code in (column.used() if column.codebook and not labels_expected else [])
        if column.stored[code] in column.codebook and np.isfinite(values[code]) and code not in codes
    ]
    if others:
        messages.warn(
            f"{column.where}: {_numbers_shown(column, others)} count as numbers. Use --missing-values for non-answers."
        )


def blank_marks(column: Labels) -> list[int]:
    """The distinct values that other software writes for a blank."""
    return [code for code in column.used() if fold(column.texts[code]) in BLANK_MARKS and not column.codebook]


def warn_of_blank_marks(column: Labels, counted_as: str, messages: Messages) -> None:
    if texts := [column.texts[code] for code in blank_marks(column)]:
        verb = "counts" if len(texts) == 1 else "each count"
        messages.warn(
            f"{column.where}: {listing(map(quoted, texts))} {verb} as {counted_as}. If it means blank, as NA does in a "
            f"file from R, say {blanking_flags(column, texts)}."
        )


def blanking_flags(column: Labels, values: Sequence[str]) -> str:
    theirs = {fold_name(own): name for name, own in column.source.other_names.items()}
    name = theirs.get(fold_name(column.column), column.column)
    return printable(pasteable(*(word for value in values for word in ("--missing-values", f"{name}={value.strip()}"))))


def _run_of_codes(numbers: Floats) -> int:
    """How many of the first numbers are spelt as codes usually are."""
    return next(
        (i for i, x in enumerate(numbers.tolist()) if not _LOOKS_LIKE_A_CODE.fullmatch(as_text(x))), len(numbers)
    )


def _numbers_shown(column: Labels, codes: Sequence[int]) -> str:
    stored = [column.stored[code] for code in codes]
    return listing(
        f"{raw} ({quoted(column.codebook[raw])})" if raw in column.codebook else raw.strip() for raw in stored
    )

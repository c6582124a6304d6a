"""Values that look like answers, but most likely stand for none: 99, "Refused", or R's NA."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.columns.labels import Labels
from multical_cli.columns.ranges import range_of
from multical_cli.columns.spelling import as_text, fold, fold_name
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, pasteable, printable, quoted

BLANK_MARKS = frozenset({"na", "n/a", "#n/a", "nan", "null", "#null!", "<na>", "."})

# These mean no answer wherever they stand in a label.
_NEVER_AN_ANSWER = (
    r"dk|ref|rf|na|n/a|niu|iap|refus\w*|inapp?(licable)?|(don[' ]?t|do not|doesn'?t|didn'?t) know"
    r"|can'?t (say|choose|tell)|(prefer|rather) not|no (answer|response|reply)|(response )?out of range"
    r"|not (asked|applicable|stated|ascertained|answered|in universe)"
    r"|wei(ss|ß) nicht|keine angabe|ne sait pas|nsp|no sabe|no contesta|ns/nc"
)
# These may be the middle of a scale.
_UNDECIDED = r"unsure|undecided|not sure|no opinion"
_MAY_MEAN_NO_ANSWER = re.compile(rf"\b({_NEVER_AN_ANSWER}|{_UNDECIDED})\b")
_IS_UNDECIDED = re.compile(rf"\b({_UNDECIDED})\b")
# The last few mean no answer only as a whole label: "Declined a lot" is an answer.
_NO_ANSWER = re.compile(rf"\b({_NEVER_AN_ANSWER}|{_UNDECIDED}|declined?|skip\w*|missing|unknown|blank)\b")
_ADDS_NOTHING = re.compile(
    r"\b(vol|volunteered|spontaneous|(do not|don'?t) read( out)?|i'?[dm]|i|am|would|or|and|to|the|this|on|web|enough"
    r"|say|answer|respond|state|disclose|question|item|data|value|system)\b|[\W\d_]"
)
_OF_CHANGE = re.compile(r"improv|increas|grew|grown|rose|risen|same|better|unchanged|stable|steady")
_LOOKS_LIKE_A_CODE = re.compile(r"9+[4-9]|[89]|8{2,}|7{2,}|9{3,}\.9+|-([1-9]|9+[4-9]|(\d)\2+|9{3,}\.9+)")
# A code lies beyond the real values by at least this share of their range.
_GAP = 0.5
# A small negative number is a code if the real values go this many times as far the other way.
_LOPSIDED = 10
# Among this many numbers, one that is more than all the rest together is an outlier.
_MANY = 30


def as_numbers(column: Labels, messages: Messages) -> Floats:
    """Each row's number, NaN if it is blank."""
    values, _ = column.distinct_numbers(messages)
    if bad := [code for code in column.used() if not abs(values[code]) < 1e100]:
        shown = listing(map(column.shown, bad), 5)
        otherwise = "To weight on its levels instead, name it in --vars."
        raise InputError(f"{column.where} should hold numbers, but has {shown}. {ways_out(column, bad, otherwise)}")
    warn_of_codes(column, likely_codes(column, values), messages)
    warn_of_labelled_numbers(column, values, messages)
    return values[column.codes]


@lru_cache(4096)
def means_no_answer(label: str) -> bool:
    """Whether a whole label means no answer, as "Don't know/Refused (VOL.)" does."""
    text = fold(label).replace("_", " ")
    return bool(_NO_ANSWER.search(text)) and not _ADDS_NOTHING.sub("", _NO_ANSWER.sub("", text))


def labelled_no_answer(column: Labels, values: Floats) -> list[int]:
    """The distinct values whose labels mean no answer.

    "Not sure" between real answers may be their middle, and "Declined" beside "Improved" is an answer.
    """
    labels = _labels(column, values)
    if not (found := [code for code, label in labels.items() if means_no_answer(label)]):
        return []
    others = np.delete(np.where(column.rows > 0, values, np.nan), found)
    is_of_change = any(_OF_CHANGE.search(fold(label)) for label in column.codebook.values())
    return [
        code
        for code in found
        if not (_IS_UNDECIDED.search(labels[code]) and (others < values[code]).any() and (others > values[code]).any())
        and not (is_of_change and labels[code].endswith(("decline", "declined")))
    ]


def codes_apart(column: Labels, values: Floats) -> list[int]:
    """The other likely codes that have a label, and do not continue the real numbers. "97 or older" is a number."""
    suspects, sure, labels = likely_codes(column, values), labelled_no_answer(column, values), _labels(column, values)
    real = np.delete(np.where(column.rows > 0, values, np.nan), suspects)
    if not np.isfinite(real).any():
        return []
    low, high = np.nanmin(real), np.nanmax(real)
    return [
        code
        for code in suspects
        if code in labels and code not in sure and not range_of(labels[code])
        if not low - 1 <= values[code] <= high + 1 or values[code] < 0 <= low
    ]


def likely_codes(column: Labels, values: Floats) -> list[int]:
    """The distinct values whose labels may mean no answer, and those whose numbers, `values`, are nines far out."""
    used, sure = np.flatnonzero((column.rows > 0) & np.isfinite(values)), labelled_no_answer(column, values)
    labels = _labels(column, values)
    by_label = [code for code, label in labels.items() if code in sure or _MAY_MEAN_NO_ANSWER.search(label)]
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


def warn_of_codes(column: Labels, codes: Sequence[int], messages: Messages) -> None:
    """Warn that these distinct values count as numbers, though they may mean no answer."""
    if codes:
        counts = "counts as a number" if len(codes) == 1 else "count as numbers"
        messages.warn(
            f"{column.where}: {_numbers_shown(column, codes)} {counts}. If that means no answer, say "
            f"{blanking_flags(column, [column.stored[code] for code in codes])}."
        )


def warn_of_outlier(column: Labels, values: Floats, messages: Messages) -> None:
    """Warn if one respondent's number is far from all the others', and makes most of the mean."""
    sizes = np.where(column.rows > 0, np.abs(np.nan_to_num(values)), 0.0)
    if (
        np.count_nonzero(sizes[column.codes]) >= _MANY
        and column.rows[code := int(sizes.argmax())] == 1
        and 2 * sizes[code] > sizes @ column.rows
    ):
        messages.warn(
            f"{column.where}: one respondent's {column.stored[code].strip()} is more than all the others' together, "
            f"and makes most of the mean. Only if it is a mistake, say {blanking_flags(column, [column.stored[code]])}."
        )


def warn_of_codes_in_bands(column: Labels, messages: Messages) -> None:
    """Warn of a code in a band: `--bin age=30,65` puts a 99 that means Refused among the oldest."""
    if column.is_banded:
        warn_of_codes(column, likely_codes(column, column.distinct_numbers(messages)[0]), messages)


def warn_of_labelled_numbers(column: Labels, values: Floats, messages: Messages) -> None:
    """Warn of any other number that has a label, where the user has not said that the labels are a scale."""
    labelled = _labels(column, values)
    if labelled and (others := sorted(set(labelled) - set(likely_codes(column, values)))):
        messages.warn(
            f"{column.where}: {_numbers_shown(column, others)} count as numbers, which is right for amounts and for "
            "the points of a scale. Only if one means no answer, name it with --missing-values."
        )


def blank_marks(column: Labels) -> list[int]:
    """The distinct values that other software writes for a blank."""
    return [code for code in column.used() if fold(column.texts[code]) in BLANK_MARKS and not column.codebook]


def answers_in(column: Labels) -> list[int]:
    """The distinct values that occur, less blanks and the marks that other software writes for them."""
    return sorted(set(column.used()) - set(blank_marks(column)))


def warn_of_blank_marks(column: Labels, counted_as: str, messages: Messages) -> None:
    if texts := [column.texts[code] for code in blank_marks(column)]:
        verb = "counts" if len(texts) == 1 else "each count"
        messages.warn(
            f"{column.where}: {listing(map(quoted, texts))} {verb} as {counted_as}. If it means blank, as NA does in a "
            f"file from R, say {blanking_flags(column, texts)}."
        )


def is_no_answer(label: str) -> bool:
    """Whether a label may be offered as a blank: its words mean no answer, or it is another program's mark for one."""
    return fold(label) in BLANK_MARKS or means_no_answer(label)


def ways_out(column: Labels, words: Sequence[int], otherwise: str) -> str:
    """What to do with distinct values that stand where numbers should. `otherwise` is the way without numbers.

    Only those that mean no answer are offered as blanks. To blank "10 or more" would bias every figure.
    """
    blanks = [column.texts[code] for code in words if is_no_answer(column.texts[code])]
    real = [column.texts[code] for code in words if column.texts[code] not in blanks]
    ways = []
    if real:
        move = printable(pasteable("--collapse", f"{_name_in_options(column)}:{real[0]}=NUMBER"))
        ways += [f"If {quoted(real[0])} stands for a number, give it that number with {move}.", otherwise]
    if blanks:
        ways.append(f"If {listing(map(quoted, blanks))} means no answer, say {blanking_flags(column, blanks[:8])}.")
    else:
        ways.append("Only if it means no answer, name it with --missing-values.")
    return " ".join(ways)


def blanking_flags(column: Labels, values: Sequence[str]) -> str:
    name = _name_in_options(column)
    return printable(pasteable(*(word for value in values for word in ("--missing-values", f"{name}={value.strip()}"))))


def _name_in_options(column: Labels) -> str:
    """Options call a target's column by the respondents' name for it."""
    theirs = {fold_name(own): name for name, own in column.source.other_names.items()}
    return theirs.get(fold_name(column.column), column.column)


def _labels(column: Labels, values: Floats) -> dict[int, str]:
    """The folded label of each distinct number that occurs and has one."""
    used = np.flatnonzero((column.rows > 0) & np.isfinite(values)).tolist() if column.codebook else []
    return {code: fold(label) for code in used if (label := column.codebook.get(column.stored[code]))}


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

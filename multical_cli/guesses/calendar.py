"""The order in time of labels such as "Mar 2024", "Q3 2023", "15/01/2024" or "Before"."""

import re
from collections.abc import Sequence

from multical_cli.columns.spelling import fold

_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november",
    "december",
)  # fmt: skip
# The month by which a part of the year is placed.
_PARTS = {
    **{name[:length]: month for month, name in enumerate(_MONTHS, 1) for length in (3, 4, 9)},
    **{"winter": 1, "spring": 4, "summer": 7, "autumn": 10, "fall": 10},
    **{"q1": 1, "q2": 4, "q3": 7, "q4": 10, "h1": 1, "h2": 7},
}
_SEQUENCES = (
    ("pre", "mid", "post"),
    ("pretest", "posttest", "followup"),
    ("preelection", "postelection"),
    ("before", "during", "after"),
    ("baseline", "midline", "endline", "followup"),
    ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"),
    ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
)
_TOKEN = re.compile(r"[qh][1-4](?!\d)|[^\W\d_]+|[0-9]{1,8}")
_FILLERS = ("st", "nd", "rd", "th", "of", "to", "wave")
_NUMERIC = re.compile(r"(?:([0-9]{1,2})[/.-])?([0-9]{1,2})([/.-])([0-9]{4}|(?<=[/.])[0-9]{2})")

_Moment = tuple[int, ...]


def in_time(labels: Sequence[str]) -> list[int] | None:
    """The labels' positions from first to last, or None unless all are times of one kind."""
    texts = [fold(label) for label in labels]
    moments = _in_a_sequence(texts) or _in_words(texts) or next(iter(_in_digits(texts)), None)
    return _sorted(moments) if moments else None


def is_ambiguous(labels: Sequence[str]) -> bool:
    """Whether they are dates whose order depends on whether the day or the month comes first."""
    return len({tuple(_sorted(reading)) for reading in _in_digits([fold(label) for label in labels])}) > 1


def _sorted(moments: Sequence[_Moment]) -> list[int]:
    return sorted(range(len(moments)), key=moments.__getitem__)


def _in_a_sequence(texts: Sequence[str]) -> list[_Moment] | None:
    words = [re.sub(r"[ _-]|wave", "", text) for text in texts]
    sequence = next((each for each in _SEQUENCES if set(words) <= set(each)), None)
    return [(sequence.index(word),) for word in words] if sequence else None


def _in_words(texts: Sequence[str]) -> list[_Moment] | None:
    """A year, a month and any other numbers. Months without years that run on through December start before it."""
    moments: list[_Moment] = []
    for text in texts:
        tokens = [token for token in _TOKEN.findall(text) if token not in _FILLERS]
        parts, numbers = ([token for token in tokens if token.isdigit() == is_digits] for is_digits in (False, True))
        if not parts or not set(parts) <= _PARTS.keys() or re.match(r"wave ?\d", text):
            return None
        year = next((int(number) for number in numbers if len(number) == 4), 0)
        others = [int(number) for number in numbers if len(number) != 4]
        if not year and others and re.search(r"([a-z]|q\d|\d[ -][a-z]+)[-'] ?\d\d$|^[qh]\d \d\d$", text):
            year = 2000 + others.pop()
        moments.append((year, _PARTS[parts[0]], *others))
    months = {moment[1] for moment in moments}
    starts = [month for month in months if (month - 2) % 12 + 1 not in months]
    if len(starts) == 1 and not any(moment[0] for moment in moments):
        return [((month - starts[0]) % 12, *rest) for _, month, *rest in moments]
    return moments


def _in_digits(texts: Sequence[str]) -> list[list[_Moment]]:
    """Each possible reading of dates that end in their year, the likelier first: with dots, the day leads."""
    found = [match for text in texts if (match := _NUMERIC.fullmatch(text)) and (match[1] or len(match[4]) == 4)]
    if not found or len(found) < len(texts):
        return []
    day_first: list[_Moment] = [(int(match[4]), int(match[2]), int(match[1] or 0)) for match in found]
    month_first: list[_Moment] = [(year, first or second, second) for year, second, first in day_first]
    readings = [day_first] if found[0][3] == "." else [month_first, day_first]
    return [reading for reading in readings if all(1 <= moment[1] <= 12 for moment in reading)]

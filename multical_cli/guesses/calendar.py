"""The order in time of labels such as "Mar 2024", "Q3 2023", "15/01/2024" or "Before"."""

import re
from collections.abc import Sequence

from multical_cli.columns.dates import MONTHS, instant
from multical_cli.columns.spelling import fold

# The month by which a part of the year is placed.
_PARTS = {
    **{name[:length]: month for month, name in enumerate(MONTHS, 1) for length in (3, 4, 9)},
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
_MONTH_AND_YEAR = re.compile(r"(0?[1-9]|1[0-2])[/.-]([0-9]{4})")

_Moment = tuple[float, ...]


def in_time(labels: Sequence[str], date_order: str | None = None) -> list[int] | None:
    """The labels' positions from first to last, or None unless all are times of one kind."""
    texts = [fold(label) for label in labels]
    moments = _in_a_sequence(texts) or _as_dates(labels, date_order) or _in_words(texts) or _as_months(texts)
    return sorted(range(len(moments)), key=moments.__getitem__) if moments else None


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


def _as_dates(labels: Sequence[str], order: str | None) -> list[_Moment] | None:
    moments: list[_Moment] = []
    for label in labels:
        if label.isdigit() or (seconds := instant(label, order)) is None:
            return None
        moments.append((seconds,))
    return moments


def _as_months(texts: Sequence[str]) -> list[_Moment] | None:
    found = [match for text in texts if (match := _MONTH_AND_YEAR.fullmatch(text))]
    return [(int(match[2]), int(match[1])) for match in found] if len(found) == len(texts) else None

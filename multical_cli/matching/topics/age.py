"""Age, in years or in bands of them."""

import math
import re

from multical_cli.columns.ranges import range_of
from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.topic import Groups, Reading, Topic, are_neighbours, bare_label
from multical_cli.messages import quoted

ADULT = 18
OLDEST = 135
# From this age on, the oldest age of a column stands for all who are older too.
_LOWEST_TOP_CODE = 75
_FILLER = re.compile(
    r"\b(between|from|aged?s?|of age|years?|yrs?|old|ans|años|anos|jahre?n?|jaar|anni|de)\b|\(.*\)|^i am\b"
)
_WORDS = {
    r"\b(à|a|bis|tot)\b": "to",
    r"\b(et|ou|y|o|und|oder|en|of|e) (plus|más|mehr|älter|ouder|oltre)\b": "+",
    r"\b(younger than|moins|menos|unter)\b": "under",
    r"\bolder than\b": "over",
    r"^up to (\d+)": r"\1 or under",
    r"^(\d+) (\d+)$": r"\1-\2",
}


def years_of(label: str) -> tuple[int, int] | None:
    """The youngest and the oldest age that a label covers."""
    text = bare_label(label)
    for pattern, words in {_FILLER.pattern: " ", **_WORDS}.items():
        text = " ".join(re.sub(pattern, words, text).split())
    span = (float(text),) * 2 if text.isascii() and text.isdigit() else range_of(label) or range_of(text)
    if span is None or span[0] > OLDEST or OLDEST < span[1] < math.inf:
        return None
    low, high = math.ceil(max(span[0], 0)), math.floor(min(span[1], OLDEST))
    return (low, high) if low <= high else None


def is_in_years(column: Profile) -> bool:
    """Whether a column holds ages as numbers, which conditions can compare."""
    years = [label for label in column.answers if years_of(label)]
    numbers = [label for label in years if column.codes.get(label, label) == str((years_of(label) or (0,))[0])]
    return len(numbers) > max(10, 0.9 * len(years))


def _read(column: Profile) -> Reading:
    spans = {label: span for label in column.answers if (span := years_of(label))}
    if is_in_years(column):
        return _read_years(column, spans)
    if sum(label.isdigit() for label in spans) > len(spans) / 2:
        return Reading({})
    starts, ends, doubts = {low for low, _ in spans.values()}, {high for _, high in spans.values()}, []
    for label, (low, high) in spans.items():
        if high == OLDEST and low - 1 not in ends and low - 2 in ends:
            # Beside 45-64, "Over 65" is the only answer for those who are 65.
            spans[label] = low - 1, high
        elif high in starts and low < high:
            spans[label] = low, high - 1
            doubts = [f"Bands of {column.name} share their ends, so {quoted(label)} is taken to stop at {high - 1}."]
    return Reading({label: Groups(range(low, high + 1)) for label, (low, high) in spans.items()}, doubts)


def _read_years(column: Profile, spans: dict[str, tuple[int, int]]) -> Reading:
    """Leave out the codes for no answer: a 0 among adults, and nines or the like far beyond the oldest."""
    ages = sorted({low for label, (low, _) in spans.items() if column.people[label]})
    codes = {0} if ages[:1] == [0] and min(ages[1:], default=0) > 10 else set()
    if len(ages) < 90 and not {95, 96, 97} <= set(ages) and 100 not in ages:
        codes |= {98, 99} & set(ages) if 99 in ages else set()
    codes |= {low for label, (low, _) in spans.items() if label in column.suspects}
    spans = {label: (low, high) for label, (low, high) in spans.items() if low not in codes or high > low}
    top = max(max(high for _, high in spans.values()), _LOWEST_TOP_CODE)
    return Reading(
        {label: Groups(range(low, (OLDEST if high == top else high) + 1)) for label, (low, high) in spans.items()}
    )


def _name_of(years: Groups) -> str:
    low, high = min(years), max(years)
    if high == OLDEST:
        return f"{low}+"
    return str(low) if low == high else f"{low}-{high}"


AGE = Topic(
    "age",
    re.compile(r"\b(r|pp|resp|respondent)?age(?!n[ct])|how old|\b(âge|edad|alter|leeftijd)\b"),
    _read,
    _name_of,
    are_neighbours,
    needs_cue=True,
)

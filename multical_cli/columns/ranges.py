"""Labels that name a range of numbers, such as 18-29, 90+, "Under 5 years" or Eurostat's Y_GE65."""

import math
import re

from multical_cli.columns.spelling import fold

_NUMBER = r"[$€£]?(\d{1,12}(?:\.\d{1,6})?)"
_UNIT = r"(?: ?(?:years?|yrs?)(?: old)?)?"
_FORMS = {
    "between": rf"{_NUMBER}{_UNIT} ?(?:-|to|through|and|or) ?{_NUMBER}{_UNIT}",
    "up to": rf"{_NUMBER} to <{_NUMBER}",
    "from": rf"{_NUMBER}{_UNIT} ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up)){_UNIT}|(?:>=|≥) ?{_NUMBER}",
    "over": rf"(?:>|over|above|more than) ?{_NUMBER}{_UNIT}",
    "at most": rf"{_NUMBER}{_UNIT} (?:and|or) (?:under|younger|below|less|fewer)|(?:<=|≤) ?{_NUMBER}",
    "under": rf"(?:<|under|below|less than) ?{_NUMBER}{_UNIT}",
    "just": rf"{_NUMBER} ?years?",
}
_PATTERNS = {kind: re.compile(rf"(?:aged? )?(?:{form})", re.ASCII) for kind, form in _FORMS.items()}
_EUROSTAT_AGE = re.compile(r"y(?:(\d{1,3})(?:-(\d{1,3}))?|_(ge|gt|le|lt)(\d{1,3}))", re.ASCII)
_EUROSTAT_SIGNS = {"ge": ">=", "gt": ">", "le": "<=", "lt": "<"}
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}\b)")


def range_of(label: str) -> tuple[float, float] | None:
    """The least and greatest number that a label covers, or None if it names no range."""
    text = _THOUSANDS.sub("", fold(label[:100]))
    if code := _EUROSTAT_AGE.fullmatch(text):
        text = _EUROSTAT_SIGNS[code[3]] + code[4] if code[3] else f"{code[1]}-{code[2] or code[1]}"
    for kind, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(text):
            numbers = [float(group) for group in found.groups() if group]
            first, last = numbers[0], numbers[-1]
            below, above = math.nextafter(last, -math.inf), math.nextafter(last, math.inf)
            low, high = {
                "up to": (first, below),
                "from": (first, math.inf),
                "over": (above, math.inf),
                "at most": (-math.inf, last),
                "under": (-math.inf, below),
            }.get(kind, (first, last))
            return (low, high) if low <= high else None
    return None

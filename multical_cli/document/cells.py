"""What a table's cell holds: text, a number with its format, or an interval."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

SMALL, NOTHING, SUPPRESSED = "*", "–", "†"


class Number(NamedTuple):
    """A number that stays one until it is shown. `spec` is Python's format for it, and `suffix` follows it.

    is_marked: whether it should catch the eye, as a significant change or a small base should.
    letters: the columns that it is significantly above.
    below: what is set small beneath it.
    """

    value: float
    spec: str
    suffix: str = ""
    is_marked: bool = False
    letters: str = ""
    below: Sequence["Cell"] = ()

    def __str__(self) -> str:
        text = format(self.value, self.spec)
        is_signed_zero = text[0] in "+-" and not text.strip("+-0.%")
        return (text[1:] if is_signed_zero else text) + self.suffix


class Span(NamedTuple):
    """An interval's two ends."""

    low: "Cell"
    high: "Cell"

    def __str__(self) -> str:
        return f"{self.low} to {self.high}"


Cell = str | Number | Span


def number(value: float, spec: str, suffix: str = "") -> Cell:
    """Returns the cell for a value, which is empty for NaN."""
    return "" if math.isnan(value) else Number(value, spec, suffix)


def numbers(values: Iterable[float | None], spec: str) -> list[Cell]:
    return ["" if value is None else number(value, spec) for value in values]


def spec_for(values: Iterable[float], errors: Iterable[float] = ()) -> str:
    """Returns a format that shows two digits of the smallest error, or else four of the largest value."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0) or 1
    usable = [error for error in errors if error > 1e-6 * largest]
    places = 1 - math.floor(math.log10(min(usable))) if usable else 3 - math.floor(math.log10(largest))
    return f",.{max(places, 0)}f" if places < 9 and largest < 1e15 else ".4g"

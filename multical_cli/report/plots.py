"""Estimates drawn in the rows of their own table. The browser does the drawing, so a page may have hundreds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Unit = Literal["share", "points", "number"]

_FINEST_SHARE = 1e-3


@dataclass(frozen=True)
class Axis:
    """Round numbers, evenly spaced, from one end of an axis to the other. Points are differences of shares."""

    ticks: Sequence[float]
    unit: Unit

    @classmethod
    def spanning(cls, values: Iterable[float], unit: Unit, steps: int = 4) -> "Axis":
        """The shortest that holds the values in about so many steps. An axis of points always has its zero."""
        known = [value for value in values if math.isfinite(value)] or [0.0]
        if unit == "points":
            known.append(0.0)
        low, high = min(known), max(known)
        is_flat = high - low <= 1e-7 * max(abs(low), abs(high))
        rough = abs(high) / 10 or 0.01 if is_flat else (high - low) / steps
        rough = rough if unit == "number" else max(rough, _FINEST_SHARE)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        return cls([index * step for index in range(first, max(last, first + 1) + 1)], unit)

    def place(self, value: float) -> float:
        """How far along the axis a value lies, in percent."""
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(100 * min(max(share, 0.0), 1.0), 1)

    def text(self, tick: float) -> str:
        if self.unit == "number":
            return f"{tick:,.10g}"
        percent = round(100 * tick, 8) + 0.0
        return f"{percent:g}%" if self.unit == "share" else f"{percent:+g}" if percent else "0"


WHOLE = Axis((0, 0.25, 0.5, 0.75, 1), "share")


@dataclass(frozen=True)
class Plot:
    """A mark for each row of a table: a bar from 0 to 100%, or a dot. A row whose value is NaN has none.

    `name` and `title` are for the figure that `--figures` saves. `others` are second, hollow marks; the axis does
    not stretch for them.
    """

    name: str
    title: str
    values: Sequence[float]
    lows: Sequence[float]
    highs: Sequence[float]
    unit: Unit
    is_bars: bool = False
    others: Sequence[float] = ()

    @cached_property
    def axis(self) -> Axis:
        return WHOLE if self.is_bars else Axis.spanning([*self.values, *self.lows, *self.highs], self.unit)

    def other(self, row: int) -> float | None:
        return self.axis.place(self.others[row]) if len(self.others) and math.isfinite(self.others[row]) else None

    def mark(self, row: int) -> tuple[float | None, ...]:
        """The places of a row's value and of its interval's ends."""
        figures = (self.values[row], self.lows[row], self.highs[row])
        return tuple(self.axis.place(value) if math.isfinite(value) else None for value in figures)

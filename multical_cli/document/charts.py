"""A chart, described once for the page and for the figure files."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Literal

from multical_cli.frozen import frozen

Unit = Literal["share", "points", "number"]
Mark = Literal["bars", "dots", "rings", "diamond", "line", "band", "steps", "rule"]

# Okabe and Ito's colours but for yellow, which colour-blind readers can tell apart. Shapes differ too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#374151")
BLUE, ORANGE, GREY = COLOURS[0], COLOURS[4], "#6B7280"

_FINEST_SHARE = 1e-3
_MOST_NAMED = 8

# The two ends of a scale, each from dark to light, and greys for its middle and for the answers beside it.
_RAMPS = ((0x0B, 0x4F, 0x82), (0x9C, 0xCB, 0xEA)), ((0xA8, 0x45, 0x00), (0xF7, 0xC8, 0x94))
_MIDDLE, _ASIDES = "#E3E0D5", ("#9CA3AF", "#4B5563", "#C9CED6")
_DARK = 135


def scale_colours(is_aside: Sequence[bool]) -> list[str]:
    """Returns a colour for each answer: from blue to orange along the scale, and grey for one that is beside it."""
    half, has_middle = divmod(len(is_aside) - sum(is_aside), 2)

    def ramp(dark: Sequence[int], light: Sequence[int]) -> list[str]:
        shares = [at / (half - 1) for at in range(half)] if half > 1 else [0.25] * half
        return [
            "#" + "".join(f"{round(a + (b - a) * s):02X}" for a, b in zip(dark, light, strict=True)) for s in shares
        ]

    scale, asides = iter([*ramp(*_RAMPS[0]), *[_MIDDLE] * has_middle, *ramp(*_RAMPS[1])[::-1]]), cycle(_ASIDES)
    return [next(asides if each else scale) for each in is_aside]


@frozen
class Axis:
    """Round numbers, evenly spaced, from one end of an axis to the other. Points are differences of shares."""

    ticks: Sequence[float]
    unit: Unit
    title: str = ""

    @classmethod
    def spanning(cls, values: Iterable[float], unit: Unit, title: str = "", steps: int = 4) -> "Axis":
        """Returns the shortest that holds the values in about so many steps. An axis of points has its zero."""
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
        return cls([index * step for index in range(first, max(last, first + 1) + 1)], unit, title)

    def place(self, value: float) -> float:
        """Returns how far along the axis a value lies, in percent."""
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(100 * min(max(share, 0.0), 1.0), 1)

    def text(self, tick: float) -> str:
        if self.unit == "number":
            return f"{tick:,.10g}"
        percent = round(100 * tick, 8) + 0.0
        return f"{percent:g}%" if self.unit == "share" else f"{percent:+g}" if percent else "0"


WHOLE = Axis((0, 0.25, 0.5, 0.75, 1), "share")


@frozen
class Series:
    """Marks of one kind: a value at each place, or NaN for none. The places are by default the chart's categories.

    A band runs from `lows` to `highs`, which are otherwise each value's interval. The places of steps are their
    edges. A rule is a dashed line across the chart, at a value or at a place. `texts` are written by the marks.
    """

    mark: Mark
    values: Sequence[float] = ()
    lows: Sequence[float] = ()
    highs: Sequence[float] = ()
    places: Sequence[float] = ()
    texts: Sequence[str] = ()
    name: str = ""
    colour: str = BLUE

    @property
    def ink(self) -> str:
        """The colour of text that can be read on this one."""
        red, green, blue = bytes.fromhex(self.colour[1:])
        return "#FFFFFF" if 0.299 * red + 0.587 * green + 0.114 * blue < _DARK else "#111827"


@dataclass(frozen=True, eq=False)
class Chart:
    """`name` goes into its file's name. `axis` is that of the values, and `across` says what the places are.

    With the layout `rows`, the categories run down the side, as they do in `stacked`, where each has one bar with a
    part for each series. In the others they run along the foot, and in a `trend` they are waves, with a line for each
    series.
    """

    name: str
    title: str
    axis: Axis
    series: Sequence[Series]
    layout: Literal["rows", "stacked", "upright", "trend"] = "upright"
    categories: Sequence[str] = ()
    across: str = ""
    caption: str = ""

    @property
    def named(self) -> range:
        """The categories that are named along the foot: a few, evenly spaced."""
        return range(0, len(self.categories), math.ceil(len(self.categories) / _MOST_NAMED) or 1)

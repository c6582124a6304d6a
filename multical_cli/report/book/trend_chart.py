"""A question's answers over the waves, on one axis: where each mark lies, for the page to draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multical_cli.report.book.content import Line, Question
from multical_cli.report.plots import Axis

# Okabe and Ito's colours but for yellow, each with a shape of its own.
STYLES = tuple(
    zip(("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#374151"), "●■▲◆▼✚✖", strict=True)
)


@dataclass(frozen=True)
class Point:
    """In percent of the chart, from its left and its top. `low` and `high` are the interval's ends."""

    x: float
    y: float
    low: float
    high: float


@dataclass(frozen=True)
class Series:
    line: Line
    colour: str
    shape: str
    points: Sequence[Point]


@dataclass(frozen=True)
class TrendChart:
    """`left_out` counts the answers that are not drawn."""

    axis: Axis
    series: Sequence[Series]
    left_out: int

    @classmethod
    def of(cls, question: Question) -> "TrendChart | None":
        """The answers, or else the mean: one axis holds one unit. Of many answers, the largest."""
        if len(question.waves) < 2:
            return None
        lines = [line for line in question.lines if line.kind in ("answer", "option")] or list(question.lines[:1])
        sizes = [np.nan_to_num(line.cells["estimate"][:, 0]).sum() for line in lines]
        drawn = [lines[at] for at in sorted(np.argsort(np.negative(sizes), kind="stable")[: len(STYLES)])]
        figures = [np.array([line.cells[name][:, 0] for name in ("estimate", "ci_low", "ci_high")]) for line in drawn]
        axis = Axis.spanning(np.ravel(figures), "share" if drawn[0].is_share else "number", 5)

        def point(wave: int, value: float, low: float, high: float) -> Point:
            heights = (round(100 - axis.place(value if math.isnan(each) else each), 1) for each in (value, low, high))
            return Point(round(100 * (wave + 0.5) / figures[0].shape[1], 1), *heights)

        series = [
            Series(line, *style, [point(wave, *each) for wave, each in enumerate(own.T) if math.isfinite(each[0])])
            for line, own, style in zip(drawn, figures, STYLES, strict=False)
        ]
        return cls(axis, series, len(lines) - len(drawn))

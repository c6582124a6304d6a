"""A chart that stands alone on the page, as SVG. It needs no plotting library, which would double a small run."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from multical_cli.document.charts import Axis, Chart, Series
from multical_cli.frozen import frozen
from multical_cli.messages import printable

# In the picture's own units, of which a letter is about `_LETTER` wide.
_WIDTH, _PLOT_HEIGHT, _LINE, _LETTER, _MARGIN = 460, 235, 15, 6.8, 16
_INK, _GRID, _EDGE = "#374151", "#E5E7EB", "#9CA3AF"
_WIDEST_LABEL = 24
# Each series of a line or of dots has its own shape, as a path about its point.
_SHAPES = (
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0", "m-3 -3h6v6h-6z", "m0 -4l4 7h-8z",
    "m0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z", "m0 4l4 -7h-8z",
    "m-4 -1.3h2.7v-2.7h2.6v2.7h2.7v2.6h-2.7v2.7h-2.6v-2.7h-2.7z", "m-4 -4h8l-8 8h8z",
)  # fmt: skip
_RING, _DIAMOND = "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0", "m0 -6.5l6.5 6.5l-6.5 6.5l-6.5 -6.5z"

Scale = Callable[[float], float]


@frozen
class _Canvas:
    root: Element

    def add(self, tag: str, **attributes: Any) -> Element:
        texts = {name: f"{x:.1f}" if isinstance(x, float) else str(x) for name, x in attributes.items()}
        return SubElement(self.root, tag, {name.replace("_", "-"): text for name, text in texts.items()})

    def text(self, lines: Sequence[str], x: float, y: float, anchor: str = "middle", **more: Any) -> None:
        for at, line in enumerate(lines):
            self.add("text", x=x, y=y + at * _LINE, text_anchor=anchor, **more).text = line

    def line(self, points: Iterable[tuple[float, float]], colour: str, width: float = 1.0, **more: Any) -> None:
        """Draws a line through the points. It breaks at one that is not a number."""
        steps, is_broken = [], True
        for x, y in points:
            if math.isfinite(x + y):
                steps.append(f"{'M' if is_broken else 'L'}{x:.1f} {y:.1f}")
            is_broken = not math.isfinite(x + y)
        self.add("path", **{"d": "".join(steps), "stroke": colour, "stroke_width": width, "fill": "none", **more})

    def mark(self, shape: str, x: float, y: float, fill: str, edge: str = "none") -> None:
        if math.isfinite(x + y):
            self.add("path", d=f"M{x:.1f} {y:.1f}{shape}", fill=fill, stroke=edge, stroke_width=1.3)

    def bar(self, xs: Sequence[float], ys: Sequence[float], colour: str) -> None:
        if math.isfinite(sum(xs) + sum(ys)):
            self.add("rect", x=min(xs), y=min(ys), width=abs(xs[1] - xs[0]), height=abs(ys[1] - ys[0]), fill=colour)


def picture(chart: Chart) -> bytes:
    style = {"font-family": "system-ui, sans-serif", "font-size": "12.5", "fill": _INK}
    canvas = _Canvas(Element("svg", {"xmlns": "http://www.w3.org/2000/svg", **style}))
    foot = (_draw_rows if chart.layout == "rows" else _draw_upright)(canvas, chart)
    canvas.root.set("viewBox", f"0 0 {_WIDTH} {_draw_legend(canvas, chart, foot):.0f}")
    return bytes(tostring(canvas.root, encoding="utf-8"))


def _wrapped(text: str, letters: float) -> list[str]:
    """Returns a label on as many lines as it needs. It is never cut."""
    return textwrap.wrap(printable(text), max(int(letters), 6)) or [""]


def _scale(low: float, high: float, start: float, end: float) -> Scale:
    return lambda value: start + (min(max(value, low), high) - low) / ((high - low) or 1) * (end - start)


def _widest(texts: Iterable[str]) -> float:
    return _LETTER * max(map(len, texts), default=0)


def _draw_upright(canvas: _Canvas, chart: Chart) -> float:
    """Draws the axes and the series, and returns where the foot's labels end."""
    axis, bottom, right = chart.axis, float(_MARGIN + _PLOT_HEIGHT), float(_WIDTH - _MARGIN)
    left = _widest(map(axis.text, axis.ticks)) + 10 + 1.4 * _LINE * bool(axis.title)
    y = _scale(axis.ticks[0], axis.ticks[-1], bottom, _MARGIN)
    for tick in axis.ticks:
        canvas.line([(left, y(tick)), (right, y(tick))], _EDGE if tick == axis.ticks[0] else _GRID)
        canvas.text([axis.text(tick)], left - 6, y(tick) + 4, "end")
    canvas.text([printable(axis.title)], -(bottom + _MARGIN) / 2, _LINE - 2, transform="rotate(-90)")
    if chart.categories:
        x = _scale(-0.5, len(chart.categories) - 0.5, left, right)
        room = (right - left) / len(chart.named) / _LETTER
        labels = {float(at): _wrapped(chart.categories[at], room) for at in chart.named}
    else:
        across = Axis.spanning((place for each in chart.series for place in each.places), "number", steps=6)
        x = _scale(across.ticks[0], across.ticks[-1], left, right - _MARGIN)
        labels = {tick: [across.text(tick)] for tick in across.ticks}
    for place, lines in labels.items():
        canvas.text(lines, x(place), bottom + _LINE + 2)
    for at, series in enumerate(chart.series):
        _draw_series(canvas, chart, at, x, y, [x(place) for place in series.places or range(len(series.values))])
    foot = bottom + _LINE * (max(map(len, labels.values())) + 1.4 * bool(chart.across))
    canvas.text([printable(chart.across)], (left + right) / 2, foot)
    return foot + _LINE / 2


def _draw_series(canvas: _Canvas, chart: Chart, at: int, x: Scale, y: Scale, xs: list[float]) -> None:
    series, ticks = chart.series[at], chart.axis.ticks
    ys, lows, highs = (list(map(y, each)) for each in (series.values, series.lows, series.highs))
    colour, floor = series.colour, y(0)
    if series.mark == "rule":
        ends = [(xs[0], y(ticks[0])), (xs[0], y(ticks[-1]))]
        ends = ends if series.places else [(x(-math.inf), ys[0]), (x(math.inf), ys[0])]
        canvas.line(ends, colour, 1.4, stroke_dasharray="5 4")
    elif series.mark == "steps":
        corners = [(edge, top) for step, top in enumerate(ys) for edge in xs[step : step + 2]]
        canvas.line([(xs[0], floor), *corners, (xs[-1], floor)], "none", fill=colour)
    elif series.mark == "band":
        lower, upper = (list(zip(xs, each, strict=True)) for each in (lows, highs))
        canvas.line([*lower, *upper[::-1]], "none", fill=colour, fill_opacity="0.18")
        canvas.line([*lower, (math.nan, math.nan), *upper], colour, 1.8)
    elif series.mark == "bars":
        step = 0.8 * (x(0.5) - x(-0.5)) / len(chart.series)
        for place, top, text in zip(xs, ys, [*series.texts, *[""] * len(xs)], strict=False):
            middle = place + step * (at - (len(chart.series) - 1) / 2)
            canvas.bar([middle - 0.46 * step, middle + 0.46 * step], [floor, top], colour)
            canvas.text([printable(text)] * math.isfinite(top), middle, top - 4, font_size=10)
    else:
        for place, low, high in zip(xs, lows, highs, strict=False):
            canvas.line([(place, low), (place, high)], colour, 1.8, stroke_opacity="0.4")
        if series.mark == "line":
            canvas.line(zip(xs, ys, strict=True), colour, 1.8)
        for place, height in zip(xs, ys, strict=True):
            _draw_point(canvas, series, at, place, height)
        weight = "bold" if series.mark == "diamond" else "normal"
        for text, place, height in zip(series.texts, xs, ys, strict=False):
            side = -1 if place - _widest([text]) > x(-math.inf) else 1
            canvas.text(
                [printable(text)], place + 9 * side, height - 7, "start" if side > 0 else "end", font_weight=weight
            )


def _draw_point(canvas: _Canvas, series: Series, at: int, x: float, y: float) -> None:
    if series.mark == "rings":
        canvas.mark(_RING, x, y, "white", series.colour)
    elif series.mark == "diamond":
        canvas.mark(_DIAMOND, x, y, series.colour, _INK)
    else:
        canvas.mark(_SHAPES[at % len(_SHAPES)], x, y, series.colour)


def _draw_rows(canvas: _Canvas, chart: Chart) -> float:
    """Draws a row for each category, and returns where the foot's labels end. Named series take turns in a row."""
    axis, texts = chart.axis, chart.series[0].texts
    labels = [_wrapped(category, _WIDEST_LABEL) for category in chart.categories]
    left, right = _widest(line for each in labels for line in each) + 14, _WIDTH - _MARGIN - _widest(texts)
    height = _LINE * (max(map(len, labels), default=1) + 0.9)
    x, bottom = _scale(axis.ticks[0], axis.ticks[-1], left, right), height * len(labels)
    for tick in axis.ticks:
        canvas.line([(x(tick), 0.0), (x(tick), bottom)], _EDGE if tick == 0 else _GRID)
        canvas.text([axis.text(tick)], x(tick), bottom + _LINE)
    for row, lines in enumerate(labels):
        middle = height * (row + 0.5)
        canvas.text(lines, left - 8, middle + 4 - _LINE * (len(lines) - 1) / 2, "end")
        canvas.text(list(map(printable, texts[row : row + 1])), right + 8, middle + 4, "start")
        for at, series in enumerate(chart.series):
            level = middle + 0.28 * height * (at - (len(chart.series) - 1) / 2) * bool(series.name)
            if series.lows:
                canvas.line([(x(series.lows[row]), level), (x(series.highs[row]), level)], series.colour, 1.8)
            if series.mark == "bars":
                canvas.bar([x(0), x(series.values[row])], [level - 0.3 * height, level + 0.3 * height], series.colour)
            else:
                _draw_point(canvas, series, at, x(series.values[row]), level)
    foot = bottom + _LINE * (1 + 1.4 * bool(axis.title))
    canvas.text([printable(axis.title)], (left + right) / 2, foot)
    return foot + _LINE / 2


def _draw_legend(canvas: _Canvas, chart: Chart, top: float) -> float:
    """Names the series beneath the chart, as many to a line as fit, and returns where they end."""
    x, y, bottom = 0.0, top + _LINE, top
    for at, series in enumerate(chart.series):
        if series.name:
            lines = _wrapped(series.name, (_WIDTH - 2 * _MARGIN) / _LETTER)
            if x and x + _MARGIN + _widest(lines) > _WIDTH:
                x, y = 0.0, bottom + _LINE / 2
            if series.mark in ("bars", "band", "steps"):
                canvas.bar([x + 2, x + 12], [y - 9, y + 1], series.colour)
            elif series.mark == "rule":
                canvas.line([(x, y - 4), (x + 13, y - 4)], series.colour, 1.4, stroke_dasharray="5 3")
            else:
                _draw_point(canvas, series, at, x + 7, y - 4)
            canvas.text(lines, x + _MARGIN + 2, y, "start")
            x, bottom = x + 2.2 * _MARGIN + _widest(lines), max(bottom, y + _LINE * (len(lines) - 0.5))
    return bottom

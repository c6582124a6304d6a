"""A document's charts as SVG or PNG files, drawn by matplotlib."""

import io
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.text import Text

from multical_cli.document.charts import GREY, Chart, Series
from multical_cli.document.outline import Document
from multical_cli.messages import Messages, listing, printable, quoted

# In inches.
_WIDTH, _HEIGHT, _LINE_HEIGHT, _ROW_HEIGHT, _MOST_HEIGHT = 4.6, 3.1, 0.18, 0.3, 100
_MOST_LABELLED_ROWS = 60
_MARKERS = "os^DvPX"
_FALLBACK_FONTS = (
    "Noto Sans",
    "Noto Sans CJK SC",
    "Noto Sans Arabic",
    "Noto Sans Devanagari",
    "Arial Unicode MS",
    "Microsoft YaHei",
)
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "multical",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#9CA3AF",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E5E7EB",
    "xtick.color": "#374151",
    "ytick.color": "#374151",
    "legend.frameon": False,
    "legend.fontsize": 9,
}


def figure_files(document: Document, stem: str, form: str, messages: Messages) -> dict[str, bytes]:
    """Returns each chart's file by its name, and warns of labels that a PNG cannot show."""
    files, undrawable = {}, []
    with _house_style():
        for count, chart in enumerate(document.charts(), 1):
            figure = _figure(chart, _wrapped(chart.title, 48))
            files[f"{stem}_{count}_{chart.name}.{form}"] = _saved(figure, form)
            undrawable += _undrawable(figure) if form == "png" else []
    if undrawable:
        messages.warn(
            f"No font here has all the letters of {listing(map(quoted, dict.fromkeys(undrawable)))}, so the PNG "
            "figures show boxes for them. Use --figures svg, whose text the viewer draws."
        )
    return files


@contextmanager
def _house_style() -> Iterator[None]:
    """Sets the look that all figures share. matplotlib's warnings of missing glyphs give way to our own."""
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]
    with matplotlib.rc_context({**_STYLE, "font.family": fonts}), warnings.catch_warnings():  # type: ignore[dict-item, unused-ignore]
        warnings.simplefilter("ignore", UserWarning)
        yield


def _undrawable(figure: Figure) -> list[str]:
    """Returns the labels with a letter that none of the fonts in use has."""
    fonts = [get_font(findfont(name)) for name in matplotlib.rcParams["font.family"][:-1]]
    texts = [each.get_text().replace("\n", " ") for each in figure.findobj(Text)]
    letters = {letter for letter in "".join(texts) if unicodedata.category(letter) != "Cf"}
    lacking = {letter for letter in letters if not any(font.get_char_index(ord(letter)) for font in fonts)}
    return [text for text in texts if lacking.intersection(text)]


def _saved(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type") if form == "svg" else ("Software",))
    figure.savefig(buffer, format=form, dpi=200, metadata=metadata)
    return buffer.getvalue()


def _wrapped(text: str, width: int) -> str:
    """Returns a label on as many lines as it needs. It is never cut."""
    return textwrap.fill(printable(text), width)


def _figure(chart: Chart, title: str) -> Figure:
    figure = Figure((_WIDTH, _HEIGHT), layout="constrained")
    axes, is_by_row = figure.add_subplot(), chart.layout in ("rows", "stacked")
    draw = _draw_stacked if chart.layout == "stacked" else _draw_rows
    handles = draw(figure, axes, chart) if is_by_row else _draw_upright(axes, chart)
    values = axes.xaxis if is_by_row else axes.yaxis
    values.set_ticks(chart.axis.ticks, list(map(chart.axis.text, chart.axis.ticks)))
    values.set_label_text(chart.axis.title)
    values.grid(True)
    legend = {handle: _wrapped(own.name, 50) for handle, own in zip(handles, chart.series, strict=True) if own.name}
    widest = max(map(len, legend.values()), default=0)
    across = {"trend": 1, "stacked": max(56 // (widest + 6), 1)}.get(chart.layout, len(legend))
    if legend:
        figure.legend(legend, legend.values(), loc="outside lower left", ncols=across)
    if title:
        figure.suptitle(title, fontsize=10, weight="bold")
    lines = len(title.splitlines()) + sum(len(name.splitlines()) for name in legend.values()) / max(across, 1)
    figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * lines)
    return figure


def _draw_rows(figure: Figure, axes: Axes, chart: Chart) -> list[Any]:
    """Draws a row for each category that has a value. Too many to name are drawn in order of size."""
    first, ticks = chart.series[0], chart.axis.ticks
    rows = np.flatnonzero(np.isfinite(first.values))
    if is_dense := len(rows) > _MOST_LABELLED_ROWS:
        rows = rows[np.argsort(np.take(first.values, rows), kind="stable")]
        figure.set_figheight(4)
        axes.set(yticks=[], ylabel=f"{len(rows):,} groups, in order")
    else:
        _label_rows(figure, axes, [(chart.categories[row], first.texts[row]) for row in rows.tolist()])
    handles: list[Any] = []
    for at, series in enumerate(chart.series):
        # Named series are of equal standing, and take turns within a row.
        places = np.arange(len(rows)) + (0.28 * (at - (len(chart.series) - 1) / 2) if series.name else 0)
        values, size = np.take(series.values, rows), 4 if is_dense else 24
        if series.mark == "bars":
            handles.append(axes.barh(places, values, 0.62, color=series.colour))
        elif series.mark == "rings":
            handles.append(axes.scatter(np.clip(values, ticks[0], ticks[-1]), places, size, "white", edgecolors=GREY))
        else:
            handles.append(axes.scatter(values, places, size, series.colour, marker=_MARKERS[at], zorder=3))
        if series.lows:
            lows, highs = np.take([series.lows, series.highs], rows, 1)
            colour = "black" if series.mark == "bars" else series.colour
            axes.hlines(places, lows, highs, colors=colour, linewidth=0.4 if is_dense else 1.4)
    if ticks[0] <= 0 <= ticks[-1] and chart.axis.unit != "share":
        axes.axvline(0, color=GREY, linewidth=0.8)
    return handles


def _draw_stacked(figure: Figure, axes: Axes, chart: Chart) -> list[Any]:
    _label_rows(figure, axes, [(category, "") for category in chart.categories])
    figure.set_figwidth(1.4 * _WIDTH)
    handles, starts = [], np.zeros(len(chart.categories))
    for series in chart.series:
        values = np.nan_to_num(series.values)
        handles.append(axes.barh(range(len(values)), values, 0.7, starts, color=series.colour))
        axes.bar_label(handles[-1], series.texts, label_type="center", fontsize=8, color=series.ink)
        starts = starts + values
    axes.set_xlim(0, 1)
    return handles


def _label_rows(figure: Figure, axes: Axes, rows: list[tuple[str, str]]) -> None:
    """Writes each row's category at its left, and its text at its right."""
    labels, texts = [_wrapped(category, 26) for category, _ in rows], [text for _, text in rows]
    lines = max((text.count("\n") + 1 for text in labels), default=1)
    figure.set_figheight(min(0.8 + max(_ROW_HEIGHT, _LINE_HEIGHT * lines) * len(labels), _MOST_HEIGHT))
    axes.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    for side, own, words in (("left", axes, labels), ("right", axes.secondary_yaxis("right"), texts)):
        own.set_yticks(range(len(words)), words)
        own.tick_params(axis="y", length=0)
        own.spines[side].set_visible(False)


def _draw_upright(axes: Axes, chart: Chart) -> list[Any]:
    axes.set_xlabel(chart.across)
    if chart.categories:
        labels = [_wrapped(chart.categories[at], max(50 // len(chart.named), 8)) for at in chart.named]
        axes.set_xticks(chart.named, labels, fontsize=8 if len(labels) > 4 else 10)
    return [_draw_series(axes, series, at, len(chart.series)) for at, series in enumerate(chart.series)]


def _draw_series(axes: Axes, series: Series, at: int, count: int) -> Any:
    """Draws the series `at` of `count`, and returns what stands for it in a legend."""
    x, y, colour = np.array(series.places or range(len(series.values)), float), series.values, series.colour
    if series.mark == "rule":
        draw: Any = axes.axvline if series.places else axes.axhline
        return draw(*series.places, *y, color=colour, linestyle="--", linewidth=1.2)
    if series.mark == "steps":
        return axes.stairs(y, x, fill=True, color=colour)
    if series.mark == "band":
        axes.margins(x=0)
        axes.plot(x, series.lows, x, series.highs, color=colour, linewidth=1.4)
        return axes.fill_between(x, series.lows, series.highs, color=colour, alpha=0.18, linewidth=0)
    if series.mark == "bars":
        bars = axes.bar(x + 0.8 * (at + 0.5) / count - 0.4, y, 0.74 / count, color=colour)
        axes.bar_label(bars, series.texts, padding=2, fontsize=8)
        return bars
    if series.lows:
        axes.vlines(x, series.lows, series.highs, colors=colour, alpha=0.4)
    weight = "bold" if series.mark == "diamond" else "normal"
    for text, point in zip(series.texts, zip(x, y, strict=True), strict=False):
        axes.annotate(text, point, (-7, 6), textcoords="offset points", ha="right", fontsize=9, weight=weight)
    if series.mark == "line":
        return axes.plot(x, y, marker=_MARKERS[at], color=colour, markersize=4, linewidth=1.4)[0]
    if series.mark == "diamond":
        return axes.scatter(x, y, 60, colour, marker="D", edgecolors="black", linewidths=0.6, zorder=3)
    return axes.scatter(x, y, 48, "white" if series.mark == "rings" else colour, edgecolors=colour, zorder=3)

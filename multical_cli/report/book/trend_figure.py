"""A trend chart as a figure of its own, for `--figures`."""

import math
from collections.abc import Sequence

from multical_cli.report.book.trend_chart import TrendChart
from multical_cli.report.canvas import Chart, label, new_axes

_MARKERS = "os^DvPX"
_MOST_NAMED = 8


def trend_figure(title: str, chart: TrendChart, waves: Sequence[str]) -> Chart:
    heading, names = label(title, 48), [label(series.line.label, 50) for series in chart.series]
    figure, axes = new_axes(3 + 0.2 * sum(text.count("\n") + 1 for text in (heading, *names)))
    handles = []
    for series, marker in zip(chart.series, _MARKERS, strict=False):
        value, low, high = (series.line.cells[name][:, 0] for name in ("estimate", "ci_low", "ci_high"))
        axes.vlines(range(len(waves)), low, high, colors=series.colour, alpha=0.4)
        handles += axes.plot(value, marker=marker, color=series.colour, markersize=4.5)
    named = range(0, len(waves), math.ceil(len(waves) / _MOST_NAMED))
    axes.set_xticks(named, [label(waves[wave], 8) for wave in named], fontsize=8)
    axes.set_yticks(chart.axis.ticks, map(chart.axis.text, chart.axis.ticks))
    axes.grid(axis="y")
    figure.suptitle(heading, fontsize=10, weight="bold")
    figure.legend(handles, names, loc="outside lower left")
    return Chart("trend", title, "", figure)

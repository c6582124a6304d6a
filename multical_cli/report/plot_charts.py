"""A table's plot as a figure of its own, for `--figures`."""

import numpy as np

from multical_cli.report.canvas import BLUE, GREY, Chart, label, new_axes, row_axes
from multical_cli.report.layout import Table

_MOST_LABELLED_ROWS = 60
_TITLE_LETTERS = 48


def plot_chart(table: Table) -> Chart:
    """Each value is written at the right of its row. Too many rows to name are drawn in order of size."""
    plot = table.plot
    assert plot
    values, lows, highs = (np.array(each, float) for each in (plot.values, plot.lows, plot.highs))
    rows = np.flatnonzero(np.isfinite(values))
    if is_dense := len(rows) > _MOST_LABELLED_ROWS:
        rows = rows[np.argsort(values[rows], kind="stable")]
        figure, axes = new_axes(4)
        axes.set(yticks=[], ylabel=f"{len(rows):,} groups, in order")
        axes.grid(axis="x")
    else:
        figure, axes = row_axes([table.rows[row][0] for row in rows], 0.3)
        right = axes.secondary_yaxis("right")
        right.set_yticks(range(len(rows)), [table.rows[row][table.is_number.index(True)] for row in rows])
        right.tick_params(length=0)
        right.spines["right"].set_visible(False)
    places = np.arange(len(rows))
    if plot.is_bars:
        axes.barh(places, values[rows], 0.62, color=BLUE)
    else:
        axes.scatter(values[rows], places, 4 if is_dense else 26, BLUE, zorder=3)
    if len(plot.others):
        others = np.clip(np.array(plot.others, float)[rows], plot.axis.ticks[0], plot.axis.ticks[-1])
        axes.scatter(others, places, 4 if is_dense else 22, "white", edgecolors=GREY, zorder=2)
    colour = "black" if plot.is_bars else BLUE
    axes.hlines(places, lows[rows], highs[rows], colors=colour, linewidth=0.4 if is_dense else 1.4)
    if plot.unit == "points":
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set_xlabel("Points")
    axes.set_xticks(plot.axis.ticks, map(plot.axis.text, plot.axis.ticks))
    title = label(plot.title, _TITLE_LETTERS)
    figure.suptitle(title, fontsize=10, weight="bold")
    figure.set_figheight(figure.get_figheight() + 0.2 * (title.count("\n") + 1))
    return Chart(plot.name, plot.title, "", figure)

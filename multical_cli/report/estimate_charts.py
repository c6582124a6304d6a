"""Figures for `drp` and `simulate`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from multical_cli.api.estimate_tables import KEY
from multical_cli.report.canvas import BLUE, GREY, ORANGE, Chart, new_axes, row_axes
from multical_cli.report.estimates import estimator_names, measure_names
from multical_cli.report.layout import View
from multical_cli.report.plots import Axis


def sensitivity_charts(view: View, overall: pd.DataFrame) -> Iterator[Chart]:
    """For each question, its leads; if it has none, its largest answer. `overall` is arranged."""
    for _, own in overall.dropna(subset="estimate").groupby("outcome", sort=False):
        chosen = own[own["is_lead"]] if own["is_lead"].any() else own.nlargest(1, "estimate")
        for at in range(len(chosen)):
            yield from _sensitivity(view, chosen.iloc[[at]])


def _sensitivity(view: View, chosen: pd.DataFrame) -> Iterator[Chart]:
    bounds, unit = view.tables["sensitivity"].merge(chosen[KEY], on=KEY).query("strength <= 3"), chosen["unit"].iloc[0]
    if bounds.empty:
        return
    figure, axes = new_axes()
    axes.fill_between(bounds["strength"], bounds["low"], bounds["high"], color=BLUE, alpha=0.18, linewidth=0)
    axes.plot(bounds["strength"], bounds[["low", "high"]], color=BLUE, linewidth=1.4)
    threshold = view.settings.estimates.threshold
    low, high = axes.get_ylim()
    if is_in_view := threshold is not None and bool(low <= threshold <= high):
        axes.axhline(threshold or 0, color=ORANGE, linestyle="--", linewidth=1.4)
    ylabel = "Lead, in points" if unit == "points" else "Estimate"
    axes.set(xlabel="Λ: the factor by which a weight may be wrong", ylabel=ylabel, xlim=(1, 3))
    axes.yaxis.set_major_formatter(lambda tick, _: Axis((), unit).text(tick))
    axes.grid()
    caption = "The range of estimates from all such weights that still match the margins."
    if is_in_view:
        caption += " The dashed line is the threshold."
    yield Chart("sensitivity", f"{measure_names(chosen).iloc[0]}, under hidden bias", caption, figure)


def simulation_charts(view: View) -> Iterator[Chart]:
    scores = view.tables["simulation"]
    for (name, response), rows in scores.groupby([measure_names(scores), scores["response"]], sort=False):
        figure, axes = row_axes(list(estimator_names(rows).replace("oracle", "oracle (a yardstick)")), 0.25)
        places = np.arange(len(rows))
        axes.axvline(0, color=GREY, linewidth=0.8)
        for column, title, marker, colour, shift in (
            ("bias", "Bias", "s", ORANGE, 0.14),
            ("rmse", "RMSE", "o", BLUE, -0.14),
        ):
            axes.errorbar(
                rows[column],
                places + shift,
                xerr=2 * rows[f"{column}_mcse"].fillna(0),
                fmt=marker,
                color=colour,
                markersize=4.5,
                label=title,
            )
        figure.legend(loc="outside upper right", ncols=2)
        yield Chart(
            "errors", f"{name}: {response} response model", "Lines span two Monte Carlo errors each way.", figure
        )

"""Figures for `drp` and `simulate`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from multical_cli.api.estimate_tables import KEY
from multical_cli.report.canvas import BLUE, GREY, ORANGE, Chart, label, new_axes, row_axes
from multical_cli.report.digest_estimates import estimator_names, is_contrast, measure_names, preferred
from multical_cli.report.layout import View

_MOST_LABELLED_ROWS = 60
_MEASURES_A_KIND = 2


def drp_charts(view: View) -> Iterator[Chart]:
    for outcome, rows in view.tables["estimates"].dropna(subset="estimate").groupby("outcome", sort=False):
        for chart in _outcome_charts(view, rows):
            axes = chart.figure.axes[0]
            if outcome in view.summary["shares"]:
                (axes.yaxis if chart.name == "sensitivity" else axes.xaxis).set_major_formatter(
                    lambda x, _: f"{round(100 * x, 6) + 0.0:g}%"
                )
            yield chart


def _outcome_charts(view: View, own: pd.DataFrame) -> Iterator[Chart]:
    lines = f"Lines are {100 * view.settings.estimates.confidence:g}% intervals."
    overall = own[own["by"] == ""]
    # A lead is listed last, and is what its reader most wants.
    levels = list(dict.fromkeys([*overall["level"][is_contrast(overall["level"])], *overall["level"]]))
    if len(levels) > _MEASURES_A_KIND:
        yield _groups(
            preferred(overall).assign(group=lambda rows: rows["level"]), str(own["outcome"].iloc[0]), lines, "levels"
        )
    for level in levels[:_MEASURES_A_KIND]:
        rows = own[own["level"] == level]
        name = str(measure_names(rows).iloc[0])
        yield _estimators(rows[rows["by"] == ""], name, lines)
        for column, groups in preferred(rows[rows["by"] != ""]).groupby("by", sort=False):
            is_area = column not in view.settings.estimates.by and bool(view.settings.estimates.areas)
            groups = groups[~is_contrast(groups["group"])]
            if len(groups):
                yield _groups(
                    groups.sort_values("estimate") if is_area else groups, f"{name}, by {column}", lines, "groups"
                )
        if "sensitivity" in view.tables:
            yield from _sensitivity(view, preferred(rows[rows["by"] == ""]), name)


def _intervals(axes: Axes, rows: pd.DataFrame, colours: Any, hollow: Any = False) -> None:
    places, is_dense = np.arange(len(rows)), len(rows) > _MOST_LABELLED_ROWS
    axes.hlines(
        places,
        rows["ci_low"],
        rows["ci_high"],
        colors=colours,
        linewidth=0.5 if is_dense else 1.6,
        alpha=0.4 if is_dense else 1,
    )
    faces = np.broadcast_to(np.where(hollow, "white", colours), len(rows))
    axes.scatter(rows["estimate"], places, 4 if is_dense else 26, faces.tolist(), edgecolors=colours, zorder=3)


def _estimators(rows: pd.DataFrame, name: str, lines: str) -> Chart:
    figure, axes = row_axes(list(estimator_names(rows)), 0.34)
    _intervals(axes, rows, [BLUE if each in ("weighted", "drp") else GREY for each in rows["estimator"]])
    axes.set_xlabel("Estimate")
    return Chart(
        "estimates",
        f"{name}, by estimator",
        lines + " MRP has none." * bool((rows["estimator"] == "mrp").any()),
        figure,
    )


def _groups(rows: pd.DataFrame, title: str, lines: str, kind: str) -> Chart:
    if len(rows) <= _MOST_LABELLED_ROWS:
        figure, axes = row_axes(list(rows["group"]), 0.3 if len(rows) < 15 else 0.17)
    else:
        rows = rows.sort_values("estimate")
        figure, axes = new_axes(4)
        axes.set(yticks=[], ylabel=f"{len(rows):,} groups, in order")
        axes.grid(axis="x")
    flagged = rows["note"].str.contains("too small|relaxed").to_numpy(bool)
    _intervals(axes, rows, BLUE, flagged)
    axes.set_xlabel(label("Estimate: " + " or ".join(estimator_names(rows).unique()), 36))
    return Chart(kind, title, lines + " Hollow points are flagged in the table." * bool(flagged.any()), figure)


def _sensitivity(view: View, chosen: pd.DataFrame, name: str) -> Iterator[Chart]:
    bounds = view.tables["sensitivity"].merge(chosen[KEY], on=KEY).query("strength <= 3")
    if bounds.empty:
        return
    figure, axes = new_axes()
    axes.fill_between(bounds["strength"], bounds["low"], bounds["high"], color=BLUE, alpha=0.18, linewidth=0)
    axes.plot(bounds["strength"], bounds[["low", "high"]], color=BLUE, linewidth=1.4)
    threshold = view.settings.estimates.threshold
    low, high = axes.get_ylim()
    if is_in_view := threshold is not None and bool(low <= threshold <= high):
        axes.axhline(threshold or 0, color=ORANGE, linestyle="--", linewidth=1.4)
    axes.set(xlabel="Λ: the factor by which a weight may be wrong", ylabel="Estimate", xlim=(1, 3))
    axes.grid()
    caption = "The range of estimates from all such weights that still match the margins."
    yield Chart(
        "sensitivity", f"{name}, under hidden bias", caption + " The dashed line is the threshold." * is_in_view, figure
    )


def simulation_charts(view: View) -> Iterator[Chart]:
    scores = view.tables["simulation"]
    for (name, response), rows in scores.groupby([measure_names(scores), scores["response"]], sort=False):
        figure, axes = row_axes(list(estimator_names(rows)), 0.25)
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

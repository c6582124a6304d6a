"""Figures for `cells`, `weight`, `balance` and `trace`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from multical_cli.report.canvas import BLUE, GREY, ORANGE, Chart, new_axes, row_axes
from multical_cli.report.digest import is_moment
from multical_cli.report.layout import View


def cell_charts(view: View) -> Iterator[Chart]:
    shares = view.tables["coverage"]["uncovered_share"]
    figure, axes = row_axes(
        [name if index == 0 else f"+ {name}" for index, name in enumerate(view.summary["variables"])], 0.32
    )
    axes.bar_label(
        axes.barh(range(len(shares)), shares, 0.62, color=BLUE),
        [f"{share:.1%}" for share in shares],
        padding=3,
        fontsize=9,
    )
    axes.set(xlim=(0, max(1.25 * shares.max(), 0.05)), xlabel="Population in empty cells")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    caption = "Post-stratification needs a respondent in every cell, which each added variable makes harder."
    yield Chart("coverage", "The population that no respondent represents", caption, figure)


def weight_charts(view: View) -> Iterator[Chart]:
    weights = view.tables["weights"]["weight"].dropna().to_numpy()
    figure, axes = new_axes()
    counts, edges = np.histogram(weights, 40, (min(weights.min(), 0), max(weights.max(), 1) * 1.02))
    axes.stairs(counts, edges, fill=True, color=BLUE)
    axes.axvline(1, color=GREY, linestyle="--", linewidth=1)
    axes.set(xlabel="Weight, as a multiple of the mean", ylabel="Respondents")
    axes.grid(axis="y")
    yield Chart(
        "weights", "The weights", "A long tail to the right costs precision. The dashed line is the mean.", figure
    )


def balance_charts(view: View, balance: pd.DataFrame) -> Iterator[Chart]:
    balance = balance[(balance["target"] > 0) & ~is_moment(view, balance)]
    is_multilevel = view.summary.get("method", "").startswith("multilevel")
    series = [
        ("unweighted", "Unweighted", GREY),
        *[("raked", "Raked", ORANGE)] * is_multilevel,
        ("weighted", "Multilevel" if is_multilevel else "Weighted", BLUE),
    ]
    figure, axes = new_axes()
    target, width = balance.groupby("order")["target"].sum(), 0.8 / len(series)
    for index, (column, name, colour) in enumerate(series):
        relative = (balance[column] - balance["target"]).abs().groupby(balance["order"]).sum() / target
        bars = axes.bar(target.index + (index + 0.5) * width - 0.4, relative, width * 0.92, color=colour, label=name)
        axes.bar_label(
            bars,
            [f"{100 * value:.0f}" if value >= 0.095 or value < 5e-4 else f"{100 * value:.1f}" for value in relative],
            padding=2,
            fontsize=8,
        )
    axes.set_xticks(target.index, ["Margins" if order == 1 else f"Order {order}" for order in target.index])
    axes.set(ylabel="Relative imbalance")
    axes.margins(y=0.1)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(loc="outside upper center", ncols=3, handlelength=1)
    caption = "How far a group's share is from its target, relative to that target, averaged over the population."
    yield Chart("imbalance", "Imbalance by order of interaction", caption, figure)


def trace_charts(view: View) -> Iterator[Chart]:
    trace = view.tables["trace"]
    figure, axes = new_axes(3.4)
    axes.plot(trace["n_eff"], trace["imbalance"], "o-", color=BLUE, markersize=3.5, linewidth=1.4)
    for point in trace.rename(columns={"lambda": "penalty"}).itertuples():
        names = ["raking"] if np.isinf(point.penalty) else [point.rule, f"λ = {point.penalty:g}"]
        if point.rule and not point.selected:
            axes.plot(point.n_eff, point.imbalance, "o", color="white", markersize=7, markeredgecolor=BLUE)
        if point.selected:
            axes.plot(
                point.n_eff,
                point.imbalance,
                "D",
                color=ORANGE,
                markersize=8,
                markeredgecolor="black",
                markeredgewidth=0.6,
            )
        if point.selected or point.rule or np.isinf(point.penalty):
            weight = "bold" if point.selected else "normal"
            axes.annotate(
                ": ".join(filter(None, names)),
                (point.n_eff, point.imbalance),
                (-7, 6),
                textcoords="offset points",
                ha="right",
                fontsize=9,
                weight=weight,
            )
    axes.set(
        xlabel="Effective sample size",
        ylabel="Imbalance in the interactions",
        ylim=(0, max(1.12 * trace["imbalance"].max(), 1e-6)),
    )
    axes.grid()
    caption = "Lower is better balanced, and further right is more precise. The diamond is the selected λ."
    yield Chart("trace", "Balance against precision", caption, figure)

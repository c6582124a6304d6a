"""What `weight` and `balance` say: how closely the weights match their targets, and at what cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from multical_cli.document.cells import number, numbers, spec_for
from multical_cli.document.charts import BLUE, GREY, ORANGE, Axis, Chart, Series
from multical_cli.document.outline import Part, Section
from multical_cli.document.tables import Table, table
from multical_cli.messages import counted, listing
from multical_cli.report.facts import in_plain_words, weight_facts, worth
from multical_cli.report.view import View
from multical_cli.survey.survey import OF_HOUSEHOLDS

_WORST_ON_SCREEN, _WORST_ON_PAGE = 4, 12
# A mean misses its target if it is off by more than this share of it.
_MEAN_MISSED = 5e-5
_TITLES = {"target": "target", "unweighted": "before", "raked": "raking", "weighted": "after"}


def part(view: View) -> Part:
    s = view.summary
    balance = view.tables["balance" if view.settings.command == "weight" else "balance_check"]
    homes = s.get("households", {"variables": [], "numeric": []})
    numeric = [*s["numeric"], *(name + OF_HOUSEHOLDS for name in homes["numeric"])]
    is_mean = (balance["order"] == 1) & balance["term"].isin(numeric)
    balance = balance.assign(is_mean=is_mean & balance["level"].isin(["mean", "mean square"]))
    shares = balance[~balance["is_mean"]]
    if view.settings.command == "weight":
        variables = counted(len({*s["variables"], *homes["variables"]}) + len(numeric), "variable")
        headline = f"Weighted {counted(s['n'], 'respondent')} on {variables}. {worth(view)}"
    else:
        worst = shares["difference"][shares["order"] == 1].abs().max()
        verdict = f"miss the margins by up to {100 * worst:.2f} points" if worst > 5e-5 else "match every margin"
        means = balance[balance["is_mean"]]
        if missed := list(dict.fromkeys(means["term"][~np.isclose(means["weighted"], means["target"], _MEAN_MISSED)])):
            verdict = f"{verdict}, and " * bool(len(shares)) + f"miss the target for {listing(missed)}"
        headline = f"The weights in the column {view.settings.data.weight_column} {verdict}."
    return Part(
        headline, weight_facts(view), _imbalance(view, shares, _WORST_ON_SCREEN), lambda: _sections(view, balance)
    )


def _sections(view: View, balance: pd.DataFrame) -> Iterator[Section]:
    margins = [_margin(view, own) for _, own in balance[balance["order"] == 1].groupby("term", sort=False)]
    text = "Each group's share of the respondents as they came, of the population, and of the respondents as weighted."
    yield Section("The sample and its targets", text, margins, layout="cards")
    charts = [_histogram(view)] if view.settings.command == "weight" else []
    charts += [_adjustments(view)] if "adjustments" in view.summary else []
    yield Section("What weighting costs", facts=in_plain_words(weight_facts(view)), charts=charts)
    if balance["order"].max() > 1:
        text = (
            "A sample can match each variable alone and still miss their combinations. Order 2 is pairs of variables, "
            "such as young graduates, and order 3 is threes."
        )
        shares = balance[~balance["is_mean"]]
        tables, chart = _imbalance(view, shares, _WORST_ON_PAGE), _imbalance_chart(view, shares)
        yield Section("Combinations of variables", text, tables, charts=[chart])


def _margin(view: View, rows: pd.DataFrame) -> Table:
    """Returns a variable's levels, and then the mean of a number of the same name."""
    name, shares, means = rows["term"].iloc[0], rows[~rows["is_mean"]], rows[rows["is_mean"]]
    shares = shares.iloc[view.asked.order(name, list(shares["level"]))]
    figures = {"count": numbers([*shares["respondents"], *means["respondents"]], ",")}
    for key in ("unweighted", "target", "weighted"):
        figures[key] = numbers(shares[key], ".1%") + [number(value, spec_for([value])) for value in means[key]]
    return table(name, {"group": [*shares["level"], *means["level"]]}, figures, wording=view.asked.wording(name))


def _imbalance(view: View, shares: pd.DataFrame, most: int) -> list[Table]:
    """Returns the imbalance of each order, and any terms that are missed: the `most` that are missed by most."""
    s, by_order = view.summary, view.summary["imbalance"]
    shown = [key for key in next(iter(by_order.values()), ()) if key != "raked" or s["order"] > 1 or s["exact"]]
    figures = {_TITLES[key]: numbers([each[key] for each in by_order.values()], ",.1f") for key in shown}
    tables = [table("Imbalance by order (root sum of squares, in respondents)", {"order": list(by_order)}, figures)]
    tables *= bool(by_order)
    worst = shares.iloc[np.argsort(-shares["difference"].abs().to_numpy().round(12), kind="stable")[:most]]
    worst = worst[worst["difference"].abs() > 1e-8]
    if len(worst):
        figures = {_TITLES[key]: numbers(worst[key], ".2%") for key in ("target", "unweighted", "weighted")}
        tables.append(table("The worst remaining terms", {"term": worst["term"], "level": worst["level"]}, figures))
    return tables


def _histogram(view: View) -> Chart:
    weights = view.tables["weights"]["weight"].dropna().to_numpy()
    counts, edges = np.histogram(weights, 40, (min(weights.min(), 0), max(weights.max(), 1) * 1.02))
    return Chart(
        "weights",
        "The weights",
        Axis.spanning([0, counts.max()], "number", "Respondents", steps=min(counts.max(), 6)),
        [Series("steps", counts.tolist(), places=edges.tolist()), Series("rule", places=[1], colour=GREY)],
        across="Weight, as a multiple of the mean",
        caption="A long tail to the right costs precision. The dashed line is the mean.",
    )


def _adjustments(view: View) -> Chart:
    values, options = view.tables["weights"]["adjustment"].dropna().to_numpy(), view.settings.weights
    low, high = values.min(), values.max()
    room = max(high - low, 0.1)
    # A bound that is far from every adjustment would squeeze them into one bar.
    bounds = [each for each in (options.min_adjustment, options.max_adjustment) if low - room < each < high + room]
    counts, edges = np.histogram(values, 40, (min([low, *bounds]), max([high, low + room, *bounds])))
    return Chart(
        "adjustments",
        "The adjustments",
        Axis.spanning([0, counts.max()], "number", "Respondents", steps=min(counts.max(), 6)),
        [
            Series("steps", counts.tolist(), places=edges.tolist()),
            *(Series("rule", places=[bound], colour=GREY) for bound in bounds),
        ],
        across="Final weight over base weight",
        caption="A dashed line is a bound. A tall bar at one shows how many weights it holds back.",
    )


def _imbalance_chart(view: View, shares: pd.DataFrame) -> Chart:
    shares, series = shares[shares["target"] > 0], []
    compared = {"unweighted": ("Unweighted", GREY), "weighted": ("Weighted", BLUE)}
    if view.summary.get("method", "").startswith("multilevel"):
        compared = {"unweighted": ("Unweighted", GREY), "raked": ("Raked", ORANGE), "weighted": ("Multilevel", BLUE)}
    target = shares.groupby("order")["target"].sum()
    for column, (name, colour) in compared.items():
        relative = ((shares[column] - shares["target"]).abs().groupby(shares["order"]).sum() / target).tolist()
        texts = [f"{100 * value:.{0 if value >= 0.095 or value < 5e-4 else 1}f}" for value in relative]
        series.append(Series("bars", relative, texts=texts, name=name, colour=colour))
    return Chart(
        "imbalance",
        "Imbalance by order of interaction",
        Axis.spanning([0, *(1.08 * value for own in series for value in own.values)], "share", "Relative imbalance", 6),
        series,
        categories=["Margins" if order == 1 else f"Order {order}" for order in target.index],
        caption="How far a group's share is from its target, relative to that target, averaged over the population.",
    )

"""What `simulate` says: each estimator's errors, for each outcome and response model."""

from dataclasses import replace

import pandas as pd

from multical_cli.document.cells import numbers, spec_for
from multical_cli.document.charts import BLUE, ORANGE, Axis, Chart, Series
from multical_cli.document.outline import Note, Part, Section
from multical_cli.document.tables import Table, table
from multical_cli.messages import counted, listing
from multical_cli.report.facts import population_facts
from multical_cli.report.view import View

_ON_SCREEN, _ON_PAGE = 4, 20
_TEXT = (
    "Bias is an estimator's average error, and RMSE its typical error. Coverage is how often its interval held the "
    "truth. Each MCSE (Monte Carlo standard error) is the error that comes from having only so many draws."
)


def part(view: View) -> Part:
    s, scores = view.summary, view.tables["simulation"]
    names = scores["estimator"].where(scores["model"] == "", scores["estimator"] + " (" + scores["model"] + ")")
    has_order = (scores["order"].notna() & (scores["estimator"] != "raking")).to_numpy(bool)
    scores = scores.assign(
        subject=scores["outcome"].where(scores["level"] == "", scores["outcome"] + ": " + scores["level"]),
        name=names.where(~has_order, names + ", order " + scores["order"].astype(str)),
    )
    facts = [
        Note("draws", [f"{s['draws']:,} of {s['n']:,} respondents"]),
        Note("variables", [listing(s["variables"], 60)]),
        *population_facts(view),
    ]
    comparisons = [own for _, own in scores.groupby(["subject", "response"], sort=False)]
    return Part(
        _headline(scores[scores["subject"] == scores["subject"].iloc[0]]),
        facts,
        _tables(comparisons, _ON_SCREEN),
        lambda: [Section("", _TEXT, _tables(comparisons, _ON_PAGE), facts, list(map(_chart, comparisons)))],
    )


def _headline(scores: pd.DataFrame) -> str:
    """Names the best estimator. The oracle is given the true chances of response, so it is a yardstick and no rival."""
    subject, rivals = scores["subject"].iloc[0], scores[scores["estimator"] != "oracle"].dropna(subset="rmse")
    if rivals.empty:
        return f"No estimator that a poll could use was scored for {subject}."
    best = [
        f"{own['name'][own['rmse'].idxmin()]} under {response}"
        for response, own in rivals.groupby("response", sort=False)
    ]
    return f"The least RMSE for {subject}, of the estimators that a poll can use: {'; '.join(best)}."


def _tables(comparisons: list[pd.DataFrame], most: int) -> list[Table]:
    tables = list(map(_scores, comparisons[:most]))
    if more := len(comparisons) - len(tables):
        tables[-1] = replace(tables[-1], rest=f"The simulation table has {counted(more, 'more comparison')} like this.")
    return tables


def _scores(own: pd.DataFrame) -> Table:
    first, spec, is_oracle = own.iloc[0], spec_for(own["rmse"], own["bias_mcse"]), own["estimator"] == "oracle"
    titles = {"bias": "bias", "bias_mcse": "bias MCSE", "rmse": "RMSE", "rmse_mcse": "RMSE MCSE"}
    figures = {title: numbers(own[key], spec) for key, title in titles.items()}
    figures |= {"coverage": numbers(own["coverage"], ".1%"), "effective size": numbers(own["n_eff"], ",.0f")}
    return table(
        f"{first['subject']} (truth {first['truth']:.4g}), under the {first['response']} response model",
        {"estimator": own["name"]},
        figures,
        notes=["knows who responds; no poll can" if on else "" for on in is_oracle],
        kinds=["aside" if on else "" for on in is_oracle],
    )


def _chart(own: pd.DataFrame) -> Chart:
    series = []
    for column, name, colour in (("rmse", "RMSE", BLUE), ("bias", "Bias", ORANGE)):
        values, reach = own[column], 2 * own[f"{column}_mcse"].fillna(0)
        lows, highs = list(values - reach), list(values + reach)
        series.append(Series("dots", list(values), lows, highs, texts=[""] * len(own), name=name, colour=colour))
    return Chart(
        "errors",
        f"{own['subject'].iloc[0]}: {own['response'].iloc[0]} response model",
        Axis.spanning([0, *(end for each in series for end in (*each.lows, *each.highs))], "number"),
        series,
        "rows",
        list(own["name"].replace("oracle", "oracle (a yardstick)")),
        caption="Lines span two Monte Carlo errors each way.",
    )

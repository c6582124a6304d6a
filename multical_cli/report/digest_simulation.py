"""The heading and tables of `simulate`."""

import pandas as pd

from multical_cli.messages import counted, listing
from multical_cli.report.estimates import estimator_names, measure_names
from multical_cli.report.layout import Digest, Table, View, form_for, formatted, table

_ORACLE = "knows who responds; no poll can"
_ROWS_A_TABLE = 6


def simulation_digest(view: View, rows: int) -> Digest:
    s, scores = view.summary, view.tables["simulation"]
    names = measure_names(scores)
    groups = list(scores.groupby([names, scores["response"]], sort=False))
    most = max(rows // _ROWS_A_TABLE, 3)
    tables = []
    for at, ((name, response), own) in enumerate(groups[:most], 1):
        more = len(groups) - most if at == most else 0
        rest = f"The simulation table has {counted(more, 'more comparison')} like this." if more > 0 else ""
        tables.append(
            _scores(own, f"{name} (truth {own['truth'].iloc[0]:.4g}), under the {response} response model", rest)
        )
    facts = [("draws", f"{s['draws']:,} of {s['n']:,} respondents"), ("variables", listing(s["variables"], 60))]
    return Digest(_heading(scores[names == names.iloc[0]]), facts, tables)


def _heading(scores: pd.DataFrame) -> str:
    """The oracle is given the true chances of response, so it is a yardstick and no rival."""
    name, rivals = measure_names(scores).iloc[0], scores[scores["estimator"] != "oracle"].dropna(subset="rmse")
    if rivals.empty:
        return f"No estimator that a poll could use was scored for {name}."
    best = [
        f"{estimator_names(own)[own['rmse'].idxmin()]} under {response}"
        for response, own in rivals.groupby("response", sort=False)
    ]
    return f"The least RMSE for {name}, of the estimators that a poll can use: {'; '.join(best)}."


def _scores(own: pd.DataFrame, title: str, rest: str) -> Table:
    form, is_oracle = form_for(own["rmse"], own["bias_mcse"]), own["estimator"] == "oracle"
    numbers = {key: formatted(own[key], form) for key in ("bias", "bias_mcse", "rmse", "rmse_mcse")}
    numbers |= {"coverage": formatted(own["coverage"], ".1%"), "n_eff": formatted(own["n_eff"], ",.0f")}
    remarks = [_ORACLE if on else "" for on in is_oracle]
    kinds = ["aside" if on else "" for on in is_oracle]
    return table(title, {"estimator": estimator_names(own)}, numbers, rest, remarks, kinds=kinds)

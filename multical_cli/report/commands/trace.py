"""What `trace` says: what each λ gains in balance, and costs in precision."""

import numpy as np
import pandas as pd

from multical_cli.document.cells import numbers
from multical_cli.document.charts import BLUE, ORANGE, Axis, Chart, Series
from multical_cli.document.outline import Note, Part, Section
from multical_cli.document.tables import Table, table
from multical_cli.messages import percent
from multical_cli.report.facts import in_plain_words, weight_facts
from multical_cli.report.methods.sentences import penalty_text
from multical_cli.report.view import PAGE_ROWS, SCREEN_ROWS, View, rest_of

_TEXT = (
    "The penalty λ sets how closely the weights match combinations of variables. Raking ignores them. A smaller λ "
    "matches them better, and makes the weights more uneven, which lowers the effective sample size."
)


def part(view: View) -> Part:
    s, trace = view.summary, view.tables["trace"]
    headline = (
        f"At λ = {penalty_text(s['lambda'])}, the weights gain {percent(s['gain'])} of the possible balance and keep "
        f"{percent(s['n_eff'] / s['raking_n_eff'])} of raking's effective sample size."
    )
    facts = weight_facts(view, "n", "n_eff", "method", "λ")
    if s["floor"] == "approximate":
        facts.append(Note("floor", ["approximate: the last λ is close to it, not at it"]))
    return Part(
        headline,
        facts,
        [_path(trace, SCREEN_ROWS)],
        lambda: [Section("", _TEXT, [_path(trace, PAGE_ROWS)], in_plain_words(facts), [_chart(trace)])],
    )


def _path(trace: pd.DataFrame, most: int) -> Table:
    """Returns about `most` evenly spaced rows, and the selected one."""
    shown = trace[trace["selected"] | (np.arange(len(trace)) % -(-len(trace) // most) == 0)]
    figures = {
        "λ": numbers(shown["lambda"], ".5g"),
        "imbalance": numbers(shown["imbalance"], ",.1f"),
        "gain": numbers(shown["gain"], ".1%"),
        "effective size": numbers(shown["n_eff"], ",.0f"),
        "design effect": numbers(shown["design_effect"], ".2f"),
        "max weight": numbers(shown["max_weight"], ".2f"),
    }
    notes = [
        ", ".join(filter(None, ["selected" * bool(on), rule.replace(",", ", ")]))
        for on, rule in zip(shown["selected"], shown["rule"], strict=True)
    ]
    return table("From raking (λ = inf) to the floor", {}, figures, rest_of(len(shown), len(trace), "trace"), notes)


def _chart(trace: pd.DataFrame) -> Chart:
    """Returns the path, with raking and each rule's choice named."""
    series = [Series("line", trace["imbalance"].tolist(), places=trace["n_eff"].tolist())]
    for point in trace.to_dict("records"):
        is_raking, is_selected = np.isinf(point["lambda"]), point["selected"]
        if is_raking or is_selected or point["rule"]:
            name = "raking" if is_raking else ": ".join(filter(None, [point["rule"], f"λ = {point['lambda']:g}"]))
            series.append(
                Series(
                    "diamond" if is_selected else "rings",
                    [point["imbalance"]],
                    places=[point["n_eff"]],
                    texts=[name],
                    colour=ORANGE if is_selected else BLUE,
                )
            )
    return Chart(
        "trace",
        "Balance against precision",
        Axis.spanning([0, 1e-6, 1.1 * trace["imbalance"].max()], "number", "Imbalance in the interactions", 6),
        series,
        across="Effective sample size",
        caption="Lower is better balanced, and further right is more precise. The diamond is the selected λ.",
    )

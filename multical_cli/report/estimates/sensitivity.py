"""What hidden bias could do to the estimates."""

from collections.abc import Iterator, Sequence

import pandas as pd

from multical_cli.document.cells import number, numbers
from multical_cli.document.charts import ORANGE, Axis, Chart, Series
from multical_cli.document.outline import Section
from multical_cli.document.tables import Table, table
from multical_cli.report.estimates.findings import Finding, grouped, overall, preferred
from multical_cli.report.view import PAGE_ROWS, View, rest_of

_TEXT = (
    "Weights cannot mend bias from causes that the weighting variables miss. Λ is the factor by which such a cause "
    "might make any one weight wrong. The bounds leave out sampling error."
)


def sensitivity_section(view: View, findings: Sequence[Finding]) -> Section:
    return Section(
        "Under hidden bias", _TEXT, sensitivity_tables(view, findings, PAGE_ROWS), charts=[*_charts(view, findings)]
    )


def sensitivity_tables(view: View, findings: Sequence[Finding], most: int) -> list[Table]:
    """Returns the Λ that reaches the threshold, or without one the bounds; and then a scale for Λ."""
    if tipping_points := view.summary["tipping_points"]:
        title = f"The hidden bias that would reach {view.settings.estimates.threshold:g}"
        every = _matched(findings, pd.DataFrame(tipping_points).astype({"strength": float}))
        figures = {"Λ": [number(each, ".2f") or "not by 100" for each in every["strength"][:most]]}
    else:
        title = "Bounds under hidden bias"
        every = _matched(findings, view.tables["sensitivity"].query("strength in (1.1, 1.5, 2)"))
        figures = {"Λ": numbers(every["strength"][:most], "g")}
        figures |= {end: list(map(Finding.cell, every["finding"][:most], every[end])) for end in ("low", "high")}
    shown, scale = every["finding"][:most], view.tables["sensitivity_scale"]
    words = {"outcome": [each.stub.full_title for each in shown], "estimator": [each.estimator_name for each in shown]}
    strengths = {
        "Λ for nine in ten": numbers(scale["typical_strength"], ".2f"),
        "Λ for all": numbers(scale["strength"], ".2f"),
    }
    return [
        table(title, words, figures, rest_of(len(shown), len(every), "sensitivity")),
        table(
            "For scale: leaving out one weighting variable",
            {"variable": list(map(view.title, scale["variable"]))},
            strengths,
        ),
    ]


def _matched(findings: Sequence[Finding], rows: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows that are about everyone, in the findings' order and each with its `finding`."""
    key = ["outcome", "level", "by", "estimator", "model"]
    own = [(each.stub.question, each.stub.level, "", each.estimator, each.model, each) for each in overall(findings)]
    return pd.DataFrame(own, columns=[*key, "finding"]).merge(rows, on=key)


def _charts(view: View, findings: Sequence[Finding]) -> Iterator[Chart]:
    """Yields one for each question's leads; if it has none, for its largest answer."""
    known = [each for each in preferred(overall(findings)) if each.has_estimate]
    threshold = view.settings.estimates.threshold
    for own in grouped(known, lambda each: each.stub.question).values():
        leads = [each for each in own if each.stub.kind == "lead"]
        for chosen in leads or [max(own, key=lambda each: (each.stub.is_share, each.estimate))]:
            bounds = _matched([chosen], view.tables["sensitivity"]).query("strength <= 3")
            if bounds.empty:
                continue
            lows, highs, strengths = (bounds[name].tolist() for name in ("low", "high", "strength"))
            axis = Axis.spanning(lows + highs, chosen.unit, "Lead, in points" if leads else "Estimate", 8)
            series = [Series("band", (), lows, highs, strengths)]
            caption = "The range of estimates from all such weights that still match the margins."
            if threshold is not None and axis.ticks[0] <= threshold <= axis.ticks[-1]:
                series.append(Series("rule", [threshold], colour=ORANGE))
                caption += " The dashed line is the threshold."
            title, across = (
                f"{chosen.stub.full_title}, under hidden bias",
                "Λ: the factor by which a weight may be wrong",
            )
            yield Chart("sensitivity", title, axis, series, across=across, caption=caption)

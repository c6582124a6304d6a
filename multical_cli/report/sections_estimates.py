"""The page of `drp`: one estimate for each answer, then its groups, and only then the estimators compared."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from multical_cli.report.digest_estimates import model_tables, sensitivity_tables
from multical_cli.report.estimates import arranged, brief_notes, figures, intervals, preferred
from multical_cli.report.layout import Digest, Section, Table, View, formatted, rest_of, table
from multical_cli.report.plots import Plot
from multical_cli.report.sections_areas import MOST_AREA_TABLES, area_tables

if TYPE_CHECKING:
    from multical_cli.report.canvas import Chart

_MOST_ROWS = 600
# As many as fit across a printed page.
_MOST_COLUMNS = 6
_ESTIMATORS = {
    "unweighted": ("Unweighted", "counts every respondent alike"),
    "raking": ("Raking", "matches the population on each variable alone"),
    "weighted": ("Weighted", "uses the weights of this report"),
    "mrp": ("MRP", "averages a model's predictions over the population"),
    "drp": ("DRP", "corrects the weighted estimate with that model"),
}


def estimate_sections(view: View, digest: Digest) -> Iterator[Section]:
    estimates = arranged(view)
    for outcome, own in preferred(estimates).groupby("outcome", sort=False):
        tables = [_answers(view, own[own["by"] == ""])]
        for by, groups in own[own["by"] != ""].groupby("by", sort=False):
            if by == view.summary.get("areas", {}).get("column") and groups["level"].nunique() <= MOST_AREA_TABLES:
                tables += area_tables(view, estimates[(estimates["outcome"] == outcome) & (estimates["by"] == by)])
            else:
                tables += _groups(view, by, groups)
        yield Section(outcome, tables=tables, wording=view.asked.wording(outcome))
    yield _comparison(view, estimates[estimates["by"] == ""])
    if tables := sensitivity_tables(view, _MOST_ROWS):
        text = (
            "Weights cannot mend bias from causes that the weighting variables miss. Λ is the factor by which such a "
            "cause might make any one weight wrong. The bounds leave out sampling error."
        )
        yield Section("Under hidden bias", text, tables, charts=partial(_sensitivity_charts, view, estimates))
    yield Section("The sample", facts=digest.facts)


def _sensitivity_charts(view: View, estimates: pd.DataFrame) -> Iterable["Chart"]:
    from multical_cli.report.estimate_charts import sensitivity_charts

    return sensitivity_charts(view, preferred(estimates[estimates["by"] == ""]))


def _answers(view: View, rows: pd.DataFrame) -> Table:
    """A lead is a row below the answers, with no bar."""
    first, answers = rows.iloc[0], rows[~rows["is_lead"]]
    is_share, labels = first["unit"] == "share", list(rows["answer"])
    if labels == [""]:
        labels = ["Share" if is_share else "Mean"]
    labels = [f"Lead: {label}" if on else label for label, on in zip(labels, rows["is_lead"], strict=True)]
    drawn = rows[["estimate", "ci_low", "ci_high"]].mask(rows["is_lead"], axis=0)
    values, lows, highs = (drawn[key].tolist() for key in drawn)
    bars = Plot("levels", first["outcome"], values, lows, highs, "share", is_bars=True)
    remarks = [f"{_made_by(rows)} Base: {first['n']:,} who answered."]
    if len(answers) > 1 and answers["estimate"].sum() > 1.01:
        remarks.append("Several answers could be given.")
    return table(
        "",
        {"answer": labels},
        _numbers(view, rows),
        " ".join(remarks),
        brief_notes(rows["note"]),
        kinds=["lead" if on else "" for on in rows["is_lead"]],
        plot=bars if is_share else None,
    )


def _numbers(view: View, rows: pd.DataFrame) -> dict[str, list[str]]:
    numbers = {"estimate": figures(rows), f"{_level(view)} interval": intervals(rows)}
    return numbers | ({"total": formatted(rows["total"], ",.0f")} if "total" in rows else {})


def _answered(rows: pd.DataFrame) -> list[str]:
    """An area's `n` counts respondents from everywhere, so its own are shown instead."""
    counts = rows["area_n"].astype(float).fillna(rows["n"]) if "area_n" in rows else rows["n"]
    return formatted(counts, ",.0f")


def _level(view: View) -> str:
    return f"{100 * view.settings.estimates.confidence:g}%"


def _made_by(rows: pd.DataFrame) -> str:
    used = set(rows.dropna(subset="estimate")["estimator"])
    if used == {"drp", "weighted"}:
        return "By DRP where the population allows it, and otherwise by weighting."
    return "By DRP." if used == {"drp"} else "By weighting."


def _groups(view: View, by: str, rows: pd.DataFrame) -> list[Table]:
    """Several answers stand side by side. A lead, or an outcome that is one number, has a plot of its own."""
    every = rows["group"].unique()
    rest = rest_of(_MOST_ROWS, len(every), "estimates")
    rows = rows[rows["group"].isin(every[:_MOST_ROWS])]
    rows = rows.assign(label=rows["group"].mask(rows["is_gap"], "Gap: " + rows["group"]))
    answers, tables = rows[~rows["is_lead"]], []
    alone = rows[rows["is_lead"]] if answers["level"].nunique() > 1 else rows
    if len(alone) < len(rows):
        bases = answers.drop_duplicates("group")
        under = f"Under each figure is its {_level(view)} interval. {_made_by(answers)} {rest}"
        tables += _side_by_side(f"By {by}", answers, by, "answer", under, {"answered": _answered(bases)})
    for _, own in alone.groupby("level", sort=False):
        first = own.iloc[0]
        title = f"Lead by {by}: {first['answer']}" if first["is_lead"] else f"By {by}"
        numbers = _numbers(view, own) | {"answered": _answered(own)}
        plot = _dots("groups", f"{first['outcome']}. {title}", own, own["is_gap"])
        kinds = ["lead" if on else "" for on in own["is_gap"]]
        remarks = brief_notes(own["note"])
        tables.append(
            table(title, {by: own["label"]}, numbers, f"{_made_by(own)} {rest}", remarks, kinds=kinds, plot=plot)
        )
    return tables


def _dots(name: str, title: str, rows: pd.DataFrame, left_out: pd.Series) -> Plot:
    drawn = rows[["estimate", "ci_low", "ci_high"]].mask(left_out, axis=0)
    values, lows, highs = (drawn[key].tolist() for key in drawn)
    return Plot(name, title, values, lows, highs, rows["unit"].iloc[0])


def _side_by_side(
    title: str,
    rows: pd.DataFrame,
    stub: str,
    across: str,
    under: str,
    last: Mapping[str, Sequence[str]],
    wording: str = "",
) -> list[Table]:
    """A row for each `label`, and a column for each value of `across`. A wide table is continued in another."""
    texts = ["\n".join(filter(None, pair)) for pair in zip(figures(rows), intervals(rows), strict=True)]
    if "total" in rows and across == "answer":
        totals = formatted(rows["total"], ",.0f")
        texts = [f"{text}\ntotal {total}" if total else text for text, total in zip(texts, totals, strict=True)]
    cells = dict(zip(zip(rows["label"], rows[across], strict=True), texts, strict=True))
    labels, columns = list(rows["label"].unique()), list(rows[across].unique())
    notes = rows.assign(note=brief_notes(rows["note"])).groupby("label", sort=False)["note"]
    remarks = ["; ".join(dict.fromkeys(filter(None, "; ".join(own).split("; ")))) for _, own in notes]
    remarks = [text.replace("the estimate falls", "an estimate falls") for text in remarks]
    is_difference = rows.drop_duplicates("label").eval("is_lead or is_gap")
    tables = []
    for start in range(0, len(columns), _MOST_COLUMNS):
        shown = columns[start : start + _MOST_COLUMNS]
        noted = [remarks] if any(remarks) else []
        body = [
            labels,
            *([cells.get((label, each)) or "–" for label in labels] for each in shown),
            *last.values(),
            *noted,
        ]
        tables.append(
            Table(
                f"{title}, continued" if start else title,
                [stub, *shown, *last, *["note" for _ in noted]],
                [False, *[True] * (len(shown) + len(last)), *[False for _ in noted]],
                [list(row) for row in zip(*body, strict=True)],
                under if start + _MOST_COLUMNS >= len(columns) else "",
                wording,
                ["lead" if on else "" for on in is_difference],
            )
        )
    return tables


def _comparison(view: View, overall: pd.DataFrame) -> Section:
    """Raking is left out where it is the weights themselves."""
    raked, weighted = (overall["estimate"][overall["estimator"] == name].round(12) for name in ("raking", "weighted"))
    if raked.fillna(0).tolist() == weighted.fillna(0).tolist():
        overall = overall[overall["estimator"] != "raking"]
    titles = overall["estimator"].map(lambda name: _ESTIMATORS[name][0])
    has_choice = overall["model"].nunique() > 2
    overall = overall.assign(title=titles.mask(has_choice & (overall["model"] != ""), titles + ", " + overall["model"]))
    tables = []
    for outcome, own in overall.groupby("outcome", sort=False):
        if own["level"].nunique() > 1:
            labelled = own.assign(label=own["answer"].mask(own["is_lead"], "Lead: " + own["answer"]))
            under = f"Under each figure is its {_level(view)} interval."
            tables += _side_by_side(outcome, labelled, "answer", "title", under, {}, view.asked.wording(outcome))
        else:
            plot = _dots("estimates", f"{outcome}, by estimator", own, own["is_gap"])
            words, wording = {"estimator": own["title"]}, view.asked.wording(outcome)
            remarks = brief_notes(own["note"])
            tables.append(table(outcome, words, _numbers(view, own), "", remarks, wording=wording, plot=plot))
    text = " ".join(" ".join(_ESTIMATORS[name]) + "." for name in overall["estimator"].unique())
    return Section("How the estimators compare", text, [*tables, *model_tables(view, _MOST_ROWS)])

"""The rows of the estimates table as a reader meets them: in the questionnaire's order, each in its own unit."""

import re
from collections.abc import Sequence

import pandas as pd

from multical_cli.report.layout import View, form_for, formatted, points
from multical_cli.report.plots import Unit


def arranged(view: View) -> pd.DataFrame:
    """The estimates in order, with the columns `is_lead`, `is_gap` (between two groups), `answer` and `unit`."""
    frames = []
    for outcome, own in view.tables["estimates"].groupby("outcome", sort=False):
        levels, leads = _in_order(view, outcome, own["level"])
        answers = {level: view.asked.wording(level) if _are_boxes(view, outcome) else "" for level in levels}
        own = own.assign(
            is_lead=own["level"].isin(leads),
            is_gap=False,
            answer=own["level"].map({level: text or level for level, text in answers.items()} | leads),
            _level=own["level"].map({level: at for at, level in enumerate([*levels, *leads])}),
            _by=pd.factorize(own["by"])[0],
            _group=0,
        )
        for by, rows in own[own["by"] != ""].groupby("by", sort=False):
            groups, gaps = _in_order(view, by, rows["group"])
            own.loc[rows.index, "is_gap"] = rows["group"].isin(gaps)
            own.loc[rows.index, "_group"] = rows["group"].map({name: at for at, name in enumerate([*groups, *gaps])})
        unit = "share" if outcome in view.summary["shares"] else "number"
        own["unit"] = ["points" if unit == "share" and on else unit for on in own["is_lead"] | own["is_gap"]]
        own["form"] = ".1%" if unit == "share" else form_for(own["estimate"], own["se"][own["by"] == ""])
        frames.append(own.sort_values(["_by", "_level", "_group"], kind="stable"))
    return pd.concat(frames).drop(columns=["_by", "_level", "_group"])


def _are_boxes(view: View, name: str) -> bool:
    """The options of such a question are columns, and already in the file's order."""
    source = view.asked.source
    return bool(source and not source.matches(name) and ("*" in name or ".." in name))


def _in_order(view: View, name: str, labels: pd.Series) -> tuple[list[str], dict[str, str]]:
    """A column's levels, and then its contrasts `A - B`, each with the words for it."""
    every = list(labels.unique())
    known, contrasts = set(every), {}
    for label in every if view.settings.estimates.contrasts else ():
        for cut in re.finditer(" - ", label):
            if (first := label[: cut.start()]) in known and (second := label[cut.end() :]) in known:
                contrasts[label] = f"{first} minus {second}"
    levels = [label for label in every if label not in contrasts]
    return levels if _are_boxes(view, name) else view.asked.ordered(name, levels), contrasts


def preferred(estimates: pd.DataFrame) -> pd.DataFrame:
    """For each measure and group, the first model's DRP estimate if there is one, or else the weighted one."""
    rows = estimates[
        (estimates["estimator"] == "weighted") | ((estimates["estimator"] == "drp") & estimates["estimate"].notna())
    ]
    drp_first = rows.sort_values("estimator", kind="stable")
    return rows[rows.index.isin(drp_first.drop_duplicates(["outcome", "level", "by", "group"]).index)]


def measure_names(rows: pd.DataFrame) -> pd.Series:
    return rows["outcome"].where(rows["level"] == "", rows["outcome"] + ": " + rows["level"])


def estimator_names(rows: pd.DataFrame) -> pd.Series:
    names = rows["estimator"].where(rows["model"] == "", rows["estimator"] + " (" + rows["model"] + ")")
    if "order" in rows:
        shown = (rows["order"].notna() & (rows["estimator"] != "raking")).to_numpy(bool)
        names = names.where(~shown, names + ", order " + rows["order"].astype(str))
    return names


def figures(rows: pd.DataFrame, column: str = "estimate", suffix: str = " pts") -> list[str]:
    """A column of arranged rows as text. `suffix` follows a number of points."""
    return [
        _figure(value, unit, form, suffix)
        for value, unit, form in zip(rows[column], rows["unit"], rows["form"], strict=True)
    ]


def _figure(value: float, unit: Unit, form: str, suffix: str) -> str:
    if unit == "points" and not pd.isna(value):
        return points(value) + suffix
    return formatted([value], form)[0]


def intervals(rows: pd.DataFrame) -> list[str]:
    ends = zip(figures(rows, "ci_low", ""), figures(rows, "ci_high", ""), strict=True)
    return [f"{low} to {high}" if low else "" for low, high in ends]


def brief_notes(notes: Sequence[str]) -> list[str]:
    """Each note without its reasons."""
    return ["; ".join(re.split(r":| \(", part)[0] for part in note.split("; ")) for note in notes]

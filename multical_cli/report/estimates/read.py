"""Read the findings from the result of `drp` or of `tables`, in the order in which a reader should meet them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from multical_cli.document.cells import spec_for
from multical_cli.report.estimates.findings import Finding, Stub, findings_of, is_numeral
from multical_cli.report.view import View


def tables_findings(view: View) -> list[Finding]:
    """Returns the cells of `tables`, which come in order."""
    frame, columns = _shown(view, view.tables["tables"]), ["question", "answer", "kind"]
    specs = _specs(frame[(frame["kind"] == "mean") & (frame["banner"] == "")], ["question", "answer"])
    keys = list(zip(*(frame[name].tolist() for name in columns), strict=True))
    stubs = {key: Stub(key[0], key[1], key[1], key[2], specs.get(key[:2], "")) for key in set(keys)}
    frame = frame.drop(columns="note").assign(estimator="unweighted" if view.settings.tables.unweighted else "weighted")
    return findings_of(frame, {"stub": map(stubs.get, keys), "by": frame["banner"].tolist()})


def drp_findings(view: View) -> list[Finding]:
    return estimate_findings(view, _shown(view, view.tables["estimates"]))


def estimate_findings(view: View, frame: pd.DataFrame) -> list[Finding]:
    """Returns a table's estimates, with answers and groups in the questionnaire's order and contrasts after them."""
    frame = frame.astype({"area_n": float}) if "area_n" in frame else frame
    specs = _specs(frame[frame["by"] == ""], ["outcome", "level"])
    stubs = {
        (name, stub.level): replace(stub, title=view.title(name))
        for name, levels in frame.groupby("outcome", sort=False)["level"]
        for stub in _stubs(view, view.questions[name], set(levels), specs)
    }
    groups: dict[tuple[str, str], bool] = {}
    for by, labels in frame.groupby("by", sort=False)["group"]:
        gaps = [each["label"] for each in view.summary["contrasts"] if each.get("by") == by]
        plain = view.asked.ordered(by, [label for label in labels.unique() if label not in gaps])
        groups |= {(by, label): label in gaps for label in (*plain, *gaps)}
    given: dict[str, Iterable[Any]] = {
        "stub": map(stubs.get, zip(frame["outcome"].tolist(), frame["level"].tolist(), strict=True)),
        "is_gap": map(groups.get, zip(frame["by"].tolist(), frame["group"].tolist(), strict=True)),
    }
    rank = {key: at for at, key in enumerate([*stubs.values(), *groups])}
    return sorted(findings_of(frame, given), key=lambda each: (rank[each.stub], rank[each.by, each.group]))


def _shown(view: View, frame: pd.DataFrame) -> pd.DataFrame:
    return frame if view.has_clusters else frame.drop(columns="deff")


def _specs(overall: pd.DataFrame, key: list[str]) -> dict[tuple[str, ...], str]:
    """Returns the format that each row would have as a mean: one for all its groups, waves and estimators."""
    return {name: spec_for(own["estimate"], own["se"]) for name, own in overall.groupby(key, sort=False)}


def _stubs(
    view: View, question: Mapping[str, Any], levels: Collection[str], specs: Mapping[tuple[str, ...], str]
) -> list[Stub]:
    """Returns those of an outcome's answers, its mean and its leads that are among the `levels` estimated.

    An empty level is the outcome itself: a share or a mean. Among named levels, it is the mean.
    """
    name = question["name"]
    spec = specs.get((name, ""), "")
    if len(levels) == 1 and "" in levels:
        label = "Ratio" if question["kind"] == "ratio" else ""
        return [Stub(name, "", label, "answer" if name in view.summary["shares"] else "mean", spec)]
    labels = {each["level"]: each["label"] for each in question["answers"]}
    stubs = [
        Stub(
            name,
            each["level"],
            each["label"],
            each["kind"],
            specs.get((name, each["level"]), "") * (each["kind"] == "mean"),
        )
        for each in question["answers"]
    ]
    stubs = sorted([Stub(name, "", "Mean", "mean", spec), *stubs], key=lambda stub: stub.kind == "mean")
    for lead in view.summary["contrasts"]:
        if lead.get("outcome") == name:
            sides = lead["first"], lead["second"]
            label = lead["label"]
            if label == " - ".join(sides):
                first, second = map(labels.__getitem__, sides)
                has_numeral = is_numeral(first) or is_numeral(second)
                label = f"Answer {first} minus answer {second}" if has_numeral else f"{first} minus {second}"
            stubs.append(Stub(name, lead["label"], label, "lead"))
    return [stub for stub in stubs if stub.level in levels]

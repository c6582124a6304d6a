"""Read the findings from the result of `drp` or of `tables`, in the order in which a reader should meet them."""

import math
import re
from collections.abc import Sequence

import pandas as pd

from multical_cli.document.cells import spec_for
from multical_cli.report.estimates.findings import Finding, Stub, findings_of
from multical_cli.report.view import View


def tables_findings(view: View) -> list[Finding]:
    """Returns the cells of `tables`, which come in order."""
    frame, columns = view.tables["tables"], ["question", "answer", "kind"]
    specs = _specs(frame[(frame["kind"] == "mean") & (frame["banner"] == "")], ["question", "answer"])
    keys = list(zip(*(frame[name].tolist() for name in columns), strict=True))
    stubs = {key: Stub(key[0], key[1], key[1], key[2], specs.get(key[:2], "")) for key in set(keys)}
    return findings_of(frame.drop(columns="note"), {"stub": map(stubs.get, keys), "by": frame["banner"].tolist()})


def drp_findings(view: View) -> list[Finding]:
    """Returns the estimates of `drp`, with answers and groups in the questionnaire's order and contrasts after them."""
    frame = view.tables["estimates"]
    specs = _specs(frame[frame["by"] == ""], ["outcome", "level"])
    stubs = {
        (name, stub.level): stub
        for name, levels in frame.groupby("outcome", sort=False)["level"]
        for stub in _stubs(view, name, list(levels.unique()), specs.get((name, ""), ""))
    }
    groups: dict[tuple[str, str], bool] = {}
    for by, labels in frame.groupby("by", sort=False)["group"]:
        every = list(labels.unique())
        gaps = _contrasts(view, every)
        plain = view.asked.ordered(by, [label for label in every if label not in gaps])
        groups |= {(by, label): label in gaps for label in (*plain, *gaps)}
    given = {
        "stub": map(stubs.get, zip(frame["outcome"].tolist(), frame["level"].tolist(), strict=True)),
        "is_gap": map(groups.get, zip(frame["by"].tolist(), frame["group"].tolist(), strict=True)),
        "area_n": frame["area_n"].astype(float).tolist() if "area_n" in frame else [math.nan] * len(frame),
    }
    keys = (*frame["outcome"].unique(), *((by,) for by, _ in groups), *stubs.values(), *groups)
    rank = {key: at for at, key in enumerate(keys)}
    return sorted(
        findings_of(frame, given),
        key=lambda each: (rank[each.stub.question], rank[each.by,], rank[each.stub], rank[each.by, each.group]),
    )


def _specs(overall: pd.DataFrame, key: list[str]) -> dict[tuple[str, ...], str]:
    """Returns the format that each row would have as a mean: one for all its groups, waves and estimators."""
    return {name: spec_for(own["estimate"], own["se"]) for name, own in overall.groupby(key, sort=False)}


def _stubs(view: View, name: str, levels: Sequence[str], spec: str) -> list[Stub]:
    """Returns an outcome's answers, its mean and its leads. Among named levels, an empty one is the mean."""
    if levels == [""]:
        return [Stub(name, "", "", "answer" if name in view.summary["shares"] else "mean", spec)]
    leads = _contrasts(view, levels)
    named = [level for level in levels if level and level not in leads]
    if _are_boxes(view, name):
        answers = [Stub(name, level, view.asked.wording(level) or level, "option") for level in named]
    else:
        answers = [Stub(name, level, level, "answer") for level in view.asked.ordered(name, named)]
    means = [Stub(name, "", "Mean", "mean", spec)] if "" in levels else []
    return [*answers, *means, *(Stub(name, level, words, "lead") for level, words in leads.items())]


def _are_boxes(view: View, name: str) -> bool:
    """Guesses whether a question's options are columns, which are already in the file's order."""
    source = view.asked.source
    return bool(source and not source.matches(name) and ("*" in name or ".." in name))


def _contrasts(view: View, labels: Sequence[str]) -> dict[str, str]:
    """Guesses which labels are contrasts `A - B` of two others, and returns the words for each."""
    known, contrasts = set(labels), {}
    for label in labels if view.settings.estimates.contrasts else ():
        for cut in re.finditer(" - ", label):
            if (first := label[: cut.start()]) in known and (second := label[cut.end() :]) in known:
                contrasts[label] = f"{first} minus {second}"
    return contrasts

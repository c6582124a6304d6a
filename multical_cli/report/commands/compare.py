"""What `compare` says: how far each estimate ranges over the schemes, and which schemes move it beyond chance."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from multical_cli.document.cells import Cell, Number, numbers
from multical_cli.document.outline import Note, Part, Section
from multical_cli.document.tables import Table, table
from multical_cli.frozen import frozen
from multical_cli.messages import counted, listing
from multical_cli.report.estimates.charts import dots
from multical_cli.report.estimates.findings import Finding, grouped
from multical_cli.report.estimates.read import estimate_findings
from multical_cli.report.facts import weight_facts
from multical_cli.report.methods.sentences import penalty_text
from multical_cli.report.view import PAGE_ROWS, SCREEN_ROWS, View, rest_of
from multical_cli.statistics.differences import NOT_TESTED

_MARK = "‡"
_ADVICE = (
    "Choose a scheme by what you know of the poll and its targets, and not by the answer that it gives. Every scheme "
    "that was tried is listed here."
)


@frozen
class _Estimate:
    """One estimate under every scheme, with the chosen one first. `rows` are the same, from the result's table."""

    findings: Sequence[Finding]
    rows: pd.DataFrame

    @property
    def title(self) -> str:
        first = self.findings[0]
        return first.stub.full_name + (f", {first.by} {first.group}" if first.by else "")

    @cached_property
    def weighted(self) -> list[Finding]:
        """The schemes that have weights and an estimate, from the lowest to the highest."""
        own = (each for each in self.findings if each.has_estimate and each.estimator != "unweighted")
        return sorted(own, key=lambda each: each.estimate)

    @cached_property
    def movers(self) -> pd.DataFrame:
        """The weighted schemes that differ from the chosen one beyond chance, with the furthest first."""
        moved = self.rows[self.rows["is_significant"] & (self.rows["scheme"] != "unweighted")]
        return moved.sort_values("difference", key=abs, ascending=False, kind="stable")

    @property
    def spread(self) -> float:
        """The range, in the chosen scheme's standard errors."""
        own, error = self.weighted, self.findings[0].se
        return (own[-1].estimate - own[0].estimate) / error if own and error > 0 else 0.0


def part(view: View) -> Part:
    rows = view.tables["compare"]
    findings = estimate_findings(view, rows.assign(estimator=rows["scheme"], n=rows["n"].fillna(0)))
    places = rows.groupby(["outcome", "level", "by", "group"], sort=False).indices
    alike = grouped(findings, lambda each: (each.stub.question, each.stub.level, each.by, each.group))
    estimates = [_Estimate(own, rows.iloc[places[key]]) for key, own in alike.items()]
    overall = [each for each in estimates if not each.findings[0].by and each.weighted] or estimates
    main = max(overall, key=lambda each: (each.findings[0].stub.kind == "lead", round(each.spread, 6)))
    others = [_ranges(estimates, SCREEN_ROWS)] if len(estimates) > 1 else []
    key = [Note(_MARK, [_marked(view)])]
    facts = weight_facts(view, "method", "λ")
    return Part(_headline(main), facts, [_by_scheme(view, main), *others], lambda: _sections(view, estimates), key)


def _headline(main: _Estimate) -> str:
    if not (own := main.weighted):
        return f"{main.title} has no estimate."
    low, high, chosen, plain = (str(x.cell(x.estimate, " points")) for x in (own[0], own[-1], *main.findings[:2]))
    moves = [f"{name} ({own[0].difference(gap, '')})" for name, gap in main.movers[["scheme", "difference"]].to_numpy()]
    moved = f"These move it beyond chance: {listing(moves, 6)}." if moves else "None moves it beyond chance."
    if len(untested := main.rows[main.rows["note"].str.contains(NOT_TESTED) & (main.rows["scheme"] != "unweighted")]):
        moved = moved if moves else "None that was tested moves it beyond chance."
        moved += f" Not tested: {listing(untested['scheme'])}."
    return (
        f"{main.title} runs from {low} to {high} over {counted(len(own), 'weighting scheme')}, and is {chosen} under "
        f"the chosen one. With no weights it is {plain}. {moved}"
    )


def _marked(view: View) -> str:
    return f"It differs from the chosen scheme beyond chance, at the {view.level} level. Each scheme is tested alone."


def _by_scheme(view: View, estimate: _Estimate) -> Table:
    own, rows = estimate.findings, estimate.rows
    gaps = [own[0].difference(value, "") if at else "" for at, value in enumerate(rows["difference"])]
    marked = zip(gaps, rows["is_significant"], strict=True)
    figures = {
        "estimate": [each.cell(each.estimate, "") for each in own],
        f"{view.level} interval": [each.interval for each in own],
        "difference": [
            x._replace(suffix=_MARK, is_marked=True) if on and isinstance(x, Number) else x for x, on in marked
        ],
        "its se": [_error(own[0], value) if at else "" for at, value in enumerate(rows["difference_se"])],
        "effective size": numbers(rows["n_eff"], ",.0f"),
        "max weight": numbers(rows["max_weight"], ".1f"),
    }
    names, in_points = rows["scheme"].tolist(), "" if own[0].unit == "number" else "Differences are in points. "
    chart = dots("schemes", estimate.title, names, own) if not own[0].is_gap else None
    rest = f"{in_points}{_MARK} marks one that is beyond chance."
    kinds = ["net", *[""] * (len(own) - 1)]
    return table(
        estimate.title,
        {"scheme": names},
        figures,
        rest,
        [x.brief_note if x.has_estimate else x.note for x in own],
        kinds,
        chart=chart,
    )


def _error(finding: Finding, value: float) -> Cell:
    return finding._replace(is_gap=True).cell(value, "", sign="")


def _ranges(estimates: Sequence[_Estimate], most: int) -> Table:
    shown = [each for each in estimates if each.weighted][:most]
    ends = {"chosen": [x.findings[0] for x in shown], "lowest": [x.weighted[0] for x in shown]}
    ends["highest"] = [x.weighted[-1] for x in shown]
    figures = {name: [each.cell(each.estimate) for each in own] for name, own in ends.items()}
    notes = [f"beyond chance: {listing(each.movers['scheme'], 3)}" if len(each.movers) else "" for each in shown]
    rest = rest_of(len(shown), sum(bool(each.weighted) for each in estimates), "compare")
    return table("The range of each estimate", {"estimate": [each.title for each in shown]}, figures, rest, notes)


def _sections(view: View, estimates: Sequence[_Estimate]) -> Iterator[Section]:
    yield Section("The schemes", _ADVICE, [_schemes(view.summary["schemes"]), _ranges(estimates, PAGE_ROWS)])
    room = PAGE_ROWS // len(view.summary["schemes"])
    shown = sorted(estimates, key=lambda each: bool(each.findings[0].by))[:room]
    for name, own in grouped(shown, lambda each: each.findings[0].stub.question).items():
        yield Section(view.title(name), tables=[_by_scheme(view, each) for each in own], name=name, layout="question")


def _schemes(schemes: Sequence[dict[str, Any]]) -> Table:
    def method(scheme: dict[str, Any]) -> str:
        penalty = f", λ = {penalty_text(scheme['lambda'])}" if scheme.get("lambda") is not None else ""
        given = f"the file's weights, {scheme['weight_column']}" if "weight_column" in scheme else ""
        return scheme.get("method", given) + penalty

    words = {
        "scheme": [each["name"] for each in schemes],
        "variables": [
            ", ".join(dict.fromkeys([*each["variables"], *each["numeric"]])) if "method" in each else ""
            for each in schemes
        ],
        "method": list(map(method, schemes)),
    }
    figures = {
        title: numbers((each.get(key) for each in schemes), spec)
        for title, key, spec in (("respondents", "n", ",.0f"), ("effective size", "n_eff", ",.0f"))
    }
    return table("Every scheme that was tried", words, figures, notes=[each.get("note", "") for each in schemes])

"""What `tables` says: each question's topline, its trend and its crosstabs, and how to read them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from multical_cli.document.cells import NOTHING, SMALL
from multical_cli.document.outline import Note, Part, Section
from multical_cli.document.tables import Table
from multical_cli.messages import counted, listing
from multical_cli.report.estimates.answers import DOWN, UP, WaveChanges, base_remark, crosstab, topline, trend
from multical_cli.report.estimates.charts import lines
from multical_cli.report.estimates.findings import Finding, grid_of, grouped, overall
from multical_cli.report.estimates.read import tables_findings
from multical_cli.report.facts import weight_facts, worth
from multical_cli.report.view import SCREEN_ROWS, View

_WAVES_ON_SCREEN = 8
_BASES = (
    "Figures are weighted. The unweighted base is how many answered. The effective base is what they are worth once "
    "weighted. It allows for the unevenness of the weights alone."
)
_DESIGN_EFFECT = (
    "This allows for the whole design of the sample, clusters included. A figure is as precise as one from a simple "
    "random sample whose size is the unweighted base divided by it. It is the average over a question's answers."
)
_UNWEIGHTED = "Figures are unweighted: every respondent counts alike. The base is how many answered."
_ARROWS = (
    "Under a figure is its change since the wave before, among the same group, in points for a share. Changes are "
    "worked out before rounding. An arrow marks a significant one."
)


def part(view: View) -> Part:
    """Returns one part for all the waves. Its facts are those that hold for every wave."""
    first, *others = (weight_facts(wave, "method", "λ", "replicates") for wave in view.waves)
    facts = [fact for fact in first if all(fact in other for other in others)]
    findings, changes = grouped(tables_findings(view), lambda each: each.stub.question), _changes(view)
    sections = [_section(view, each, findings[each["name"]], changes) for each in view.summary["questions"]]
    return Part(_headline(view), facts, _overview(view, sections), lambda: sections, list(_key(view)))


def _headline(view: View) -> str:
    s = view.summary
    banners = f" by {listing(banner['name'] for banner in s['banners'])}" if s["banners"] else ""
    start = f"{counted(len(s['questions']), 'question')}{banners}, from {counted(s['n'], 'respondent')}"
    start += f" in {counted(len(s['waves']), 'wave')}." if "waves" in s else "."
    if view.settings.tables.unweighted:
        return f"{start} The figures are unweighted."
    return start if "waves" in s else f"{start} {worth(view)}"


def _key(view: View) -> Iterator[Note]:
    s, tests, is_unweighted = view.summary, view.summary["tests"], view.settings.tables.unweighted
    yield Note("Bases", [_UNWEIGHTED if is_unweighted else _BASES])
    if view.has_clusters:
        yield Note("Design effect", [_DESIGN_EFFECT])
    if s["banners"]:
        yield Note("Letters", [tests["letters"]])
    if "waves" in s:
        yield Note(f"{UP} {DOWN}", [f"{_ARROWS} {tests['changes']}"])
    if tests["small_base"]:
        under = "under" if is_unweighted else "effectively under"
        yield Note(SMALL, [f"A small base: {under} {tests['small_base']:,}. Its figures are unreliable."])
    yield Note(NOTHING, ["Nobody in this column answered, or was offered this answer."])
    yield from (Note(banner["name"], [banner["wording"]]) for banner in s["banners"] if banner["wording"])


def _changes(view: View) -> WaveChanges:
    if "waves" not in view.summary:
        return {}
    rows = view.tables["changes"][["question", "answer", "banner", "group", "to", "change", "is_significant"]]
    return {row[:5]: row[5:] for row in rows.itertuples(index=False, name=None)}


def _section(view: View, question: Mapping[str, Any], findings: Sequence[Finding], changes: WaveChanges) -> Section:
    """Returns a question's tables. The topline is of its last wave, and gives way to a trend on the page."""
    name, wording, has_waves = question["name"], question["wording"], "waves" in view.summary
    title, remark = ": ".join(filter(None, [name, wording])), base_remark(view, question)
    remark = f"Unweighted. {remark}" if view.settings.tables.unweighted else remark
    every = list(grouped(findings, lambda each: each.each).values())
    asked = [own for own in every if any(each.n for each in own)] or every[-1:]
    waves = [view.wave_name(own[0].each) if has_waves else "" for own in asked]
    latest = topline(overall(asked[-1]), title, "total", view.level, remark)
    tables, charts = [replace(latest, wave=waves[-1], is_on_page=not has_waves)], []
    if has_waves:
        grid = grid_of(overall(findings))
        tables.append(trend(grid, view.settings.data.each or "", changes, remark))
        charts = [lines(title, grid, view.level)] if len(asked) > 1 else []
    banners = view.summary["banners"]
    if letters := {(each["name"], group["label"]): group["letter"] for each in banners for group in each["groups"]}:
        tables += [
            crosstab(grid_of(own), letters, changes, remark, wave) for own, wave in zip(asked, waves, strict=True)
        ]
    return Section(name, tables=tables, charts=charts, wording=wording, layout="question")


def _overview(view: View, sections: Sequence[Section]) -> list[Table]:
    """Returns the first table on the page of as many questions as fit a screen; of a trend, the last waves."""
    tables: list[Table] = []
    room, earlier = SCREEN_ROWS, max(len(view.summary.get("waves", ())) - _WAVES_ON_SCREEN, 0)
    for section in sections:
        first = next(table for table in section.tables if table.is_on_page)
        room -= len(first.rows) + 1
        if tables and room < 0:
            break
        shown = first.with_columns([0, *range(earlier + 1, len(first.columns))])
        tables.append(replace(shown, title=section.title, wording=section.wording))
    counts = {"more question": len(sections) - len(tables), "earlier wave": earlier}
    more = [counted(count, noun) for noun, count in counts.items() if count]
    more += ["the banners"] if view.summary["banners"] else []
    if more and tables:
        tables[-1] = replace(tables[-1], rest=f"{tables[-1].rest} tables.xlsx also has {listing(more)}.")
    return tables

"""The book of `tables`: a section for each question or grid, with its topline, its trend and its crosstabs."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from multical_cli.document.outline import Section
from multical_cli.document.tables import Table
from multical_cli.frozen import frozen
from multical_cli.report.estimates.answers import (
    CellChanges,
    Heads,
    WaveChanges,
    base_remark,
    between_waves,
    crosstab,
    topline,
    trend,
)
from multical_cli.report.estimates.charts import lines
from multical_cli.report.estimates.findings import Finding, grid_of, grouped, overall
from multical_cli.report.estimates.grids import GridQuestion
from multical_cli.report.estimates.read import tables_findings
from multical_cli.report.view import View

_CELL, _CHANGE = ["question", "answer", "banner", "group"], ["change", "is_significant"]


def banner_titles(view: View) -> dict[str, str]:
    """Returns each banner's title, by its name. Those that are worded alike are numbered, to be told apart."""
    titles: dict[str, str] = {}
    seen: Counter[str] = Counter()
    for banner in view.summary["banners"]:
        title = banner["wording"] or view.title(banner["name"])
        seen[title] += 1
        titles[banner["name"]] = title + f" ({seen[title]})" * (seen[title] > 1)
    return titles


def book_sections(view: View) -> list[Section]:
    """Returns the sections, numbered in their order. A grid stands where its first item does."""
    findings = grouped(tables_findings(view), lambda each: each.stub.question)
    together: dict[tuple[str, str], dict[str, Sequence[Finding]]] = {}
    for name, question in view.questions.items():
        together.setdefault((question["grid"], "" if question["grid"] else name), {})[name] = findings[name]
    tabulator = _Tabulator(view)
    sections = (section for own in together.values() for section in tabulator.sections(own))
    return [replace(section, number=number) for number, section in enumerate(sections, 1)]


@frozen
class _Tabulator:
    view: View

    def sections(self, findings: Mapping[str, Sequence[Finding]]) -> list[Section]:
        if grid := GridQuestion.of(self.view, findings):
            tables = list(self._of_grid(grid))
            return [Section(grid.title, tables=tables, name=grid.described["name"], layout="question")]
        return [
            Section(self.view.title(name), tables=self._of_question(name, own), name=name, layout="question")
            for name, own in findings.items()
        ]

    def _of_question(self, name: str, findings: Sequence[Finding]) -> list[Table]:
        """Returns a question's tables. The topline is of its last wave, and gives way to a trend on the page."""
        view, title = self.view, self.view.title(name)
        remark, last = base_remark(view, view.questions[name]), _waves_asked(findings)[-1]
        latest = topline(overall(last), title, "total", view.level, remark)
        latest = replace(latest, wave=self._wave(last), is_on_page="waves" not in view.summary)
        return [latest, *self._trend("", findings, remark, title), *self._crosstabs("", findings, remark)]

    def _of_grid(self, grid: GridQuestion) -> Iterator[Table]:
        """Yields the grid's own table, then the summary of each net, lead or mean, and then each item in full."""
        view, remark = self.view, base_remark(self.view, grid.described)
        last = _waves_asked([each for item in grid.findings.values() for each in item])[-1]
        yield replace(grid.table(last[0].each, view.level, remark), wave=self._wave(last))
        for label, own in grid.summaries():
            title, remark = f"Summary – {label}", base_remark(view, grid.described_for(own[0].stub))
            yield from self._trend(title, own, remark, f"{grid.title} {label}")
            yield from self._crosstabs(title, own, remark)
        for name, item in grid.findings.items():
            if any(stub.kind == "answer" for stub in grid.stubs):
                own_remark = base_remark(view, view.questions[name])
                yield from self._trend(grid.items[name], item, own_remark)
                yield from self._crosstabs(grid.items[name], item, own_remark)

    def _trend(self, title: str, findings: Sequence[Finding], remark: str, chart_title: str = "") -> Iterator[Table]:
        if "waves" in self.view.summary:
            view, grid = self.view, grid_of(overall(findings))
            chart = lines(chart_title, grid, view.level) if chart_title and len(_waves_asked(findings)) > 1 else None
            table = trend(grid, view.title(view.settings.data.each or ""), self._changes, remark)
            yield replace(table, title=title, chart=chart)
            for (start, end), changes in self._contrasts.items():
                cells = grid_of([each for each in findings if each.each == end])
                table = between_waves(cells, self._heads, changes, f"A share's change is in points. {remark}")
                yield replace(table, title=" – ".join(filter(None, [title, f"Change from {start} to {end}"])))

    def _crosstabs(self, title: str, findings: Sequence[Finding], remark: str) -> Iterator[Table]:
        for own in _waves_asked(findings) if self._heads else ():
            yield replace(crosstab(grid_of(own), self._heads, self._changes, remark), title=title, wave=self._wave(own))

    def _wave(self, findings: Sequence[Finding]) -> str:
        return self.view.wave_name(findings[0].each) if "waves" in self.view.summary else ""

    @cached_property
    def _heads(self) -> Heads:
        titles = banner_titles(self.view)
        return {
            (banner["name"], group["label"]): (titles[banner["name"]], group["letter"])
            for banner in self.view.summary["banners"]
            for group in banner["groups"]
        }

    @cached_property
    def _changes(self) -> WaveChanges:
        if "waves" not in self.view.summary:
            return {}
        rows = self._shown_changes(are_contrasts=False)[[*_CELL, "to", *_CHANGE]]
        return {row[:5]: row[5:] for row in rows.itertuples(index=False, name=None)}

    @cached_property
    def _contrasts(self) -> dict[tuple[str, str], CellChanges]:
        """The changes between each two waves that a contrast names, by the waves that they are from and to."""
        return {
            (str(start), str(end)): {
                row[:4]: row[4:] for row in own[_CELL + _CHANGE].itertuples(index=False, name=None)
            }
            for (start, end), own in self._shown_changes(are_contrasts=True).groupby(["from", "to"], sort=False)
        }

    def _shown_changes(self, are_contrasts: bool) -> pd.DataFrame:
        rows = self.view.tables["changes"]
        rows = rows[rows["is_contrast"] == are_contrasts]
        return rows[rows["reliability"] != "suppress"] if "reliability" in rows else rows


def _waves_asked(findings: Sequence[Finding]) -> list[list[Finding]]:
    """Returns the findings of each wave in which anyone answered, or else of the last."""
    every = list(grouped(findings, lambda each: each.each).values())
    return [own for own in every if any(each.n for each in own)] or every[-1:]

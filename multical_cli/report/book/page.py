"""`tables.html`: every question with its topline or trend, and its banners."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from multical_cli.api.result import Result
from multical_cli.messages import Messages
from multical_cli.report.book.content import Column, Content, Question, spans
from multical_cli.report.book.topline import base_rows, heading, topline, trend
from multical_cli.report.book.trend_chart import TrendChart
from multical_cli.report.frame import filled
from multical_cli.report.gallery import Gallery
from multical_cli.report.layout import Table, View

# As many groups, or waves, as fit across a printed page.
_ACROSS = 9


@dataclass(frozen=True)
class Crosstab:
    """One question by one panel of columns. A row is its kind, its label, and each cell's figure and letters."""

    rows: list[tuple[str, str, list[tuple[str, str]]]]
    bases: list[list[str]]
    is_small: list[bool]


@dataclass(frozen=True)
class Item:
    """`banners` has each wave's name, and its crosstab for each panel."""

    question: Question
    tables: list[Table]
    chart: TrendChart | None
    banners: list[tuple[str, list[Crosstab]]]


def render_book(result: Result, view: View, inputs: Mapping[str, str], messages: Messages) -> dict[str, bytes]:
    content, gallery = Content.of(view), Gallery("tables", view.settings.run.figures)
    panels = content.panels(_ACROSS)
    items = [_item(content, question, panels) for question in content.questions]
    gallery.save_plots(table for item in items for table in item.tables)
    if gallery.form:
        from multical_cli.report.book.trend_figure import trend_figure

        gallery.save(trend_figure(item.question.title, item.chart, content.waves) for item in items if item.chart)
    parts = {"book": content, "heading": heading(content), "items": items, "panels": panels, "spans": spans}
    page = filled("tables.html", "Tables", result, view, inputs, parts, is_searchable=True)
    gallery.warn(messages)
    return {**gallery.saved, "tables.html": page}


def _item(content: Content, question: Question, panels: Sequence[Sequence[Column]]) -> Item:
    waves = range(len(content.waves))
    tables = [trend(content, question, waves[start : start + _ACROSS]) for start in waves[::_ACROSS]]
    banners = [
        (content.wave_name(wave), [_crosstab(question, wave, panel) for panel in panels])
        for wave in (question.waves if panels else ())
    ]
    return Item(question, tables or [topline(content, question)], TrendChart.of(question), banners)


def _crosstab(question: Question, wave: int, panel: Sequence[Column]) -> Crosstab:
    places, rows = [column.at for column in panel], []
    for line in question.lines:
        values, letters = (line.cells[name][wave, places].tolist() for name in ("estimate", "higher_than"))
        rows.append((line.kind, line.label, list(zip((line.text(value, 0) for value in values), letters, strict=True))))
    bases = base_rows(question, [(wave, at) for at in places])
    return Crosstab(rows, bases, question.base("is_small")[wave, places].tolist())

"""`tables.xlsx`: contents, topline, banners, trend and methods. The same result gives the same bytes."""

import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from multical_cli.api.result import Result
from multical_cli.formats.excel.cells import new_workbook
from multical_cli.messages import printable
from multical_cli.report.about import WARNINGS_ON_TOP, about_facts, for_the_client, title_of
from multical_cli.report.book.content import Content
from multical_cli.report.book.grids import GREY, HEAD, LINK, NAVY, RULE, write_banners, write_topline, write_trend
from multical_cli.report.book.sheet import FONT, LINE, Sheet, Style, Styles
from multical_cli.report.book.topline import heading
from multical_cli.report.layout import View
from multical_cli.report.methods import statement

# More columns than this would print too small to read, and go to a further sheet.
_ACROSS = 16
# In pixels.
_STUB, _COLUMN = 230, 74
# The letters that the tallest row can show.
_PARAGRAPH = 1_800
_TITLE: Style = {"bold": True, "font_size": 16, "font_color": NAVY}
_WARNING: Style = {"bg_color": "#FFF8E8"}


def workbook(result: Result, view: View, inputs: Mapping[str, str]) -> bytes:
    """`inputs` gives each input's role by its name."""
    content, title, stream = Content.of(view), title_of(view.settings, "Tables"), io.BytesIO()
    book = new_workbook(stream, printable(title), FONT)
    styles, panels, waves = Styles(book), content.panels(_ACROSS), range(len(content.waves))
    periods = [waves[start : start + _ACROSS] for start in waves[::_ACROSS]]
    links = 1 + len(periods) + len(panels)
    contents = Sheet(styles, "Contents", [130, max(600 - 70 * links, 400), *[70] * links], title)
    topline = Sheet(styles, "Topline", [420, 90, 110, 100], title)
    starts = {topline: write_topline(topline, content)}
    for name, period in zip(_names("Trend", len(periods)), periods, strict=True):
        sheet = Sheet(styles, name, [_STUB, *[_COLUMN + 10] * len(period)], title, is_sideways=True)
        starts[sheet] = write_trend(sheet, content, period)
    for name, panel in zip(_names("Banners", len(panels)), panels, strict=True):
        sheet = Sheet(styles, name, [_STUB, *[_COLUMN] * len(panel)], title, is_sideways=True)
        starts[sheet] = write_banners(sheet, content, panel)
    methods = Sheet(styles, "Methods", [150, 570], title)
    _write_contents(contents, content, title, result.warnings, starts)
    _write_methods(methods, content, result, inputs)
    for sheet in starts:
        sheet.break_pages()
    book.close()
    return stream.getvalue()


def _names(stem: str, count: int) -> list[str]:
    return [stem] if count == 1 else [f"{stem} {number}" for number in range(1, count + 1)]


def _write_contents(
    sheet: Sheet, content: Content, title: str, warnings: Sequence[str], starts: Mapping[Sheet, Sequence[int]]
) -> None:
    width = len(sheet.widths)
    sheet.end_row(sheet.text(0, title, _TITLE, width) + 4)
    sheet.end_row(sheet.text(0, heading(content), {}, width) + 6)
    _write_items(sheet, ((label, [text]) for label, text in about_facts(content.view.settings)))
    if warnings:
        texts = [for_the_client(text) for text in warnings[:WARNINGS_ON_TOP]]
        if len(warnings) > len(texts):
            texts.append(f"All {len(warnings):,} warnings are under the methods.")
        _write_items(sheet, [("Before you use these", texts)], _WARNING)
    sheet.end_row(6)
    _write_items(sheet, ((label, [text]) for label, text in content.key()))
    sheet.link(0, "Methods", "Methods", 0, LINK)
    sheet.end_row(2 * LINE)
    sheet.text(0, "Question", HEAD)
    sheet.text(1, "Wording", HEAD)
    sheet.end_row(sheet.text(2, "Go to", HEAD, width - 2) + 3)
    rule: Style = {"bottom": 4, "bottom_color": RULE}
    for at, question in enumerate(content.questions):
        for column, (target, rows) in enumerate(starts.items(), 2):
            sheet.link(column, target.name, target.name, rows[at], LINK | rule)
        sheet.end_row(max(sheet.text(0, question.name, {"bold": True, **rule}), sheet.text(1, question.wording, rule)))


def _write_methods(sheet: Sheet, content: Content, result: Result, inputs: Mapping[str, str]) -> None:
    sheet.end_row(sheet.text(0, "Methods", _TITLE, 2) + 8)
    _write_items(sheet, statement(content.view, inputs))
    _write_items(sheet, [("Warnings", result.warnings), ("How the files were read", result.notes)])


def _write_items(sheet: Sheet, items: Iterable[tuple[str, Sequence[str]]], style: Style | None = None) -> None:
    """A heading on the left, and beside it a row for each paragraph."""
    style = style or {}
    for label, paragraphs in items:
        for at, text in enumerate(piece for each in paragraphs for piece in textwrap.wrap(each, _PARAGRAPH)):
            left = sheet.text(0, "" if at else label, {"bold": True, "font_color": GREY, **style})
            sheet.end_row(max(left, sheet.text(1, text, style, len(sheet.widths) - 1)) + 3)

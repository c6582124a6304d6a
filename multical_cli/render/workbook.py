"""A document as a workbook: its contents, a sheet for each kind of table, and its methods."""

import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from multical_cli.document.outline import Document, Note, Section
from multical_cli.document.tables import Table
from multical_cli.formats.excel.cells import new_workbook
from multical_cli.messages import printable
from multical_cli.render.sheet import FONT, GREY, HEAD, LINE, NAVY, RULE, Sheet, Style
from multical_cli.render.sheet_tables import TableSheet

# More columns than this would print too small to read, and go to a further sheet.
_ACROSS = 16
# The letters that the tallest row can show.
_PARAGRAPH = 1_800
_TITLE: Style = {"bold": True, "font_size": 16, "font_color": NAVY}
_WARNING: Style = {"bg_color": "#FFF8E8"}
_LINK: Style = {"font_color": "#0563C1", "underline": 1}


def workbook(document: Document) -> bytes:
    """Returns the file, which has the same bytes for the same document."""
    stream, title = io.BytesIO(), document.title
    book = new_workbook(stream, printable(title), FONT)
    sheets = _sheets(document.sections)
    contents = Sheet(book, "Contents", [130, max(600 - 70 * len(sheets), 400), *[70] * len(sheets)], title)
    starts = {name: TableSheet(book, name, own[0][1], title).write(own) for name, own in sheets.items()}
    _write_contents(contents, document, starts)
    methods = Sheet(book, "Methods", [150, 570], title)
    methods.end_row(methods.text(0, "Methods", _TITLE, 2) + 8)
    _write_notes(methods, document.methods)
    book.close()
    return stream.getvalue()


def _sheets(sections: Sequence[Section]) -> dict[str, list[tuple[Section, Table]]]:
    """Returns each sheet's tables. The panels of a wide table go to sheets that are numbered."""
    sheets: dict[str, list[tuple[Section, Table]]] = {}
    for section in sections:
        for table in section.tables:
            panels = table.panels(_ACROSS) if table.sheet else []
            for count, panel in enumerate(panels, 1):
                name = f"{table.sheet} {count}" if len(panels) > 1 else table.sheet
                sheets.setdefault(name, []).append((section, panel))
    return sheets


def _write_contents(sheet: Sheet, document: Document, starts: Mapping[str, Mapping[str, int]]) -> None:
    """Writes the first sheet. `starts` gives, for each sheet, the row at which each section starts."""
    width, part = len(sheet.widths), document.parts[0]
    sheet.end_row(sheet.text(0, document.title, _TITLE, width) + 4)
    sheet.end_row(sheet.text(0, part.headline, {}, width) + 6)
    _write_notes(sheet, document.about)
    _write_notes(sheet, [document.warnings], _WARNING)
    sheet.end_row(6)
    _write_notes(sheet, part.key)
    sheet.link(0, "Methods", 0, _LINK)
    sheet.end_row(2 * LINE)
    sheet.text(0, "Question", HEAD)
    sheet.text(1, "Wording", HEAD)
    sheet.end_row(sheet.text(2, "Go to", HEAD, width - 2) + 3)
    rule: Style = {"bottom": 4, "bottom_color": RULE}
    for section in document.sections:
        for column, (name, rows) in enumerate(starts.items(), 2):
            if section.title in rows:
                sheet.link(column, name, rows[section.title], _LINK | rule)
        sheet.end_row(max(sheet.text(0, section.title, {"bold": True, **rule}), sheet.text(1, section.wording, rule)))


def _write_notes(sheet: Sheet, notes: Iterable[Note], style: Style | None = None) -> None:
    """Writes each label on the left, and beside it a row for each paragraph."""
    style = style or {}
    for note in notes:
        for at, text in enumerate(piece for each in note.texts for piece in textwrap.wrap(each, _PARAGRAPH)):
            left = sheet.text(0, "" if at else note.label, {"bold": True, "font_color": GREY, **style})
            sheet.end_row(max(left, sheet.text(1, text, style, len(sheet.widths) - 1)) + 3)

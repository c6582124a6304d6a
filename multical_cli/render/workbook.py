"""A document as a workbook: its contents, a sheet for each kind of table, and its methods."""

import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from multical_cli.document.outline import Document, Note, Section
from multical_cli.document.tables import Table
from multical_cli.formats.excel.cells import new_workbook
from multical_cli.messages import printable
from multical_cli.render.sheet import FONT, GREY, HEAD, LINE, NAVY, RULE, Sheet, Style
from multical_cli.render.sheet_tables import TableSheet, panels

# The letters that the tallest row can show.
_PARAGRAPH = 1_800
# In pixels: the widths of a question's number, of a note's label and of a link. Then the most links in a row.
_NUMBERS, _LABELS, _LINKS, _MOST_LINKS = 34, 130, 72, 6
_TITLE: Style = {"bold": True, "font_size": 16, "font_color": NAVY}
_LINK: Style = {"font_color": "#0563C1", "underline": 1}


def workbook(document: Document) -> bytes:
    """Returns the file, which has the same bytes for the same document."""
    stream, title = io.BytesIO(), document.title
    book = new_workbook(stream, printable(title), FONT)
    sheets = _sheets(document.sections)
    links = min(len(sheets), _MOST_LINKS)
    widths = [_NUMBERS, _LABELS - _NUMBERS, (830 if links > 3 else 570) - _LINKS * links, *[_LINKS] * links]
    contents = Sheet(book, "Contents", widths, title, is_sideways=links > 3)
    starts = {name: TableSheet(book, name, own, title).write() for name, own in sheets.items()}
    _write_contents(contents, document, starts)
    methods = Sheet(book, "Methods", [_NUMBERS, _LABELS - _NUMBERS, 570], title)
    methods.end_row(methods.text(0, "Methods", _TITLE, 3) + 8)
    _write_notes(methods, document.methods)
    methods.place(methods.drafted())
    book.close()
    return stream.getvalue()


def _sheets(sections: Sequence[Section]) -> dict[str, list[tuple[Section, Table]]]:
    """Returns each sheet's tables. The panels of a wide banner or trend go to sheets that are numbered."""
    sheets: dict[str, list[tuple[Section, Table]]] = {}
    for section in sections:
        for table in section.tables:
            parts = panels(table) if table.sheet else []
            for count, panel in enumerate(parts, 1):
                name = f"{table.sheet} {count}" if len(parts) > 1 and not table.is_grid else table.sheet
                sheets.setdefault(name, []).append((section, panel))
    return sheets


def _write_contents(sheet: Sheet, document: Document, starts: Mapping[str, Mapping[int, int]]) -> None:
    """Writes the first sheet. `starts` gives, for each sheet, the row at which each section starts."""
    width, part = len(sheet.widths), document.parts[0]
    sheet.end_row(sheet.text(0, document.title, _TITLE, width) + 4)
    sheet.end_row(sheet.text(0, part.headline, {}, width) + 6)
    _write_notes(sheet, document.about)
    sheet.end_row(6)
    _write_notes(sheet, part.key)
    sheet.link(2, "Methods", 0, _LINK)
    sheet.end_row(2 * LINE)
    sheet.text(0, "Question", HEAD, 3)
    sheet.end_row(sheet.text(3, "Go to", HEAD, width - 3) + 3)
    rule: Style = {"bottom": 1, "bottom_color": RULE}
    for section in document.sections:
        links = [(name, rows[section.number]) for name, rows in starts.items() if section.number in rows]
        sheet.cell(0, section.number, sheet.form({"bold": True, "align": "left", **rule}))
        height = sheet.text(1, section.title, rule, 2) + 2
        for first in range(0, len(links), width - 3):
            for column, (name, row) in enumerate(links[first : first + width - 3], 3):
                sheet.link(column, name, row, _LINK | rule)
            sheet.end_row(LINE if first else height, is_attached=first > 0)
    sheet.place(sheet.drafted())


def _write_notes(sheet: Sheet, notes: Iterable[Note]) -> None:
    """Writes each label on the left, and beside it a row for each paragraph."""
    for note in notes:
        for at, text in enumerate(piece for each in note.texts for piece in textwrap.wrap(each, _PARAGRAPH)):
            left = sheet.text(0, "" if at else note.label, {"bold": True, "font_color": GREY}, 2)
            sheet.end_row(max(left, sheet.text(2, text, {}, len(sheet.widths) - 2)) + 3)

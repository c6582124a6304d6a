"""A worksheet that is filled from the top, and knows where its printed pages end."""

import re
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

from multical_cli.errors import InputError
from multical_cli.formats.excel.cells import write_cell
from multical_cli.messages import printable
from multical_cli.render.widths import line_count

Style = dict[str, Any]

NAVY, GREY, RULE = "#17405E", "#5B6472", "#C9D1DA"
FONT: Style = {"font_name": "Arial", "font_size": 9}
HEAD: Style = {"bold": True, "bg_color": NAVY, "font_color": "#FFFFFF", "valign": "bottom"}
# Heights are in points, and widths in pixels, of which a point is 4/3.
LINE = 13.5
_TALLEST_ROW = 409
_INDENT = 10
# A table that is longer than a page starts on a new one, unless this many of its rows fit on the last.
_FEWEST_RUNS = 6
# The width and height within the margins, of A4 or Letter paper, whichever holds fewer rows.
_UPRIGHT, _SIDEWAYS = (547, 680), (777, 485)
_LAST_ROW = 2**20 - 1
_LONGEST_HEADER = 90
# The size comes before the font, or a title that starts with a digit would be read as part of it.
_SMALL_PRINT = '&8&"Arial"'


class _Entry(NamedTuple):
    """What a cell holds, over `span` columns. A link has the place that it leads `to`."""

    column: int
    value: float | str
    form: Any
    span: int = 1
    to: str = ""


class Row(NamedTuple):
    """One that `is_attached` stays on the same printed page as the row above."""

    entries: Sequence[_Entry]
    height: float
    is_attached: bool


class Sheet:
    """A worksheet of `book`. Rows are first drafted, and then placed. `title` heads each printed page."""

    def __init__(self, book: Any, name: str, widths: Sequence[int], title: str, is_sideways: bool = False) -> None:
        self.name, self.widths, self._row = name, widths, 0
        self._book, self._sheet = book, book.add_worksheet(name)
        self._forms: dict[tuple[Any, ...], Any] = {}
        self._entries: list[_Entry] = []
        self._drafted: list[Row] = []
        self._breaks: list[int] = []
        self._used = 0.0
        across, down = _SIDEWAYS if is_sideways else _UPRIGHT
        self._page_height = down / min(1, across / (0.75 * sum(widths)))
        sheet = self._sheet
        for at, width in enumerate(widths):
            sheet.set_column_pixels(at, at, width)
        if is_sideways:
            sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.45, 0.45, 0.7, 0.7)
        sheet.hide_gridlines(2)
        sheet.set_header(f"&L{_SMALL_PRINT}{_in_a_header(title)}&R{_SMALL_PRINT}&A")
        sheet.set_footer(f"&C{_SMALL_PRINT}Page &P of &N")

    def text(self, column: int, text: str, style: Style, span: int = 1) -> float:
        """Writes text, and returns the height that the text needs: spreadsheets do not fit a row to merged cells."""
        text, size = _as_text(text), style.get("font_size", 9)
        self._entries.append(_Entry(column, text, self.form({"text_wrap": True, **style}), span))
        room = sum(self.widths[column : column + span]) - _INDENT * style.get("indent", 0)
        return size / 9 * (2 + (LINE - 2) * line_count(text, room, size, style.get("bold", False)))

    def cell(self, column: int, value: float | str, form: Any) -> None:
        """Writes a number or a short mark, in a format from `form`."""
        self._entries.append(_Entry(column, value, form))

    def form(self, style: Style) -> Any:
        """Returns the workbook's format for a style, which is made once."""
        if (key := tuple(style.items())) not in self._forms:
            self._forms[key] = self._book.add_format({**FONT, "valign": "top", **style})
        return self._forms[key]

    def link(self, column: int, sheet: str, row: int, style: Style) -> None:
        """Writes a link to a row of a sheet, whose name is one of our own."""
        self._entries.append(_Entry(column, sheet, self.form(style), to=f"internal:'{sheet}'!A{row + 1}"))

    def end_row(self, height: float = LINE, is_attached: bool = False) -> None:
        self._drafted.append(Row(self._entries, min(max(height, 1), _TALLEST_ROW), is_attached))
        self._entries = []

    def drafted(self) -> list[Row]:
        """Returns the rows that have been ended since this was last called."""
        rows, self._drafted = self._drafted, []
        return rows

    def place(self, rows: Sequence[Row], again: Sequence[Row] = ()) -> int:
        """Puts rows on the sheet, and returns where they start.

        They stay on one page if they fit one. Otherwise each further page opens with the rows `again`.
        """
        starts = [at for at, row in enumerate(rows) if not (at and row.is_attached)]
        runs = [rows[start:end] for start, end in pairwise([*starts, len(rows)])]
        if self._lacks_room(rows if _height(rows) <= self._page_height else [*chain(*runs[:_FEWEST_RUNS])]):
            self._turn_page()
        start = self._row
        for at, run in enumerate(runs):
            if at and self._lacks_room(run):
                self._turn_page()
                self._put(again)
            self._put(run)
        return start

    def freeze(self, columns: int = 0) -> None:
        """Places the rows so far, and keeps them in view and at the head of each printed page."""
        self._put(self.drafted())
        self._page_height, self._used = self._page_height - self._used, 0.0
        self._sheet.freeze_panes(self._row, columns)
        self._sheet.repeat_rows(0, self._row - 1)

    def _lacks_room(self, rows: Sequence[Row]) -> bool:
        return self._used > 0 and self._used + _height(rows) > self._page_height

    def _turn_page(self) -> None:
        self._breaks.append(self._row)
        self._sheet.set_h_pagebreaks(self._breaks)
        self._used = 0.0

    def _put(self, rows: Sequence[Row]) -> None:
        for row in rows:
            if (at := self._row) >= _LAST_ROW:
                raise InputError(
                    f"The sheet {self.name} needs over {_LAST_ROW:,} rows. Name fewer --questions at a time."
                )
            self._sheet.set_row(at, row.height)
            for column, value, form, span, to in row.entries:
                if span > 1:
                    self._sheet.merge_range(at, column, at, column + span - 1, "", form)
                if to:
                    self._sheet.write_url(at, column, to, form, value)
                else:
                    write_cell(self._sheet, at, column, value, form)
            self._row, self._used = at + 1, self._used + row.height


def _height(rows: Sequence[Row]) -> float:
    return sum(row.height for row in rows)


def _as_text(text: str) -> str:
    return printable(" ".join(text.expandtabs(1).splitlines()))


def _in_a_header(title: str) -> str:
    """Escapes a title, where & starts a code. XlsxWriter finds pictures even in &&G, so a space parts the two."""
    title = _as_text(title)
    title = title if len(title) <= _LONGEST_HEADER else title[: _LONGEST_HEADER - 1] + "…"
    return re.sub(r"&(?=[G\[])", "& ", title).replace("&", "&&")

"""A worksheet that is filled from the top, and knows where its printed pages end."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

from multical_cli.errors import InputError
from multical_cli.formats.excel.cells import write_cell
from multical_cli.messages import printable

Style = dict[str, Any]

NAVY, GREY, RULE = "#17405E", "#5B6472", "#C9D1DA"
FONT: Style = {"font_name": "Arial", "font_size": 9}
HEAD: Style = {"bold": True, "bg_color": NAVY, "font_color": "#FFFFFF", "valign": "bottom"}
# Heights are in points, and widths in pixels, of which a point is 4/3.
LINE = 13.5
_LETTER_WIDTH = 6.2
_BOLD = 1.1
_TALLEST_ROW = 409
# The width and height within the margins, of A4 or Letter paper, whichever holds fewer rows.
_UPRIGHT, _SIDEWAYS = (547, 680), (777, 485)
_LAST_ROW = 2**20 - 1
_LONGEST_HEADER = 90
# The size comes before the font, or a title that starts with a digit would be read as part of it.
_SMALL_PRINT = '&8&"Arial"'


class Sheet:
    """A worksheet of `book`, whose `row` is the next to be written. `title` heads each printed page."""

    def __init__(self, book: Any, name: str, widths: Sequence[int], title: str, is_sideways: bool = False) -> None:
        self.name, self.widths, self.row, self._is_sideways = name, widths, 0, is_sideways
        self._book, self._sheet = book, book.add_worksheet(name)
        self._forms: dict[tuple[Any, ...], Any] = {}
        self._heights: list[float] = []
        self._blocks: list[int] = []
        self._repeated = 0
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
        form = self.form({"text_wrap": True, **style})
        if span > 1:
            self._sheet.merge_range(self.row, column, self.row, column + span - 1, "", form)
        write_cell(self._sheet, self.row, column, _as_text(text), form)
        size = style.get("font_size", 9) / 9
        letters = (sum(self.widths[column : column + span]) - 6) / (
            _LETTER_WIDTH * size * (_BOLD if style.get("bold") else 1)
        )
        return size * (2 + (LINE - 2) * _lines(text, max(int(letters), 1)))

    def cell(self, column: int, value: float | str, form: Any) -> None:
        """Writes a number or a short mark, in a format from `form`."""
        write_cell(self._sheet, self.row, column, value, form)

    def form(self, style: Style) -> Any:
        """Returns the workbook's format for a style, which is made once."""
        if (key := tuple(style.items())) not in self._forms:
            self._forms[key] = self._book.add_format({**FONT, "valign": "top", **style})
        return self._forms[key]

    def link(self, column: int, sheet: str, row: int, style: Style) -> None:
        """Writes a link to a row of a sheet, whose name is one of our own."""
        self._sheet.write_url(self.row, column, f"internal:'{sheet}'!A{row + 1}", self.form(style), sheet)

    def end_row(self, height: float = LINE) -> None:
        if self.row >= _LAST_ROW:
            raise InputError(f"The sheet {self.name} needs over {_LAST_ROW:,} rows. Name fewer --questions at a time.")
        self._heights.append(min(max(height, 1), _TALLEST_ROW))
        self._sheet.set_row(self.row, self._heights[-1])
        self.row += 1

    def start_block(self) -> int:
        """Returns the next row. Those from there to the next block stay on one page, if they fit one."""
        self._blocks.append(self.row)
        return self.row

    def freeze(self, columns: int = 0) -> None:
        """Keeps the rows so far in view, and at the head of each printed page."""
        self._repeated = self.row
        self._sheet.freeze_panes(self.row, columns)
        self._sheet.repeat_rows(0, self.row - 1)

    def break_pages(self) -> None:
        room = self._page_height - sum(self._heights[: self._repeated])
        starts, breaks, used = set(self._blocks), [], 0.0
        ends = dict(zip(self._blocks, [*self._blocks[1:], self.row], strict=False))
        for row in range(self._repeated, self.row):
            needed = sum(self._heights[row : ends[row]]) if row in starts else self._heights[row]
            if used and used + needed > room:
                breaks.append(row)
                used = 0.0
            used += self._heights[row]
        self._sheet.set_h_pagebreaks(breaks)


def _lines(text: str, letters: int) -> int:
    return 1 if len(text) <= letters else len(textwrap.wrap(text, letters, break_on_hyphens=False)) or 1


def _as_text(text: str) -> str:
    return printable(" ".join(text.expandtabs(1).splitlines()))


def _in_a_header(title: str) -> str:
    """Escapes a title, where & starts a code. XlsxWriter finds pictures even in &&G, so a space parts the two."""
    title = _as_text(title)
    title = title if len(title) <= _LONGEST_HEADER else title[: _LONGEST_HEADER - 1] + "…"
    return re.sub(r"&(?=[G\[])", "& ", title).replace("&", "&&")

"""A worksheet of tables that share their columns, under one frozen head."""

import math
import re
from collections.abc import Sequence
from typing import Any

from multical_cli.document.cells import NOTHING, Cell, Number, Span
from multical_cli.document.outline import Section
from multical_cli.document.tables import Table, TableRow
from multical_cli.render.sheet import GREY, HEAD, LINE, NAVY, RULE, Sheet, Style

# Wording that ran the whole width of a wide sheet would leave the screen, so it takes the first columns only.
_WORDING_COLUMNS = 13
_COLUMN_HEAD: Style = {**HEAD, "align": "center", "font_size": 8}
_QUESTION: Style = {"bold": True, "bg_color": "#EAF1F7", "font_color": NAVY, "top": 1, "top_color": NAVY}
_SMALL_PRINT: Style = {"font_color": GREY, "font_size": 8}
_REMARK: Style = {**_SMALL_PRINT, "italic": True}
_MARK: Style = {"font_size": 8, "font_color": "#0563C1", "bold": True}
# A cell's look is made of these, by name: its row's kind, its column's traits, and whether it is marked.
_LOOKS: dict[str, Style] = {
    "net": {"bold": True},
    "lead": {"bold": True},
    "mean": {"bold": True},
    "base": {**_SMALL_PRINT, "valign": "top"},
    "base marked": {"font_color": "#B45309", "bold": True},
    "below": {**_SMALL_PRINT, "valign": "top"},
    "below marked": _MARK,
    "letters": {**_MARK, "text_wrap": True, "valign": "top"},
    "ruled": {"top": 1, "top_color": RULE},
    "edge": {"left": 1, "left_color": RULE},
    "small": {"italic": True, "font_color": GREY},
    "interval": {"bold": False, "font_color": GREY},
}


class TableSheet(Sheet):
    """Its head is that of the table `first`. An interval takes two columns, so that both its ends are numbers."""

    def __init__(self, book: Any, name: str, first: Table, title: str) -> None:
        self._first = first
        self._edges = {sum(span for _, span in first.banners[:at]) for at in range(len(first.banners))}
        is_wide = any(column.is_parallel for column in first.columns)
        widths = [230 if is_wide else 420]
        for column in first.columns[1:]:
            widths += [110, 100] if column.holds == "intervals" else [74 if first.banners else 84 if is_wide else 90]
        super().__init__(book, name, widths, title, is_sideways=is_wide)

    def write(self, tables: Sequence[tuple[Section, Table]]) -> dict[str, int]:
        """Writes the head and the tables, and returns the row at which each section starts."""
        (self._write_banners if self._first.banners else self._write_head)()
        self.freeze(1 if self._is_sideways else 0)
        starts: dict[str, int] = {}
        for section, table in tables:
            starts.setdefault(section.title, self.start_block())
            self._write_table(": ".join(filter(None, [section.title, section.wording])), table)
        self.break_pages()
        return starts

    def _write_head(self) -> None:
        titles = []
        for column in self._first.columns:
            title = column.title if self._is_sideways else column.title.capitalize()
            titles += [f"{title}: low", "high"] if column.holds == "intervals" else [title]
        self.end_row(max(self.text(at, title, _COLUMN_HEAD if at else HEAD) for at, title in enumerate(titles)) + 4)

    def _write_banners(self) -> None:
        edge: Style = {"left": 1, "left_color": "#FFFFFF"}
        heights, columns = [self.text(0, "", HEAD)], self._first.columns[1:]
        for start, (name, span) in zip(sorted(self._edges), self._first.banners, strict=True):
            heights.append(self.text(start + 1, name, {**HEAD, "align": "center", **edge}, span))
        self.end_row(max(heights))
        for label in ("", "Column letter"):
            heights = [self.text(0, label, {**HEAD, "bold": False, "font_size": 8})]
            for at, column in enumerate(columns):
                style = {**_COLUMN_HEAD, "bold": bool(label), **(edge if at in self._edges else {})}
                heights.append(self.text(at + 1, column.letter if label else column.title, style))
            self.end_row(max(heights))

    def _write_table(self, title: str, table: Table) -> None:
        span = min(len(self.widths), _WORDING_COLUMNS)
        for column in range(span, len(self.widths)):
            self.text(column, "", _QUESTION)
        self.end_row(self.text(0, f"{title} ({table.wave})" if table.wave else title, _QUESTION, span) + 2)
        feet = max((at + 1 for at, row in enumerate(table.rows) if row.kind != "base"), default=0)
        for at, row in enumerate(table.rows):
            self._write_row(table, row, "ruled" if at == feet else "")
        self.end_row(self.text(0, table.remark, _REMARK, span) + LINE)

    def _write_row(self, table: Table, row: TableRow, rule: str) -> None:
        """Writes a row, and then any letters and changes that it has, each in a row beneath."""
        is_base, cells, at = row.kind == "base", row.cells[1:], 0
        for column, cell in zip(table.columns[1:], cells, strict=True):
            is_interval = column.holds == "intervals"
            trait = "interval" if is_interval else "small" if column.is_small and not is_base else ""
            ends = cell if isinstance(cell, Span) else ["" if is_base else NOTHING] * 2 if is_interval else [cell]
            for each in ends:
                self._write_cell(at, each, row.kind, trait, rule)
                at += 1
        self.end_row(self.text(0, str(row.cells[0]), _LOOKS.get(row.kind, {}) | _LOOKS.get(rule, {})))
        if any(letters := [cell.letters if isinstance(cell, Number) else "" for cell in cells]):
            for at, text in enumerate(letters):
                if text or at in self._edges:
                    self._write_cell(at, text, "letters")
            self.end_row((LINE - 2) * math.ceil(max(map(len, letters)) / 10))
        if row.below:
            for at, cell in enumerate(cells):
                if isinstance(cell, Number) and cell.below:
                    self._write_cell(at, cell.below[0], "below")
                elif at in self._edges:
                    self._write_cell(at, "", "below")
            self.text(0, row.below, {**_REMARK, "indent": 1})
            self.end_row()

    def _write_cell(self, at: int, cell: Cell, kind: str, trait: str = "", rule: str = "") -> None:
        """Writes in the column `at` after the labels'. A figure sits low in its row, to be near what is beneath."""
        edge = "edge" if at in self._edges and kind != "base" else ""
        if isinstance(cell, Number):
            is_signed = cell.spec[0] == "+" and str(cell)[0] in "+-"
            form, marked = (cell.spec, cell.suffix, is_signed), f"{kind} marked" if cell.is_marked else ""
        else:
            form, marked = None, ""
        key = (form, kind, trait, rule, edge, marked)
        if key not in self._forms:
            style: Style = {"align": "center", "valign": "bottom", "num_format": _number_format(*form) if form else 0}
            for name in key[1:]:
                style |= _LOOKS.get(name, {})
            self._forms[key] = self.form(style)
        self.cell(at + 1, cell.value if isinstance(cell, Number) else str(cell), self._forms[key])


def _number_format(spec: str, suffix: str, is_signed: bool) -> str:
    """Returns Excel's format for Python's. The suffix is part of it, so that the cell stays a number."""
    if found := re.fullmatch(r"\+?(,?)\.(\d+)([f%])", spec):
        plain = ("#,##0." if found[1] else "0.") + "0" * int(found[2])
        plain = plain.rstrip(".") + found[3].strip("f")
    else:
        plain = "#,##0" if spec == "," else "0.000E+00"
    plain += f'"{suffix}"' if suffix else ""
    return f"+{plain};-{plain}" if is_signed else f"{plain};{plain}" if spec[0] == "+" else plain

"""A worksheet of tables, one under another, in columns that fit their headings and the printed page."""

import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from multical_cli.document.cells import NOTHING, Cell, Number, Span
from multical_cli.document.outline import Section
from multical_cli.document.tables import Table, TableColumn, TableRow
from multical_cli.messages import capitalised
from multical_cli.render.sheet import GREY, HEAD, LINE, NAVY, RULE, Sheet, Style
from multical_cli.render.widths import column_width, line_count

# In pixels: the width within the margins of A4 or Letter paper, whichever is narrower, and those of columns.
_ACROSS_UPRIGHT, _ACROSS_SIDEWAYS = 707, 970
_LABELS, _WIDEST_LABELS, _NARROWEST, _MOST_ADDED = 200, 440, 60, 26
# At this share of their size, figures of 9 points print at 8, and headings at 7.
_SMALLEST_SCALE = 0.89
_COLUMN_HEAD: Style = {"align": "center", "font_size": 8, "bold": False}
_OWN_HEAD: Style = {"font_color": NAVY, "valign": "bottom", "bottom": 1, "bottom_color": RULE}
_PART: Style = {"bg_color": "#EAF1F7", "font_color": NAVY}
_QUESTION: Style = {**_PART, "bold": True, "top": 1, "top_color": NAVY}
_SMALL_PRINT: Style = {"font_color": GREY, "font_size": 8}
_REMARK: Style = {**_SMALL_PRINT, "italic": True}
_MARK: Style = {"font_size": 8, "font_color": "#0563C1", "bold": True}
# A cell's look is made of these, by name: its row's kind, its column's traits, and whether it is marked.
_LOOKS: dict[str, Style] = {
    "net": {"bold": True},
    "lead": {"bold": True},
    "mean": {"bold": True},
    "base": _SMALL_PRINT,
    "base marked": {"font_color": "#B45309", "bold": True},
    "below": {**_SMALL_PRINT, "valign": "top"},
    "below marked": _MARK,
    "letters": {**_MARK, "text_wrap": True, "valign": "top"},
    "ruled": {"top": 1, "top_color": RULE},
    "item": {"bottom": 1, "bottom_color": "#E5E9EE"},
    "edge": {"left": 1, "left_color": RULE},
    "small": {"italic": True, "font_color": GREY},
    "interval": {"bold": False, "font_color": GREY},
}


def panels(table: Table) -> list[Table]:
    """Returns a table in parts, each of which prints at nearly its full size."""
    fixed = _NARROWEST * sum(not column.is_parallel for column in table.columns[1:])
    width_of = (lambda column: _NARROWEST) if table.is_grid else _width
    return table.panels(_ACROSS_SIDEWAYS / _SMALLEST_SCALE - _LABELS - fixed, width_of)


def _width(column: TableColumn) -> int:
    return column_width(column, _COLUMN_HEAD["font_size"], _NARROWEST)


def _spans(table: Table) -> list[int]:
    """Returns how many of the sheet's columns each takes, after the labels'. Both ends of an interval are numbers."""
    return [2 if column.holds == "intervals" else 1 for column in table.columns[1:]]


def _layout(tables: Sequence[Table]) -> tuple[list[int], bool]:
    """Returns the widths of a sheet's columns, and whether it prints sideways. Room to spare is shared out."""
    widths = [_NARROWEST] * max(sum(_spans(table)) for table in tables)
    for table in (table for table in tables if table.is_grid or table is tables[0]):
        starts = accumulate(_spans(table), initial=len(widths) - sum(_spans(table)))
        for at, column in zip(starts, table.columns[1:], strict=False):
            widths[at] = max(widths[at], _width(column))
    is_sideways = bool(tables[0].banners) or _LABELS + sum(widths) > _ACROSS_UPRIGHT / _SMALLEST_SCALE
    spare = max((_ACROSS_SIDEWAYS if is_sideways else _ACROSS_UPRIGHT) - _LABELS - sum(widths), 0)
    more = min(spare // 2 // len(widths), _MOST_ADDED)
    return [min(_LABELS + spare - more * len(widths), _WIDEST_LABELS), *(each + more for each in widths)], is_sideways


class TableSheet(Sheet):
    """Tables with the same columns share one head, which is frozen. Otherwise, as with grids, each has its own."""

    def __init__(self, book: Any, name: str, tables: Sequence[tuple[Section, Table]], title: str) -> None:
        self._tables, first = tables, tables[0][1]
        heads = {tuple(column.title for column in table.columns) for _, table in tables}
        self._has_one_head = len(heads) == 1 and not first.is_grid
        self._edges = {sum(span for _, span in first.banners[:at]) for at in range(len(first.banners))}
        widths, is_sideways = _layout([table for _, table in tables])
        super().__init__(book, name, widths, title, is_sideways)

    def write(self) -> dict[int, int]:
        """Writes the tables, and returns the row at which each section starts, by its number."""
        if self._has_one_head:
            first = self._tables[0][1]
            self._write_banners(first) if first.banners else self._write_head(first, HEAD)
            self.freeze(1 if first.columns[-1].is_parallel else 0)
        starts: dict[int, int] = {}
        for section, table in self._tables:
            self._write_title(section, table, " (continued)")
            again = self.drafted()
            self._write_title(section, table)
            self._write_rows(table)
            starts.setdefault(section.number, self.place(self.drafted(), again))
        return starts

    def _label_span(self, table: Table) -> int:
        """Returns how many columns a table's labels take: all that its figures leave."""
        return len(self.widths) - sum(_spans(table))

    def _write_head(self, table: Table, style: Style) -> None:
        first, *titles = (x.title if x.is_parallel or x.is_verbatim else capitalised(x.title) for x in table.columns)
        at = self._label_span(table)
        heights = [self.text(0, first if self._has_one_head else "", style, at)]
        for title, span in zip(titles, _spans(table), strict=True):
            heights.append(self.text(at, title, style | _COLUMN_HEAD, span))
            at += span
        self.end_row(max(heights) + 3, is_attached=True)

    def _write_banners(self, table: Table) -> None:
        edge: Style = {"left": 1, "left_color": "#FFFFFF"}
        heights, columns = [self.text(0, "", HEAD)], table.columns[1:]
        for start, (name, span) in zip(sorted(self._edges), table.banners, strict=True):
            heights.append(self.text(start + 1, name, {**HEAD, "align": "center", **edge}, span))
        self.end_row(max(heights) + 2)
        for label in ("", "Column letter"):
            heights = [self.text(0, label, {**HEAD, "bold": False, "font_size": 8})]
            for at, column in enumerate(columns):
                style = {**HEAD, **_COLUMN_HEAD, "bold": bool(label), **(edge if at in self._edges else {})}
                heights.append(self.text(at + 1, column.letter if label else column.title, style))
            self.end_row(max(heights))

    def _write_title(self, section: Section, table: Table, more: str = "") -> None:
        """Writes the question, then what part of it the table shows, and then any head of its own."""
        wave = f" ({table.wave})" * bool(table.wave)
        lines = [(f"{section.number}. {section.title}", _QUESTION), *[(table.title, _PART)] * bool(table.title)]
        for at, (text, style) in enumerate(lines, 1):
            height = self.text(0, text + (wave + more) * (at == len(lines)), style, len(self.widths))
            self.end_row(height + 2, is_attached=True)
        if not self._has_one_head:
            self._write_head(table, _OWN_HEAD)

    def _write_rows(self, table: Table) -> None:
        """Writes the rows, with a rule above the bases at the foot, or else after each row's own."""
        bases = [at for at, row in enumerate(table.rows) if row.kind == "base"]
        ruled = {at + 1 for at in bases}.difference(bases, [len(table.rows)]) or set(bases[:1])
        # Far from its label, a figure needs a line to lead the eye.
        is_topline = table.is_grid or not any(column.is_parallel for column in table.columns)
        for at, row in enumerate(table.rows):
            self._write_row(
                table,
                row,
                "ruled" if at in ruled else "item" * (is_topline and row.kind != "base"),
                is_attached=at == 0,
            )
        self.end_row(self.text(0, table.remark, _REMARK, len(self.widths)) + LINE, is_attached=True)

    def _write_row(self, table: Table, row: TableRow, rule: str, is_attached: bool) -> None:
        """Writes a row, and then any letters and changes that it has, each in a row beneath."""
        is_base, cells, span = row.kind == "base", row.cells[1:], self._label_span(table)
        at = span - 1
        for column, cell in zip(table.columns[1:], cells, strict=True):
            is_interval = column.holds == "intervals"
            trait = "interval" if is_interval else "small" if column.is_small and not is_base else ""
            ends = cell if isinstance(cell, Span) else ["" if is_base else NOTHING] * 2 if is_interval else [cell]
            for each in ends:
                self._write_cell(at, each, column.kind or row.kind, trait, rule)
                at += 1
        style = {"valign": "bottom"} | _LOOKS.get(row.kind, {}) | _LOOKS.get(rule, {})
        self.end_row(self.text(0, str(row.cells[0]), style, span), is_attached or is_base)
        if any(letters := [cell.letters if isinstance(cell, Number) else "" for cell in cells]):
            for at, text in enumerate(letters):
                if text or at in self._edges:
                    self._write_cell(at, text, "letters")
            lines = max(line_count(text, room, 8, True) for text, room in zip(letters, self.widths[1:], strict=False))
            self.end_row((LINE - 2.5) * lines, is_attached=True)
        if row.below:
            for at, cell in enumerate(cells):
                if isinstance(cell, Number) and cell.below:
                    self._write_cell(at, cell.below[0], "below")
                elif at in self._edges:
                    self._write_cell(at, "", "below")
            self.text(0, row.below, {**_REMARK, "indent": 1})
            self.end_row(is_attached=True)

    def _write_cell(self, at: int, cell: Cell, kind: str, trait: str = "", rule: str = "") -> None:
        """Writes in the column `at` after the labels'. A figure sits low in its row, to be near what is beneath."""
        edge = "edge" if at in self._edges else ""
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

"""The one way to make a workbook, and to write a cell in it."""

import datetime
import math
from pathlib import Path
from typing import IO, Any

import xlsxwriter

from multical_cli.columns.spelling import as_text


def new_workbook(target: Path | IO[bytes], title: str = "", font: dict[str, Any] | None = None) -> Any:
    """Returns an empty workbook. Its date is fixed, so that the same cells give the same bytes."""
    book = xlsxwriter.Workbook(target, {"in_memory": True, "default_format_properties": font or {}})
    book.set_properties({"title": title, "created": datetime.datetime(2000, 1, 1)})
    return book


def write_cell(sheet: Any, row: int, column: int, value: Any, form: Any = None) -> bool:
    """Writes a finite number as a number and all else as text, never a formula or a link. Returns whether it fits."""
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return not sheet.write_number(row, column, value, form)
    text = value if isinstance(value, str) else as_text(value)
    if not text:
        return not sheet.write_blank(row, column, None, form)
    if text.startswith("<r>") and text.endswith("</r>"):
        # Some versions of XlsxWriter pass such a string on as markup. In pieces, it is escaped as any other.
        return not sheet.write_rich_string(row, column, text[0], text[1], text[2:], *[form] if form else [])
    return not sheet.write_string(row, column, text, form)

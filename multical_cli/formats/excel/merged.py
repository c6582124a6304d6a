"""Merged cells in a workbook."""

import zipfile
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from multical_cli.columns.numbers import is_number
from multical_cli.formats.headers.grid import filled
from multical_cli.formats.request import Request

# The first and the last cell of a merged range, each as its row and column from 0.
Merge = tuple[tuple[int, int], tuple[int, int]]

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def opendocument_merges(path: Path, sheet: str) -> list[Merge]:
    """Calamine lists those of Excel alone. Empty for a workbook of any other kind."""
    if not zipfile.is_zipfile(path):
        return []
    with zipfile.ZipFile(path) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"-spanned" not in content:
        return []

    def number(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_TABLE}number-{what}", "1"))

    tables = ElementTree.fromstring(content).iter(f"{_TABLE}table")
    merges, top = [], 0
    for row in (
        row for table in tables if table.get(f"{_TABLE}name") == sheet for row in table.iter(f"{_TABLE}table-row")
    ):
        left = 0
        for cell in row:
            height, width = number(cell, "rows-spanned"), number(cell, "columns-spanned")
            if height * width > 1:
                merges.append(((top, left), (top + height - 1, left + width - 1)))
            left += number(cell, "columns-repeated")
        top += number(row, "rows-repeated")
    return merges


def fill_merged(rows: list[list[str]], merges: Sequence[Merge], request: Request) -> None:
    """A merged label belongs to every row that it spans, and to every column.

    A count would be counted again, so in targets a number is spread only where others stand to its right. A note that
    is alone in its row stays alone.
    """
    spread = 0
    for (top, left), (bottom, right) in merges:
        value = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        is_numeric = is_number(value)
        for row in rows[top : bottom + 1] if value else []:
            before, after = row[:left], row[right + 1 :]
            is_key = request.role == "respondents" or any(map(is_number, after))
            if (filled(before) or filled(after)) and (is_key or not is_numeric):
                end = min(left + 1 if is_numeric else right + 1, len(row))
                spread += end - left - filled(row[left:end])
                row[left:end] = [value] * (end - left)
    if spread:
        request.detected["merged_cells"] = spread
        request.messages.note(f"{request.name}: a merged cell's value is read in each row that it spans.")

"""The outlines of the sheets of an OpenDocument workbook."""

import zipfile
from itertools import product
from xml.etree import ElementTree

from multical_cli.formats.excel.outline import Outline

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def opendocument_outlines(archive: zipfile.ZipFile) -> dict[str, Outline]:
    outlines, outline, top = {}, Outline(), 0
    with archive.open("content.xml") as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                _add_row(outline, element, top)
                top += _number(element, "rows-repeated")
                element.clear()
            elif element.tag == f"{_TABLE}table":
                outlines[element.get(f"{_TABLE}name", "")] = outline
                outline, top = Outline(), 0
    return outlines


def _add_row(outline: Outline, row: ElementTree.Element, top: int) -> None:
    """Add a row's cells. One element stands for a run of like rows, or of like cells."""
    left, rows = 0, _number(row, "rows-repeated")
    for cell in row:
        columns = _number(cell, "columns-repeated")
        height, width = _number(cell, "rows-spanned"), _number(cell, "columns-spanned")
        if height * width > 1:
            outline.merges.append(((top, left), (top + height - 1, left + width - 1)))
        if cell.get(_TYPE):
            outline.add((top + rows - 1, left + columns - 1))
        if cell.get(_LIBREOFFICE_TYPE) == "error" and not outline.is_mostly_empty:
            places = product(range(top, top + rows), range(left, left + columns))
            outline.errors |= dict.fromkeys(places, "".join(cell.itertext()).strip())
        left += columns


def _number(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", "1"))

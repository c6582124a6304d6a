"""The outlines of the sheets of an `.xlsx` workbook."""

import posixpath
import re
import zipfile
from functools import reduce
from xml.etree import ElementTree

from multical_cli.formats.excel.outline import Outline, is_mostly_empty

_CHUNK_BYTES = 2**22
_OVERLAP_BYTES = 64
_COLUMN = re.compile(rb'<c r="([A-Z]+)')
_ROW = re.compile(rb'<row r="(\d+)')
_NO_RESULT = re.compile(rb"</f>\s*(?:</c>|<v ?/>|<v></v>)")
_REFERENCE = re.compile(r"([A-Z]+)(\d+)")


def xlsx_outlines(archive: zipfile.ZipFile) -> dict[str, Outline]:
    """Return the outline of each sheet, but for those that a quick look shows to be ordinary."""
    parts = sheet_parts(archive, "workbook.xml")
    outlines = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        part = parts.get(next((value for key, value in sheet.items() if key.endswith("}id")), ""))
        if part and not _is_ordinary(archive, part):
            outlines[sheet.get("name", "")] = _outline(archive, part)
    return outlines


def sheet_parts(archive: zipfile.ZipFile, workbook: str) -> dict[str, str]:
    """Return the archive's member for each id by which the workbook names one."""
    members = {name.lower(): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(members[f"xl/_rels/{workbook}.rels"]))
    paths = {link.get("Id", ""): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {key: part for key, path in paths.items() if (part := members.get(posixpath.normpath(path)[1:].lower()))}


def _is_ordinary(archive: zipfile.ZipFile, part: str) -> bool:
    """Whether a sheet surely has no error, no formula without a result and no far cell. Parsing is much slower."""
    columns: set[bytes] = set()
    rows, values, tail = 0, 0, b""
    with archive.open(part) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            text, tail = tail + chunk, chunk[-_OVERLAP_BYTES:]
            if b't="e"' in text or b"t='e'" in text or _NO_RESULT.search(text):
                return False
            columns.update(_COLUMN.findall(text))
            rows = max([rows, *map(int, _ROW.findall(text))])
            values += chunk.count(b"<v>") + chunk.count(b"<is>")
    width = max((_column_number(letters.decode()) + 1 for letters in columns), default=0)
    return bool(rows and width) and not is_mostly_empty(rows, width, values)


def _outline(archive: zipfile.ZipFile, part: str) -> Outline:
    outline, down = Outline(), -1
    with archive.open(part) as stream:
        for _, row in ElementTree.iterparse(stream):
            if row.tag.rpartition("}")[2] != "row":
                continue
            down, across = int(row.get("r", down + 2)) - 1, -1
            for cell in row:
                named = _REFERENCE.fullmatch(cell.get("r", ""))
                down, across = (int(named[2]) - 1, _column_number(named[1])) if named else (down, across + 1)
                inner = {each.tag.rpartition("}")[2]: each.text for each in cell}
                if inner.get("v") or "is" in inner:
                    outline.add((down, across), inner.get("v") if cell.get("t") == "e" else None)
                elif "f" in inner and cell.get("t") != "str":
                    outline.uncalculated.append((down, across))
            row.clear()
    return outline


def _column_number(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("A") + 1, letters, 0) - 1

"""Choose a workbook's sheet, and give its cells as text. Of the other sheets, only the top rows are converted."""

import datetime
import struct
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from multical_cli.columns.references import position
from multical_cli.columns.spelling import as_text
from multical_cli.errors import InputError
from multical_cli.formats.excel.binary import xls_outlines, xlsb_outlines
from multical_cli.formats.excel.opendocument import opendocument_outlines
from multical_cli.formats.excel.outline import Merge, Outline, cell_name
from multical_cli.formats.excel.xlsx import xlsx_outlines
from multical_cli.formats.headers.grid import HEADER_SEARCH_ROWS, filled, find_header
from multical_cli.formats.request import Request
from multical_cli.messages import counted, listing, pasteable, printable, quoted, suggestion

_DAMAGE = (CalamineError, ValueError, OverflowError, SyntaxError, LookupError, struct.error)


class NumberCell(str):
    """The text of a cell that holds a number, whose decimal mark is therefore known."""


def read_sheet(path: Path, request: Request) -> tuple[list[list[str]], Sequence[Merge]]:
    """Return the rows and the merged ranges of the sheet that the user named, or else of the one that the run needs."""
    with _refusing_damage(request):
        book, outlines = _opened(path, request)
        names = _candidates(book.sheet_names, request)
        sheets = {name: book.get_sheet_by_name(name) for name in names if not outlines[name].is_mostly_empty}
        tops = {name: _rows(sheet, outlines[name], HEADER_SEARCH_ROWS) for name, sheet in sheets.items()}
    used = [name for name in names if name not in sheets or _is_used(sheets[name], tops[name])]
    name = request.detected["sheet"] = _chosen(used, tops, outlines, request)
    outline = outlines[name]
    _refuse_far_cell(name, outline, request)
    if places := outline.uncalculated:
        request.messages.warn(
            f"{request.name} has {counted(len(places), 'formula')} saved without a result, and so read as blank: "
            f"{listing(map(cell_name, places), 4)}. Open the workbook in a spreadsheet, and save it again."
        )
    with _refusing_damage(request):
        rows = _rows(sheets[name], outline)
        return rows, sheets[name].merged_cell_ranges or outline.merges


@contextmanager
def _refusing_damage(request: Request) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # Calamine reports some damage as a Rust panic, which is no Exception.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{request.name} cannot be read as a workbook ({printable(str(error))}). Save it again, without a password."
        ) from None


def _opened(path: Path, request: Request) -> tuple[CalamineWorkbook, dict[str, Outline]]:
    """Return the workbook, and each sheet's outline."""
    named: dict[str, Outline] = {}
    in_order: list[Outline] = []
    with path.open("rb") as stream:
        is_archive = stream.read(2) == b"PK"
    if is_archive:
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
            if "xl/workbook.xml" in members:
                named = xlsx_outlines(archive)
            elif "xl/workbook.bin" in members:
                in_order = xlsb_outlines(archive)
            elif "content.xml" in members:
                named = opendocument_outlines(archive)
                # Calamine lays out every sheet of these as it opens them.
                for name, outline in named.items():
                    _refuse_far_cell(name, outline, request)
    with path.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
    if not is_archive:
        in_order = xls_outlines(path.read_bytes())
    named |= zip(book.sheet_names, in_order, strict=False)
    return book, {name: named.get(name) or Outline() for name in book.sheet_names}


def _candidates(names: list[str], request: Request) -> list[str]:
    """Return the sheet that `--sheet` gives by name or number, or else all."""
    if (stated := request.stated("sheet")) is None:
        return names
    index = position(stated, names)
    index = int(stated) - 1 if index is None and stated in map(str, range(1, len(names) + 1)) else index
    if index is None:
        raise InputError(f"{request.name} has no sheet {quoted(stated)}. {suggestion(stated, names)}")
    return [names[index]]


def _is_used(sheet: CalamineSheet, top: Sequence[list[str]]) -> bool:
    return any(map(filled, top)) or (sheet.end or (0, 0))[0] >= HEADER_SEARCH_ROWS


def _chosen(
    used: Sequence[str], tops: Mapping[str, list[list[str]]], outlines: Mapping[str, Outline], request: Request
) -> str:
    """The only sheet with anything on it, or the only one with the columns that the run uses.

    A sheet without `tops` could not be looked at, so any cell near its top may name a column.
    """
    if not used:
        raise InputError(f"{request.name} is empty. It needs a header, and rows below it.")
    if len(used) == 1:
        return used[0]
    hits = {name: find_header(tops[name], request.expected)[1] for name in used if name in tops}
    best = [name for name in hits if hits[name] > max(hits.values()) / 2]
    if len(best) != 1 or any(outlines[name].near_top > hits[best[0]] / 2 for name in used if name not in tops):
        fullest = max(best or used, key=lambda name: sum(map(filled, tops.get(name, ()))))
        example = printable(pasteable("--sheet", f"{request.role}={fullest}"))
        raise InputError(f"{request.name} has the sheets {listing(map(quoted, used))}. Choose one, as in {example}.")
    request.messages.note(f"{request.name}: sheet {quoted(best[0])} is read, since it alone has the columns needed.")
    return best[0]


def _refuse_far_cell(name: str, outline: Outline, request: Request) -> None:
    if outline.is_mostly_empty:
        far = listing(dict.fromkeys(map(cell_name, (outline.lowest, outline.rightmost))))
        raise InputError(
            f"{request.name}: sheet {quoted(name)} reaches as far as {far}, and is nearly all empty up to there. "
            "Delete the stray cells outside its table, or copy the table to a new workbook."
        )


def _rows(sheet: CalamineSheet, outline: Outline, most: int | None = None) -> list[list[str]]:
    """Return the rows from A1, with each error as the text that a spreadsheet shows and writes to CSV."""
    rows = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False, nrows=most)]
    for (down, across), error in outline.errors.items():
        if down < len(rows) and across < len(rows[down]):
            rows[down][across] = error
    return rows


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    return NumberCell(as_text(cell)) if type(cell) in (int, float) else as_text(cell)

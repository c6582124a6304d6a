"""Excel and OpenDocument workbooks."""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from multical_cli.errors import InputError
from multical_cli.files.grid import filled, find_header, table_from_grid
from multical_cli.files.request import Request
from multical_cli.messages import listing, pasteable, printable, quoted, suggestion
from multical_cli.survey.references import position
from multical_cli.survey.source import Source
from multical_cli.survey.spelling import as_text


class _Number(str):
    """The text of a cell that holds a number, whose decimal mark is therefore known."""


def read_workbook(path: Path, request: Request) -> Source:
    sheets = _sheets(path, request)
    name = _chosen(sheets, request)
    request.detected["sheet"] = name
    rows = sheets[name]
    source = table_from_grid(rows, range(1, len(rows) + 1), request)
    numbers = {cell for row in rows for cell in row if isinstance(cell, _Number)}
    head = source.head
    for index, column in enumerate(head.columns):
        texts = column.to_pylist()
        if any(texts) and all(not text or text in numbers for text in texts):
            head = head.set_column(index, head.column_names[index], pa.array([_value(text) for text in texts]))
    return replace(source, head=head)


def _sheets(path: Path, request: Request) -> dict[str, list[list[str]]]:
    stated = request.stated("sheet")
    try:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
            names = book.sheet_names
            if stated is not None:
                index = position(stated, names)
                index = int(stated) - 1 if index is None and stated in map(str, range(1, len(names) + 1)) else index
                if index is None:
                    raise InputError(f"{request.name} has no sheet {quoted(stated)}. {suggestion(stated, names)}")
                names = [names[index]]
            grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except BaseException as error:
        # Calamine reports some damage as a Rust panic, which is no Exception.
        if (
            not isinstance(error, CalamineError | ValueError | OverflowError)
            and type(error).__name__ != "PanicException"
        ):
            raise
        raise InputError(
            f"{request.name} cannot be read as a workbook ({printable(str(error))}). Save it again, without a password."
        ) from None
    return {name: [[_text(cell) for cell in row] for row in grid] for name, grid in grids.items()}


def _chosen(sheets: dict[str, list[list[str]]], request: Request) -> str:
    """The only sheet with anything on it, or the only one with the columns that the run uses."""
    used = [name for name, rows in sheets.items() if any(map(filled, rows))]
    if not used:
        raise InputError(f"{request.name} is empty. It needs a header, and rows below it.")
    hits = {name: find_header(sheets[name], request.expected)[1] for name in used}
    best = [name for name in used if hits[name] > max(hits.values()) / 2]
    if len(used) > 1 and len(best) != 1:
        example = printable(pasteable("--sheet", f"{request.role}={(best or used)[0]}"))
        raise InputError(f"{request.name} has the sheets {listing(map(quoted, used))}. Choose one, as in {example}.")
    if len(used) > 1:
        request.messages.note(
            f"{request.name}: sheet {quoted(best[0])} is read, since it alone has the columns needed."
        )
    return (best or used)[0]


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    return _Number(as_text(cell)) if type(cell) in (int, float) else as_text(cell)


def _value(text: str) -> float | None:
    return None if not text else int(text) if text.lstrip("-").isdigit() and len(text) < 16 else float(text)

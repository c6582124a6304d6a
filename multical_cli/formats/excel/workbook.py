"""Excel and OpenDocument workbooks."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from multical_cli.columns.distinct import encode, widened
from multical_cli.columns.references import position
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import as_text, fold
from multical_cli.errors import InputError
from multical_cli.formats.excel.merged import Merge, fill_merged, opendocument_merges
from multical_cli.formats.headers.grid import TOP_ROWS, filled, find_header, find_layout
from multical_cli.formats.headers.rows import Body
from multical_cli.formats.outgoing import FormatLosses, OutputColumn, with_real_dates, within_doubles
from multical_cli.formats.request import Request
from multical_cli.messages import listing, pasteable, printable, quoted, suggestion

_SHEET_LIMITS = "1,048,575 rows, 16,384 columns and 32,767 characters a cell"


class _Number(str):
    """The text of a cell that holds a number, whose decimal mark is therefore known."""


def read_workbook(path: Path, request: Request) -> Source:
    sheets, merges = _sheets(path, request)
    name = _chosen(sheets, request)
    request.detected["sheet"] = name
    rows = sheets[name]
    while not filled(rows[-1]):
        rows.pop()
    layout = find_layout(rows[:TOP_ROWS], range(1, TOP_ROWS + 1), request)
    fill_merged(rows, [merge for merge in merges[name] if merge[0][0] >= layout.start], request)
    body = Body(layout, request)
    for line, row in enumerate(rows[layout.start :], layout.start + 1):
        body.add(line, row)
    body.finish()
    table = body.take(layout.names)
    source = layout.source(
        request.name, table, [name for name in layout.unnamed if not filled(table[name].to_pylist())]
    )
    numbers = {cell for row in rows for cell in row if isinstance(cell, _Number)}
    head = source.head
    for index, column in enumerate(head.columns):
        texts = column.to_pylist()
        if any(texts) and all(not text or text in numbers for text in texts):
            head = head.set_column(index, head.column_names[index], pa.array([_value(text) for text in texts]))
    return replace(source, head=head, empty_rows=body.empty_rows.copy)


def _sheets(path: Path, request: Request) -> tuple[dict[str, list[list[str]]], dict[str, list[Merge]]]:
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
            sheets = {name: book.get_sheet_by_name(name) for name in names}
            grids = {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}
            merges = {
                name: sheet.merged_cell_ranges or opendocument_merges(path, name) for name, sheet in sheets.items()
            }
    except BaseException as error:
        # Calamine reports some damage as a Rust panic, which is no Exception.
        if (
            not isinstance(error, CalamineError | ValueError | OverflowError | SyntaxError)
            and type(error).__name__ != "PanicException"
        ):
            raise
        raise InputError(
            f"{request.name} cannot be read as a workbook ({printable(str(error))}). Save it again, without a password."
        ) from None
    return {name: [[_text(cell) for cell in row] for row in grid] for name, grid in grids.items()}, merges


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


def write_workbook(columns: Sequence[OutputColumn], path: Path, losses: FormatLosses) -> None:
    """Cells show value labels, and a second sheet lists their codes. Text is always written as text."""
    from xlsxwriter.exceptions import FileCreateError, FileSizeError

    from multical_cli.formats.excel.cells import new_workbook, write_cell

    def fill(sheet: Any, rows: Any) -> None:
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                if not write_cell(sheet, down, across, value):
                    raise InputError(
                        f"The weights do not fit a worksheet, which holds {_SHEET_LIMITS}. Use --format csv."
                    )
        sheet.freeze_panes(1, 0)

    if len(columns[0].values) >= 2**20:
        raise InputError(f"The weights do not fit a worksheet, which holds {_SHEET_LIMITS}. Use --format csv.")
    cells = [_cells(within_doubles(column, losses)) for column in columns]
    book = new_workbook(path)
    sheet = book.add_worksheet("weights")
    sheet.set_column(0, len(columns) - 1, 18)
    fill(sheet, [[column.name for column in columns], *zip(*cells, strict=True)])
    if codes := [(column.name, code, text) for column in columns for code, text in column.labels.items()]:
        fill(book.add_worksheet("labels"), [("column", "code", "label"), *codes])
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None
    except FileSizeError:
        raise InputError("The weights do not fit a workbook, which holds 4 GB. Use --format csv.") from None


def _cells(column: OutputColumn) -> list[Any]:
    """A label that several codes share is shown with its code."""
    uses = Counter(map(fold, column.labels.values()))
    shown = {
        as_text(code): text if uses[fold(text)] == 1 else f"{text} ({as_text(code)})"
        for code, text in column.labels.items()
        if text.strip()
    }
    dated = with_real_dates(column)
    values = widened(dated.values)
    if shown or dated.letters.any() or pa.types.is_temporal(values.type):
        codes, texts = encode(values)
        as_is = [None] * len(values) if pa.types.is_temporal(values.type) else values.to_pylist()
        return [
            shown.get(texts[code], value if as_text(value) else texts[code])
            for code, value in zip(codes.tolist(), as_is, strict=True)
        ]
    return values.to_pylist()

"""Excel and OpenDocument workbooks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from multical_cli.columns.distinct import encode, widened
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import as_text, fold
from multical_cli.errors import InputError
from multical_cli.formats.excel.merged import fill_merged
from multical_cli.formats.excel.sheets import NumberCell, read_sheet
from multical_cli.formats.headers.grid import TOP_ROWS, filled, find_layout
from multical_cli.formats.headers.rows import Body
from multical_cli.formats.outgoing import FormatLosses, OutputColumn, with_real_dates, within_doubles
from multical_cli.formats.request import Request

_SHEET_LIMITS = "1,048,575 rows, 16,384 columns and 32,767 characters a cell"


def read_workbook(path: Path, request: Request) -> Source:
    rows, merges = read_sheet(path, request)
    while rows and not filled(rows[-1]):
        rows.pop()
    layout = find_layout(rows[:TOP_ROWS], range(1, TOP_ROWS + 1), request)
    fill_merged(rows, [merge for merge in merges if merge[0][0] >= layout.start], request)
    body = Body(layout, request)
    for line, row in enumerate(rows[layout.start :], layout.start + 1):
        body.add(line, row)
    body.finish()
    table = body.take(layout.names)
    source = layout.source(
        request.name, table, [name for name in layout.unnamed if not filled(table[name].to_pylist())]
    )
    numbers = {cell for row in rows for cell in row if isinstance(cell, NumberCell)}
    head = source.head
    for index, column in enumerate(head.columns):
        texts = column.to_pylist()
        if any(texts) and all(not text or text in numbers for text in texts):
            head = head.set_column(index, head.column_names[index], pa.array([_value(text) for text in texts]))
    return replace(source, head=head, empty_rows=body.empty_rows.copy)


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

"""Find the table in a grid of text: under any title, without empty rows or notes at its foot."""

import re
from collections import Counter
from collections.abc import Sequence

import pyarrow as pa

from multical_cli.columns.source import Source, named_table
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError
from multical_cli.formats.request import Request
from multical_cli.messages import counted, listing

Line = Sequence[str]

HEADER_SEARCH_ROWS = 60
_REMARK = re.compile(r"\s*(#|\*|©|```|(sources?|notes?|quelle|fuente|exported|generated)\b)", re.IGNORECASE)


def filled(row: Line) -> int:
    return sum(bool(cell.strip()) for cell in row)


def find_header(rows: Sequence[Line], expected: frozenset[str]) -> tuple[int, int]:
    """The header's index, and how many expected names it has.

    It is the first row with most of them or, if none has any, the first that is about as full as the rest.
    """
    top = rows[:HEADER_SEARCH_ROWS]
    widths = [filled(row) for row in top]
    usual = Counter(filter(None, widths)).most_common(1)[0][0] if any(widths) else 0
    hits = [len({fold_name(cell) for cell in row if len(cell) < 300} & expected) for row in top]
    if any(hits):
        best = [index for index, count in enumerate(hits) if count == max(hits)]
        return next((index for index in best if widths[index] >= min(usual, 2)), best[0]), max(hits)
    return next((index for index, width in enumerate(widths) if width > usual / 2), 0), 0


def table_from_grid(rows: Sequence[Line], lines: Sequence[int], request: Request) -> Source:
    """`lines` gives each row's line in the file, for messages."""
    name = request.name
    if not any(map(filled, rows[:HEADER_SEARCH_ROWS])):
        raise InputError(f"{name} is empty. It needs a header, and rows below it.")
    at, _ = find_header(rows, request.expected)
    header = [cell.strip() for cell in rows[at]]
    request.detected["header_line"] = lines[at]
    if any(map(filled, rows[:at])):
        request.messages.note(f"{name}: the header is on line {lines[at]}; what stands above it is left out.")
    end = _end_of_table(rows, at, len(header))
    if any(map(filled, rows[end:])):
        request.messages.note(f"{name}: the notes after line {lines[end - 1]} are left out.")
    width, named = len(header), max(index for index, cell in enumerate(header) if cell) + 1
    body: list[Line] = []
    skipped, ragged = 0, []
    for row, line in zip(rows[at + 1 : end], lines[at + 1 : end], strict=True):
        if len(row) == width and row[0].strip() and row != rows[at]:
            body.append(row)
        elif width == 1 and not filled(row):
            body.append([""])
        elif not filled(row) or row == rows[at] or (len(row) == 1 and row[0].startswith("#")):
            skipped += 1
        elif len(row) < named or filled(row[width:]):
            ragged.append((line, len(row)))
        else:
            body.append([*row[:width], *[""] * (width - len(row))])
    if ragged:
        raise InputError(
            f"{name}: the header has {counted(width, 'field')}, but line {ragged[0][0]} has {ragged[0][1]}"
            f"{' (see also line ' + listing(line for line, _ in ragged[1:]) + ')' if ragged[1:] else ''}. Put quotes "
            "around any value that holds the separator, as a decimal comma may, and check that the file is whole."
        )
    if skipped:
        request.messages.note(f"{name}: left out {counted(skipped, 'row')}: empty, a comment, or the header again.")
    columns = list(zip(*body, strict=True)) or [()] * width
    head, repeated = named_table(header, [pa.array(column, pa.string()) for column in columns])
    kept = [index for index in range(width) if header[index] or filled(columns[index])]
    return Source(name, head.select(kept), repeated=repeated)


def _end_of_table(rows: Sequence[Line], header: int, width: int) -> int:
    """A lone cell at the foot is a note if it reads like one, or stands below an empty row.

    In a table of one column, "" is a blank answer, and only bare empty lines at the end are not rows.
    """
    start = len(rows)
    while start > header + 1 and (filled(rows[start - 1]) <= 1 if width > 1 else not rows[start - 1]):
        start -= 1
    notes = (
        index for index in range(start, len(rows)) if not filled(rows[index]) or _REMARK.match("".join(rows[index]))
    )
    return next(notes, len(rows))

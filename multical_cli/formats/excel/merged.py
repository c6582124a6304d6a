"""Merged cells in a workbook."""

from collections.abc import Sequence

from multical_cli.columns.numbers import is_number
from multical_cli.formats.excel.outline import Merge
from multical_cli.formats.headers.grid import filled
from multical_cli.formats.request import Request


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

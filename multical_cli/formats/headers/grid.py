"""Find the table at the top of a grid of text: its header under any title, and where its rows start."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.source import Source, named_table
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError
from multical_cli.formats.headers.exports import HeaderRows, Row, export_heading, stated_heading
from multical_cli.formats.request import Request
from multical_cli.frozen import frozen
from multical_cli.messages import listing, pasteable, quoted
from multical_cli.settings.groups.files import rows_to_skip

HEADER_SEARCH_ROWS = 60
# All that is decided about a file is decided from so many rows, whatever its size.
TOP_ROWS = 200

_ROW_NAME = re.compile(r"\d+(\.\d+)?")


@frozen
class Layout:
    """Where a table stands in its grid.

    `header` is the header's cells as the file has them, and `names` the columns' names, made unique.

    `named` counts the columns up to the last that has a name; a row may stop there. `start` is the index of the first
    row below all the header rows. `answers` holds the column and text of the cells in the top rows.
    """

    header: list[str]
    names: list[str]
    repeated: frozenset[str]
    unnamed: list[str]
    row_names: str | None
    named: int
    start: int
    codebook: Codebook
    answers: frozenset[tuple[int, str]]

    def source(self, name: str, head: pa.Table, empty: Sequence[str]) -> Source:
        """Return the table without its `empty` columns, which a separator at the end of each line makes."""
        return Source(
            name, head.drop_columns(empty), codebook=self.codebook, repeated=self.repeated, row_names=self.row_names
        )


def filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def find_header(rows: Sequence[Row], expected: frozenset[str]) -> tuple[int, int]:
    """The header's index, and how many expected names it has.

    It is the first row with most of them or, if none has any, the first that is about as full as the rest.
    """
    top = rows[:HEADER_SEARCH_ROWS]
    widths = [filled(row) for row in top]
    usual = Counter(filter(None, widths)).most_common(1)[0][0] if any(widths) else 0
    hits = [len({fold_name(cell) for cell in row if len(cell) < 300} & expected) for row in top]
    if any(hits):
        best = [index for index, count in enumerate(hits) if count == max(hits)]
        at = next((index for index in best if widths[index] >= min(usual, 2)), best[0])
    else:
        # Over row names, a header's first cell is empty.
        corners = [len(row) == width + 1 == usual > 1 and not row[0] for row, width in zip(top, widths, strict=True)]
        at = next((index for index, width in enumerate(widths) if width > usual / 2 or corners[index]), 0)
    # An export's own header may be sparse, and have no name that the run uses.
    above = [index for index in range(at) if widths[index] > 1][-2:] if max(hits, default=0) == 0 else []
    exported = (index for index in above if export_heading(top[index], [row for row in top[index + 1 :] if row]))
    return next(exported, at), max(hits, default=0)


def find_layout(top: Sequence[Row], lines: Sequence[int], request: Request, quotes_first_cell: bool = False) -> Layout:
    """Find the header and the first row of data.

    `lines` gives each row's line in the file. `quotes_first_cell` if most rows start with a quote, as R's do.
    """
    if not any(map(filled, top[:HEADER_SEARCH_ROWS])):
        raise InputError(f"{request.name} is empty. It needs a header, and rows below it.")
    at, _ = find_header(top, request.expected)
    request.detected["header_line"] = lines[at]
    if any(map(filled, top[:at])):
        request.messages.note(f"{request.name}: the header is on line {lines[at]}; what stands above it is left out.")
    header = [cell.strip() for cell in top[at]]
    below = [index for index in range(at + 1, len(top)) if len(top[index]) > 1 or filled(top[index])]
    heading = _heading(header, [top[index] for index in below], request)
    start = below[heading.rows - 1] + 1 if heading.rows else at + 1
    body = [row for row in top[start:] if filled(row) > 1]
    titles = list(heading.names)
    if not heading.rows and _lacks_first_name(header, body, quotes_first_cell, request):
        titles.insert(0, "")
    table, repeated = named_table(titles, [[]] * len(titles))
    names = table.column_names
    return Layout(
        header=header,
        names=names,
        repeated=repeated,
        unnamed=[name for name, title in zip(names, titles, strict=True) if not title],
        row_names=names[0] if not titles[0] and _starts_with_row_names(body) else None,
        named=max(index for index, title in enumerate(titles) if title) + 1,
        start=start,
        codebook=Codebook(
            column_labels={name: text for name, text in zip(names, heading.wording, strict=False) if text},
            members={name: member for name, member in zip(names, heading.members, strict=False) if member},
            import_ids={name: text for name, text in zip(names, heading.import_ids, strict=False) if text},
        ),
        answers=frozenset((index, cell.strip()) for row in body for index, cell in enumerate(row)),
    )


def _heading(header: list[str], below: Sequence[Row], request: Request) -> HeaderRows:
    stated = rows_to_skip(request.reading, request.role, request.name)
    heading = (stated != 0 and export_heading(header, below)) or HeaderRows("", 0, header, [])
    if heading.rows:
        request.detected["export"] = heading.maker
    if stated and stated >= len(below):
        raise InputError(f"{request.name} has no rows below the {stated:,} of --skip-rows. Give a smaller number.")
    if stated and stated > heading.rows:
        _warn_if_data(below[stated - 1], below[stated:], request)
        heading = replace(heading, rows=stated) if heading.rows else stated_heading(header, below[:stated])
    elif heading.rows and not stated:
        request.messages.note(
            f"{request.name} is a {heading.maker} export: its header has {heading.rows + 1} rows, and gives the "
            "columns' wording."
        )
    if heading.rows:
        request.detected["skipped_rows"] = heading.rows
    return heading


def _warn_if_data(skipped: Row, body: Sequence[Row], request: Request) -> None:
    answers = {(index, cell) for row in body for index, cell in enumerate(row) if cell.strip()}
    if 2 * len(answers & set(enumerate(skipped))) >= filled(skipped) > 0:
        request.messages.warn(
            f"{request.name}: --skip-rows leaves out a row that looks like the others "
            f"({listing(map(quoted, filter(None, skipped)), 4)}). To name another file, write "
            f"{pasteable('--skip-rows', 'FILE=N')}."
        )


def _lacks_first_name(header: Row, body: Sequence[Row], quotes_first_cell: bool, request: Request) -> bool:
    """Whether the header is one name short.

    R's `write.table` gives the row names no place in the header. Between commas, a decimal comma looks the same.
    """
    if not body or any(len(row) != len(header) + 1 for row in body) or not any(row[-1].strip() for row in body):
        return False
    if len({row[0] for row in body}) < len(body):
        return False
    is_numbered = _starts_with_row_names(body)
    if quotes_first_cell and (is_numbered or request.detected.get("separator") != ","):
        return True
    if is_numbered and request.detected.get("separator") != ",":
        request.messages.warn(
            f"{request.name} has one more field in each row than in its header, so the first is taken for R's row "
            f"names, and the second for {quoted(header[0])}. If a name is missing, add it to the header."
        )
        return True
    return False


def _starts_with_row_names(body: Sequence[Row]) -> bool:
    firsts = [row[0].strip() for row in body]
    return bool(firsts) and len(set(firsts)) == len(firsts) and all(map(_ROW_NAME.fullmatch, firsts))

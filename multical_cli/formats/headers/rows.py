"""What each row below a header is: data, a row that holds nobody, a note at the foot, or a fault.

These are the only rules, for text of any size and for workbooks. They look at one row at a time, so that no batch's
boundary can change them.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

import pyarrow as pa

from multical_cli.errors import InputError
from multical_cli.formats.headers.exports import Row
from multical_cli.formats.headers.grid import Layout, filled
from multical_cli.formats.request import Request
from multical_cli.messages import counted, listing, quoted, rows_named

EMPTY_LINE = "empty line"

_REMARK = re.compile(r"\s*(#|\*|©|```|(sources?|notes?|quelle|fuente|exported|generated)\b)", re.IGNORECASE)
# An id, a number or a short code.
_NO_PROSE = re.compile(r"\S*\d\S*|\S{1,3}")


@dataclass
class Body:
    """One pass over the rows of a table.

    Among respondents, a row that holds nobody stays as a row of blanks and is listed in `empty_rows`, since pandas
    and R count it, and users join by row. Those at the end move nobody, and are dropped. An empty line is a row to
    neither, nor here; but in a table of one column it is a blank answer, unless only empty lines follow.
    """

    layout: Layout
    request: Request
    count: int = 0
    empty_rows: list[int] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    _ready: list[Row] = field(default_factory=list)
    # Rows that are notes if the table ends with them, each with its line.
    _held: list[tuple[int, Row]] = field(default_factory=list)
    _has_remark: bool = False

    def add(self, line: int, row: Row) -> None:
        if self._may_be_foot(row):
            self._held.append((line, row))
            return
        if self._held:
            self.release()
        self._place(line, row)

    def release(self) -> None:
        """Let go of the rows held back: the table goes on, so they were not its foot."""
        for line, row in self._held:
            self._place(line, row)
        self._held, self._has_remark = [], False

    def take(self, columns: list[str]) -> pa.Table:
        """The rows that are ready, in these columns."""
        rows, self._ready = self._ready, []
        positions = {name: index for index, name in enumerate(self.layout.names)}
        arrays = [pa.array([row[at] for row in rows], pa.string()) for at in map(positions.__getitem__, columns)]
        return pa.table(arrays, names=columns)

    def finish(self) -> None:
        """Settle the foot, and account for every row that holds no data."""
        name, messages = self.request.name, self.request.messages
        if notes := [(line, "".join(row).strip()) for line, row in self._held if filled(row)]:
            shown = listing((quoted(text) for _, text in notes), 3)
            messages.note(f"{name}: the notes from line {notes[0][0]} on are left out: {shown}.")
        elif at_the_end := sum(len(row) > 1 for _, row in self._held):
            self.left_out["empty row"] += at_the_end
        if self.left_out:
            reasons = listing(counted(number, reason) for reason, number in sorted(self.left_out.items()))
            kept = f" The weights are empty in {rows_named(self.empty_rows)}." if self.empty_rows else ""
            messages.note(f"{name}: left out {reasons}.{kept}")
        if self.empty_rows:
            self.request.detected["empty_rows"] = len(self.empty_rows)

    def _may_be_foot(self, row: Row) -> bool:
        """Whether a lone cell may be a note: it reads like one, or is under an empty row and unlike the data."""
        if len(self.layout.names) == 1:
            return not row
        if len(row) > 1 and row[0].strip() and row[-1].strip():
            return False
        cells = [(index, text) for index, cell in enumerate(row) if (text := cell.strip())]
        if len(cells) != 1:
            return not cells
        is_whole = len(row) >= self.layout.named
        if is_whole and cells[0] in self.layout.answers:
            return False
        self._has_remark = self._has_remark or bool(_REMARK.match(cells[0][1]))
        return self._has_remark or (bool(self._held) and not (is_whole and _NO_PROSE.fullmatch(cells[0][1])))

    def _place(self, line: int, row: Row) -> None:
        width, header = len(self.layout.names), self.layout.header
        first = _bare(row[0]) if row else ""
        if first == header[0] and [_bare(cell) for cell in row] == header:
            self._leave_out("repeated header")
        elif len(row) == width and (first or width == 1):
            self._keep(row)
        elif not filled(row) and width == 1:
            self._keep([""])
        elif not filled(row):
            self._leave_out("empty row" if len(row) > 1 else EMPTY_LINE)
        elif len(row) == 1 and first.startswith("#"):
            self._leave_out("comment")
        elif len(row) < self.layout.named or filled(row[width:]):
            raise InputError(
                f"{self.request.name}: the header has {counted(width, 'field')}, but line {line} has {len(row)}. Put "
                "quotes around any value that holds the separator, as a decimal comma may, and check that the file "
                "is whole."
            )
        else:
            self._keep([*row[:width], *[""] * (width - len(row))])

    def _keep(self, row: Row) -> None:
        self._ready.append(row)
        self.count += 1

    def _leave_out(self, reason: str) -> None:
        self.left_out[reason] += 1
        if self.request.role == "respondents" and reason != EMPTY_LINE:
            self.empty_rows.append(self.count)
            self._keep([""] * len(self.layout.names))


def _bare(cell: str) -> str:
    """Return a cell without the byte order mark that a header brings where files were joined end to end."""
    return cell.strip().removeprefix("\ufeff").strip('"') if cell.startswith("\ufeff") else cell.strip()

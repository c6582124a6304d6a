"""A table of typed cells, and how a wide one is continued."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby
from typing import Any, Literal, NamedTuple

from multical_cli.document.cells import SMALL, Cell, Number
from multical_cli.document.charts import Chart
from multical_cli.frozen import frozen


class TableColumn(NamedTuple):
    """A `banner` heads its groups' columns, each of which has a `letter`.

    is_parallel: whether it is one of many alike, such as groups or waves, which may be shared among panels.
    is_small: whether its base is too small to rely on.
    kind: in a grid, the word by which it is styled, as a row is.
    is_verbatim: whether its title is the user's own word, which keeps its case, as a parallel column's does.
    """

    title: str
    holds: Literal["words", "numbers", "intervals", "notes"] = "numbers"
    is_parallel: bool = False
    banner: str = ""
    letter: str = ""
    is_small: bool = False
    kind: str = ""
    is_verbatim: bool = False

    @property
    def is_number(self) -> bool:
        return self.holds in ("numbers", "intervals")


class TableRow(NamedTuple):
    """`kind` is a word by which it is styled, such as "lead" or "base". `below` names what is beneath its numbers."""

    cells: Sequence[Cell]
    kind: str = ""
    below: str = ""


@frozen
class Table:
    """`wording` is the question, where `title` is a column's name. `rest` is a remark under the table.

    chart: on the page, is drawn in the rows if its layout is `rows`, and otherwise above the table.
    sheet: the workbook's sheet for it, if any. A sheet's crosstabs have the same columns.
    is_grid: whether its rows are a grid's items, and its columns their answers.
    wave: the one that it is about, where its section has several.
    """

    title: str
    columns: Sequence[TableColumn]
    rows: Sequence[TableRow]
    rest: str = ""
    wording: str = ""
    chart: Chart | None = None
    sheet: str = ""
    wave: str = ""
    is_on_page: bool = True
    is_grid: bool = False

    @property
    def banners(self) -> list[tuple[str, int]]:
        """Each banner, and how many columns it heads, from the second column on. Empty unless this is a crosstab."""
        runs = [(name, len(list(own))) for name, own in groupby(column.banner for column in self.columns[1:])]
        return runs if any(name for name, _ in runs) else []

    @property
    def caution(self) -> str:
        """What the mark of a small base means, if any of its bases has one."""
        bases = chain(
            (cell for row in self.rows if row.kind == "base" for cell in row.cells),
            (row.cells[at] for at, column in enumerate(self.columns) if column.kind == "base" for row in self.rows),
        )
        has_small = any(isinstance(cell, Number) and cell.suffix == SMALL for cell in bases)
        return f"{SMALL} Small base: treat with caution." * has_small

    @property
    def remark(self) -> str:
        return " ".join(filter(None, [self.rest, self.caution]))

    def panels(self, room: float, width_of: Callable[[TableColumn], float] = lambda column: 1) -> list["Table"]:
        """Returns it in parts whose parallel columns fit the room. A banner is split only if it must be, and evenly."""
        widths = {at: width_of(column) for at, column in enumerate(self.columns) if column.is_parallel}

        def fits(places: Iterable[int]) -> bool:
            return sum(widths[at] for at in places) <= room

        if fits(widths):
            return [self]
        panels: list[list[int]] = [[]]
        for _, own in groupby(widths, lambda at: self.columns[at].banner):
            places = list(own)
            for count in range(1, len(places) + 1):
                size = math.ceil(len(places) / count)
                parts = [places[start : start + size] for start in range(0, len(places), size)]
                if all(map(fits, parts)):
                    break
            for part in parts:
                if panels[-1] and not fits(panels[-1] + part):
                    panels.append([])
                panels[-1] += part
        shared = [at for at, column in enumerate(self.columns) if not column.is_parallel]
        return [self.with_columns(sorted(shared + panel)) for panel in panels]

    def with_columns(self, places: Sequence[int]) -> "Table":
        rows = [TableRow([row.cells[at] for at in places], row.kind, row.below) for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in places], rows=rows)


def table(
    title: str,
    words: Mapping[str, Sequence[Any]],
    numbers: Mapping[str, Sequence[Cell]],
    rest: str = "",
    notes: Sequence[str] = (),
    kinds: Sequence[str] = (),
    **more: Any,
) -> Table:
    """Returns a table of columns of words, then of numbers, then notes. Those that are empty are left out."""
    columns: list[tuple[TableColumn, Sequence[Cell]]] = [
        *((TableColumn(name, "words"), list(map(str, cells))) for name, cells in words.items()),
        *((TableColumn(name), cells) for name, cells in numbers.items()),
        (TableColumn("note", "notes"), notes),
    ]
    columns = [(column, cells) for column, cells in columns if any(cells)]
    rows = zip(*(cells for _, cells in columns), strict=True)
    styled = [TableRow(cells, kinds[at] if kinds else "") for at, cells in enumerate(rows)]
    return Table(title, [column for column, _ in columns], styled, rest, **more)

"""A document on the terminal: each part's headline, facts and overview."""

import textwrap

from rich.console import Console
from rich.table import Table as Grid

from multical_cli.document.cells import Cell, Number
from multical_cli.document.outline import Document
from multical_cli.document.tables import Table, TableColumn
from multical_cli.messages import printable

# Longer than any label; only free text is cut.
_LONGEST_CELL = 1_200
_PARTS_IN_FULL = 3
# In letters, for a grid: the room that is kept for its items, and its columns' least and greatest widths.
_LABELS, _NARROWEST, _WIDEST_HEADING = 20, 6, 12


def print_document(document: Document, console: Console) -> None:
    """Prints to a console that reads no markup. Of many waves, only the headlines are printed."""
    for part in document.parts:
        console.print(printable(part.headline), style="bold")
        if len(document.parts) > _PARTS_IN_FULL:
            continue
        facts = Grid.grid(padding=(0, 2), pad_edge=True)
        for fact in part.facts:
            facts.add_row(fact.label, printable(" ".join(fact.texts)))
        console.print(facts)
        for table in part.overview:
            _print_table(table, console)
        console.print()


def _print_table(table: Table, console: Console) -> None:
    console.print()
    console.print(printable(": ".join(filter(None, [table.title, table.wording]))), style="bold")
    for panel in _panels(table, console.width):
        grid = Grid(box=None, padding=(0, 0, 0, 2), header_style="dim")
        for column in panel.columns:
            title = "\n".join(_heading(column)) if table.is_grid else printable(column.title)
            side = "right" if column.is_number else "left"
            grid.add_column(title, justify=side, overflow="fold", no_wrap=column.is_number)  # type: ignore[arg-type]
        for row in panel.rows:
            grid.add_row(*map(_text, row.cells))
        console.print(grid)
    if table.remark:
        console.print(f"  {printable(table.remark)}", style="dim")


def _panels(table: Table, width: int) -> list[Table]:
    """Returns a grid in parts that fit the terminal. Any other table has few columns."""

    def width_of(column: TableColumn) -> int:
        return max([_NARROWEST, *map(len, _heading(column))]) + 2

    fixed = sum(width_of(column) for column in table.columns[1:] if not column.is_parallel)
    return table.panels(width - _LABELS - fixed, width_of) if table.is_grid else [table]


def _heading(column: TableColumn) -> list[str]:
    return textwrap.wrap(printable(column.title), _WIDEST_HEADING)


def _text(cell: Cell) -> str:
    text = "  ".join(map(str, [cell, *cell.below])) if isinstance(cell, Number) else str(cell)
    return printable(text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…")

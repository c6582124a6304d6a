"""A document on the terminal: each part's headline, facts and overview."""

from rich.console import Console
from rich.table import Table as Grid

from multical_cli.document.cells import Cell, Number
from multical_cli.document.outline import Document
from multical_cli.document.tables import Table
from multical_cli.messages import printable

# Longer than any label; only free text is cut.
_LONGEST_CELL = 1_200
_PARTS_IN_FULL = 3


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
    grid = Grid(box=None, padding=(0, 0, 0, 2), header_style="dim")
    for column in table.columns:
        side = "right" if column.is_number else "left"
        grid.add_column(printable(column.title), justify=side, overflow="fold", no_wrap=column.is_number)  # type: ignore[arg-type]
    for row in table.rows:
        grid.add_row(*map(_text, row.cells))
    console.print()
    console.print(printable(": ".join(filter(None, [table.title, table.wording]))), style="bold")
    console.print(grid)
    if table.remark:
        console.print(f"  {printable(table.remark)}", style="dim")


def _text(cell: Cell) -> str:
    text = "  ".join(map(str, [cell, *cell.below])) if isinstance(cell, Number) else str(cell)
    return printable(text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…")

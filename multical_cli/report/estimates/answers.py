"""A question's tables, with a row for each answer and its bases beneath: the topline, the crosstab and the trend."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from multical_cli.document.cells import NOTHING, SMALL, SUPPRESSED, Cell, Number, number
from multical_cli.document.tables import Table, TableColumn, TableRow
from multical_cli.messages import listing
from multical_cli.report.estimates.charts import bars
from multical_cli.report.estimates.findings import Finding, Grid, Stub, grid_of
from multical_cli.report.view import View

UP, DOWN = "▲", "▼"
# The sheet for the changes between waves that a contrast names.
CHANGES = "Changes"
_OF_A_KIND = {
    "select-all": "Several answers could be given.",
    "ranking": "Shares are of first places. A mean rank is among those who ranked the option.",
}

# By question, answer, banner, group and wave: the change since the wave before, and whether it is significant.
WaveChanges = Mapping[tuple[str, str, str, str, str], tuple[float, bool]]
# The same between two waves that a contrast names, by question, answer, banner and group.
CellChanges = Mapping[tuple[str, str, str, str], tuple[float, bool]]
# By banner and group: the banner's title, and the group's letter.
Heads = Mapping[tuple[str, str], tuple[str, str]]


def _bases_of(grid: Grid) -> list[Finding]:
    """Returns, for each column, the finding that the most answered. Its base is the question's."""
    return [max(column, key=lambda each: each.n) for column in zip(*grid, strict=True)]


def base_remark(view: View, question: Mapping[str, Any]) -> str:
    """Returns what goes under a question's tables, from what the summary says of it. Its `base` is in words."""
    base = question["base"].rstrip(".")
    base = base or ("those who were asked and answered" if question.get("is_filtered", True) else "all respondents")
    sentences = [
        "Unweighted." * view.settings.tables.unweighted,
        f"Base: {base}.",
        _OF_A_KIND.get(question["kind"], ""),
        *question.get("notes", ()),
        *(f"An earlier wave asked: “{text}”" for text in view.earlier_wordings(question["name"])),
    ]
    return " ".join(filter(None, sentences))


def topline(findings: Sequence[Finding], title: str, heading: str, level: str, rest: str) -> Table:
    """Returns everyone's answers under `heading`, each share with a bar. `title` is for the chart's own file."""
    grid = grid_of(findings)
    columns = [TableColumn("answer", "words"), TableColumn(heading, is_small=_bases_of(grid)[0].is_small)]
    columns.append(TableColumn(f"{level} interval", "intervals"))
    more: dict[TableColumn, Callable[[Finding], Cell]] = {
        TableColumn("in the population" if heading == "total" else "total"): lambda each: number(each.total, ",.0f"),
        TableColumn("note", "notes"): lambda each: each.brief_note,
    }
    more = {column: cell_of for column, cell_of in more.items() if any(map(cell_of, findings))}

    def row(own: Sequence[Finding]) -> TableRow:
        (each,) = own
        cells = [each.stub.label, figure_of(each), each.interval, *(cell_of(each) for cell_of in more.values())]
        return TableRow(cells, each.stub.kind)

    rows = _with_bases(grid, row)
    shares = iter(each if each.stub.is_share else None for each in findings)
    chart = bars(
        title, [str(each.cells[0]) for each in rows], [None if each.kind == "base" else next(shares) for each in rows]
    )
    return Table("", [*columns, *more], rows, rest, chart=chart, sheet="Topline")


def crosstab(grid: Grid, heads: Heads, changes: WaveChanges, rest: str) -> Table:
    """Returns the answers of everyone and of each group, in whole percents."""
    columns = [
        TableColumn(each.group, "numbers", True, *heads[each.by, each.group], each.is_small)
        if each.by
        else TableColumn("Total", is_small=each.is_small)
        for each in _bases_of(grid)
    ]
    rows = _with_totals(grid, _with_bases(grid, lambda own: _compared(own, changes, places=0)))
    return Table("", [TableColumn("", "words"), *columns], rows, rest, sheet="Banners")


def trend(grid: Grid, each_column: str, changes: WaveChanges, rest: str) -> Table:
    """Returns everyone's answers in each wave, each over its change."""
    columns = [TableColumn(each.each, is_parallel=True, is_small=each.is_small) for each in _bases_of(grid)]
    rows = _with_totals(grid, _with_bases(grid, lambda own: _compared(own, changes, places=1)))
    return Table("", [TableColumn(each_column, "words", is_verbatim=True), *columns], rows, rest, sheet="Trend")


def between_waves(grid: Grid, heads: Heads, changes: CellChanges, rest: str) -> Table:
    """Returns each answer's change between two waves, for everyone and for each group. `grid` is of one of the two."""

    def change(each: Finding) -> Cell:
        value, is_marked = changes.get((each.stub.question, each.stub.level, each.by, each.group), (math.nan, False))
        return _change(each, value, is_marked, places=1) or NOTHING

    columns = [
        TableColumn(each.group, "numbers", True, *heads[each.by, each.group]) if each.by else TableColumn("Total")
        for each in grid[0]
    ]
    rows = [TableRow([own[0].stub.label, *map(change, own)], own[0].stub.row_kind) for own in grid]
    return Table("", [TableColumn("", "words"), *columns], rows, rest, sheet=CHANGES)


def _change(finding: Finding, value: float, is_marked: bool, places: int) -> Number | None:
    """Returns a change in an estimate, with an arrow if it is significant."""
    if not isinstance(change := finding.difference(value, "", places), Number):
        return None
    return change._replace(suffix=f" {UP if value > 0 else DOWN}" if is_marked else "", is_marked=is_marked)


def _with_totals(grid: Grid, rows: Sequence[TableRow]) -> list[TableRow]:
    """Returns the rows, with each answer's totals beneath it if there are any."""
    answers, shown = iter(grid), []
    for row in rows:
        shown.append(row)
        if row.kind != "base" and any(totals := [number(each.total, ",.0f") for each in next(answers)]):
            shown.append(TableRow(["Total of the row above", *totals], "base"))
    return shown


def _compared(findings: Sequence[Finding], changes: WaveChanges, places: int) -> TableRow:
    """Returns one answer's row: each figure with its letters, over its change since the wave before."""
    stub = findings[0].stub

    def figure(each: Finding) -> Cell:
        if not isinstance(cell := figure_of(each, places), Number):
            return cell
        cell = cell._replace(letters=each.higher_than) if each.higher_than else cell
        value, is_marked = changes.get((stub.question, stub.level, each.by, each.group, each.each), (math.nan, False))
        return cell._replace(below=[change]) if (change := _change(each, value, is_marked, places)) else cell

    cells = list(map(figure, findings))
    has_changes = any(isinstance(cell, Number) and cell.below for cell in cells)
    return TableRow(
        [stub.label, *cells], stub.row_kind, ("change" + ", in points" * (stub.kind != "mean")) * has_changes
    )


def figure_of(finding: Finding, places: int = 1) -> Cell:
    """Returns the estimate. A lead's label says that it is in points."""
    return finding.cell(finding.estimate, "", places) or (SUPPRESSED if finding.is_suppressed else NOTHING)


def _with_bases(grid: Grid, row_of: Callable[[Sequence[Finding]], TableRow]) -> list[TableRow]:
    """Returns each answer's row, with its own base beneath if that is smaller, and then the question's bases.

    If the rows are items whose bases differ, each has its own, and the question has none.
    """
    bases = _bases_of(grid)
    rows: list[TableRow] = []

    def add_base(label: str, cells: list[Cell]) -> None:
        rows.append(TableRow([label, *cells, *[""] * (len(rows[0].cells) - len(cells) - 1)], "base"))

    def add_bases(of_rows: Grid) -> None:
        for label, cells in base_cells(list(zip(*of_rows, strict=True))).items():
            add_base(label, cells)

    is_smaller = [any(0 < each.n < base.n for each, base in zip(own, bases, strict=True)) for own in grid]
    are_apart = any(is_smaller) and bool(grid[0][0].stub.item)
    for own, has_own_base in zip(grid, is_smaller, strict=True):
        rows.append(row_of(own))
        if are_apart:
            add_bases([own])
        elif has_own_base:
            add_base("Base of the row above", [_size(each.n, each.is_small) for each in own])
    if not are_apart:
        add_bases(grid)
    return rows


def base_cells(groups: Sequence[Sequence[Finding]]) -> dict[str, list[Cell]]:
    """Returns each kind of base by its label, with a cell for each group of findings."""
    bases = [max(own, key=lambda each: each.n) for own in groups]
    is_weighted = bases[0].estimator != "unweighted"
    cells = {"Unweighted base": [_size(each.n, each.is_small and not is_weighted) for each in bases]}
    if is_weighted:
        cells["Effective base"] = [_size(each.n_eff if each.n else 0, each.is_small) for each in bases]
    if any(effects := list(map(_design_effect, groups))):
        cells["Design effect"] = effects
    return cells


def smaller_bases(stubs: Sequence[Stub], items: Sequence[Sequence[Finding | None]]) -> dict[str, list[Cell]]:
    """Returns, by its label, the base of each of a grid's columns that rests on fewer than its items do.

    `items` is (items, stubs). Columns that have the same base, as a mean and a median do, share it.
    """
    most = [max((each.n for each in own if each), default=0) for own in items]
    sharing: dict[tuple[Cell, ...], list[str]] = {}
    for stub, own in zip(stubs, zip(*items, strict=True), strict=True):
        if any(each and 0 < each.n < n for each, n in zip(own, most, strict=True)):
            sizes = tuple(_size(each.n, each.is_small) if each else NOTHING for each in own)
            sharing.setdefault(sizes, []).append(stub.answer or stub.label)
    return {f"Base of {listing(labels)}": list(sizes) for sizes, labels in sharing.items()}


def _design_effect(findings: Sequence[Finding]) -> Cell:
    """Returns the mean over a column's answers or, if it has none, over all its rows."""
    known = [each for each in findings if math.isfinite(each.deff)]
    answers = [each for each in known if each.stub.kind in ("answer", "option")] or known
    return Number(sum(each.deff for each in answers) / len(answers), ".2f") if answers else ""


def _size(size: float, is_small: bool) -> Cell:
    return Number(size, ",.0f", SMALL * is_small, is_small) if size > 0 else Number(0, ",.0f")

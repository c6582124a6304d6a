"""Tables with a row for each group or estimator: one estimate with its chart, or several side by side."""

import math
from collections.abc import Callable, Mapping, Sequence

from multical_cli import limits
from multical_cli.document.cells import NOTHING, Cell, Number, number, numbers
from multical_cli.document.tables import Table, TableColumn, TableRow, table
from multical_cli.report.estimates.charts import dots
from multical_cli.report.estimates.findings import Finding, grid_of, grouped, leads_first, made_by, preferred
from multical_cli.report.view import PAGE_ROWS, View, rest_of

# An outcome with more answers and leads than this has them side by side, as subgroups do.
_MOST_AREA_TABLES = 5


def group_tables(view: View, findings: Sequence[Finding]) -> list[Table]:
    """Returns the tables of one question by one column, from every estimator's findings.

    Several answers stand side by side. A lead, a mean or a lone answer has a table and a chart of its own.
    """
    by, grid = findings[0].by, grid_of(findings)
    if by == view.summary.get("areas", {}).get("column") and len(grid) <= _MOST_AREA_TABLES:
        return [_areas(view, own, limits.LEVELS // len(grid)) for own in leads_first(grid)]
    every = grid_of(preferred(findings))
    grid, rest = [own[:PAGE_ROWS] for own in every], rest_of(PAGE_ROWS, len(every[0]), "estimates")
    answers, tables = [own for own in grid if own[0].stub.is_share], []
    if len(answers) > 1:
        grid = [own for own in grid if not own[0].stub.is_share]
        flat = [each for own in answers for each in own]
        rows = grouped(flat, _group_label)
        answered = [max(_answered(each) for each in own) for own in rows.values()]
        columns = {} if flat[0].is_from_demographics else {"answered": numbers(answered, ",.0f")}
        tables.append(
            side_by_side(
                view,
                f"By {view.title(by)}",
                "group",
                rows,
                lambda each: each.stub.label,
                f"{_how_made(view, flat)} {rest}",
                columns,
            )
        )
    return [*tables, *(_by_group(view, own, f"{_how_made(view, own)} {rest}") for own in grid)]


def _how_made(view: View, findings: Sequence[Finding]) -> str:
    """Returns sentences that name the estimators, and say so if they know an area only by its population."""
    if not findings[0].is_from_demographics:
        return made_by(findings)
    column, within = view.summary["areas"]["column"], view.settings.estimates.within
    area, by = view.title(column), findings[0].by.removeprefix(column).removeprefix(":")
    whose = f"its whole {view.title(within)}" if within else "the whole sample"
    needed = "a model that uses where respondents live"
    needed += f" and each {area}'s population by {view.title(by)}" if by else ""
    return (
        f"{made_by(findings)} These figures are not those of each {area}'s own respondents. Respondents from {whose} "
        f"are weighted to its population, so the figures show only what its demographics would suggest. To see what "
        f"else sets it apart, ask for a table of its own respondents, or for {needed}."
    )


def estimate_columns(view: View, findings: Sequence[Finding]) -> dict[str, list[Cell]]:
    return {
        "estimate": [each.cell(each.estimate) for each in findings],
        f"{view.level} interval": [each.interval for each in findings],
        "total": numbers((each.total for each in findings), ",.0f"),
    }


def side_by_side(
    view: View,
    title: str,
    heading: str,
    rows: Mapping[str, Sequence[Finding]],
    column_of: Callable[[Finding], str],
    rest: str = "",
    last: Mapping[str, Sequence[Cell]] | None = None,
) -> Table:
    """Returns a row for each label of `rows`, with each finding in its column over its interval, and then `last`."""
    titles = list(dict.fromkeys(column_of(each) for own in rows.values() for each in own))
    columns = [TableColumn(heading, "words"), *(TableColumn(name, is_parallel=True) for name in titles)]
    more = {TableColumn(name): cells for name, cells in (last or {}).items()}
    if any(notes := list(map(_notes, rows.values()))):
        more[TableColumn("note", "notes")] = notes
    body = []
    for at, (label, own) in enumerate(rows.items()):
        figures = {column_of(each): _over_its_interval(each) for each in own}
        cells = [label, *(figures.get(name) or NOTHING for name in titles), *(each[at] for each in more.values())]
        body.append(TableRow(cells, "lead" if own[0].unit == "points" else ""))
    return Table(title, [*columns, *more], body, f"Under each figure is its {view.level} interval. {rest}".strip())


def _over_its_interval(finding: Finding) -> Cell:
    """Returns the estimate. A group's has any total beneath it too. A lead's label says that it is in points."""
    cell, total = finding.cell(finding.estimate, " pts" if finding.is_gap else ""), number(finding.total, ",.0f")
    below = [finding.interval, f"total {total}" if total and finding.by else ""]
    return cell._replace(below=list(filter(None, below))) if isinstance(cell, Number) else cell


def _notes(findings: Sequence[Finding]) -> str:
    parts = dict.fromkeys(part for each in findings for part in each.brief_note.split("; ") if part)
    return "; ".join(parts).replace("the estimate falls", "an estimate falls")


def _by_group(view: View, own: Sequence[Finding], rest: str, means: Sequence[float] = ()) -> Table:
    """Returns one stub's estimate for each group, with its chart. Areas have their own respondents' `means` too."""
    stub, by, labels = own[0].stub, view.title(own[0].by), list(map(_group_label, own))
    title = f"{'Lead by' if stub.kind == 'lead' else 'By'} {by}{': ' * bool(stub.answer)}{stub.answer}"
    figures = estimate_columns(view, own) | {
        "swing": [each.difference(each.swing) for each in own],
        "own mean": list(map(Finding.cell, own, means)),
    }
    # An area's own respondents are the base of their own mean, but not of an estimate from its demographics.
    if means or not own[0].is_from_demographics:
        figures["answered"] = numbers(map(_answered, own), ",.0f")
    notes, kinds = [each.brief_note for each in own], ["lead" if each.is_gap else "" for each in own]
    if len(own) > 1 and notes[0] and len(set(notes)) == 1:
        rest, notes = f"{rest} In every row: {notes[0]}.", []
    rest += " Swing is the change from the earlier result." * any(figures["swing"])
    chart = dots("areas" if means else "groups", f"{stub.title.rstrip('.')} – {title}", labels, own, means)
    return table(title, {"group": labels}, figures, rest, notes, kinds, chart=chart)


def _group_label(finding: Finding) -> str:
    return f"Gap: {finding.group}" if finding.is_gap else finding.group


def _answered(finding: Finding) -> float:
    """Returns how many of the group answered. An area's `n` counts respondents from everywhere."""
    return finding.n if math.isnan(finding.area_n) else finding.area_n


def _areas(view: View, findings: Sequence[Finding], most: int) -> Table:
    """Returns one answer's areas from the highest down, each beside the mean of its own respondents."""
    every = sorted(preferred(findings), key=lambda each: -each.estimate if each.has_estimate else math.inf)
    shown, by = every[:most], view.title(every[0].by)
    if not shown[0].has_estimate:
        return table(
            f"By {by}", {"group": [each.group for each in shown]}, {}, notes=[each.brief_note for each in shown]
        )
    unweighted = {
        each.group: each.estimate for each in findings if each.estimator == "unweighted" and each.has_estimate
    }
    hollow = " A hollow mark is the mean of the area's own respondents, drawn at the edge if it lies beyond."
    rest = f"{_how_made(view, shown)}{hollow * bool(unweighted)} The intervals leave out non-response bias. "
    means = [unweighted.get(each.group, math.nan) for each in shown]
    return _by_group(view, shown, rest + rest_of(len(shown), len(every), "estimates"), means)

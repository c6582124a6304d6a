"""What `describe` says: a table of values for every column."""

import pandas as pd

from multical_cli import limits
from multical_cli.columns.questionnaire import without_name
from multical_cli.document.cells import numbers
from multical_cli.document.outline import Part, Section
from multical_cli.document.tables import Table, table
from multical_cli.messages import counted
from multical_cli.report.view import SCREEN_ROWS, View


def part(view: View) -> Part:
    columns, n = [own for _, own in view.tables["codebook"].groupby("column", sort=False)], view.summary["n"]
    short = [_values(own, n, SCREEN_ROWS) for own in columns]

    def sections() -> list[Section]:
        tables = [_values(own, n, limits.LEVELS) if cut.rest else cut for own, cut in zip(columns, short, strict=True)]
        return [Section("", tables=tables, layout="cards")]

    return Part(f"{counted(n, 'row')} and {counted(view.summary['columns'], 'column')}.", [], short, sections)


def _values(every: pd.DataFrame, n: int, most: int) -> Table:
    """Returns a column's values: of too many, the first and the last."""
    shown = every if len(every) <= most else pd.concat([every.head(most // 2), every.tail(most // 2)])
    is_blank = (shown["code"] == "") & (shown["label"] == "")
    words = {
        "code": shown["code"].where(shown["code"] != shown["label"], ""),
        "label": shown["label"].mask(is_blank, "(blank)"),
    }
    figures = {"count": numbers(shown["count"], ","), "share": numbers(shown["count"] / max(n, 1), ".1%")}
    notes = ["counts as blank" if gone else "" for gone in shown["is_missing"] & ~is_blank]
    more = len(every) - len(shown)
    rest = f"{more:,} values between these are in the codebook table." if more else ""
    name = str(every["column"].iloc[0])
    return table(name, words, figures, rest, notes, wording=without_name(name, every["wording"].iloc[0]))

"""The heading and tables of `describe`."""

from collections.abc import Iterator

import pandas as pd

from multical_cli.messages import counted
from multical_cli.report.layout import Digest, Section, View, formatted, table


def codebook_digest(view: View, rows: int) -> Digest:
    """A table for every column. Each lists at least `rows` values, and says if it has more."""
    tables = []
    for column, own in view.tables["codebook"].groupby("column", sort=False):
        shown = own if len(own) <= rows else pd.concat([own.head(rows // 2), own.tail(rows // 2)])
        is_blank = (shown["code"] == "") & (shown["label"] == "")
        words = {
            "code": shown["code"].where(shown["code"] != shown["label"], ""),
            "label": shown["label"].mask(is_blank, "(blank)"),
        }
        shares = shown["count"] / max(view.summary["n"], 1)
        numbers = {"count": formatted(shown["count"], ","), "share": formatted(shares, ".1%")}
        remarks = ["counts as blank" if gone else "" for gone in shown["is_missing"] & ~is_blank]
        rest = (
            f"{len(own) - len(shown):,} values between these are in the codebook table."
            if len(own) > len(shown)
            else ""
        )
        tables.append(table(str(column), words, numbers, rest, remarks, wording=own["wording"].iloc[0]))
    heading = f"{counted(view.summary['n'], 'row')} and {counted(view.summary['columns'], 'column')}."
    return Digest(heading, [], tables)


def codebook_sections(view: View, digest: Digest) -> Iterator[Section]:
    yield Section("", tables=digest.tables, is_grid=True)

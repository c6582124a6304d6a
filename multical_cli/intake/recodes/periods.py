"""Put dates into weeks, months, quarters or years. The periods' names sort in order of time."""

import datetime
import re
from dataclasses import replace

from multical_cli.columns.dates import day_of, settled_order, with_marks
from multical_cli.columns.labels import Labels
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, pasteable, printable

# A month, a quarter or a year, as Stata's dates and a table of targets may give them.
_LONGER = re.compile(r"(?P<year>[12]\d{3})(?:-(?P<month>0[1-9]|1[0-2])|-?[Qq](?P<quarter>[1-4]))?")
_NUMBERED_WEEK = re.compile(r"\d{4}-?[Ww]\d\d")
_WEEK_OF = "Week of "


def in_periods(period: str, messages: Messages, columns: list[Labels]) -> list[Labels]:
    """Return each file's column with its dates as periods."""
    return [_binned(column, period, messages) for column in columns]


def _binned(column: Labels, period: str, messages: Messages) -> Labels:
    stated = column.source.date_order
    dates = [with_marks(text, stated) for text in column.texts] if stated else column.texts
    order = settled_order(column.source, column.column, dates, messages)
    texts = [_period_of(text.strip(), period, order) for text in dates]
    if strays := [code for code in column.used() if not texts[code]]:
        blank = pasteable("--missing-values", f"{column.column}={column.texts[strays[0]]}")
        raise InputError(
            f"--bin cannot tell the {period} of {listing(map(column.shown, strays), 5)} in {column.where}. Write "
            f"each date as in 2026-01-31, or give --date-order for digits such as 013126. If a value means no date, "
            f"say {printable(blank)}."
        )
    return replace(column, texts=texts, stored=texts, is_banded=True)


def _period_of(text: str, period: str, order: str) -> str:
    """Return the name of the period that holds all of a date, or nothing. A week starts on Monday."""
    if found := _LONGER.fullmatch(text):
        fits = (
            ("month", "quarter", "year") if found["month"] else ("quarter", "year") if found["quarter"] else ("year",)
        )
        month = int(found["month"] or 3 * int(found["quarter"] or 1))
        day = datetime.date(int(found["year"]), month, 1) if period in fits else None
    elif _NUMBERED_WEEK.fullmatch(text) or (text.startswith(_WEEK_OF) and period != "week"):
        day = None
    else:
        day = day_of(text.removeprefix(_WEEK_OF), order)
    if day is None:
        return ""
    if period == "week":
        return f"{_WEEK_OF}{day - datetime.timedelta(day.weekday())}"
    return {"month": f"{day.year}-{day.month:02}", "quarter": f"{day.year}-Q{(day.month + 2) // 3}"}.get(
        period, str(day.year)
    )

"""Read dates as people write them, and say when the day and the month could be swapped.

Only a date such as 03/04/2026 needs an order. One that starts with its year in full, or names its month, has one
reading. A time is taken by the clock that it was written in, whatever its zone.
"""

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.columns.clock import DAY
from multical_cli.columns.distinct import encode
from multical_cli.columns.numbers import is_text
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, pasteable, printable, quoted
from multical_cli.settings.groups.files import DATE_ORDERS

MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november",
    "december",
)  # fmt: skip
_MONTHS_ABROAD = (
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
# "jui" starts both juin and juillet.
_MONTH_NUMBERS = {"mrz": 3, "mrt": 3} | {
    name[:length]: number
    for names in (MONTHS, *map(str.split, _MONTHS_ABROAD))
    for number, name in enumerate(names, 1)
    for length in (3, 4, 5, None)
    if name[:length] != "jui"
}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = (
    r"(?:(?:,? (?:at |- )?|[t:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?(?: ?(?![ap]m)[a-z]{1,5})?(?: ?[+-]\d\d?(?::?\d\d)?)?)?"
)
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<year>\d{4}|\d\d)"
_NAME, _GAP = r"(?P<month>[^\W\d_]{3,10})", r"(?:[.,]? (?:of |de )?|[-/.])"
_ONE_READING = [
    re.compile(_WEEKDAY + form + _TIME)
    for form in (
        r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}",
        rf"{_DAY}{_GAP}?{_NAME}\.?{_GAP}?{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}",
    )
]
_IN_DIGITS = re.compile(
    rf"{_WEEKDAY}(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<middle>\d\d?)(?P=mark) ?(?P<last>\d{{4}}|\d\d)\.?{_TIME}"
)
LEADS = {"mdy": "the month first", "dmy": "the day first", "ymd": "the year first"}
_EPOCH = datetime.datetime(1970, 1, 1)
_SAMPLE = 1_000


class _Digits(NamedTuple):
    """A date whose parts only an order can tell apart, with its moment under each order that gives one."""

    text: str
    has_dots: bool
    has_short_year: bool
    moments: dict[str, datetime.datetime]


def instant(text: str, order: str | None = None) -> float | None:
    """Return a date in seconds from 1970, or None. Without an order, only a date that has one reading is read."""
    moment = _in_full(text)
    if moment is None and (digits := _in_digits(text)):
        is_plain = not digits.has_short_year and len(set(digits.moments.values())) == 1
        moment = digits.moments.get(order or (next(iter(digits.moments)) if is_plain else ""))
    return None if moment is None else (moment - _EPOCH).total_seconds()


def day_of(text: str, order: str | None) -> datetime.date | None:
    """Return the day of a date, or None if the text is no date."""
    seconds = instant(text, order)
    return None if seconds is None else _EPOCH.date() + datetime.timedelta(seconds // DAY)


def instants(texts: Sequence[str], order: str | None) -> Floats:
    """Return each text's date in seconds from 1970, and NaN for one that is no date."""
    return np.array([np.nan if (seconds := instant(text, order)) is None else seconds for text in texts], float)


def is_date(text: str) -> bool:
    """Whether a text is written as a date. Bare digits are a number sooner."""
    return not text.strip().isdigit() and bool(_in_full(text) or _IN_DIGITS.fullmatch(fold(text)))


def with_marks(text: str, order: str) -> str:
    """Part the bare digits of a date, such as 61417, which has lost its first zero. Other text stays as it is."""
    if not re.fullmatch("[0-9]{5,8}", text):
        return text
    digits = text.zfill(6 if len(text) < 7 else 8)
    if order == "ymd":
        return f"{digits[:-4]}-{digits[-4:-2]}-{digits[-2:]}"
    marked = f"{digits[:2]}/{digits[2:4]}/{digits[4:]}"
    return marked if _in_digits(marked) else text


def possible_orders(source: Source, texts: Iterable[str]) -> list[str]:
    """Return the orders that give a column's dates different readings, the likeliest first; none if they mix orders.

    The user's word settles it. Failing that, the column does, then the file's other columns, then dots between the
    parts, which stand after a day wherever they are used.
    """
    return [source.date_order] if source.date_order else _orders_shown(source, _all_in_digits(texts))


def _orders_shown(source: Source, dates: Sequence[_Digits]) -> list[str]:
    orders = _fitting(dates)
    if len(orders) > 1:
        columns = (encode(values)[1] for values in source.head.slice(0, _SAMPLE).columns if is_text(values))
        shown = _fitting(_all_in_digits(text for column in columns for text in column))
        orders = [order for order in orders if order in shown] or orders
    if "dmy" in orders and all(date.has_dots for date in dates):
        orders = [order for order in orders if order != "mdy"]
    return orders


def settled_order(source: Source, column: str, texts: Sequence[str], messages: Messages) -> str:
    """Return the one order of a column's dates, and note it. Refuse a column that has none, or several."""
    where, dates = f"{source.name}, column {quoted(column)}", _all_in_digits(texts)
    orders = [source.date_order] if source.date_order else _orders_shown(source, dates)
    if not orders:
        proofs = {order: date.text for date in dates if len(date.moments) == 1 for order in date.moments}
        mixed = listing(f"{quoted(text)} has {LEADS[order]}" for order, text in proofs.items())
        raise InputError(
            f"{where} has dates in more than one order{f': {mixed}' if len(proofs) > 1 else ''}. Write them all as in "
            "2026-01-31."
        )
    if len(orders) > 1:
        date = next(date for date in dates if len({date.moments[order] for order in orders}) > 1)
        ways = (f"{order_flag(source, order)} for {_in_words(date.moments[order])}" for order in orders)
        raise InputError(
            f"{where}: {quoted(date.text)} can be read with {' or '.join(LEADS[order] for order in orders)}, and no "
            f"date in the file settles it. Say which: {', or '.join(ways)}."
        )
    (order,) = orders
    if odd := next((date for date in dates if order not in date.moments), None):
        raise InputError(
            f"{where}: {quoted(odd.text)} is no date with {LEADS[order]}, as --date-order says. Correct it, or say "
            f"{order_flag(source, next(iter(odd.moments)))}."
        )
    if dates:
        date = min(dates, key=lambda date: (date.moments[order].year, -len(set(date.moments.values()))))
        messages.note(
            f"{where} is read with {LEADS[order]}, so {quoted(date.text)} is {_in_words(date.moments[order])}."
            + ("" if source.date_order else " --date-order can say otherwise.")
        )
        _warn_of_half_converted(where, texts, dates, order, messages)
    return order


def order_flag(source: Source, order: str) -> str:
    """Return the option that gives one file this order."""
    return printable(pasteable("--date-order", f"{source.name}={order}"))


def _warn_of_half_converted(
    where: str, texts: Sequence[str], dates: Sequence[_Digits], order: str, messages: Messages
) -> None:
    """A spreadsheet set to the other order turns 03/04 into a date, wrongly, and leaves 28/03 as text."""
    converted = [moment for text in texts if (moment := _in_full(text))]
    if max((each.day for each in converted), default=31) <= len(MONTHS) < min(d.moments[order].day for d in dates):
        messages.warn(
            f"{where} has dates such as {quoted(dates[0].text)} only past the 12th of a month, and the others, such as "
            f"{converted[0].date()}, in another form. A spreadsheet may have swapped the day and month of those. "
            "Check them against the original export."
        )


def _fitting(dates: Sequence[_Digits]) -> list[str]:
    """Return the orders under which all are dates, and one only of those that read them alike.

    A short year is seldom first, so that order is kept beside another only if it brings the dates closer together.
    """
    readings = {
        order: tuple(date.moments[order] for date in dates)
        for order in DATE_ORDERS
        if all(order in date.moments for date in dates)
    }
    spans = {order: max(moments) - min(moments) for order, moments in readings.items() if moments}
    if "ymd" in spans and any(span <= spans["ymd"] for order, span in spans.items() if order != "ymd"):
        del readings["ymd"]
    firsts: dict[tuple[datetime.datetime, ...], str] = {}
    for order, moments in readings.items():
        firsts.setdefault(moments, order)
    return list(firsts.values())


def _all_in_digits(texts: Iterable[str]) -> list[_Digits]:
    return [date for text in texts if (date := _in_digits(text))]


def _in_digits(text: str) -> _Digits | None:
    if not (found := _IN_DIGITS.fullmatch(fold(text))):
        return None
    first, middle, last = found["first"], found["middle"], found["last"]
    parts = {"mdy": (last, first, middle), "dmy": (last, middle, first), "ymd": (first, middle, last)}
    moments = {order: moment for order, (y, m, d) in parts.items() if (moment := _moment(y, int(m), int(d), found))}
    return _Digits(text.strip(), found["mark"] == ".", len(last) == 2, moments) if moments else None


def _in_full(text: str) -> datetime.datetime | None:
    """Return the moment of a date that needs no order."""
    try:
        return datetime.datetime.fromisoformat(text.strip()).replace(tzinfo=None)
    except ValueError:
        folded = fold(text)
    if not (found := next(filter(None, (form.fullmatch(folded) for form in _ONE_READING)), None)):
        return None
    month = int(found["month"]) if found["month"].isdecimal() else _MONTH_NUMBERS.get(found["month"], 0)
    return _moment(found["year"], month, int(found["day"]), found)


def _moment(year: str, month: int, day: int, time: re.Match[str]) -> datetime.datetime | None:
    """Return the moment, if a calendar has it. A year of two digits is the latest that is not after next year."""
    if len(year) == 1:
        return None
    latest = datetime.date.today().year + 1
    hour = int(time["hour"] or 0)
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"] == "p")
    try:
        start = datetime.datetime(
            int(year) if len(year) > 2 else latest - (latest - int(year)) % 100,
            month,
            day,
            hour,
            int(time["minute"] or 0),
        )
        return start + datetime.timedelta(seconds=float(time["second"] or 0))
    except (ValueError, OverflowError):
        return None


def _in_words(moment: datetime.datetime) -> str:
    return f"{moment.day} {MONTHS[moment.month - 1].capitalize()} {moment.year}"

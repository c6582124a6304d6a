"""A column on its way into a file, and the account of what that file cannot hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.clock import DAY, Clock, microseconds
from multical_cli.columns.codebook import Codebook
from multical_cli.columns.distinct import encode
from multical_cli.columns.numbers import is_text
from multical_cli.columns.spelling import EXACT_DIGITS
from multical_cli.columns.tags import letters_of
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, listing, quoted

_SECONDS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


@frozen
class OutputColumn:
    """A column to write: its values as they were stored, and its part of the codebook."""

    name: str
    values: pa.Array
    is_from_input: bool = False
    wording: str | None = None
    labels: Mapping[Any, str] = field(default_factory=dict)
    missing: Sequence[Mapping[str, Any]] = ()
    format: str = ""
    measure: str | None = None
    clock: Clock | None = None
    levels: Sequence[str] = ()

    @property
    def numbers(self) -> Floats:
        return self.values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)

    @property
    def letters(self) -> Ints:
        """The character code of each row's tagged blank, or 0."""
        return letters_of(self.numbers) if pa.types.is_float64(self.values.type) else np.zeros(len(self.values), int)

    @property
    def is_code(self) -> Mask:
        """Which numbers are labelled or user-missing, and so stand for no date."""
        numbers = self.numbers
        found = np.isin(numbers, [code for code in self.labels if not isinstance(code, str)])
        for span in self.missing:
            found |= (span["lo"] <= numbers) & (numbers <= span["hi"])
        return found


@dataclass
class FormatLosses:
    """One warning for each way in which a file differs from its table. In a sentence, `{}` is the columns."""

    file: str
    found: dict[str, list[str]] = field(default_factory=dict)

    def add(self, sentence: str, column: OutputColumn | str) -> None:
        self.found.setdefault(sentence, []).append(column if isinstance(column, str) else quoted(column.name))

    def report(self, messages: Messages) -> None:
        for sentence, columns in self.found.items():
            messages.warn(sentence.format(listing(columns), file=self.file))


def described(name: str, values: pa.Array, book: Codebook, origin: str) -> OutputColumn:
    """Return a column with its part of the codebook, where it goes by the name `origin`."""
    return OutputColumn(
        name,
        values,
        is_from_input=True,
        wording=book.column_labels.get(origin),
        labels=book.value_labels.get(origin, {}),
        missing=book.missing_ranges.get(origin, ()),
        format=book.formats.get(origin, ""),
        measure=book.measures.get(origin),
        clock=book.clocks.get(origin),
        levels=book.level_orders.get(origin, ()),
    )


def without_codebook(column: OutputColumn, losses: FormatLosses) -> pa.Array:
    """Return the values for a format that has no codebook: dates become dates, and tagged blanks become blanks."""
    if column.letters.any():
        losses.add("In {file}, the tagged blanks (.a to .z) of {} are plain blanks; --format dta keeps them.", column)
        column = replace(column, values=pa.array(column.numbers, from_pandas=True))
    return with_real_dates(column).values


def with_real_dates(column: OutputColumn) -> OutputColumn:
    """Stored dates in Arrow's types; or as text, if some value is a code, a period, or a time past 24 hours."""
    if not (clock := column.clock):
        return column
    is_blank, seconds = np.isnan(column.numbers), clock.seconds(column.numbers)
    is_odd = column.is_code | (np.isnan(seconds) & ~is_blank) | (column.letters > 0)
    if clock.kind == "time":
        is_odd |= (seconds < 0) | (seconds >= DAY)
    if clock.is_period or is_odd.any():
        book = Codebook({"": column.labels}, {"": column.missing}, clocks={"": clock}, tagged=frozenset([""]))
        codes, stored = encode(column.values)
        values = pa.array([text or None for text in book.codes_of("", stored)], pa.string()).take(codes)
        return replace(column, values=values, clock=None)
    values = pa.array(
        microseconds(seconds), pa.time64("us") if clock.kind == "time" else pa.timestamp("us"), mask=is_blank
    )
    return replace(column, values=values.cast(pa.date32(), safe=False) if clock.kind == "date" else values, clock=None)


def within_doubles(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    """Return the column for a format that holds numbers as doubles: a long id becomes text, and keeps its digits."""
    values = column.values
    if pa.types.is_integer(values.type):
        is_long = max(abs(value or 0) for value in pc.min_max(values).as_py().values()) >= 10**EXACT_DIGITS
    elif pa.types.is_decimal(values.type):
        digits = pc.utf8_length(pc.replace_substring_regex(values.cast(pa.string()), r"\.0*$|[-.]", ""))
        if not (is_long := (pc.max(digits).as_py() or 0) > EXACT_DIGITS):
            return replace(column, values=values.cast(pa.string()).cast(pa.float64()))
    else:
        return column
    if is_long:
        losses.add(f"{{file}} holds {EXACT_DIGITS} digits of a number, so it has {{}} as text.", column)
    return replace(column, values=values.cast(pa.string())) if is_long else column


def numbers_or_text(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    """Return the column for a statistics package: no nulls in text, truth as 0 or 1, and dates as numbers.

    Levels that have an order become the codes 1, 2 and on, with labels.
    """
    if column.levels:
        codes = pc.index_in(column.values.cast(pa.string()), pa.array(column.levels, pa.string()))
        labels = dict(enumerate(column.levels, 1))
        return OutputColumn(column.name, pc.add(codes, 1), True, column.wording, labels, measure="nominal")
    column = within_doubles(column, losses)
    values, kind = column.values, column.values.type
    if is_text(values):
        return replace(column, values=pc.fill_null(values, ""))
    if pa.types.is_boolean(kind):
        return replace(column, values=values.cast(pa.int8()))
    if not pa.types.is_temporal(kind):
        return column
    if pa.types.is_date(kind):
        return replace(column, values=values.cast(pa.date32()).view(pa.int32()), clock=Clock("date", unit=DAY))
    if getattr(kind, "tz", None) not in (None, "UTC"):
        losses.add("{file} has no time zones, so the times of {} are in UTC.", column)
    ticks = values.view(pa.int32() if kind.bit_width == 32 else pa.int64()).cast(pa.float64(), safe=False)
    clock = Clock("datetime" if pa.types.is_timestamp(kind) else "time")
    return replace(column, values=pc.divide(ticks, float(_SECONDS[kind.unit])), clock=clock)


def on_clock(column: OutputColumn, clock: Clock, losses: FormatLosses) -> OutputColumn:
    """The same dates as another package counts them. Codes among them keep their numbers, and so their labels."""
    assert column.clock
    if column.clock == clock:
        return column
    numbers = column.numbers
    stored = clock.stored(column.clock.seconds(numbers))
    if (np.isnan(stored) & ~np.isnan(numbers) & ~column.is_code).any():
        losses.add("In {file}, the values of {} that are no date on any calendar are blank.", column)
    return replace(column, values=pa.array(np.where(column.is_code | np.isnan(numbers), numbers, stored)), clock=clock)

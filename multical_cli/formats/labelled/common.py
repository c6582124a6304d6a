"""What SPSS, Stata and SAS files share: their reader's ways, names with rules, and a fixed length for labels."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from multical_cli.columns.clock import Clock
from multical_cli.columns.codebook import Codebook
from multical_cli.columns.distinct import as_array, widened
from multical_cli.columns.numbers import is_text
from multical_cli.columns.source import Source, as_source
from multical_cli.columns.spelling import as_text
from multical_cli.columns.tags import tagged_blank
from multical_cli.errors import InputError
from multical_cli.formats.outgoing import FormatLosses, OutputColumn
from multical_cli.formats.request import Request
from multical_cli.messages import printable, quoted

ClockOf = Callable[[str, pa.Array], Clock | None]

# Date formats of SPSS and of Stata that show the same thing. The first of a kind is the usual one.
DATE_FORMATS = (
    ("date", "DATE11", "%td"),
    ("date", "ADATE10", "%tdNN/DD/CCYY"),
    ("date", "EDATE10", "%tdDD.NN.CCYY"),
    ("date", "EDATE10", "%tdDD/NN/CCYY"),
    ("date", "SDATE10", "%tdCCYY-NN-DD"),
    ("date", "MOYR8", "%tdMon_CCYY"),
    ("date", "QYR8", "%tdq_!Q_CCYY"),
    ("date", "WKYR10", "%tdww_!W!K_CCYY"),
    ("datetime", "DATETIME20", "%tc"),
    ("datetime", "YMDHMS19", "%tcCCYY-NN-DD_HH:MM:SS"),
    ("time", "TIME8", "%tcHH:MM:SS"),
    ("month", "MOYR8", "%tm"),
    ("quarter", "QYR8", "%tq"),
    ("week", "WKYR10", "%tw"),
    ("half", "MOYR8", "%th"),
)


def parse(reader: Callable[..., Any], path: object, ending: str, request: Request, **options: Any) -> Any:
    """Run one of pyreadstat's readers, which is told to convert nothing."""
    if ending != "por" and (encoding := request.stated("encoding")):
        options["encoding"] = encoding
    if ending != "sas7bcat":
        options["disable_datetime_conversion"] = True
    try:
        frame, meta = reader(str(path), **options)
        if tagged := list(meta.missing_user_values):
            # Below a tag in a column of integers, pyreadstat leaves stray numbers where the file has plain blanks.
            numbers, _ = reader(str(path), **options | {"user_missing": False, "usecols": tagged})
            for name in tagged:
                is_tag = frame[name].map(lambda value: isinstance(value, str))
                frame[name] = frame[name].where(is_tag, numbers[name])
        return frame, meta
    except Exception as error:  # A damaged file can make the reader raise nearly anything.
        raise InputError(
            f"{request.name} cannot be read as a .{ending} file ({printable(str(error))}). Save it again; if its text "
            "is in an old encoding, name that with --encoding."
        ) from None


def labelled_source(
    frame: pd.DataFrame, meta: Any, labels: Mapping[str, Mapping[Any, str]], clock_of: ClockOf, request: Request
) -> Source:
    """The columns as stored, and the codebook that gives them their meaning."""
    tagged = frozenset(meta.missing_user_values) & set(frame.columns)
    source = as_source(frame.assign(**dict.fromkeys(tagged, 0.0)), request.name)
    columns, books, clocks = [], {}, {}
    for name, stored in zip(source.columns, source.head.columns, strict=True):
        values, storage = as_array(stored), meta.readstat_variable_types.get(name)
        if name in tagged:
            values = _with_tags(frame[name], storage == "float")
        elif storage == "float":
            values = values.cast(pa.float32(), safe=False)
        elif pa.types.is_null(values.type):
            values = values.cast(pa.string() if storage == "string" else pa.float64())
        if book := _keyed_as_stored(labels.get(name, {}), values):
            books[name] = book
        if not is_text(values) and (clock := clock_of(meta.original_variable_types.get(name) or "", values)):
            clocks[name] = clock
        columns.append(values)
    formats = {name: form for name, form in meta.original_variable_types.items() if form and form != "NULL"}
    measures = {name: kind for name, kind in meta.variable_measure.items() if kind != "unknown"}
    codebook = Codebook(books, meta.missing_ranges, meta.column_names_to_labels, formats, measures, clocks, tagged)
    request.detected.update(labelled_columns=len(books), columns_with_user_missing=list(meta.missing_ranges))
    return replace(source, head=pa.table(columns, names=source.columns), codebook=codebook)


def _with_tags(series: pd.Series, is_single: bool) -> pa.Array:
    """Return a column as numbers with tagged blanks, which pyreadstat gives as their letters."""
    is_letter = np.array([isinstance(value, str) for value in series], bool)
    numbers = series.mask(is_letter).to_numpy(float, copy=True)
    if is_single:
        numbers = widened(pa.array(numbers.astype(np.float32))).to_numpy().copy()
    is_blank = np.isnan(numbers) & ~is_letter
    numbers[is_letter] = [tagged_blank(letter) for letter in series[is_letter]]
    return pa.array(numbers, mask=is_blank)


def _keyed_as_stored(labels: Mapping[Any, str], values: pa.Array) -> dict[Any, str]:
    """Return value labels by the codes as stored: text with its padding in the column, and a tag with its dot."""
    if not labels or not is_text(values):
        return {f".{code}" if isinstance(code, str) else code: text for code, text in labels.items() if code == code}
    stored = values.unique().drop_null().to_pylist()
    by_bare = {as_text(code).strip(): text for code, text in labels.items()}
    padded = {code: by_bare[code.strip()] for code in stored if code not in labels and code.strip() in by_bare}
    replaced = {code.strip() for code in padded} - set(stored)
    return {code: text for code, text in labels.items() if as_text(code).strip() not in replaced} | padded


def validly_named(
    columns: Sequence[OutputColumn], illegal: str, reserved: str, longest: int, losses: FormatLosses
) -> list[OutputColumn]:
    """Return the columns under names that a format allows.

    `illegal` is a pattern for characters, `reserved` one for whole names, and `longest` is in bytes.

    Our own columns choose first, and then those whose names are valid. A renamed column's wording is its old name,
    if it has no other.
    """

    def stem_of(name: str) -> str:
        stem = re.sub(illegal, "_", name).rstrip(".")
        return stem if stem[:1].isalpha() else "v" + stem

    valid: dict[str, str] = {}
    taken: set[str] = set()
    for column in sorted(columns, key=lambda column: (column.is_from_input, stem_of(column.name) != column.name)):
        endings = ("_input" if number == 1 else f"_{number}" * bool(number) for number in range(len(columns) + 2))
        options = (_first_bytes(stem_of(column.name), longest - len(end)).rstrip(".") + end for end in endings)
        valid[column.name] = next(
            option for option in options if option.lower() not in taken and not re.fullmatch(reserved, option.lower())
        )
        taken.add(valid[column.name].lower())
    renamed = []
    for column in columns:
        if (name := valid[column.name]) != column.name:
            losses.add("{file} cannot hold some column names, and has {}.", f"{quoted(column.name)} as {quoted(name)}")
            column = replace(column, name=name, wording=column.wording or column.name)
        renamed.append(column)
    return renamed


def shortened_labels(column: OutputColumn, most: int, losses: FormatLosses) -> dict[Any, str]:
    """Labels of at most so many bytes. A long one loses its middle, and gains its code if it then reads as another."""
    short = {code: shortened(text, most) for code, text in column.labels.items()}
    if short == column.labels:
        return short
    losses.add(f"{{file}} holds {most:,} bytes of a value label, so some labels of {{}} are shortened.", column)
    readings = Counter(short.values())
    return {
        code: shortened(f"{as_text(code)}: {text}", most)
        if readings[short[code]] > 1 and short[code] != text
        else short[code]
        for code, text in column.labels.items()
    }


def shortened(text: str, most: int) -> str:
    data = text.encode()
    if len(data) <= most:
        return text
    return _first_bytes(text, most // 2) + "..." + data[-(most // 2 - 3) :].decode(errors="ignore")


def _first_bytes(text: str, most: int) -> str:
    return text.encode()[:most].decode(errors="ignore")

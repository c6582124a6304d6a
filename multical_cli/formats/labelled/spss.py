"""SPSS files: `.sav` and `.zsav` to read and write, and portable `.por` to read."""

import errno
import re
import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from multical_cli.columns.clock import Clock
from multical_cli.columns.codebook import Member
from multical_cli.columns.distinct import widened
from multical_cli.columns.numbers import is_text
from multical_cli.columns.source import Source
from multical_cli.columns.tags import is_tag
from multical_cli.errors import InputError
from multical_cli.formats.labelled.common import (
    DATE_FORMATS,
    labelled_source,
    parse,
    shortened,
    shortened_labels,
    validly_named,
)
from multical_cli.formats.outgoing import FormatLosses, OutputColumn, numbers_or_text, on_clock
from multical_cli.formats.request import Request
from multical_cli.messages import printable, quoted

_EPOCH = -12_219_379_200  # 14 October 1582
_CLOCKS = {
    r"([AEJS]?DATE|MOYR|QYR|WKYR)[\d.]*": Clock("date", _EPOCH),
    r"(DATETIME|YMDHMS)[\d.]*": Clock("datetime", _EPOCH),
    r"[DM]?TIME[\d.]*": Clock("time", _EPOCH),
}
_NUMBER_FORMAT = re.compile(r"(F|N|E|Z|COMMA|DOT|DOLLAR|PCT|CC[A-E]|WKDAY|MONTH)([1-9]|[1-3]\d|40)(\.\d\d?)?")
_RESERVED = "all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with"
_NAME_BYTES, _LABEL_BYTES, _WORDING_BYTES, _TEXT_BYTES = 64, 120, 256, 32_767
# The time of writing would make equal runs differ.
_STAMP_AT, _STAMP = 92, b"01 Jan 0000:00:00"


def read_spss(path: Path, ending: str, request: Request) -> Source:
    if ending == "por":
        frame, meta = parse(pyreadstat.read_por, path, ending, request)
    else:
        frame, meta = parse(pyreadstat.read_sav, path, ending, request, user_missing=True)
    source = labelled_source(frame, meta, meta.variable_value_labels, lambda form, _: _clock_of(form), request)
    return replace(source, codebook=replace(source.codebook, members=_members(meta)))


def _members(meta: Any) -> dict[str, Member]:
    """Return the columns of the multiple response sets. A set that overlaps another, or lacks a column, is left out."""
    names = {name.casefold(): name for name in meta.column_names}
    members: dict[str, Member] = {}
    for name, found in (getattr(meta, "mr_sets", None) or {}).items():  # The oldest pyreadstat reads no sets.
        columns = [names.get(column.casefold(), "") for column in found["variable_list"]]
        if all(columns) and members.keys().isdisjoint(columns):
            counted = found["counted_value"] if found["is_dichotomy"] else None
            members |= dict.fromkeys(columns, Member("SPSS", name, found["label"] or "", counted=counted))
    return members


def _clock_of(form: str) -> Clock | None:
    return next((clock for pattern, clock in _CLOCKS.items() if re.fullmatch(pattern, form)), None)


def write_spss(columns: Sequence[OutputColumn], path: Path, losses: FormatLosses) -> None:
    columns = [_for_spss(numbers_or_text(column, losses), losses) for column in columns]
    columns = validly_named(columns, r"[^\w.@#$]", _RESERVED, _NAME_BYTES, losses)
    frame = pd.DataFrame({column.name: column.values.to_pandas() for column in columns})
    try:
        pyreadstat.write_sav(
            frame,
            str(path),
            column_labels={column.name: _wording(column, losses) for column in columns},
            variable_value_labels={column.name: shortened_labels(column, _LABEL_BYTES, losses) for column in columns},
            missing_ranges={column.name: [_span(span) for span in column.missing] for column in columns},
            variable_measure={column.name: column.measure for column in columns if column.measure},
            variable_format={column.name: column.format for column in columns if column.format},
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        if re.search("unable to write|could not open", str(error), re.IGNORECASE):
            is_full = shutil.disk_usage(path.parent).free < 2**20
            raise OSError(errno.EIO, "No space left on device" if is_full else str(error)) from None
        raise InputError(
            f"SPSS's format cannot hold {path.name}: {printable(str(error))}. Use --format csv or parquet."
        ) from None
    with path.open("r+b") as stream:
        stream.seek(_STAMP_AT)
        stream.write(_STAMP)


def _for_spss(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    if is_text(column.values):
        return _text(column, losses)
    column = _dated(column, losses) if column.clock else replace(column, format=_number_format(column, losses))
    column = replace(column, values=widened(column.values).cast(pa.float64()))
    return _without_tags(column, losses)


def _text(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    values = column.values
    if (pc.max(pc.binary_length(values)).as_py() or 0) > _TEXT_BYTES:
        losses.add(f"{{file}} holds {_TEXT_BYTES:,} bytes of a text, so some values of {{}} are shortened.", column)
        values = pa.array([shortened(text, _TEXT_BYTES) for text in values.to_pylist()])
    if pc.any(pc.match_substring_regex(values, r" $|\x00")).as_py():
        losses.add("{file} cannot hold NUL, or spaces at the end of a text, so {} lost them.", column)
        values = pc.replace_substring(values, "\0", "")
    # The writer takes a column's width from its longest value, and SPSS pads with spaces.
    codes = [str(code).encode() for code in (*column.labels, *(span["lo"] for span in column.missing))]
    declared = re.fullmatch(r"A(\d+)", column.format)
    width = max([int(declared[1]) if declared else 0, *map(len, codes)])
    if len(values) and width:
        first = values[0].as_py().encode().ljust(min(width, _TEXT_BYTES)).decode()
        values = pa.concat_arrays([pa.array([first], values.type), values[1:]])
    return replace(column, values=values, format="")


def _dated(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    assert column.clock
    if _clock_of(column.format) == column.clock:
        return column
    alike = [(spss, stata) for kind, spss, stata in DATE_FORMATS if kind == column.clock.kind]
    form = next((spss for spss, stata in alike if stata == column.format), alike[0][0])
    clock = _clock_of(form)
    assert clock
    return replace(on_clock(column, clock, losses), format=form)


def _number_format(column: OutputColumn, losses: FormatLosses) -> str:
    form = column.format.rstrip(".")
    if _NUMBER_FORMAT.fullmatch(form):
        return form
    if not column.is_from_input:
        return "F10.0" if pa.types.is_integer(column.values.type) else "F12.6"
    if fixed := re.fullmatch(r"%-?0?(\d+)[.,](\d+)([fe])(c?)", form):
        name = "E" if fixed[3] == "e" else "COMMA" if fixed[4] else "F"
        return f"{name}{min(int(fixed[1]), 40)}.{min(int(fixed[2]), 16)}"
    if form and not column.labels and not re.fullmatch(r"%-?[\d.,]+gc?|%ty|(BEST|F)?[\d.]*", form):
        losses.add("SPSS lacks the display format of {}, so {file} shows plain numbers.", column)
    numbers = column.numbers[np.isfinite(column.numbers)]
    decimals = 2 * bool((numbers % 1).any())
    return f"F{min(40, max(8, len(f'{np.abs(numbers).max(initial=0):.{decimals}f}') + 1))}.{decimals}"


def _without_tags(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    """Turn tagged blanks into user-missing codes above the column's own: 901 for `.a`, or 9901, and on."""
    letters = column.letters
    tags = sorted({"." + chr(letter) for letter in np.unique(letters) if letter} | set(filter(is_tag, column.labels)))
    if not tags:
        return column
    labels = {code: text for code, text in column.labels.items() if not is_tag(code)}
    numbers = column.numbers.copy()
    largest, base = max([numbers[np.isfinite(numbers)].max(initial=0), *labels]), 1_000
    while base - 100 < largest:
        base *= 10
    # Dates are large numbers, and the first days of SPSS's calendar are free.
    start = 900 if column.clock and column.clock.kind != "time" else base - 100 if base < 1e15 else base
    step = 1 if start < 1e15 else start / 100
    codes = {tag: float(start + step * (ord(tag[1]) % 32)) for tag in tags}
    for tag, code in codes.items():
        numbers[letters == ord(tag[1])] = code
        labels[code] = column.labels.get(tag, tag)
    shown = ", ".join(f"{tag} as {code:.16g}" for tag, code in codes.items())
    losses.add("SPSS has no tagged blanks, so {file} has user-missing codes in {}.", f"{quoted(column.name)} ({shown})")
    missing = [{"lo": min(codes.values()), "hi": max(codes.values())}]
    return replace(column, values=pa.array(numbers), labels=labels, missing=missing)


def _wording(column: OutputColumn, losses: FormatLosses) -> str | None:
    if column.wording and len(column.wording.encode()) > _WORDING_BYTES:
        losses.add(f"{{file}} holds {_WORDING_BYTES} bytes of a column's label, so that of {{}} is shortened.", column)
    return column.wording and shortened(column.wording, _WORDING_BYTES)


def _span(span: Any) -> Any:
    return span["lo"] if span["lo"] == span["hi"] else dict(span)

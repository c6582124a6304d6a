"""Stata files. Any release is read, and format 118 is written, which every edition from Stata 14 on opens."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from multical_cli.columns.clock import DAY, Clock
from multical_cli.columns.numbers import is_text
from multical_cli.columns.source import Source
from multical_cli.columns.tags import is_tag, tagged_blank
from multical_cli.errors import InputError
from multical_cli.formats.labelled.common import DATE_FORMATS, labelled_source, parse, shortened_labels, validly_named
from multical_cli.formats.labelled.stata_layout import LARGEST_DOUBLE, LONG_RANGE, MOST_COLUMNS, write_layout
from multical_cli.formats.outgoing import FormatLosses, OutputColumn, numbers_or_text, on_clock
from multical_cli.formats.request import Request

_EPOCH = -315_619_200  # 1 January 1960
_CLOCKS = {
    "d": Clock("date", _EPOCH, DAY),
    "c": Clock("datetime", _EPOCH, 0.001),
    "w": Clock("week"),
    "m": Clock("month"),
    "q": Clock("quarter"),
    "h": Clock("half"),
}
_TIME = Clock("time", _EPOCH, 0.001)
_RESERVED = r"byte|double|float|if|in|int|long|strl|str\d+|using|with"
_NAME_BYTES, _LABEL_BYTES, _WORDING_CHARACTERS = 32, 32_000, 80


def read_stata(path: Path, request: Request) -> Source:
    frame, meta = parse(pyreadstat.read_dta, path, "dta", request, user_missing=True)
    return labelled_source(frame, meta, meta.variable_value_labels, _clock_of, request)


def _clock_of(form: str, values: pa.Array) -> Clock | None:
    """Return the clock of a display format. A length of time is a moment early in 1960, shown without its day."""
    if not (found := re.fullmatch(r"%-?(?:t([dcCwmqh])|d)(.*)", form)):
        return None
    clock = _CLOCKS[(found[1] or "d").lower()]
    shows_no_day = clock.kind == "datetime" and re.fullmatch(r"[HhMmSs:._aAp]+", found[2])
    return _TIME if shows_no_day and not (pc.max(values).as_py() or 0) > 366_000 * DAY else clock


def write_stata(columns: Sequence[OutputColumn], path: Path, losses: FormatLosses) -> None:
    if len(columns) > MOST_COLUMNS:
        raise InputError(f"{path.name} can hold {MOST_COLUMNS:,} columns, not {len(columns):,}. Use --format parquet.")
    columns = [_for_stata(numbers_or_text(column, losses), losses) for column in columns]
    columns = validly_named(columns, r"\W", _RESERVED, _NAME_BYTES, losses)
    write_layout([_with_short_wording(column, losses) for column in columns], path)


def _for_stata(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    if is_text(column.values):
        column = _text(column, losses)
    elif column.clock:
        column = _dated(column, losses)
    else:
        column = replace(column, format=_number_format(column, losses))
    if column.missing:
        losses.add("In {file}, the user-missing codes of {} are ordinary values.", column)
    if pa.types.is_floating(column.values.type) and (np.abs(column.numbers) > LARGEST_DOUBLE).any():
        losses.add("Stata has no infinity, so {file} has blanks for it in {}.", column)
    if (column.letters == ord("_")).any():
        losses.add("Stata has no ._, so {file} has plain blanks for it in {}.", column)
    labels = {code: text for code, text in column.labels.items() if not is_text(column.values) and _takes_label(code)}
    if len(labels) < len(column.labels):
        losses.add("Stata labels only whole numbers up to 2,147,483,620, so {file} lacks some labels of {}.", column)
    return replace(column, labels=shortened_labels(replace(column, labels=labels), _LABEL_BYTES, losses))


def _takes_label(code: Any) -> bool:
    if isinstance(code, str):
        return is_tag(code) and code != "._"
    return bool(LONG_RANGE[0] <= code <= LONG_RANGE[1] and code == int(code))


def _text(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    if pc.any(pc.match_substring(column.values, "\0")).as_py():
        losses.add("{file} cannot hold NUL in a text, so {} lost it.", column)
        column = replace(column, values=pc.replace_substring(column.values, "\0", ""))
    return column if column.format.startswith("%") else replace(column, format="")


def _dated(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    assert column.clock
    if column.format.startswith("%"):
        return column
    kind = column.clock.kind
    alike = [(spss, stata) for each, spss, stata in DATE_FORMATS if each == kind]
    name = column.format.rstrip("0123456789.")
    form = next((stata for spss, stata in alike if spss.rstrip("0123456789") == name), alike[0][1])
    column = on_clock(_codes_as_tags(column, losses), _TIME if kind == "time" else _CLOCKS[form[2]], losses)
    if kind == "time" and ((column.numbers < 0) | (column.numbers >= 1_000 * DAY)).any():
        losses.add("Stata shows times only within a day, so {file} has {} as plain milliseconds.", column)
        form = "%14.0g"
    return replace(column, format=form)


def _codes_as_tags(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    """Turn codes among dates into labelled, tagged blanks, since they would read as dates on Stata's calendar."""
    if not (is_code := column.is_code).any():
        return replace(column, missing=())
    losses.add("In {file}, the codes among the dates of {} are tagged blanks, from .a on.", column)
    numbers, labels = column.numbers.copy(), {}
    for index, code in enumerate(np.unique(numbers[is_code]).tolist()):
        letter = chr(ord("a") + min(index, 25))
        numbers[numbers == code] = tagged_blank(letter)
        labels["." + letter] = column.labels.get(code, f"{code:.16g}")
    return replace(column, values=pa.array(numbers), labels=labels, missing=())


def _number_format(column: OutputColumn, losses: FormatLosses) -> str:
    if column.format.startswith("%"):
        return column.format
    found = re.fullmatch(r"([A-Z]*)(\d+)(?:\.(\d*))?", column.format)
    name = found[1] if found else column.format
    if name not in ("", "F", "N", "Z", "E", "COMMA", "DOT", "BEST", "BEST.") and not column.labels:
        losses.add("Stata lacks the display format of {}, so {file} shows plain numbers.", column)
    # Stata cuts a value label to the width of its column's format.
    if not found or name == "BEST" or column.labels:
        return ""
    decimals = int(found[3] or 0)
    ending = {"E": "e", "COMMA": "fc", "DOLLAR": "fc", "DOT": "fc"}.get(name, "f")
    width = max(int(found[2]), decimals + 2)
    return f"%{'0' * (name == 'N')}{width}{',' if name == 'DOT' else '.'}{decimals}{ending}"


def _with_short_wording(column: OutputColumn, losses: FormatLosses) -> OutputColumn:
    if len(wording := column.wording or "") <= _WORDING_CHARACTERS:
        return column
    losses.add(f"{{file}} holds {_WORDING_CHARACTERS} characters of a column's label, and cuts that of {{}}.", column)
    return replace(column, wording=wording[:_WORDING_CHARACTERS])

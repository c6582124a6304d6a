"""Write weights for SPSS, Stata or Excel, keeping the respondents' labels."""

import datetime
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, printable, quoted
from multical_cli.survey.numbers import is_text
from multical_cli.survey.source import Codebook
from multical_cli.survey.spelling import as_text

_OURS = ("each", "row", "weight", "population_weight")
_EXACT_IN_A_DOUBLE = 10**15
_SHEET_LIMITS = "1,048,575 rows, 16,384 columns and 32,767 characters a cell"
_RESERVED = {
    ".sav": "all and by eq ge gt le lt ne not or to with",
    ".dta": "_all _b byte _coef _cons double float if in int long _n _pi _pred _rc _se _skip strl using with",
}
# These formats stamp the time of writing, which would make equal runs differ.
_STAMP = {
    ".sav": (rb"\d\d \w{3} \d{4}:\d\d:\d\d", b"01 Jan 0000:00:00"),
    ".dta": (rb"\d\d \w{3} \d{4} \d\d:\d\d", b"01 Jan 2000 00:00"),
}


def write_labelled(table: pa.Table, path: Path, codebook: Codebook, messages: Messages) -> None:
    table = pa.table([_storable(column) for column in table.columns], names=table.column_names)
    # A column that we renamed to NAME_input keeps the labels of NAME, and ours takes none of them.
    origin = {
        name: name if name in codebook.column_labels else name.removesuffix("_input")
        for name in table.column_names
        if name not in _OURS
    }
    if path.suffix == ".xlsx":
        _write_workbook(table, path, _relabelled(codebook.value_labels, origin))
    else:
        _write_statistical(table, path, codebook, origin, messages)


def _storable(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """These formats hold numbers as doubles, so a long id becomes text."""
    if pa.types.is_integer(column.type):
        extremes = [abs(value or 0) for value in pc.min_max(column).as_py().values()]
        return column.cast(pa.string()) if max(extremes) >= _EXACT_IN_A_DOUBLE else column
    return column.cast(pa.string()) if pa.types.is_decimal(column.type) else column


def _relabelled(by_column: Mapping[str, Any], origin: Mapping[str, str]) -> dict[str, Any]:
    return {name: by_column[old] for name, old in origin.items() if by_column.get(old)}


def _valid_names(names: list[str], suffix: str) -> dict[str, str]:
    longest, illegal = (64, r"[^\w.@#$]") if suffix == ".sav" else (32, r"\W")
    valid: dict[str, str] = {}
    taken = set(_RESERVED[suffix].split())
    for name in sorted(names, key=lambda name: name not in _OURS):
        stem = re.sub(illegal, "_", name).rstrip(".")
        stem = stem if stem[:1].isalpha() else "v" + stem
        endings = ["", "_input", *(f"_{number}" for number in range(2, len(names) + 2))]
        options = (stem.encode()[: longest - len(ending)].decode(errors="ignore") + ending for ending in endings)
        valid[name] = next(option for option in options if option.lower() not in taken)
        taken.add(valid[name].lower())
    return valid


def _write_statistical(
    table: pa.Table, path: Path, codebook: Codebook, origin: dict[str, str], messages: Messages
) -> None:
    import pyreadstat

    names = _valid_names(table.column_names, path.suffix)
    if changed := [f"{quoted(old)} as {quoted(new)}" for old, new in names.items() if old != new]:
        messages.warn(f"{path.name} cannot hold some column names, and has {listing(changed)}.")
    origin = {names[name]: old for name, old in origin.items()}
    columns = [pc.fill_null(column, "") if is_text(column) else column for column in table.columns]
    frame = pa.table(columns, names=[names[name] for name in table.column_names]).to_pandas()
    titles = {new: old for old, new in names.items() if old != new} | _relabelled(codebook.column_labels, origin)
    titles |= {
        name: title
        for name, title in (("weight", "Weight, mean one"), ("population_weight", "Weight, summing to the population"))
        if name in frame
    }
    labels, missing = _relabelled(codebook.value_labels, origin), _relabelled(codebook.missing_ranges, origin)
    try:
        if path.suffix == ".sav":
            formats = {
                name: form for name, form in _relabelled(codebook.spss_formats, origin).items() if form.startswith("F")
            }
            formats |= {name: "F12.6" for name in frame if name not in origin and name not in ("each", "row")} | {
                "row": "F10.0"
            }
            measures = {
                name: kind for name, kind in _relabelled(codebook.measures, origin).items() if kind != "unknown"
            }
            ranges = {
                name: [span["lo"] if span["lo"] == span["hi"] else span for span in spans]
                for name, spans in missing.items()
            }
            pyreadstat.write_sav(
                frame,
                str(path),
                column_labels=titles,
                variable_value_labels=labels,
                missing_ranges=ranges,
                variable_measure=measures,
                variable_format=formats,
            )
        else:
            whole = {
                name: {int(code): text for code, text in book.items()}
                for name, book in labels.items()
                if all(as_text(code).lstrip("-").isdigit() and not isinstance(code, str) for code in book)
            }
            if lost := [name for name in labels if name not in whole]:
                messages.warn(f"Stata labels only whole numbers, so {path.name} lacks the labels of {listing(lost)}.")
            if missing:
                messages.warn(f"In {path.name}, the user-missing codes of {listing(missing)} are ordinary values.")
            pyreadstat.write_dta(
                frame,
                str(path),
                column_labels={name: title[:80] for name, title in titles.items()},
                variable_value_labels=whole,
            )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise InputError(
            f"Cannot write {path.name}: {printable(str(error))}. Check the disk, or use --format csv."
        ) from None
    with path.open("r+b") as stream:
        header = re.sub(*_STAMP[path.suffix], stream.read(512), count=1)
        stream.seek(0)
        stream.write(header)


def _write_workbook(table: pa.Table, path: Path, labels: Mapping[str, Mapping[Any, str]]) -> None:
    """Cells show value labels, and a second sheet lists their codes. Text is always written as text."""
    import xlsxwriter

    def fill(sheet: Any, rows: Any) -> None:
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                if type(value) in (int, float) and math.isfinite(value):
                    failed = sheet.write_number(down, across, value)
                else:
                    failed = as_text(value) and sheet.write_string(down, across, as_text(value))
                if failed:
                    raise InputError(
                        f"The weights do not fit a worksheet, which holds {_SHEET_LIMITS}. Use --format csv."
                    )
        sheet.freeze_panes(1, 0)

    if len(table) >= 2**20:
        raise InputError(f"The weights do not fit a worksheet, which holds {_SHEET_LIMITS}. Use --format csv.")
    columns = [
        [labels.get(name, {}).get(value, value) for value in table[name].to_pylist()] for name in table.column_names
    ]
    book = xlsxwriter.Workbook(path, {"in_memory": True})
    book.set_properties({"created": datetime.datetime(2000, 1, 1)})
    sheet = book.add_worksheet("weights")
    sheet.set_column(0, len(columns) - 1, 18)
    fill(sheet, [table.column_names, *zip(*columns, strict=True)])
    if labels:
        codes = [(name, code, text) for name, texts in labels.items() for code, text in texts.items()]
        fill(book.add_worksheet("labels"), [("column", "code", "label"), *codes])
    try:
        book.close()
    except xlsxwriter.exceptions.XlsxFileError as error:
        raise OSError(str(error)) from None

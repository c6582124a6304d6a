"""SPSS, Stata and SAS files, with their value labels and user-missing codes."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.numbers import is_text
from multical_cli.columns.source import Source, as_source
from multical_cli.columns.spelling import as_text
from multical_cli.errors import InputError
from multical_cli.formats.labelled import OURS, relabelled
from multical_cli.formats.request import Request
from multical_cli.messages import Messages, listing, printable, quoted

_RESERVED = {
    ".sav": "all and by eq ge gt le lt ne not or to with",
    ".dta": "_all _b byte _coef _cons double float if in int long _n _pi _pred _rc _se _skip strl using with",
}
# These formats stamp the time of writing, which would make equal runs differ.
_STAMP = {
    ".sav": (rb"\d\d \w{3} \d{4}:\d\d:\d\d", b"01 Jan 0000:00:00"),
    ".dta": (rb"\d\d \w{3} \d{4} \d\d:\d\d", b"01 Jan 2000 00:00"),
}


def read_statistical(path: Path, kind: str, request: Request) -> Source:
    options: dict[str, Any] = {"user_missing": True} if kind == "sav" else {}
    if kind != "por" and (encoding := request.stated("encoding")):
        options["encoding"] = encoding
    try:
        frame, meta = getattr(pyreadstat, f"read_{kind}")(str(path), **options)
        labels = meta.variable_value_labels
        catalogs = [
            each for each in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")) if each.exists()
        ]
        if kind == "sas7bdat" and catalogs:
            formats = pyreadstat.read_sas7bcat(str(catalogs[0]))[1].value_labels
            labels = {column: formats[name] for column, name in meta.variable_to_label.items() if name in formats}
            request.detected["catalog"] = catalogs[0].name
    except Exception as error:  # A damaged file can make the reader raise nearly anything.
        raise InputError(
            f"{request.name} cannot be read as a .{kind} file ({printable(str(error))}). Save it again; if its text "
            "is in "
            "an old encoding, name that with --encoding."
        ) from None
    formats = meta.original_variable_types if kind == "sav" else {}
    codebook = Codebook(labels, meta.missing_ranges, meta.column_names_to_labels, formats, meta.variable_measure)
    request.detected.update(labelled_columns=len(labels), columns_with_user_missing=list(meta.missing_ranges))
    return replace(as_source(frame, request.name), codebook=codebook)


def _valid_names(names: list[str], suffix: str) -> dict[str, str]:
    longest, illegal = (64, r"[^\w.@#$]") if suffix == ".sav" else (32, r"\W")
    valid: dict[str, str] = {}
    taken = set(_RESERVED[suffix].split())
    for name in sorted(names, key=lambda name: name not in OURS):
        stem = re.sub(illegal, "_", name).rstrip(".")
        stem = stem if stem[:1].isalpha() else "v" + stem
        endings = ["", "_input", *(f"_{number}" for number in range(2, len(names) + 2))]
        options = (stem.encode()[: longest - len(ending)].decode(errors="ignore") + ending for ending in endings)
        valid[name] = next(option for option in options if option.lower() not in taken)
        taken.add(valid[name].lower())
    return valid


def write_statistical(
    table: pa.Table, path: Path, codebook: Codebook, origin: dict[str, str], messages: Messages
) -> None:
    names = _valid_names(table.column_names, path.suffix)
    if changed := [f"{quoted(old)} as {quoted(new)}" for old, new in names.items() if old != new]:
        messages.warn(f"{path.name} cannot hold some column names, and has {listing(changed)}.")
    origin = {names[name]: old for name, old in origin.items()}
    columns = [pc.fill_null(column, "") if is_text(column) else column for column in table.columns]
    frame = pa.table(columns, names=[names[name] for name in table.column_names]).to_pandas()
    titles = {new: old for old, new in names.items() if old != new} | relabelled(codebook.column_labels, origin)
    titles |= {
        name: title
        for name, title in (("weight", "Weight, mean one"), ("population_weight", "Weight, summing to the population"))
        if name in frame
    }
    labels, missing = relabelled(codebook.value_labels, origin), relabelled(codebook.missing_ranges, origin)
    try:
        if path.suffix == ".sav":
            formats = {
                name: form for name, form in relabelled(codebook.spss_formats, origin).items() if form.startswith("F")
            }
            formats |= {name: "F12.6" for name in frame if name not in origin and name not in ("each", "row")} | {
                "row": "F10.0"
            }
            measures = {name: kind for name, kind in relabelled(codebook.measures, origin).items() if kind != "unknown"}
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

"""SPSS, Stata and SAS files, with their value labels and user-missing codes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pyreadstat

from multical_cli.errors import InputError
from multical_cli.files.request import Request
from multical_cli.messages import printable
from multical_cli.survey.source import Codebook, Source, as_source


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

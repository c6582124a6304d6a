"""SAS data sets, with the labels of their catalog, and SAS transport files. They are only read."""

import re
from pathlib import Path

import pyarrow as pa
import pyreadstat

from multical_cli.columns.clock import DAY, Clock
from multical_cli.columns.source import Source
from multical_cli.formats.labelled.common import labelled_source, parse
from multical_cli.formats.request import Request

_EPOCH = -315_619_200  # 1 January 1960
_CLOCKS = {
    r"DATETIME|DATEAMPM|MDYAMPM|DTDATE|NLDATM|(E|B|IS)8601D[TN]": Clock("datetime", _EPOCH),
    r"DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(WEEK|WORD)DAT[EX]|MONYY|YYMON|JULIAN|NLDATE|(E|B|IS)8601DA": Clock(
        "date", _EPOCH, DAY
    ),
    r"TIME|HHMM|MMSS|TOD|TIMEAMPM|(E|B|IS)8601TM": Clock("time", _EPOCH),
}


def read_sas(path: Path, ending: str, request: Request, catalog: Path | None) -> Source:
    if ending == "xport":
        frame, meta = parse(pyreadstat.read_xport, path, ending, request)
    else:
        frame, meta = parse(pyreadstat.read_sas7bdat, path, ending, request, user_missing=True)
    labels = {}
    if catalog:
        sets = parse(pyreadstat.read_sas7bcat, catalog, "sas7bcat", request)[1].value_labels
        by_name = {_name_of(form): labels for form, labels in sets.items()}
        labels = {column: by_name.get(_name_of(form), {}) for column, form in meta.variable_to_label.items()}
    return labelled_source(frame, meta, labels, _clock_of, request)


def _name_of(form: str) -> str:
    """A format without its width and decimals."""
    return form.upper().rstrip("0123456789.")


def _clock_of(form: str, _: pa.Array) -> Clock | None:
    return next((clock for pattern, clock in _CLOCKS.items() if re.fullmatch(pattern, _name_of(form))), None)

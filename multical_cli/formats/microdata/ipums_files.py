"""An IPUMS extract's two files, its data and its DDI codebook, found from either one, their folder or their zip."""

import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli.columns.distinct import plain
from multical_cli.columns.numbers import Notation, looks_numeric, notation_of
from multical_cli.columns.source import Part, Source
from multical_cli.errors import InputError
from multical_cli.formats.microdata.ddi import HOW_TO_DOWNLOAD, Ddi, DdiVariable, is_ddi, read_ddi
from multical_cli.formats.microdata.fixed_width import read_fixed_width
from multical_cli.formats.microdata.ipums_columns import as_people
from multical_cli.formats.request import Blob, Request
from multical_cli.formats.text.delimited import read_delimited
from multical_cli.frozen import frozen
from multical_cli.messages import listing, printable, quoted
from multical_cli.settings.groups.files import decimal_mark

_ENDINGS = re.compile(r"(?P<stem>[^.].*?)\.(?P<kind>dat|csv|xml)(\.gz)?", re.IGNORECASE)
# A record starts with its kind, if kinds differ, and then with a year or a sample, and a serial number.
_RECORD = re.compile(rb"(\xef\xbb\xbf)?\s*[A-Z]?\d{8}[^,;|\t\r\n]*[\r\n]")
_START_BYTES = 2**16
# How R, Stata and SAS write a blank number.
_BLANKS = ("NA", ".")


@frozen
class Extract:
    data: Blob
    codebook: Blob

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys([self.data.path, self.codebook.path]))


def extract_of(named: Blob, request: Request) -> Extract | None:
    """Return the extract of which a file is the data or the codebook, or None if it is neither.

    A CSV is a table without its codebook too. It is read as one unless a census file is sought, or the codebook named.
    """
    if is_ddi(named):
        return Extract(_data_of(named, request), named)
    stem, kind = _parts_of(named.name) or (named.name, "")
    is_records = bool(_RECORD.match(named.start(_START_BYTES)))
    beside = _files_named(stem, ("xml",), named.path.parent) if kind else []
    codebook = next(filter(is_ddi, beside), None)
    if codebook and (is_records or kind == "dat" or request.seeks_microdata):
        return Extract(named, codebook)
    if codebook:
        request.messages.note(
            f"{request.name} is read as it stands. For the labels of its IPUMS codebook, name "
            f"{printable(codebook.name)} in its place."
        )
    elif is_records and (kind == "dat" or request.seeks_microdata):
        place = f"beside the data as {printable(stem)}.xml" if kind else "beside the data, and name it in their place"
        raise InputError(
            f"{request.name} has fixed-width records and no header, as an IPUMS extract has, so it needs its codebook. "
            f"{HOW_TO_DOWNLOAD} {place}."
        )
    return None


def _parts_of(name: str) -> tuple[str, str] | None:
    """Return a file's name without its endings, and which of dat, csv and xml it is; None if it is none."""
    match = _ENDINGS.fullmatch(name)
    return (match["stem"], match["kind"].lower()) if match else None


def _files_named(stem: str, kinds: tuple[str, ...], folder: Path) -> list[Blob]:
    """Return a folder's files of this name: by kind in the order given, and the unpacked before the packed."""
    paths = (folder / f"{stem}.{kind}{packed}" for kind in kinds for packed in ("", ".gz"))
    spelt = (each for path in paths for each in (path, path.with_name(stem + path.name[len(stem) :].upper())))
    return [Blob.of(path) for path in spelt if path.is_file()]


def _data_of(codebook: Blob, request: Request) -> Blob:
    """Return the data beside a codebook: under its own name or, if it was renamed, under the one that it gives."""
    names = [codebook.name, Path(read_ddi(codebook).data_name).name]
    stems = [parts[0] for parts in map(_parts_of, names) if parts]
    if found := [each for stem in stems for each in _files_named(stem, ("dat", "csv"), codebook.path.parent)]:
        return found[0]
    stem = printable(stems[0]) if stems else "NAME"
    raise InputError(
        f"{request.name} is an IPUMS codebook, and its data are not beside it. Download them to the same folder, as "
        f"{stem}.dat.gz or {stem}.csv.gz."
    )


def extract_in(place: Path, request: Request) -> Extract | None:
    """Return the extract that a folder or a zip holds, or None if it holds none or is neither."""
    found: list[tuple[Path, str | None]] = []
    if place.is_dir():
        found = [(path, None) for path in sorted(place.iterdir()) if path.is_file()]
    elif Blob(place).start(4) == b"PK\x03\x04":
        with zipfile.ZipFile(place) as archive:
            found = [(place, name) for name in sorted(archive.namelist())]
    # In reverse, so that an unpacked file takes the place of its packed copy.
    files = {
        parts: (path, member) for path, member in reversed(found) if (parts := _parts_of(Path(member or path).name))
    }
    pairs = [
        Extract(Blob.of(*data), Blob.of(*codebook))
        for (stem, kind), codebook in files.items()
        if kind == "xml" and (data := files.get((stem, "dat")) or files.get((stem, "csv")))
    ]
    extracts = [pair for pair in pairs if is_ddi(pair.codebook)]
    if len(extracts) > 1:
        names = listing(sorted(each.data.name for each in extracts))
        raise InputError(f"{request.name} holds several IPUMS extracts: {names}. Name the file of one.")
    return extracts[0] if extracts else None


def read_extract(extract: Extract, request: Request) -> Source:
    """Return an extract's people, with the labels, wording and decimals of its codebook."""
    ddi, data = read_ddi(extract.codebook), extract.data
    is_fixed = _RECORD.match(data.start(_START_BYTES)) or (_parts_of(data.name) or ("", "dat"))[1] == "dat"
    source = as_people(read_fixed_width(data, ddi, request) if is_fixed else _read_csv(data, ddi, request))
    request.detected.update(data.packing, codebook=extract.codebook.name)
    if ddi.selections:
        request.messages.note(f"{request.name} holds only the cases selected for it: {listing(ddi.selections)}.")
    if blanks := [name for name, variable in ddi.variables.items() if variable.blanks and source.matches(name)]:
        request.messages.note(
            f"{request.name}: codes that stand for no amount, such as 999 for Not in universe, are read as blank in "
            f"{listing(blanks)}."
        )
    return source


def _read_csv(blob: Blob, ddi: Ddi, request: Request) -> Source:
    """Return a CSV extract, with numbers for the text in each column whose codes the codebook explains."""
    source = read_delimited(blob, request)
    source = replace(source, decimal=decimal_mark(request.reading, request.role, request.name))
    request.detected["format"] = "delimited"
    known = {name: ddi.variables[name.upper()] for name in source.columns if name.upper() in ddi.variables}
    if 2 * len(known) < len(source.columns):
        raise InputError(
            f"{ddi.name} does not describe {listing(name for name in source.columns if name not in known)} in "
            f"{request.name}, so it is another extract's codebook. {HOW_TO_DOWNLOAD} again."
        )
    numbers = {}
    for name, variable in known.items():
        values = _without_blanks(source.head[name])
        is_explained = variable.labels or variable.blanks or variable.decimals
        if is_explained and not variable.is_text and (looks_numeric(values) or values.null_count == len(values)):
            notation = notation_of(source, name, values, request.messages)
            numbers[name] = notation, 10.0**variable.decimals if _is_as_in_a_record(values, variable) else 1.0
    convert = _Numbers(numbers, request.name)
    parts = [_NumberedPart(part, convert) for part in source.parts]
    return replace(source, head=convert(source.head), parts=parts, codebook=ddi.codebook(known))


def _without_blanks(values: pa.ChunkedArray) -> pa.Array:
    texts = pc.utf8_trim_whitespace(plain(values))
    return pc.if_else(pc.is_in(texts, pa.array(["", *_BLANKS])), None, texts)


def _is_as_in_a_record(values: pa.Array, variable: DdiVariable) -> bool:
    """Return whether digits fill the whole field, so that decimals are still implied. IPUMS's own CSV writes them."""
    pattern = rf"^[-\d]\d{{{variable.end - variable.start - 1}}}$"
    return bool(variable.decimals and pc.all(pc.match_substring_regex(values, pattern)).as_py())


@frozen
class _Numbers:
    """Turns columns of text into numbers. Each is given with its notation, and with what to divide it by."""

    columns: Mapping[str, tuple[Notation, float]]
    file: str

    def __call__(self, table: pa.Table) -> pa.Table:
        for at, name in enumerate(table.column_names):
            if name in self.columns:
                (notation, scale), texts = self.columns[name], _without_blanks(table[name])
                numbers, unreadable = notation.read(texts)
                if unreadable.any():
                    raise InputError(
                        f"{self.file}, column {quoted(name)}: {quoted(texts[int(unreadable.argmax())].as_py())} is no "
                        "number, though the codebook says that the column holds numbers. Correct it, or download the "
                        "extract again."
                    )
                table = table.set_column(at, name, pa.array(numbers / scale, mask=np.isnan(numbers)))
        return table


@frozen
class _NumberedPart:
    part: Part
    convert: _Numbers

    def __call__(self, columns: list[str]) -> Iterator[pa.Table]:
        return map(self.convert, self.part(columns))

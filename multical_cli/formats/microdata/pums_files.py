"""The person files in a download of the ACS PUMS: its zip, a folder, or one CSV."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pyarrow as pa

from multical_cli.columns.source import Microdata, Source
from multical_cli.columns.us_states import STATES
from multical_cli.errors import InputError
from multical_cli.formats.microdata.pums_records import read_pums
from multical_cli.formats.request import Blob, Request
from multical_cli.frozen import frozen
from multical_cli.messages import listing, printable

_NAME = re.compile(r"(?:psam_|ss\d\d)(?P<kind>[ph])(?P<area>\d\d|[a-z]{2})(?P<part>[a-d]?)\.csv(\.gz)?", re.IGNORECASE)
_ARCHIVE = re.compile(r"csv_[ph][a-z]{2}\.zip", re.IGNORECASE)
_POSTAL = {f"{state.fips:02}": state.postal for state in STATES}
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


@frozen
class PersonFile:
    """One CSV of people. `area` is a postal code or US, and `part` the letter of a piece of the nation's file."""

    blob: Blob
    name: str
    area: str
    part: str
    size: int


def housing_error(name: str) -> InputError:
    return InputError(
        f"{name} is the ACS PUMS's housing file, with a row for each home. Give the person file, which has p for h in "
        "its name: csv_pus.zip for the nation, or csv_pwy.zip for Wyoming."
    )


def person_files(path: Path, request: Request) -> list[PersonFile]:
    """Return the person files that a zip, a folder or a file holds under the Census Bureau's names; perhaps none."""
    places = sorted(path.iterdir(), key=lambda each: (each.suffix == ".zip", each)) if path.is_dir() else [path]
    found: dict[tuple[str, int], PersonFile] = {}
    has_housing = False
    for place in places:
        for blob, name, size in _files_in(place, is_named=place == path):
            if (match := _NAME.fullmatch(name)) and match["kind"].lower() == "p":
                area = _POSTAL.get(match["area"], match["area"].upper())
                # A folder may hold a zip beside what was unpacked from it.
                found.setdefault((name, size), PersonFile(blob, name, area, match["part"].lower(), size))
            has_housing |= bool(match)
    if has_housing and not found and request.seeks_microdata:
        raise housing_error(request.name)
    files = sorted(found.values(), key=lambda file: file.name)
    _check_areas(files, request)
    return files


def _files_in(place: Path, is_named: bool) -> Iterator[tuple[Blob, str, int]]:
    """Yield a file, or the members of a zip, each with its name and size."""
    if not place.is_file():
        return
    start = Blob(place).start(4) if is_named or _ARCHIVE.fullmatch(place.name) or _NAME.fullmatch(place.name) else b""
    if start != b"PK\x03\x04":
        yield Blob(place, gzipped=start.startswith(b"\x1f\x8b")), place.name, place.stat().st_size
        return
    with zipfile.ZipFile(place) as archive:
        members = archive.infolist()
    for member in members:
        name = Path(member.filename).name
        if _NAME.fullmatch(name) and member.compress_type not in _METHODS:
            raise InputError(
                f"{printable(place.name)} is packed in a way that Python cannot read. Unpack it, and name the folder."
            )
        yield Blob(place, member=member.filename), name, member.file_size


def _check_areas(files: Sequence[PersonFile], request: Request) -> None:
    """Refuse files that would count someone twice, and warn of a nation that lacks a piece."""
    national = [file for file in files if file.area == "US"]
    others = [file for file in files if file.area not in ("US", "PR")]
    if (national and others) or len({(file.area, file.part) for file in files}) < len(files):
        raise InputError(
            f"{request.name} holds {listing(file.name for file in files)}, which would count the same places twice. "
            "Keep each download in a folder of its own, or name its zip."
        )
    if request.seeks_microdata and "".join(file.part for file in national) not in ("", "ab", "abcd"):
        request.messages.warn(
            f"{listing(file.name for file in national)}: that is only a part of the nation, with some of the states. "
            "For all of them, name the zip, or a folder that holds every part."
        )


def read_person_files(files: Sequence[PersonFile], request: Request) -> Source:
    """Return the files as one table."""
    names = [request.name] if len(files) == 1 else [printable(file.name) for file in files]
    sources = [read_pums(file.blob, replace(request, name=name)) for file, name in zip(files, names, strict=True)]
    request.detected["format"] = "delimited"
    request.detected.update(files[0].blob.packing)
    if len(files) == 1:
        return sources[0]
    request.detected.pop("member", None)
    request.detected["members"] = [file.name for file in files]
    if odd := next((each for each in sources if set(each.columns) != set(sources[0].columns)), None):
        raise InputError(
            f"{request.name}: {odd.name} has other columns than {sources[0].name}, as another year's file would. "
            "Keep each download in a folder of its own, or name its zip."
        )
    first = replace(sources[0], name=request.name, empty_rows=tuple)
    if request.seeks_microdata and "".join(file.part for file in files if file.area == "US") == "ab":
        # One year has these two parts, and five years have four. Only the count can tell which this is.
        first = replace(first, microdata=Microdata(may_be_partial=True))
    if not any(each.parts for each in sources):
        return replace(first, head=pa.concat_tables(each.head.select(first.columns) for each in sources))
    return replace(first, parts=[part for each in sources for part in each.parts or [partial(_held, each.head)]])


def _held(table: pa.Table, columns: list[str]) -> Iterator[pa.Table]:
    yield table.select(columns)

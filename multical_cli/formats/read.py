"""Open any table. The format is told from the content, since names mislead."""

import hashlib
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from multical_cli.columns.source import Source
from multical_cli.errors import InputError
from multical_cli.formats.headers.responses import response_hints
from multical_cli.formats.headers.summary_rows import without_summary_rows
from multical_cli.formats.renaming import renamed
from multical_cli.formats.request import Blob, Request, reading
from multical_cli.formats.stack import stacked, wave_files
from multical_cli.frozen import frozen
from multical_cli.messages import listing, printable, quoted
from multical_cli.nearness import nearest

STANDARD_INPUT = "-"

_CATALOG = ".sas7bcat"
_SIGNATURES = {
    b"PAR1": "parquet",
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"<stata_dta>": "dta",
    b"HEADER RECORD*******LIB": "xport",
    bytes(12) + b"\xc2\xea\x81\x60": "sas7bdat",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PK\x03\x04": "workbook",
}


@frozen
class Opened:
    role: str
    path: str
    source: Source
    digest: str | Future[str]
    detected: dict[str, Any]

    @property
    def sha256(self) -> str:
        with reading(self.path):
            return self.digest if isinstance(self.digest, str) else self.digest.result()


def open_table(path: str, request: Request, scratch: Path) -> Opened:
    """Open a table. `scratch` is an empty folder that outlives the source, for piped and unpacked bytes."""
    if request.role != "respondents":
        return _open_file(path, request, scratch)
    if files := wave_files(path):
        return _open_waves(path, files, request, scratch)
    opened = _open_file(path, request, scratch)
    return replace(opened, source=renamed({"": opened.source}, request.stacking.renames, request.messages)[""])


def _open_file(path: str, request: Request, scratch: Path) -> Opened:
    with reading(path):
        file = _on_disk(path, scratch)
        if microdata := _microdata(file, request):
            source, read = microdata
            digest: str | Future[str] = _digest_meanwhile(read, file)
        elif file.is_dir():
            from multical_cli.formats.arrow.folders import folder_files
            from multical_cli.formats.arrow.parquet import read_parquet

            parts = folder_files(file, request)
            digest, source = _digest(parts, file), read_parquet(parts, request)
        else:
            blob = _unwrapped(file, request)
            request.detected.update(blob.packing)
            digest, source = sha256(file), _read(blob, request, scratch)
    if request.role == "respondents":
        source = without_summary_rows(source, request.messages)
        source = replace(source, hints=list(response_hints(source)))
    return Opened(request.role, path, source.as_stated(request.reading, request.role), digest, request.detected)


def _open_waves(pattern: str, files: Mapping[str, str], request: Request, scratch: Path) -> Opened:
    opened = {
        wave: _open_file(
            path, replace(request, name=printable(Path(path).name), detected={}), Path(tempfile.mkdtemp(dir=scratch))
        )
        for wave, path in files.items()
    }
    listed = "".join(f"{each.sha256}  {wave}\n" for wave, each in opened.items())
    request.detected.update(
        format=next(iter(opened.values())).detected["format"],
        waves={wave: {"sha256": each.sha256, **each.detected} for wave, each in opened.items()},
    )
    source = stacked(
        request.name, {wave: each.source for wave, each in opened.items()}, request.stacking, request.messages
    )
    source = source.as_stated(request.reading, request.role)
    return Opened(request.role, pattern, source, hashlib.sha256(listed.encode()).hexdigest(), request.detected)


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _digest(files: Iterable[Path], folder: Path) -> str:
    """Return one hash for several files, with their names."""
    listed = "".join(f"{sha256(each)}  {each.relative_to(folder).as_posix()}\n" for each in files)
    return hashlib.sha256(listed.encode()).hexdigest()


def _digest_meanwhile(files: list[Path], named: Path) -> Future[str]:
    """Hash a census download in another thread, since that takes a third as long as counting it."""
    thread, folder = ThreadPoolExecutor(1), named if named.is_dir() else named.parent
    digest = thread.submit(sha256, named) if files == [named] else thread.submit(_digest, files, folder)
    thread.shutdown(wait=False)
    return digest


def _microdata(file: Path, request: Request) -> tuple[Source, list[Path]] | None:
    """Return a census download's table and the files that it is read from, or None for any other file."""
    if request.role == "population" or request.seeks_microdata:
        from multical_cli.formats.microdata.pums_files import person_files, read_person_files

        if files := person_files(file, request):
            return read_person_files(files, request), list(dict.fromkeys(each.blob.path for each in files))
    from multical_cli.formats.microdata.ipums_files import extract_in, extract_of, read_extract

    extract = extract_in(file, request)
    if not extract and file.is_file() and _kind(blob := _unwrapped(file, request)) == "delimited":
        extract = extract_of(blob, request)
    return (read_extract(extract, request), extract.paths) if extract else None


def _on_disk(path: str, scratch: Path) -> Path:
    file = Path(path)
    if path != STANDARD_INPUT and not file.exists():
        near = nearest(file.name, [each.name for each in file.parent.iterdir()]) if file.parent.is_dir() else None
        raise InputError(
            f"There is no file {quoted(path)}. " + (f"Did you mean {quoted(near)}?" if near else "Check the path.")
        )
    if path != STANDARD_INPUT and (file.is_file() or file.is_dir()):
        return file
    with (
        (scratch / "piped").open("wb") as copy,
        sys.stdin.buffer if path == STANDARD_INPUT else file.open("rb") as pipe,
    ):
        shutil.copyfileobj(pipe, copy)
    return scratch / "piped"


def _unwrapped(file: Path, request: Request) -> Blob:
    if Blob(file).start(4) in (b"PK\x03\x04", b"PK\x05\x06"):
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
        if not {"[Content_Types].xml", "mimetype"} & set(names):
            members = [
                n
                for n in names
                if not n.endswith("/") and not any(part.startswith((".", "__MACOSX")) for part in n.split("/"))
            ]
            tables = [
                n
                for n in members
                if not Path(n).name.lower().startswith(("readme", "licen"))
                and not n.lower().endswith((".pdf", ".doc", ".docx", ".md", _CATALOG))
            ]
            if len(tables) != 1:
                raise InputError(
                    f"{request.name} holds {listing(members) or 'no file'}. Unpack it, and name the one table to read."
                )
            return Blob.of(file, tables[0])
    return Blob.of(file)


def _kind(blob: Blob) -> str:
    start = blob.start(600)
    if len(start) > 3 and 104 <= start[0] <= 115 and start[1] in (1, 2) and start[2] == 1:
        return "dta"
    # A portable file has 456 characters of titles and alphabet before its mark, in lines of 80.
    if b"".join(start.splitlines())[456:464] == b"SPSSPORT" or b"ASCII SPSS PORT FILE" in start[:200]:
        return "por"
    return next((kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)), "delimited")


def _read(blob: Blob, request: Request, scratch: Path) -> Source:
    """Read a table with its format's reader. Each library is loaded only by a run that needs it."""
    kind = request.detected["format"] = _kind(blob)
    if kind == "delimited":
        from multical_cli.formats.microdata.pums_records import has_pums_header, read_pums
        from multical_cli.formats.text.delimited import read_delimited

        is_pums = request.role == "population" and has_pums_header(blob)
        return read_pums(blob, request) if is_pums else read_delimited(blob, request)
    file = _unpacked(blob, scratch / "unpacked")
    if kind == "parquet":
        from multical_cli.formats.arrow.parquet import read_parquet

        return read_parquet({file: {}}, request)
    if kind == "workbook":
        from multical_cli.formats.excel.workbook import read_workbook

        return read_workbook(file, request)
    if kind == "dta":
        from multical_cli.formats.labelled.stata import read_stata

        return read_stata(file, request)
    if kind in ("sav", "por"):
        from multical_cli.formats.labelled.spss import read_spss

        return read_spss(file, kind, request)
    from multical_cli.formats.labelled.sas import read_sas

    catalog = _catalog(blob, request) if kind == "sas7bdat" else None
    return read_sas(file, kind, request, _unpacked(catalog, scratch / "catalog") if catalog else None)


def _unpacked(blob: Blob, place: Path) -> Path:
    if not blob.gzipped and not blob.member:
        return blob.path
    with blob.open() as packed, place.open("wb") as copy:
        shutil.copyfileobj(packed, copy)
    return place


def _catalog(blob: Blob, request: Request) -> Blob | None:
    """Find SAS's labels, in NAME.sas7bcat or formats.sas7bcat: in the data's archive, or beside it."""
    found = {}
    for path in sorted(blob.path.parent.glob("*.[sS][aA][sS]7[bB][cC][aA][tT]*"), reverse=True):
        found[path.name.lower().removesuffix(".gz")] = Blob(path, gzipped=path.suffix.lower() == ".gz")
    if blob.member:
        with zipfile.ZipFile(blob.path) as archive:
            members = [name for name in archive.namelist() if name.lower().endswith(_CATALOG)]
        found = {Path(name).name.lower(): Blob(blob.path, member=name) for name in members} or found
    stem = Path(blob.name.lower().removesuffix(".gz")).stem
    if catalog := found.get(stem + _CATALOG) or found.get("formats" + _CATALOG):
        request.detected["catalog"] = catalog.member or catalog.path.name
    return catalog

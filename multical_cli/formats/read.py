"""Open any table. The format is told from the content, since names mislead."""

import hashlib
import shutil
import sys
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from multical_cli.columns.source import Source
from multical_cli.errors import InputError
from multical_cli.formats.request import READ_ERRORS, Blob, Request
from multical_cli.messages import listing, nearest, printable, quoted
from multical_cli.settings.files import decimal_mark

STANDARD_INPUT = "-"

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


@dataclass(frozen=True)
class Opened:
    role: str
    path: str
    source: Source
    sha256: str
    detected: dict[str, Any]


def open_table(path: str, request: Request, scratch: Path) -> Opened:
    """`scratch` is an empty folder that outlives the source, for piped and unpacked bytes."""
    try:
        file = _on_disk(path, scratch)
        if file.is_dir():
            from multical_cli.formats.parquet import parquet_files, read_parquet

            files = parquet_files(file, request.name)
            listed = "".join(f"{sha256(each)}  {each.relative_to(file).as_posix()}\n" for each in files)
            digest, source = hashlib.sha256(listed.encode()).hexdigest(), read_parquet(files, file, request)
        else:
            digest, source = (sha256(file), _read(_unwrapped(file, request), Path(path).name.lower(), request, scratch))
    except READ_ERRORS as error:
        reason = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"Cannot read {printable(path)}: {reason}. Check the file, or fetch it again.") from None
    source = replace(source, decimal=decimal_mark(request.reading, request.role, request.name) or source.decimal)
    return Opened(request.role, path, source, digest, request.detected)


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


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
    start = Blob(file).start(4)
    if start.startswith(b"\x1f\x8b"):
        request.detected["compression"] = "gzip"
        return Blob(file, gzipped=True)
    if start in (b"PK\x03\x04", b"PK\x05\x06"):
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
                and not n.lower().endswith((".pdf", ".doc", ".docx", ".md"))
            ]
            if len(tables) != 1:
                raise InputError(
                    f"{request.name} holds {listing(members) or 'no file'}. Unpack it, and name the one table to read."
                )
            request.detected.update(compression="zip", member=tables[0])
            return Blob(file, member=tables[0])
    return Blob(file)


def _read(blob: Blob, name: str, request: Request, scratch: Path) -> Source:
    start, name = blob.start(32), (blob.member or name).lower().removesuffix(".gz")
    kind = next((kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)), "delimited")
    is_old_stata = len(start) > 3 and 104 <= start[0] <= 115 and start[1] in (1, 2) and start[2] == 1
    kind = request.detected["format"] = "dta" if is_old_stata else "por" if name.endswith(".por") else kind
    if kind == "delimited":
        from multical_cli.formats.delimited import read_delimited

        return read_delimited(blob, request)
    file = blob.path
    if blob.gzipped or blob.member:
        with blob.open() as packed, (file := scratch / "unpacked").open("wb") as copy:
            shutil.copyfileobj(packed, copy)
    if kind == "parquet":
        from multical_cli.formats.parquet import read_parquet

        return read_parquet([file], file.parent, request)
    if kind == "workbook":
        from multical_cli.formats.workbook import read_workbook

        return read_workbook(file, request)
    from multical_cli.formats.statistical import read_statistical

    return read_statistical(file, kind, request)

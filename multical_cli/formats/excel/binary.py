"""The outlines of the sheets of Excel's binary workbooks, `.xls` and `.xlsb`. Each is a row of typed records."""

import struct
import zipfile
from collections.abc import Iterator, Sequence

from multical_cli.formats.excel.outline import Outline
from multical_cli.formats.excel.xlsx import sheet_parts

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_OTHER_ERROR = "#ERROR!"

_XLSB_ROW, _XLSB_SHEET = 0, 156
_XLSB_VALUES, _XLSB_ERRORS = range(2, 12), (3, 11)

_XLS_START, _XLS_END, _XLS_SHEET, _XLS_PASSWORD = 0x809, 0x0A, 0x85, 0x2F
_XLS_FORMULA, _XLS_TRUTH_OR_ERROR, _XLS_RUN_OF_NUMBERS = 0x06, 0x205, 0xBD
_XLS_VALUES = (_XLS_FORMULA, _XLS_TRUTH_OR_ERROR, _XLS_RUN_OF_NUMBERS, 0xFD, 0x203, 0x204, 0x27E)


def xlsb_outlines(archive: zipfile.ZipFile) -> list[Outline]:
    """Return the outlines, in the order of the sheets."""
    parts, outlines = sheet_parts(archive, "workbook.bin"), []
    for kind, body in _xlsb_records(archive.read("xl/workbook.bin")):
        if kind == _XLSB_SHEET:
            (length,) = struct.unpack_from("<I", body, 8)
            part = parts.get(body[12 : 12 + 2 * length].decode("utf-16-le"))
            outlines.append(_xlsb_outline(archive.read(part) if part else b""))
    return outlines


def _xlsb_outline(sheet: bytes) -> Outline:
    outline, row = Outline(), 0
    for kind, body in _xlsb_records(sheet):
        if kind == _XLSB_ROW:
            (row,) = struct.unpack_from("<I", body)
        elif kind in _XLSB_VALUES:
            error = _ERRORS.get(body[8], _OTHER_ERROR) if kind in _XLSB_ERRORS else None
            outline.add((row, struct.unpack_from("<I", body)[0]), error)
    return outline


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's kind and body. The kind and the length take seven bits of a byte; the eighth says more follow."""
    at = 0

    def number() -> int:
        nonlocal at
        value = shift = 0
        while True:
            byte, at = data[at], at + 1
            value, shift = value | (byte & 0x7F) << shift, shift + 7
            if byte < 0x80:
                return value

    while at < len(data):
        kind, length = number(), number()
        yield kind, data[at : at + length]
        at += length


def xls_outlines(file: bytes) -> list[Outline]:
    """Return the outlines, in the order of the sheets. The workbook's own records say where each starts."""
    book, starts = _workbook_stream(file), []
    for kind, body in _xls_records(book, 0):
        if kind == _XLS_PASSWORD:
            return []
        if kind == _XLS_SHEET:
            starts.append(struct.unpack_from("<I", body)[0])
    return [_xls_outline(book, start) for start in starts]


def _xls_outline(book: bytes, start: int) -> Outline:
    outline = Outline()
    for kind, body in _xls_records(book, start):
        if kind in _XLS_VALUES:
            code = None
            if kind == _XLS_TRUTH_OR_ERROR and body[7]:
                code = body[6]
            elif kind == _XLS_FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                code = body[8]
            outline.add(struct.unpack_from("<HH", body), None if code is None else _ERRORS.get(code, _OTHER_ERROR))
    return outline


def _xls_records(book: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Each record's kind and body, to the end of one sheet, without those of any chart within it."""
    depth = 0
    while at + 4 <= len(book):
        kind, length = struct.unpack_from("<HH", book, at)
        depth += (kind == _XLS_START) - (kind == _XLS_END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, book[at + 4 : at + 4 + length]
        at += 4 + length


def _workbook_stream(file: bytes) -> bytes:
    """Return the records of an `.xls` file, which is a small file system: a table chains each stream's sectors.

    A short stream has a table of its own, and small sectors within the first entry's stream.
    """
    size, small_size = (2**power for power in struct.unpack_from("<HH", file, 30))
    directory, _, shortest, small_table, _, more, _ = struct.unpack_from("<7I", file, 48)
    sectors = [file[at : at + size] for at in range(size, len(file), size)]
    listed = list(_numbers(file[76:512]))
    for _ in sectors:
        if more >= len(sectors):
            break
        *own, more = _numbers(sectors[more])
        listed += own
    table = _numbers(b"".join(sectors[at] for at in listed[: len(sectors)] if at < len(sectors)))
    entries = _chain(sectors, table, directory)
    for at in range(0, len(entries), 128):
        if entries[at : at + 64].decode("utf-16-le", "replace").split("\0")[0].lower() in ("workbook", "book"):
            start, length = struct.unpack_from("<II", entries, at + 116)
            if length >= shortest:
                return _chain(sectors, table, start)[:length]
            root = _chain(sectors, table, struct.unpack_from("<I", entries, 116)[0])
            small = [root[place : place + small_size] for place in range(0, len(root), small_size)]
            return _chain(small, _numbers(_chain(sectors, table, small_table)), start)[:length]
    return b""


def _chain(sectors: Sequence[bytes], table: Sequence[int], at: int) -> bytes:
    found: dict[int, bytes] = {}
    while at < min(len(sectors), len(table)) and at not in found:
        found[at], at = sectors[at], table[at]
    return b"".join(found.values())


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)

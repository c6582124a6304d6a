"""The bytes of a Stata file in format 118.

No library writes all that a kept column needs. pyreadstat gives two columns one set of labels (`q1` and `q11`) and has
no single precision; pandas has neither tagged blanks nor display formats.
"""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from multical_cli.columns.numbers import is_text
from multical_cli.formats.outgoing import OutputColumn
from multical_cli.frozen import frozen

MOST_COLUMNS = 32_767
LONG_RANGE = (-2_147_483_647, 2_147_483_620)
LARGEST_DOUBLE = float(np.nextafter(2.0**1023, 0))

_STRL, _DOUBLE, _FLOAT, _LONG = 32_768, 65_526, 65_527, 65_528
_WIDEST_STR = 2_045
_NAME_BYTES, _FORMAT_BYTES, _WORDING_BYTES = 129, 57, 321
_ROWS_AT_ONCE = 1 << 14


@frozen
class _StataColumn:
    """A column's type code, its usual display format, one fixed-width item a row, and its long texts."""

    kind: int
    format: str
    items: Any
    long_texts: Sequence[bytes] = ()


def write_layout(columns: Sequence[OutputColumn], path: Path) -> None:
    """Write the file. The columns must hold only numbers or text, under valid names."""
    stored = [_text(c, number) if is_text(c.values) else _numbers(c) for number, c in enumerate(columns, 1)]
    rows = len(columns[0].values)
    header = [
        _tagged("release", b"118"),
        _tagged("byteorder", b"LSF"),
        _tagged("K", struct.pack("<H", len(columns))),
        _tagged("N", struct.pack("<Q", rows)),
        _tagged("label", bytes(2)),
        # A fixed time, so that equal runs write equal bytes.
        _tagged("timestamp", b"\x1101 Jan 2000 00:00"),
    ]
    formats = [column.format or own.format for column, own in zip(columns, stored, strict=True)]
    before_data = {
        "map": bytes(14 * 8),
        "variable_types": struct.pack(f"<{len(stored)}H", *(own.kind for own in stored)),
        "varnames": _padded([column.name for column in columns], _NAME_BYTES),
        "sortlist": bytes(2 * len(columns) + 2),
        "formats": _padded(formats, _FORMAT_BYTES),
        "value_label_names": _padded([column.name * bool(column.labels) for column in columns], _NAME_BYTES),
        "variable_labels": _padded([column.wording or "" for column in columns], _WORDING_BYTES),
        "characteristics": b"",
    }
    with path.open("wb") as stream:
        starts = [0]

        def begin(data: bytes) -> None:
            starts.append(stream.tell())
            stream.write(data)

        stream.write(b"<stata_dta>" + _tagged("header", b"".join(header)))
        for name, content in before_data.items():
            begin(_tagged(name, content))
        begin(b"<data>")
        for start in range(0, rows, _ROWS_AT_ONCE):
            stream.write(np.rec.fromarrays([own.items[start : start + _ROWS_AT_ONCE] for own in stored]).tobytes())
        stream.write(b"</data>")
        begin(_tagged("strls", _long_texts(stored)))
        begin(_tagged("value_labels", b"".join(_label_set(column) for column in columns if column.labels)))
        begin(b"</stata_dta>")
        begin(b"")
        stream.seek(starts[1])
        stream.write(_tagged("map", struct.pack("<14Q", *starts)))


def _numbers(column: OutputColumn) -> _StataColumn:
    """Store numbers. Blanks are the 27 largest values of each type: `.`, and then `.a` to `.z`."""
    numbers, letters = column.numbers, column.letters.astype(np.int64) % 32
    tags = np.where(letters <= 26, letters, 0)
    is_blank = ~(np.abs(numbers) <= LARGEST_DOUBLE)
    known = np.where(is_blank, 0.0, numbers)
    is_whole = pa.types.is_integer(column.values.type) or (tags.any() and not (known % 1).any())
    if is_whole and ((known >= LONG_RANGE[0]) & (known <= LONG_RANGE[1])).all():
        return _StataColumn(_LONG, "%12.0g", np.where(is_blank, LONG_RANGE[1] + 1 + tags, known).astype("<i4"))
    if pa.types.is_float32(column.values.type) and (np.abs(known) < 2.0**127).all():
        return _StataColumn(_FLOAT, "%9.0g", np.where(is_blank, 2.0**127, known).astype("<f4"))
    return _StataColumn(_DOUBLE, "%10.0g", np.where(is_blank, 2.0**1023 * (1 + tags / 4096), known).astype("<f8"))


def _text(column: OutputColumn, number: int) -> _StataColumn:
    """Store text. Past the widest fixed width, an item's column and row numbers point to a text at the end."""
    texts = column.values.cast(pa.large_binary()).to_pylist()
    if (width := max([1, *map(len, texts)])) <= _WIDEST_STR:
        return _StataColumn(width, f"%-{min(max(width, 9), 244)}s", np.array(texts, f"S{width}"))
    pointers = [(row << 16 | number) if text else 0 for row, text in enumerate(texts, 1)]
    return _StataColumn(_STRL, "%-9s", np.array(pointers, "<u8"), texts)


def _long_texts(stored: Sequence[_StataColumn]) -> bytes:
    """Return the long texts by row and then by column, which is the order in which readers search them."""
    entries = sorted(
        (row, number, text)
        for number, own in enumerate(stored, 1)
        for row, text in enumerate(own.long_texts, 1)
        if text
    )
    return b"".join(
        b"GSO" + struct.pack("<IQBI", number, row, 130, len(text) + 1) + text + b"\0" for row, number, text in entries
    )


def _label_set(column: OutputColumn) -> bytes:
    by_code = {
        LONG_RANGE[1] + 1 + ord(code[1]) % 32 if isinstance(code, str) else int(code): text.encode() + b"\0"
        for code, text in column.labels.items()
    }
    codes = sorted(by_code)
    ends = np.cumsum([0, *(len(by_code[code]) for code in codes)]).tolist()
    table = struct.pack(f"<{2 + 2 * len(codes)}i", len(codes), ends[-1], *ends[:-1], *codes)
    table += b"".join(by_code[code] for code in codes)
    return _tagged("lbl", struct.pack("<i", len(table)) + _padded([column.name], _NAME_BYTES) + bytes(3) + table)


def _tagged(name: str, content: bytes) -> bytes:
    return f"<{name}>".encode() + content + f"</{name}>".encode()


def _padded(texts: Sequence[str], width: int) -> bytes:
    return b"".join(text.encode()[: width - 1].ljust(width, b"\0") for text in texts)

"""Delimited text. Every value stays text, exactly as written. Size decides only whether the rows are kept in memory."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from multical_cli import limits
from multical_cli.columns.source import Source
from multical_cli.errors import OptionError
from multical_cli.formats.headers.grid import HEADER_SEARCH_ROWS, find_header, find_layout
from multical_cli.formats.headers.rows import Body
from multical_cli.formats.headers.summary_rows import TOTAL
from multical_cli.formats.published import eurostat
from multical_cli.formats.request import Blob, Request, reading
from multical_cli.formats.text.encodings import detect_encoding
from multical_cli.formats.text.quoting import is_unquoted
from multical_cli.formats.text.records import Batches, DelimitedText
from multical_cli.messages import quoted

WHOLE_FILE_BYTES = 8 * 2**20
_SAMPLE_BYTES = 2**18
_LAST_LINES = 8
_TOTAL_LINE = re.compile(rf'[",;|\t]*{TOTAL}:?"?[,;|\t]'.encode(), re.IGNORECASE)
_SEPARATORS = "\t;|,"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=\r|\n)', re.IGNORECASE)


def read_delimited(blob: Blob, request: Request) -> Source:
    text = DelimitedText(blob, request.name, detect_encoding(blob, request))
    sample = _sample(text)
    text = replace(text, separator=_separator(sample, request))
    request.detected.update(encoding=text.encoding, separator=text.separator)
    if is_unquoted(text):
        text = replace(text, is_quoted=False)
        request.detected["quoting"] = False
        request.messages.note(f"{request.name} is written without quoting, so quotation marks are part of its values.")
    top, lines = text.top(skip_lines=int(bool(_DECLARED_SEPARATOR.match(sample))))
    quoted_rows = len(re.findall(r'[\r\n]"', sample))
    layout = find_layout(top, lines, request, quotes_first_cell=quoted_rows >= max(1, len(top) / 2))
    stream = _Stream(Batches(text, layout, lines[layout.start]), request)
    is_small = len(blob.start(WHOLE_FILE_BYTES + 1)) <= WHOLE_FILE_BYTES or _ends_with_a_total(blob, request)
    head = pa.concat_tables(islice(stream(layout.names), None if is_small else 1)).combine_chunks()
    empty = [name for name in layout.unnamed if not _has_text(head[name])]
    if not is_small and empty and request.role == "respondents":
        used = {name for batch in stream(empty) for name in empty if _has_text(batch[name])}
        empty = [name for name in empty if name not in used]
    source = replace(layout.source(request.name, head, empty), separator=text.separator, empty_rows=stream.empty_rows)
    if is_small:
        return source
    first = head.slice(0, 5_000)
    repetitive = frozenset(name for name in layout.names if 10 * len(first[name].unique()) < len(first))
    stream.batches = replace(stream.batches, repetitive=repetitive)
    return replace(source, parts=[stream])


@dataclass
class _Stream:
    """The rows below the header, in batches: at least one, and then none that is empty."""

    batches: Batches
    request: Request
    _empty_rows: list[int] | None = None

    def __call__(self, columns: list[str]) -> Iterator[pa.Table]:
        body = Body(self.batches.layout, self.request)
        with reading(self.request.name):
            yield from filter(len, self.batches.read(columns or self.batches.layout.names[:1], body))
        if not body.count:
            yield body.take(columns)
        self._empty_rows = body.empty_rows

    def empty_rows(self) -> Sequence[int]:
        """Return the rows that hold nobody, reading the file through if that has not been done."""
        if self._empty_rows is None:
            for _ in self([]):
                pass
        return self._empty_rows or ()


def _ends_with_a_total(blob: Blob, request: Request) -> bool:
    """Whether a line at the end of the respondents starts with Total. Checking its sums takes the whole table."""
    if request.role != "respondents" or blob.gzipped or blob.member:
        return False
    with blob.open() as stream:
        stream.seek(max(0, stream.seek(0, io.SEEK_END) - _SAMPLE_BYTES))
        return any(map(_TOTAL_LINE.match, stream.read().splitlines()[-_LAST_LINES:]))


def _has_text(values: pa.ChunkedArray) -> bool:
    return bool(pc.any(pc.not_equal(pc.utf8_trim_whitespace(values), "")).as_py())


def _sample(text: DelimitedText) -> str:
    sample = b""
    for block, _ in text.blocks(_SAMPLE_BYTES):
        if len(sample := sample + block) >= _SAMPLE_BYTES:
            break
    return sample.decode()


def _separator(text: str, request: Request) -> str:
    """The one that shows the expected column names or, failing that, splits most rows as it does the header."""
    if stated := request.stated("separator"):
        stated = {"tab": "\t", "\\t": "\t", "space": " "}.get(stated, stated)
        if len(stated) != 1 or not stated.isascii() or stated in '"\r\n':
            raise OptionError(f"--separator is one character, tab or space, not {quoted(stated)}.")
        return stated
    if (declared := _DECLARED_SEPARATOR.match(text)) and declared[1] in _SEPARATORS:
        return declared[1]
    if (corner := eurostat.CORNER.match(text)) and text.startswith("\t", corner.end()):
        return "\t"

    def score(separator: str) -> tuple[int, int, bool]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows += islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator), 2 * HEADER_SEARCH_ROWS)
        at, hits = find_header(rows, request.expected)
        if hits and separator == ",":
            # What follows a comma and a space may be the rest of one name, which a typed list cuts there too.
            hits = find_header([[cell for cell in rows[at] if not cell.startswith(" ")]], request.expected)[1]
        width = len(rows[at]) if rows else 0
        alike = sum(len(row) == width for row in rows) if width > 1 else 0
        return hits, alike, not alike and separator == ","

    csv.field_size_limit(limits.FIELD_LENGTH)
    # R's write.table puts a space between quoted names.
    return max(_SEPARATORS + " " * bool(re.match(r'"[^"\r\n]*" "', text)), key=score)

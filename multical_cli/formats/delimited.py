"""Delimited text. Every value stays text, exactly as written; a large file is streamed by pyarrow."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from multical_cli import limits
from multical_cli.columns.numbers import is_text
from multical_cli.columns.source import Source, named_table
from multical_cli.errors import InputError, OptionError
from multical_cli.formats.encodings import detect_encoding
from multical_cli.formats.grid import HEADER_SEARCH_ROWS, find_header, table_from_grid
from multical_cli.formats.request import READ_ERRORS, Blob, Request
from multical_cli.messages import pasteable, printable, quoted

WHOLE_FILE_BYTES = 8 * 2**20
_HEAD_BYTES = 2**18
_BLOCK_BYTES = 4 * 2**20
_DICTIONARY = pa.dictionary(pa.int32(), pa.string())
_SEPARATORS = "\t;|,"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=\r|\n)', re.IGNORECASE)


def read_delimited(blob: Blob, request: Request) -> Source:
    data = blob.start(WHOLE_FILE_BYTES + 1)
    is_whole = len(data) <= WHOLE_FILE_BYTES
    encoding = detect_encoding(data, request)
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(data, final=is_whole).lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeError as error:
        raise InputError(
            f"{request.name} cannot be read as {encoding} ({error}). Name its encoding with --encoding."
        ) from None
    separator = _separator(text, request)
    if declared := _DECLARED_SEPARATOR.match(text):
        text = text[declared.end() :]
    rows, lines = _rows(text if is_whole else text[:_HEAD_BYTES], separator, request, is_whole)
    source = replace(table_from_grid(rows, lines, request), separator=separator)
    request.detected.update(encoding=encoding, separator=separator)
    if is_whole:
        return source
    at = lines.index(request.detected["header_line"])
    names = named_table([cell.strip() for cell in rows[at]], [[]] * len(rows[at]))[0].column_names
    repetitive = [name for name in source.columns if 10 * len(source.head[name].unique()) < len(source.head)]
    stream = _Stream(blob, request.name, encoding, separator, lines[at + 1] - 1, names, repetitive)
    return replace(source, parts=[stream])


def _separator(text: str, request: Request) -> str:
    """The one that shows the expected column names or, failing that, splits most rows as it does the header."""
    if stated := request.stated("separator"):
        stated = {"tab": "\t", "\\t": "\t", "space": " "}.get(stated, stated)
        if len(stated) != 1 or not stated.isascii() or stated in '"\r\n':
            raise OptionError(f"--separator is one character, tab or space, not {quoted(stated)}.")
        return stated
    if (declared := _DECLARED_SEPARATOR.match(text)) and declared[1] in _SEPARATORS:
        return declared[1]

    def score(separator: str) -> tuple[int, int, bool]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows += islice(
                csv.reader(io.StringIO(text[:_HEAD_BYTES], newline=""), delimiter=separator), 2 * HEADER_SEARCH_ROWS
            )
        at, hits = find_header(rows, request.expected)
        width = len(rows[at]) if rows else 0
        alike = sum(len(row) == width for row in rows) if width > 1 else 0
        return hits, alike, not alike and separator == ","

    return max(_SEPARATORS, key=score)


def _rows(text: str, separator: str, request: Request, is_whole: bool) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each starts. Of a file's first part, the last row may be cut and is dropped."""
    csv.field_size_limit(limits.FIELD_LENGTH)
    reader = csv.reader(
        io.StringIO(_without_space_around_quotes(text, separator), newline=""), delimiter=separator, strict=True
    )
    rows, lines = [], [1]
    try:
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        if "field limit" in str(error) or is_whole or "end of data" not in str(error):
            cause = (
                f"a field of more than {limits.FIELD_LENGTH:,} characters, which is the limit"
                if "field limit" in str(error)
                else "a quotation mark that is not closed where its field ends"
            )
            raise InputError(
                f'{request.name}, line {lines[-1]}: {cause}. Inside a quoted value, write " as "".'
            ) from None
    count = len(rows) - (not is_whole)
    if not is_whole and count < 2:
        raise InputError(
            f"{request.name} has lines of more than {_HEAD_BYTES // 2:,} characters. Keep only the columns needed."
        )
    return rows[:count], lines[:count]


def _without_space_around_quotes(text: str, separator: str) -> str:
    """Hand-aligned files pad a quoted value with spaces, which are no part of it."""
    if separator == " " or ('" ' not in text and ' "' not in text):
        return text
    mark = re.escape(separator)
    return re.sub(rf'(?:^|(?<=[{mark}\r\n])) *("(?:[^"]|"")*+") *(?=[{mark}\r\n]|$)', r"\1", text)


@dataclass(frozen=True)
class _Stream:
    """The rows below the header. `repetitive` columns are read as dictionaries, which saves a pass."""

    blob: Blob
    name: str
    encoding: str
    separator: str
    skip: int
    names: list[str]
    repetitive: list[str]

    def __call__(self, columns: list[str]) -> Iterator[pa.Table]:
        reading = pyarrow.csv.ReadOptions(
            skip_rows=self.skip, column_names=self.names, encoding=self.encoding, block_size=_BLOCK_BYTES
        )
        parsing = pyarrow.csv.ParseOptions(delimiter=self.separator, newlines_in_values=True)
        types = {name: _DICTIONARY if name in self.repetitive else pa.string() for name in columns}
        converting = pyarrow.csv.ConvertOptions(include_columns=columns, column_types=types)
        try:
            with self.blob.open() as stream:
                for batch in pyarrow.csv.open_csv(stream, reading, parsing, converting):
                    yield pa.Table.from_batches([batch])
        except (pa.ArrowException, UnicodeError, *READ_ERRORS) as error:
            raise InputError(
                f"Cannot read {self.name}: {printable(str(error)[:300])}\nEvery line below the header must be a row of "
                f"the table. If the text is not {self.encoding}, say so, as in "
                f"{pasteable('--encoding', f'{self.name}=cp1252')}."
            ) from None


def write_delimited(table: pa.Table, path: Path) -> None:
    """Numbers are written in full, and text exactly as it is; text is quoted if any of it needs that."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\r\n").writerow(table.column_names)
    with path.open("wb") as stream:
        start = stream.write(header.getvalue()[:-2].encode() + b"\n")
        try:
            pyarrow.csv.write_csv(table, stream, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
        except pa.ArrowInvalid:
            stream.seek(start)
            stream.truncate()
            columns = [
                pc.if_else(pc.equal(column, ""), None, column) if is_text(column) else column
                for column in table.columns
            ]
            pyarrow.csv.write_csv(
                pa.table(columns, names=table.column_names), stream, pyarrow.csv.WriteOptions(include_header=False)
            )

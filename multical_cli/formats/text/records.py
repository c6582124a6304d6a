"""Cut delimited text into rows, a block at a time.

Python's reader is the authority. pyarrow's, which is far quicker, takes a block only if that is seen to be plain: all
its quotes in order, all its rows as wide as the header, and none that `rows.py` would set aside.
"""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from multical_cli import limits
from multical_cli.columns.distinct import as_array
from multical_cli.errors import InputError
from multical_cli.formats.headers.exports import Row
from multical_cli.formats.headers.grid import TOP_ROWS, Layout
from multical_cli.formats.headers.rows import EMPTY_LINE, Body
from multical_cli.formats.request import Blob
from multical_cli.frozen import frozen
from multical_cli.messages import pasteable

BLOCK_BYTES = 4 * 2**20
_BYTES_A_COLUMN = 2_500
_TOP_BYTES = 2**16
_LINES_TRIED = 200
_LINE_END = re.compile(rb"\r\n?|\n")
_DICTIONARY = pa.dictionary(pa.int32(), pa.string())
# All that `rows.py` may strip from a cell.
_PADDING = "".join(character for character in map(chr, range(0x3001)) if character.isspace()) + '\ufeff"'


@frozen
class DelimitedText:
    """A file of delimited text. Unless it `is_quoted`, its quotation marks are part of the values."""

    blob: Blob
    name: str
    encoding: str
    separator: str = ","
    is_quoted: bool = True

    def blocks(self, size: int, skip_lines: int = 0) -> Iterator[tuple[bytes, bool]]:
        """Whole lines in UTF-8, and whether they are the last."""
        rest, is_first = b"", True
        for chunk in self._chunks(size):
            data = rest + chunk
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1 if chunk else len(data)
            block, rest = data[:end], data[end:]
            while is_first and block.startswith(codecs.BOM_UTF8):
                block = block[3:]
            is_first = is_first and not end
            if ends := [found.end() for found in islice(_LINE_END.finditer(block), skip_lines)]:
                block, skip_lines = block[ends[-1] :], skip_lines - len(ends)
            if not self.is_quoted:
                block = _with_quoting(block, self.separator)
            if not chunk:
                yield b"" if skip_lines else block.rstrip(b"\x1a\0"), True
            elif block:
                yield block, False

    def _chunks(self, size: int) -> Iterator[bytes]:
        """Yield the file's bytes in chunks, of which only the last is empty."""
        decoder = codecs.getincrementaldecoder(self.encoding)()
        with self.blob.open() as stream:
            try:
                while chunk := stream.read(size):
                    is_ready = self.encoding == "utf-8" and chunk.isascii() and not decoder.getstate()[0]
                    if recoded := chunk if is_ready else decoder.decode(chunk).encode():
                        yield recoded
                if last := decoder.decode(b"", final=True).encode():
                    yield last
            except UnicodeError as error:
                raise InputError(
                    f"{self.name} cannot be read as {self.encoding} ({getattr(error, 'reason', error)}). Name its "
                    f"encoding, as in {pasteable('--encoding', f'{self.name}=cp1252')}."
                ) from None
        yield b""

    def top(self, skip_lines: int) -> tuple[list[Row], list[int]]:
        """The first rows, and the line on which each starts; the last line given is that after them."""
        rows: list[Row] = []
        lines, rest = [skip_lines + 1], b""
        for block, is_last in self.blocks(_TOP_BYTES, skip_lines):
            data, first = rest + block, lines[-1]
            for row, following in self.records(data, first, is_last):
                rows.append(row)
                lines.append(following)
                if len(rows) == TOP_ROWS:
                    return rows, lines
            rest = _after_lines(data, lines[-1] - first)
        return rows, lines

    def records(self, data: bytes, first: int, is_last: bool) -> Iterator[tuple[Row, int]]:
        """Each row, and the line of the next. Unless the file ends here, a row left open is left for the next block."""
        csv.field_size_limit(limits.FIELD_LENGTH)
        text = _without_space_around_quotes(data.decode(), self.separator)
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=self.separator, strict=True)
        line = first
        try:
            for row in reader:
                line = first + reader.line_num
                yield row, line
        except csv.Error as error:
            if "end of data" in str(error) and not is_last:
                return
            cause = 'a quotation mark that is not closed where its field ends. Inside a quoted value, write " as ""'
            if "field limit" in str(error):
                too_long = f"a field of more than {limits.FIELD_LENGTH:,} characters, which is the limit"
                cause = f"{too_long}, or {cause}" if first + reader.line_num > line + 1 else f"{too_long}. Shorten it"
            raise InputError(f"{self.name}, line {line}: {cause}.") from None


@frozen
class Batches:
    """The rows from line `first` on. `repetitive` columns are read as dictionaries, which saves a pass."""

    text: DelimitedText
    layout: Layout
    first: int
    repetitive: frozenset[str] = frozenset()

    def read(self, columns: list[str], body: Body) -> Iterator[pa.Table]:
        line, rest = self.first, b""
        for block, is_last in self.text.blocks(BLOCK_BYTES, self.first - 1):
            data = rest + block
            end = self._end_of_full_row(data)
            if end and (plain := self._plain(data[:end], columns)):
                table, lines, empty_lines = plain
                body.release()
                yield body.take(columns)
                yield table
                body.count += len(table)
                body.left_out += Counter({EMPTY_LINE: empty_lines})
                line, rest = line + lines, data[end:]
                if not is_last:
                    continue
                data = rest
            start = line
            for row, following in self.text.records(data, start, is_last):
                body.add(line, row)
                line = following
            rest = _after_lines(data, line - start)
            if is_last:
                body.finish()
            yield body.take(columns)

    def _end_of_full_row(self, data: bytes) -> int:
        """Where the last line ends that cannot be part of a foot, or of a quoted value; 0 if none is near the end."""
        mark, newline = self.text.separator, b"\n" if b"\n" in data else b"\r"
        end = data.rfind(newline) + 1
        quotes = _count(data, b'"') - data.count(b'"', end)
        for _ in range(_LINES_TRIED):
            start = data.rfind(newline, 0, max(end - 1, 0)) + 1
            line = data[start:end].decode().rstrip("\r\n")
            cells = re.sub(r'"[^"]*"', lambda found: found[0].replace(mark, "x"), line).replace('"', " ").split(mark)
            is_full = bool(line) if len(self.layout.names) == 1 else sum(bool(cell.strip()) for cell in cells) > 1
            if is_full and not quotes % 2 and not line.count('"') % 2 and "\r" not in line:
                return end
            end, quotes = start, quotes - line.count('"')
        return 0

    def _plain(self, block: bytes, columns: list[str]) -> tuple[pa.Table, int, int] | None:
        """A plain block's rows, how many lines it has, and how many of them are empty lines to leave out."""
        has_quotes = b'"' in block
        if block.startswith(codecs.BOM_UTF8) or (has_quotes and not self._is_well_quoted(block)):
            return None
        try:
            table = self._parsed(block, columns, has_quotes)
            if self._has_odd_row(table) and self._has_odd_row(self._parsed(block, self.layout.names, has_quotes)):
                return None
        except pa.ArrowInvalid:
            return None
        lines = _count_lines(block)
        # Line ends inside quotes make lines that are no rows either.
        rows = _count_lines(re.sub(rb'"[^"]*"', b"x", block)) if has_quotes and lines > len(table) else lines
        return table, lines, rows - len(table)

    def _is_well_quoted(self, block: bytes) -> bool:
        ends = rf"\x{ord(self.text.separator):02x}\r\n"
        pattern = rf'^(?:(?:"(?:[^"]|"")*"|[^"{ends}]*)[{ends}])*$'
        return bool(pc.match_substring_regex(pa.scalar(block, pa.large_binary()), pattern).as_py())

    def _parsed(self, block: bytes, columns: list[str], has_quotes: bool) -> pa.Table:
        names = self.layout.names
        types = {name: _DICTIONARY if name in self.repetitive else pa.string() for name in columns}
        # pyarrow refuses a row that spans three of its blocks, as one with too long a field must. It also has a cost
        # for each column of each block, so a wide file takes larger ones.
        size = max(limits.FIELD_LENGTH // 2, _BYTES_A_COLUMN * len(names))
        reading = pyarrow.csv.ReadOptions(column_names=names, block_size=size)
        parsing = pyarrow.csv.ParseOptions(
            delimiter=self.text.separator, newlines_in_values=has_quotes, ignore_empty_lines=len(names) > 1
        )
        converting = pyarrow.csv.ConvertOptions(check_utf8=False, include_columns=columns, column_types=types)
        return pyarrow.csv.read_csv(pa.BufferReader(block), reading, parsing, converting).combine_chunks()

    def _has_odd_row(self, table: pa.Table) -> bool:
        """Whether, as far as these columns show, some row may be empty or the header over again."""
        names = self.layout.names
        header = dict(zip(reversed(names), reversed(self.layout.header), strict=False))
        is_odd = np.ones(len(table), bool)
        for name in table.column_names:
            values = as_array(table[name])
            is_coded = pa.types.is_dictionary(values.type)
            odd_texts = [header.get(name, "").strip(_PADDING), *[""] * (len(names) > 1)]
            bare = pc.utf8_trim(values.dictionary if is_coded else values, _PADDING)
            found = pc.is_in(bare, pa.array(odd_texts)).to_numpy(zero_copy_only=False)
            if (
                not found.any()
                or not (is_odd := is_odd & (found[values.indices.to_numpy()] if is_coded else found)).any()
            ):
                return False
        return True


def _count(data: bytes, byte: bytes) -> int:
    """Count a byte, several times quicker than `bytes.count` does."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(byte))) if byte in data else 0


def _count_lines(data: bytes) -> int:
    if b"\r" not in data:
        return _count(data, b"\n")
    codes = np.frombuffer(data, np.uint8)
    is_feed, is_return = codes == ord("\n"), codes == ord("\r")
    return int(np.count_nonzero(is_feed | is_return) - np.count_nonzero(is_return[:-1] & is_feed[1:]))


def _after_lines(data: bytes, count: int) -> bytes:
    return b"".join(data.splitlines(keepends=True)[count:])


def _with_quoting(block: bytes, separator: str) -> bytes:
    """Quote each value that holds a quotation mark, so that both readers take it as it stands."""
    if b'"' not in block:
        return block
    ends = re.escape(separator).encode() + rb"\r\n"
    values = re.compile(rb'(?<![^%b])[^"%b]*+"[^%b]*' % (ends, ends, ends))
    return values.sub(lambda found: b'"' + found[0].replace(b'"', b'""') + b'"', block)


def _without_space_around_quotes(text: str, separator: str) -> str:
    """Remove the spaces with which hand-aligned files pad a quoted value."""
    if separator == " " or ('" ' not in text and ' "' not in text):
        return text
    mark = re.escape(separator)
    return re.sub(rf'(?:^|(?<=[{mark}\r\n])) *("(?:[^"]|"")*+(?:"|\Z)) *(?=[{mark}\r\n]|\Z)', r"\1", text)

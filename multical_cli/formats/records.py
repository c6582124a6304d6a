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
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from multical_cli import limits
from multical_cli.errors import InputError
from multical_cli.formats.grid import TOP_ROWS, Layout, Row
from multical_cli.formats.request import Blob
from multical_cli.formats.rows import EMPTY_LINE, Body
from multical_cli.messages import pasteable

BLOCK_BYTES = 4 * 2**20
_TOP_BYTES = 2**16
_LINES_TRIED = 200
_LINE_END = re.compile(rb"\r\n?|\n")
_DICTIONARY = pa.dictionary(pa.int32(), pa.string())
# What Python strips from a cell, but for line ends, as a class of RE2.
_SPACES = r"\t\v\f\x{1c}-\x{1f}\x{85}\pZ"


@dataclass(frozen=True)
class Text:
    """A file of delimited text."""

    blob: Blob
    name: str
    encoding: str
    separator: str = ","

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
            if not chunk:
                yield b"" if skip_lines else block.rstrip(b"\x1a\0"), True
            elif block:
                yield block, False

    def _chunks(self, size: int) -> Iterator[bytes]:
        """Only the last is empty."""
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


@dataclass(frozen=True)
class Batches:
    """The rows from line `first` on. `repetitive` columns are read as dictionaries, which saves a pass."""

    text: Text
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
        quotes = data.count(b'"', 0, end) if b'"' in data else 0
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
        has_quotes, is_one_column = b'"' in block, len(self.layout.names) == 1
        whole = pa.array([block], pa.large_binary()).view(pa.large_string())
        if block.startswith(codecs.BOM_UTF8) or pc.match_substring_regex(whole, self._odd_row)[0].as_py():
            return None
        if has_quotes and not pc.match_substring_regex(whole, self._well_quoted)[0].as_py():
            return None
        types = {name: _DICTIONARY if name in self.repetitive else pa.string() for name in columns}
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                # pyarrow refuses a row that spans three of its blocks, as one with too long a field must.
                pyarrow.csv.ReadOptions(column_names=self.layout.names, block_size=limits.FIELD_LENGTH // 2),
                pyarrow.csv.ParseOptions(
                    delimiter=self.text.separator, newlines_in_values=has_quotes, ignore_empty_lines=not is_one_column
                ),
                pyarrow.csv.ConvertOptions(check_utf8=False, include_columns=columns, column_types=types),
            )
        except pa.ArrowInvalid:
            return None
        lines = _count_lines(block)
        # Line ends inside quotes make lines that are no rows either.
        rows = _count_lines(re.sub(rb'"[^"]*"', b"x", block)) if has_quotes and lines > len(table) else lines
        return table.combine_chunks(), lines, rows - len(table)

    @cached_property
    def _well_quoted(self) -> str:
        ends = _literal(self.text.separator) + r"\r\n"
        return rf'^(?:(?:"(?:[^"]|"")*"|[^"{ends}]*)[{ends}])*$'

    @cached_property
    def _odd_row(self) -> str:
        """Matches the start of the header over again, and a row of blanks; perhaps more, which costs only time."""
        mark, space = _literal(self.text.separator), rf'[{_SPACES}\x{{feff}}"\r\n]*'
        names = [_literal(name[:40]).replace(_literal('"'), '"+') for name in self.layout.header[:3]]
        is_cut = [len(name) > 40 or '"' in name for name in self.layout.header[:3]]
        names = names[: is_cut.index(True) + 1] if any(is_cut) else [*names[:-1], rf"{names[-1]}{space}[{mark}\r\n]"]
        header = space + f"{space}{mark}{space}".join(names)
        blanks = rf'|[{_SPACES}"{mark}]+[\r\n]' * (len(self.layout.names) > 1)
        return rf"(?:^|[\r\n])(?:{header}{blanks})"


def _literal(text: str) -> str:
    return "".join(rf"\x{{{ord(character):x}}}" for character in text)


def _count_lines(data: bytes) -> int:
    return data.count(b"\n") + (data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0)


def _after_lines(data: bytes, count: int) -> bytes:
    return b"".join(data.splitlines(keepends=True)[count:])


def _without_space_around_quotes(text: str, separator: str) -> str:
    """Hand-aligned files pad a quoted value with spaces, which are no part of it."""
    if separator == " " or ('" ' not in text and ' "' not in text):
        return text
    mark = re.escape(separator)
    return re.sub(rf'(?:^|(?<=[{mark}\r\n])) *("(?:[^"]|"")*+(?:"|\Z)) *(?=[{mark}\r\n]|\Z)', r"\1", text)

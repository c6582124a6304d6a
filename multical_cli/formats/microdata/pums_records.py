"""Read a large PUMS file quickly, by cutting out only the fields that a run needs.

The Census Bureau writes bare codes between commas, and a run uses a few of nearly 300 columns. A parser would still
copy every field. Here a block's delimiters become a bitmap, in which each wanted field is found by counting. From the
first block that is not written so, the reader of delimited text takes over, and judges the rest by its own rules.
"""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from multical_cli.arrays import Ints
from multical_cli.columns.source import Source
from multical_cli.formats.microdata.blocks import first_block, line_blocks
from multical_cli.formats.microdata.pums_columns import PERSON_WEIGHT
from multical_cli.formats.request import Blob, Request
from multical_cli.formats.text.delimited import read_delimited
from multical_cli.frozen import frozen
from multical_cli.inputs.files import batches

_HEADER = re.compile(rb"(\w+(?:,\w+)+)\r?\n")
_HEADER_BYTES = 2**16
_BATCH_ROWS = 2**16
_STEPS = 3
# For each byte, the places of its set bits in order.
_PLACES = np.argsort(
    1 - np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little"), kind="stable"
)


def has_pums_header(blob: Blob) -> bool:
    """Return whether a file starts with bare names between commas, of which one is the person weight."""
    header = _HEADER.match(blob.start(_HEADER_BYTES))
    return bool(header and PERSON_WEIGHT.encode() in header[1].upper().split(b","))


def read_pums(blob: Blob, request: Request) -> Source:
    """Return a PUMS file's table, which is the same as `read_delimited` gives."""
    is_stated = any(map(request.stated, ("encoding", "separator", "skip_rows")))
    block, is_whole = first_block(blob)
    if is_stated or is_whole or not has_pums_header(blob):
        return read_delimited(blob, request)
    header, _, rows = block.partition(b"\n")
    names = header.decode().strip().split(",")
    records = _Records(blob, names, request)
    if len(set(names)) < len(names) or records.cut(rows, []) is None:
        return read_delimited(blob, request)
    request.detected.update(encoding="utf-8", separator=",")
    return Source(request.name, records.cut(rows, names), [records], separator=",")


@frozen
class _Records:
    """The rows below the header, in batches."""

    blob: Blob
    names: list[str]
    request: Request

    def __call__(self, columns: list[str]) -> Iterator[pa.Table]:
        columns = columns or self.names[:1]
        done, waiting, is_bare = 0, [], True
        for number, block in enumerate(line_blocks(self.blob, self.request.name)):
            if (table := self.cut(block if number else block.partition(b"\n")[2], columns)) is None:
                is_bare = False
                break
            waiting.append(table)
            if (rows := sum(map(len, waiting))) >= _BATCH_ROWS:
                yield pa.concat_tables(waiting).combine_chunks()
                done, waiting = done + rows, []
        if not is_bare:
            yield from self._parsed(columns, done)
        elif waiting:
            yield pa.concat_tables(waiting).combine_chunks()

    def _parsed(self, columns: list[str], done: int) -> Iterator[pa.Table]:
        """Yield the rows after the first `done`, as the reader of delimited text gives them."""
        for table in batches(read_delimited(self.blob, self.request), columns):
            if done < len(table):
                yield table.slice(done)
            done = max(0, done - len(table))

    def cut(self, block: bytes, columns: list[str]) -> pa.Table | None:
        """Return these columns of a block's rows, or None unless each row is bare fields with a whole weight."""
        ending = b"\r\n" if block.endswith(b"\r\n") else b"\n"
        block = block if block.endswith(ending) else block + ending
        characters = np.frombuffer(block, np.int8)
        # Quotation marks, spaces, control characters and all beyond ASCII also come below the comma.
        delimiters = _Marks(characters <= ord(","))
        each_row = len(self.names) - 1 + len(ending)
        rows, odd = divmod(delimiters.count, each_row)
        if odd or np.count_nonzero(characters == ord(",")) != rows * (len(self.names) - 1):
            return None
        firsts = np.arange(rows, dtype=np.int32) * each_row
        feeds = delimiters.places(firsts + (each_row - 1), np.zeros(rows, np.int64))
        if any((characters[feeds - back] != character).any() for back, character in enumerate(reversed(ending))):
            return None
        weight = next(name for name in self.names if name.upper() == PERSON_WEIGHT)
        positions = {name: self.names.index(name) for name in [weight, *columns]}
        ends = {-1: (previous := np.append(-1, feeds[:-1]))}
        for at in sorted({position - side for position in positions.values() for side in (0, 1)} - {-1}):
            ends[at] = previous = delimiters.places(firsts + at, previous)
        fields = {name: _fields(characters, ends[at - 1] + 1, ends[at]) for name, at in positions.items()}
        # An empty row, a note and a repeated header have no weight.
        if not pc.all(pc.ascii_is_decimal(fields[weight])).as_py():
            return None
        return pa.table([fields[name] for name in columns], names=columns)


class _Marks:
    """The true places of a long mask, any of which is found without listing them all."""

    def __init__(self, mask: NDArray[np.bool_]) -> None:
        bits = np.packbits(mask, bitorder="little")
        self._words = np.append(bits, np.zeros(-len(bits) % 8, np.uint8)).view("<u8")
        self._through = np.cumsum(np.bitwise_count(self._words), dtype=np.int32)
        self.count = int(self._through[-1])

    def places(self, ranks: Ints, not_before: Ints) -> Ints:
        """Return where the marks of these ranks are, counting from 0: first their words, then by halves their bytes."""
        at = np.maximum(not_before, 0) >> 6
        # Most are within a word or two, and steps are several times quicker than a search.
        for _ in range(_STEPS):
            at += self._through.take(at) <= ranks
        far = np.flatnonzero(self._through.take(at) <= ranks)
        at[far] = np.searchsorted(self._through, ranks[far], side="right")
        words = self._words.take(at)
        left = (ranks - self._through.take(at)).astype(np.uint8) + np.bitwise_count(words)
        skipped = np.zeros(ranks.shape, np.uint8)
        for half in (32, 16, 8):
            below = np.bitwise_count(words & np.uint64(2**half - 1))
            is_above = left >= below
            step = is_above * np.uint8(half)
            left -= is_above * below
            skipped += step
            words >>= step
        return 64 * at + (skipped + _PLACES.take(8 * words.astype(np.uint8).astype(np.intp) + left))


def _fields(characters: NDArray[np.int8], starts: Ints, ends: Ints) -> pa.Array:
    """Return the text between each start and its end."""
    lengths = ends - starts
    offsets = np.append(0, np.cumsum(lengths))
    text = characters.take(np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1]))
    return pa.StringArray.from_buffers(len(starts), pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(text))

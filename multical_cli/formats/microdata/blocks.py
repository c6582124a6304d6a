"""A large file's lines in blocks, unpacked ahead of their use, with a progress bar."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO

from multical_cli import progress
from multical_cli.formats.request import Blob, reading

BLOCK_BYTES = 4 * 2**20
_MEGABYTE = 10**6


def first_block(blob: Blob) -> tuple[bytes, bool]:
    """Return the first whole lines, and whether they are all that there are."""
    with blob.open() as stream:
        return _block(stream), not stream.read(1)


def line_blocks(blob: Blob, name: str) -> Iterator[bytes]:
    """Yield whole lines. Another thread reads and unpacks the next block while this one is used."""
    with (
        reading(name),
        blob.open() as stream,
        ThreadPoolExecutor(1) as reader,
        progress.task(f"Reading {name}, in MB", math.ceil(blob.size() / _MEGABYTE)) as advance,
    ):
        shown, coming = 0, reader.submit(_block, stream)
        while block := coming.result():
            position = (stream.fileobj if blob.gzipped else stream).tell()  # type: ignore[attr-defined]
            coming = reader.submit(_block, stream)
            yield block
            done = math.ceil(position / _MEGABYTE)
            advance(done - shown)
            shown = done


def _block(stream: IO[bytes]) -> bytes:
    return stream.read(BLOCK_BYTES) + stream.readline()

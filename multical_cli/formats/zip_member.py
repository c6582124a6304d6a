"""Unpack a zip's member with ISA-L, which is twice as quick as the zlib that `zipfile` uses."""

import io
import struct
import zipfile
from pathlib import Path
from typing import IO, Any

from isal import isal_zlib

_PACKED_BYTES = 2**18
# A member's own header, of which only the lengths of the name and the extra field that follow it are needed.
_HEADER = struct.Struct("<26xHH")


def open_member(path: Path, name: str) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        # Opening it checks its header, and that it needs no password.
        member, stream = archive.getinfo(name), archive.open(name)
    if member.compress_type != zipfile.ZIP_DEFLATED:
        return stream
    stream.close()
    return io.BufferedReader(_Inflating(path.open("rb"), member))


class _Inflating(io.RawIOBase):
    """A deflated member's bytes, which are checked against its checksum at their end."""

    def __init__(self, archive: IO[bytes], member: zipfile.ZipInfo) -> None:
        self._archive, self._member = archive, member
        self._inflater = isal_zlib.decompressobj(-isal_zlib.MAX_WBITS)
        self._position = self._checksum = 0
        archive.seek(member.header_offset)
        archive.seek(sum(_HEADER.unpack(archive.read(_HEADER.size))), io.SEEK_CUR)

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._archive.read(_PACKED_BYTES)
            data = self._inflater.decompress(packed, len(buffer))
            if not packed and not data and not self._inflater.eof:
                raise EOFError(f"{self._member.filename} has no end")
        buffer[: len(data)] = data
        self._position, self._checksum = self._position + len(data), isal_zlib.crc32(data, self._checksum)
        if self._inflater.eof and self._checksum != self._member.CRC:
            raise zipfile.BadZipFile(f"{self._member.filename} does not match its checksum")
        return len(data)

    def close(self) -> None:
        self._archive.close()
        super().close()

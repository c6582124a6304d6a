"""What a reader is asked for, and where it says what it found."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import field
from pathlib import Path
from typing import IO, Any, cast

from isal import igzip
from isal.igzip_lib import IsalError

from multical_cli.errors import InputError
from multical_cli.formats.stack import Stacking
from multical_cli.formats.zip_member import open_member
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, printable
from multical_cli.settings.groups.files import ReadingOptions, for_file


@frozen
class Blob:
    """Some bytes: a file or a member of a zip archive, either of which may be gzipped."""

    path: Path
    gzipped: bool = False
    member: str | None = None

    @classmethod
    def of(cls, path: Path, member: str | None = None) -> "Blob":
        """Return a file or a member, which is unpacked as it is read if it is gzipped."""
        return cls(path, cls(path, member=member).start(2) == b"\x1f\x8b", member)

    @property
    def name(self) -> str:
        return Path(self.member or self.path).name

    @property
    def packing(self) -> dict[str, str]:
        """How the bytes are packed, for the record."""
        if self.member:
            return {"compression": "zip", "member": self.member}
        return {"compression": "gzip"} if self.gzipped else {}

    def size(self) -> int:
        """Return how many bytes there are. A gzipped file does not say, so its packed bytes are counted."""
        if not self.member:
            return self.path.stat().st_size
        with zipfile.ZipFile(self.path) as archive:
            return archive.getinfo(self.member).file_size

    def open(self) -> IO[bytes]:
        if self.gzipped:
            return cast(IO[bytes], igzip.open(open_member(self.path, self.member) if self.member else self.path))
        return open_member(self.path, self.member) if self.member else self.path.open("rb")

    def start(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)


@frozen
class Request:
    """What a reader is asked for.

    `expected` holds folded column names that the run uses; they pick out the header, separator and sheet.
    `seeks_microdata` says that a PUMS or IPUMS file is to be recognised as one.
    """

    name: str
    role: str
    expected: frozenset[str]
    reading: ReadingOptions
    messages: Messages
    detected: dict[str, Any] = field(default_factory=dict)
    seeks_microdata: bool = False
    stacking: Stacking = field(default_factory=Stacking)

    def stated(self, option: str) -> str | None:
        return for_file(getattr(self.reading, option), self.role, self.name)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn a failure to get at a file's bytes into an error that names the file."""
    try:
        yield
    except (OSError, EOFError, zipfile.BadZipFile, IsalError, NotImplementedError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or f"it is damaged or cut short ({printable(str(error))})"
        raise InputError(f"Cannot read {printable(name)}: {reason}. Check the file, or fetch it again.") from None

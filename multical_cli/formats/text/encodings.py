"""Tell a text file's encoding from its bytes."""

import codecs
import re

from multical_cli.errors import InputError, OptionError
from multical_cli.formats.request import Blob, Request
from multical_cli.messages import pasteable, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CHUNK_BYTES = 2**20
_SAMPLE_BYTES = 1_000_000
# Read as cp1252, Western text has accents here and there; other scripts come out as runs of them, or as odd signs.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[ƒ„†‡ˆ‰Š‹Ž˜š›žŸ¤¦¨¬¯±³¶¸¹\ufffd]")


def evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark shows, or the zero bytes of UTF-16 without one."""
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > len(data[:4000]) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def detect_encoding(blob: Blob, request: Request) -> str:
    """Return a file's encoding. All of it is looked at, since its only accent may be on its last line."""
    if stated := request.stated("encoding"):
        try:
            "".encode(stated)
        except (LookupError, ValueError):
            raise OptionError(f"--encoding: {quoted(stated)} is not known. Try utf-8, utf-16 or cp1252.") from None
        return stated
    if evident := evident_encoding(blob.start(4_000)):
        return evident
    if _is_utf8(blob, request.name):
        return "utf-8"
    guess = _legacy_encoding(_lines_beyond_ascii(blob))
    request.messages.warn(
        f"{request.name} is not UTF-8, and is read as {guess}. If its labels look wrong, name its encoding, as in "
        f"{pasteable('--encoding', f'{request.name}=cp1250')}."
    )
    return guess


def _is_utf8(blob: Blob, name: str) -> bool:
    """Whether the bytes are UTF-8. Zero bytes are padding at the end, and anywhere else show that they are not."""
    decoder, is_utf8, is_padding = codecs.getincrementaldecoder("utf-8")(), True, False
    with blob.open() as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            if is_padding or b"\0" in chunk:
                if chunk[0 if is_padding else chunk.index(0) :].strip(b"\0"):
                    raise InputError(
                        f"{name} is no table that multical reads: text, Parquet, a workbook, SPSS, Stata or SAS."
                    )
                is_padding = True
            if is_utf8 and (not chunk.isascii() or decoder.getstate()[0]):
                try:
                    decoder.decode(chunk)
                except UnicodeDecodeError:
                    is_utf8 = False
    return is_utf8 and not decoder.getstate()[0]


def _lines_beyond_ascii(blob: Blob) -> bytes:
    """Return a sample that is not ASCII, in whole lines so that it never ends inside a character."""
    sample, rest = bytearray(), b""
    with blob.open() as stream:
        while len(sample) < _SAMPLE_BYTES and (chunk := stream.read(_CHUNK_BYTES)):
            *lines, rest = (rest + chunk).splitlines(keepends=True)
            for line in lines:
                if len(sample) < _SAMPLE_BYTES and not line.isascii():
                    sample += line
    return bytes(sample) + rest * (len(sample) < _SAMPLE_BYTES and not rest.isascii())


def _legacy_encoding(sample: bytes) -> str:
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Among many digits and separators no encoding may read as language, so the words are then tried alone.
    words = dict.fromkeys(field for field in re.split(rb'[,;\t"\r\n]', sample) if not field.isascii())
    best = from_bytes(sample).best() or from_bytes(b" ".join(words)).best()
    return best.encoding if best else "latin-1"

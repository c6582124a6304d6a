"""Tell a text file's encoding from its first bytes."""

import codecs
import re

from multical_cli.errors import InputError, OptionError
from multical_cli.formats.request import Request
from multical_cli.messages import pasteable, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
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


def detect_encoding(data: bytes, request: Request) -> str:
    if stated := request.stated("encoding"):
        try:
            "".encode(stated)
        except (LookupError, ValueError):
            raise OptionError(f"--encoding: {quoted(stated)} is not known. Try utf-8, utf-16 or cp1252.") from None
        return stated
    if evident := evident_encoding(data):
        return evident
    if b"\0" in data.rstrip(b"\0"):
        raise InputError(
            f"{request.name} is no table that multical reads: text, Parquet, a workbook, SPSS, Stata or SAS."
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        guess = _legacy_encoding(data)
        request.messages.warn(
            f"{request.name} is not UTF-8, and is read as {guess}. If its labels look wrong, name its encoding, as in "
            f"{pasteable('--encoding', f'{request.name}=cp1250')}."
        )
        return guess
    return "utf-8"


def _legacy_encoding(data: bytes) -> str:
    if not _NOT_WESTERN.search(data.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:1_000_000]).best()
    return best.encoding if best else "latin-1"

"""How much room text takes in Arial, so that a title gets the lines that it needs and a column fits its heading."""

import re
import unicodedata
from functools import cache, lru_cache

from multical_cli.document.tables import TableColumn

# Letters by their width, in ems, rounded up. Any other is taken to be as wide as a capital.
_LETTERS = {
    0.23: "ijl'’‘",
    0.28: " ftI.,:;!/\\[]|",
    0.36: 'r()-"“”`{}',
    0.50: "cksvxyzJ*",
    0.56: "abdeghnopquL0123456789?$#_–£€",
    0.67: "ABEFKPSTVXYZ&+<=>",
    0.73: "wCDHNRU",
    0.84: "mGMOQ",
    1.02: "W%@…—",
}
_EMS = {letter: width for width, letters in _LETTERS.items() for letter in letters}
_CAPITAL, _BOLD = 0.73, 1.1
# Programs differ a little in how they space letters, and a line too many costs less than a line cut off.
_SLACK = 1.04
_PIXELS_A_POINT = 4 / 3
_PADDING, _WIDEST_COLUMN, _MOST_HEADING_LINES = 6, 110, 6
_PIECES = re.compile(r"[^\s-]*-|[^\s-]+")


@cache
def _em(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0.0
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return _EMS.get(letter) or _EMS.get(unicodedata.normalize("NFD", letter)[0], _CAPITAL)


def text_width(text: str, size: float, is_bold: bool = False) -> float:
    """Returns the pixels that a line of text takes at `size` points."""
    return sum(map(_em, text)) * size * _PIXELS_A_POINT * _SLACK * (_BOLD if is_bold else 1)


@lru_cache(4_096)
def line_count(text: str, room: float, size: float, is_bold: bool = False) -> int:
    """Returns how many lines text takes when it is wrapped in a cell that is `room` pixels wide."""
    room, space = max(room - _PADDING, 1), text_width(" ", size, is_bold)
    lines, used = 1, -space
    for word in text.split(" "):
        width = text_width(word, size, is_bold)
        if used > 0 and used + space + width > room:
            lines, used = lines + 1, -space
        used += space + width
        if used > room:
            lines, used = lines + int(used // room), used % room
    return lines


def column_width(column: TableColumn, size: float, least: int) -> int:
    """Returns the pixels in which a heading of `size` points takes a few lines, and breaks no word."""
    longest = max((text_width(piece, size) for piece in _PIECES.findall(column.title)), default=0)
    needed = max(longest, 1.2 * text_width(column.title, size) / _MOST_HEADING_LINES) + _PADDING + 1
    return int(min(max(needed, least), _WIDEST_COLUMN))

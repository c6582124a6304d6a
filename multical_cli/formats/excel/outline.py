"""What must be known of a sheet that calamine does not tell.

It reads an error cell as an empty one, and allocates the whole rectangle up to a sheet's last cell before it can be
asked how large that is. So each kind of workbook is also scanned for the places of its cells.
"""

from dataclasses import dataclass, field

from multical_cli.formats.headers.grid import HEADER_SEARCH_ROWS

# A cell's row and column, from 0.
Place = tuple[int, int]
# The first and the last cell of a merged range.
Merge = tuple[Place, Place]

# A rectangle of more cells than this is read only if more than one in so many of them holds something.
_SMALL_AREA = 5_000_000
_AREA_A_VALUE = 100


@dataclass
class Outline:
    """A sheet's extent, and its cells that hold no ordinary value.

    values: how many cells hold something. near_top: how many of them are high enough to be in a header.
    lowest, rightmost: the places of the two farthest.
    errors: the text of each cell such as `#N/A`. uncalculated: the formulas that were saved without a result.
    merges: those of an OpenDocument sheet, since calamine lists only Excel's.
    """

    values: int = 0
    near_top: int = 0
    lowest: Place = (0, 0)
    rightmost: Place = (0, 0)
    errors: dict[Place, str] = field(default_factory=dict)
    uncalculated: list[Place] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    def add(self, place: Place, error: str | None = None) -> None:
        self.values += 1
        self.near_top += place[0] < HEADER_SEARCH_ROWS
        self.lowest = max(self.lowest, place)
        if place[1] > self.rightmost[1]:
            self.rightmost = place
        if error:
            self.errors[place] = error

    @property
    def is_mostly_empty(self) -> bool:
        return is_mostly_empty(self.lowest[0] + 1, self.rightmost[1] + 1, self.values)


def is_mostly_empty(rows: int, columns: int, values: int) -> bool:
    """Whether a rectangle is too large to read for the little that it holds."""
    return rows * columns > max(_SMALL_AREA, _AREA_A_VALUE * values)


def cell_name(place: Place) -> str:
    """Return a place as a spreadsheet shows it, such as BI20."""
    letters, column = "", place[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{place[0] + 1}"

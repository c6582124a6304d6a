"""The pieces that both the screen and the page are made of."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from multical_cli.settings.options import Settings

_LONGEST_CELL = 120


@dataclass(frozen=True)
class View:
    """One wave of a result."""

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    settings: Settings


@dataclass(frozen=True)
class Table:
    """`rest` says where the rows that are not shown can be found."""

    title: str
    header: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    rest: str = ""


@dataclass(frozen=True)
class Digest:
    heading: str
    facts: list[tuple[str, str]]
    tables: list[Table] = field(default_factory=list)


def table(
    title: str,
    words: Mapping[str, Sequence[Any]],
    numbers: Mapping[str, Sequence[str]],
    rest: str = "",
    remarks: Sequence[str] = (),
) -> Table:
    """Columns of words, then of formatted numbers, then remarks. Columns that are empty throughout are left out."""
    columns = [(name, False, list(map(str, cells))) for name, cells in words.items()]
    columns += [*((name, True, list(cells)) for name, cells in numbers.items()), ("note", False, list(remarks))]
    columns = [column for column in columns if any(column[2])]
    rows = [
        [shortened(cell, _LONGEST_CELL) for cell in row] for row in zip(*(cells for *_, cells in columns), strict=True)
    ]
    return Table(title, [name for name, *_ in columns], [is_number for _, is_number, _ in columns], rows, rest)


def rest_of(shown: int, total: int, file: str) -> str:
    return f"{total - shown:,} more rows are in the {file} table." if total > shown else ""


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def formatted(values: Any, form: str) -> list[str]:
    return ["" if pd.isna(value) else _without_negative_zero(format(value, form)) for value in values]


def form_for(values: Any, errors: Any = ()) -> str:
    """A format that shows two digits of the smallest error, or else four of the largest value."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0) or 1
    usable = [error for error in errors if error > 1e-6 * largest]
    places = 1 - math.floor(math.log10(min(usable))) if usable else 3 - math.floor(math.log10(largest))
    return f",.{max(places, 0)}f" if places < 9 and largest < 1e15 else ".4g"


def penalty_text(penalty: Any) -> str:
    if isinstance(penalty, Mapping):
        return ", ".join(f"{value:g} at order {order}" for order, value in penalty.items())
    return f"{penalty:g}"


def _without_negative_zero(text: str) -> str:
    return text[1:] if text[0] in "+-" and not text.strip("+-0.%") else text

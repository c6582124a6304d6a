"""The pieces that both the screen and the page are made of."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from multical_cli.api.result import Result
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.messages import counted
from multical_cli.report.plots import Plot
from multical_cli.runs.waves import of_wave, waves_of
from multical_cli.settings.options import Settings

if TYPE_CHECKING:
    from multical_cli.report.canvas import Chart


@dataclass(frozen=True)
class View:
    """A result, or one wave of it."""

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    settings: Settings
    asked: Questionnaire

    @classmethod
    def of(cls, result: Result, settings: Settings) -> "View":
        return cls(result.summary, result.tables, settings, Questionnaire(result._respondents))

    def waves(self) -> list["View"]:
        """A table that compares waves belongs to none of them."""
        own = {name: frame for name, frame in self.tables.items() if "each" in frame or "each" not in self.summary}
        return [
            View(summary, {name: of_wave(frame, summary) for name, frame in own.items()}, self.settings, self.asked)
            for summary in waves_of(dict(self.summary))
        ]

    @property
    def wave(self) -> str:
        """The wave's name for a heading, or empty."""
        return self.wave_name(self.summary["wave"]) if "wave" in self.summary else ""

    def wave_name(self, label: str) -> str:
        """With its column's name, unless it starts with that, as "Wave 2" may."""
        column = self.settings.data.each or ""
        return label if label.casefold().startswith(column.casefold()) else f"{column} {label}"


@dataclass(frozen=True)
class Table:
    """On a page, what follows a line break in a number is set small beneath it.

    rest: a remark under the table, such as where to find the rows that are not shown.
    wording: the question, where `title` is a column's name.
    kinds: for each row, a word by which the page styles it, such as "lead".
    plot: drawn on the page, after the first column of numbers.
    """

    title: str
    header: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    rest: str = ""
    wording: str = ""
    kinds: Sequence[str] = ()
    plot: Plot | None = None


@dataclass(frozen=True)
class Digest:
    heading: str
    facts: list[tuple[str, str]]
    tables: list[Table] = field(default_factory=list)


@dataclass(frozen=True)
class Section:
    """A part of a page. `charts` is called only if the page has room, so that matplotlib loads only then.

    is_grid: whether its tables are small, and may stand side by side.
    """

    title: str
    text: str = ""
    tables: Sequence[Table] = ()
    facts: Sequence[tuple[str, str]] = ()
    charts: "Callable[[], Iterable[Chart]] | None" = None
    wording: str = ""
    is_grid: bool = False


def table(
    title: str,
    words: Mapping[str, Sequence[Any]],
    numbers: Mapping[str, Sequence[str]],
    rest: str = "",
    remarks: Sequence[str] = (),
    plot: Plot | None = None,
    **more: Any,
) -> Table:
    """Columns of words, then of formatted numbers, then remarks. Columns that are empty throughout are left out."""
    columns = [(name, False, list(map(str, cells))) for name, cells in words.items()]
    columns += [*((name, True, list(cells)) for name, cells in numbers.items()), ("note", False, list(remarks))]
    columns = [column for column in columns if any(column[2])]
    rows = [list(row) for row in zip(*(cells for *_, cells in columns), strict=True)]
    has_marks = plot is not None and any(map(math.isfinite, plot.values))
    header, is_number = [name for name, *_ in columns], [is_number for _, is_number, _ in columns]
    return Table(title, header, is_number, rows, rest, plot=plot if has_marks else None, **more)


def rest_of(shown: int, total: int, file: str) -> str:
    more = total - shown
    return f"{counted(more, 'more row')} {'is' if more == 1 else 'are'} in the {file} table." if more > 0 else ""


def formatted(values: Any, form: str) -> list[str]:
    return ["" if pd.isna(value) else _without_negative_zero(format(value, form)) for value in values]


def points(difference: float, places: int = 1) -> str:
    """A difference of two shares, in percentage points, with its sign."""
    return formatted([100 * difference], f"+.{places}f")[0]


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

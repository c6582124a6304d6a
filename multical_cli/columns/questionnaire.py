"""A file's questions as they were asked: their wording, and the order of their answers."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa

from multical_cli.columns.distinct import plain
from multical_cli.columns.numbers import is_number
from multical_cli.columns.ranges import range_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import as_text, fold, natural_key
from multical_cli.frozen import frozen

_OPENS_WITH_A_NUMBER = re.compile(
    r"(?P<under><|(?:under|below|less than|up to) )? ?(?:>|(?:over|above|more than) )?[$€£]?"
    r"(?P<number>[0-9]{1,15}(?:,[0-9]{3})*(?:\.[0-9]+(?=[km]\b))?)(?P<unit>[km]\b)?"
)
_OPENS_WITH_A_NAME = re.compile(r"[\[(]?(?P<word>\w(?:[\w.]*\w)?)(?P<mark> [-–]|[.:)\]]?) (?P<rest>.+)", re.DOTALL)


@frozen
class Questionnaire:
    """Without a `source`, or for a column that it lacks, there is no wording and the order is the natural one."""

    source: Source | None = None

    def wording(self, name: str) -> str:
        """The column's label, less any name that it opens with."""
        return without_name(self._column(name) or name, self.label(name))

    def title(self, name: str) -> str:
        """What a client knows a column by, or columns crossed as `a:b`: the wording, or else the name."""
        parts = name.split(":") if self._column(name) is None else [name]
        return " by ".join(self.wording(part) or part for part in parts) if all(map(self._column, parts)) else name

    def label(self, name: str) -> str:
        """The column's label as the file has it. Empty where the file has none, or only repeats the name.

        A declared wording is kept even then, since it may give the name its capitals.
        """
        if not (self.source and (column := self._column(name))):
            return ""
        text = " ".join((self.source.codebook.column_labels.get(column) or "").split())
        declared = (
            (each.declaration.wording, *dict(each.declaration.items).values()) for each in self.source.questions
        )
        return text if fold(text) != fold(name) or any(text in own for own in declared) else ""

    def ordered(self, name: str, levels: Sequence[str]) -> list[str]:
        return [levels[position] for position in self.order(name, levels)]

    def order(self, name: str, levels: Sequence[str]) -> list[int]:
        """The positions of the levels of a column, or of columns crossed as `a:b`, in the questionnaire's order."""
        parts = name.split(":") if self._column(name) is None else [name]
        keys = [self._key(part) for part in parts]

        def key(position: int) -> list[Any]:
            pieces = levels[position].split(":", len(parts) - 1)
            return [of(piece) for of, piece in zip(keys, pieces, strict=False)]

        return sorted(range(len(levels)), key=key)

    def listed_order(self, name: str) -> Sequence[str]:
        """The levels of a derived column, or of an ordered categorical, in their order. Empty for any other."""
        if not (self.source and (column := self._column(name))):
            return ()
        values = self.source.head[column]
        if pa.types.is_dictionary(values.type) and values.type.ordered and values.num_chunks:
            return [as_text(level) for level in plain(values.chunk(0).dictionary).to_pylist()]
        return self.source.codebook.level_orders.get(column, ())

    def _column(self, name: str) -> str | None:
        return next(iter(self.source.matches(name)), None) if self.source else None

    def _key(self, name: str) -> Callable[[str], Any]:
        """Levels as declared; then by code, number or range of numbers; then in natural order, asides last."""
        declared: dict[str, int] = {}
        codes: dict[str, float] = {}
        if self.source and (column := self._column(name)):
            book = self.source.codebook
            declared = {fold(level): at for at, level in enumerate(self.listed_order(column))}
            for at, (code, label) in enumerate(book.labels_of(column).items()):
                number = _number(code)
                for spelling in (label, f"{label} ({code})"):
                    codes.setdefault(fold(spelling), at if number is None else number)

        def key(level: str) -> Any:
            folded = fold(level)
            number = codes.get(folded, _number(level))
            span = (number, number) if number is not None else range_of(level) or _opening(folded)
            return declared.get(folded, len(declared)), span, level.startswith("("), natural_key(level), level

        return key


def without_name(name: str, label: str) -> str:
    """A column's label without the name that it may open with, as "Q5. How old are you?" does.

    A name that is a plain word may be part of the wording, as in "Age of head". A column that was renamed has its old
    name in its label, and that is known by its underscore. A name may also have gained its wave, as WORRYA_W26 has.
    """
    if not (found := _OPENS_WITH_A_NAME.fullmatch(label)):
        return label
    word, mark, rest = found["word"], found["mark"].strip(), found["rest"]
    if fold(word) != fold(name):
        is_its_stem = mark == "." and word.isupper() and name.upper().startswith(f"{word}_")
        return rest if ("_" in word and mark) or is_its_stem else label
    is_code = not word.isalpha()
    return rest if mark in (".", ")", "]") or (is_code and (mark or not rest[0].islower())) else label


def _opening(text: str) -> tuple[float, float]:
    """Where "9156a", "$20K to $40K" or "Less than $20K" stands among numbers and ranges. Other text comes after."""
    if not (found := _OPENS_WITH_A_NUMBER.match(text)):
        return math.inf, math.inf
    number = float(found["number"].replace(",", "")) * {"k": 1e3, "m": 1e6}.get(found["unit"], 1)
    return -math.inf if found["under"] else number, number


def _number(text: str) -> float | None:
    try:
        return float(text) if is_number(text) else None
    except ValueError:
        return None

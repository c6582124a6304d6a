"""A file's questions as they were asked: their wording, and the order of their answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from multical_cli.columns.numbers import is_number
from multical_cli.columns.ranges import range_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, natural_key


@dataclass(frozen=True)
class Questionnaire:
    """Without a `source`, or for a column that it lacks, there is no wording and the order is the natural one."""

    source: Source | None = None

    def wording(self, name: str) -> str:
        """Empty where the file has none, or only repeats the name."""
        column = self._column(name)
        text = (self.source.codebook.column_labels.get(column) or "") if self.source and column else ""
        return "" if fold(text) == fold(name) else " ".join(text.split())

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

    def _column(self, name: str) -> str | None:
        return next(iter(self.source.matches(name)), None) if self.source else None

    def _key(self, name: str) -> Callable[[str], Any]:
        """Levels as declared; then by code, number or range of numbers; then in natural order, asides last."""
        declared: dict[str, int] = {}
        codes: dict[str, float] = {}
        if self.source and (column := self._column(name)):
            book = self.source.codebook
            declared = {fold(level): at for at, level in enumerate(book.level_orders.get(column, ()))}
            for at, (code, label) in enumerate(book.labels_of(column).items()):
                number = _number(code)
                for spelling in (label, f"{label} ({code})"):
                    codes.setdefault(fold(spelling), at if number is None else number)

        def key(level: str) -> Any:
            folded = fold(level)
            number = codes.get(folded, _number(level))
            span = (number, number) if number is not None else range_of(level) or (math.inf, math.inf)
            return declared.get(folded, len(declared)), span, level.startswith("("), natural_key(level), level

        return key


def _number(text: str) -> float | None:
    try:
        return float(text) if is_number(text) else None
    except ValueError:
        return None

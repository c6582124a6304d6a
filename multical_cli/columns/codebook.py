"""What a file says about its columns, beside their values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from multical_cli.columns.spelling import as_text, fold


@dataclass(frozen=True)
class Codebook:
    """What a statistics package stores beside the values, by column."""

    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    missing_ranges: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    column_labels: Mapping[str, str | None] = field(default_factory=dict)
    spss_formats: Mapping[str, str] = field(default_factory=dict)
    measures: Mapping[str, str] = field(default_factory=dict)

    def labels_of(self, column: str) -> dict[str, str]:
        """The label of each labelled code, used or not, by the code as text."""
        return {as_text(code): text.strip() for code, text in self.value_labels.get(column, {}).items()}

    def texts_of(self, column: str, stored: Sequence[str]) -> list[str]:
        """How stored values read: as their label if they have one, and as empty if they are blank or user-missing."""
        labels, ranges = self.labels_of(column), self.missing_ranges.get(column, ())
        return [
            ""
            if not fold(raw) or any(_within(raw, span["lo"], span["hi"]) for span in ranges)
            else labels.get(raw) or raw
            for raw in stored
        ]


def _within(stored: str, low: Any, high: Any) -> bool:
    if isinstance(low, str):
        return stored == low
    try:
        return bool(low <= float(stored) <= high)
    except ValueError:
        return False

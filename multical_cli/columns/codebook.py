"""What a file says about its columns, beside their values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from typing import Any

import numpy as np

from multical_cli.columns.clock import Clock
from multical_cli.columns.spelling import as_text, fold
from multical_cli.columns.tags import is_tag
from multical_cli.frozen import frozen

# Among a select-all question's `options`, the one that holds for those whose boxes are all blank. It is there
# only while the question's own `among` is tested.
NO_VALUE = ""


@frozen
class Member:
    """A column's place in a question, by the word of the file's `maker`. A question's columns share `question`.

    `item` is the column's option or row. `counted` is the value that means chosen, where the file gives one.
    """

    maker: str
    question: str
    wording: str
    item: str = ""
    counted: float | None = None


@frozen
class Codebook:
    """What a statistics package or a survey export stores beside the values, by column.

    `column_labels` is the questions' wording. `formats` are display formats, as the file's own package writes them.
    `clocks` says which numbers are dates and times. `tagged` names the columns that may hold blanks such as `.a`.
    `level_orders` lists a column's answers in the order declared. In one that `is_merged`, codes that share a label are
    one answer. `options` says, for a select-all question's column and each option's names, whether a value holds
    that option; a value of those who were not shown it is absent.
    `members` says which columns are one question. `import_ids` holds the cells of Qualtrics' third header row.
    """

    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    missing_ranges: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    column_labels: Mapping[str, str | None] = field(default_factory=dict)
    formats: Mapping[str, str] = field(default_factory=dict)
    measures: Mapping[str, str] = field(default_factory=dict)
    clocks: Mapping[str, Clock] = field(default_factory=dict)
    tagged: frozenset[str] = frozenset()
    level_orders: Mapping[str, Sequence[str]] = field(default_factory=dict)
    members: Mapping[str, Member] = field(default_factory=dict)
    import_ids: Mapping[str, str] = field(default_factory=dict)
    is_merged: Mapping[str, bool] = field(default_factory=dict)
    options: Mapping[str, Mapping[str, Mapping[str, bool]]] = field(default_factory=dict)

    def with_entries(self, names: Mapping[str, str], other: "Codebook") -> "Codebook":
        """This codebook, with each column among `names` described as another one describes the name beside it."""
        changes: dict[str, Any] = {
            key: {name: each for name, each in own.items() if name not in names}
            | {new: getattr(other, key)[old] for new, old in names.items() if old in getattr(other, key)}
            for key, own in vars(self).items()
            if isinstance(own, Mapping)
        }
        return replace(self, tagged=self.tagged | {new for new, old in names.items() if old in other.tagged}, **changes)

    def renamed(self, names: Mapping[str, str]) -> "Codebook":
        """This codebook under some columns' new names. A wording that opens with the old name opens with the new.

        A name that was the question's wording is kept as that.
        """
        changes: dict[str, Any] = {
            key: {names.get(name, name): each for name, each in own.items()}
            for key, own in vars(self).items()
            if isinstance(own, Mapping)
        }
        for old, new in names.items():
            wording = self.column_labels.get(old) or ""
            if wording in ("", old) and (old in self.members or _is_wording(old)) and not _is_wording(new):
                changes["column_labels"][new] = old
            elif wording.startswith(old) and re.match(r"[.:]|$", wording[len(old) :]):
                changes["column_labels"][new] = new + wording[len(old) :]
        return replace(self, tagged=frozenset(names.get(name, name) for name in self.tagged), **changes)

    def labels_of(self, column: str) -> dict[str, str]:
        """The label of each labelled code, used or not, by the code as text."""
        return {as_text(code): text.strip() for code, text in self.value_labels.get(column, {}).items()}

    def codes_of(self, column: str, stored: Sequence[str]) -> Sequence[str]:
        """Stored values as a user would type them. Only dates and times differ, unless labelled or user-missing."""
        if column not in self.clocks:
            return stored
        labels = self.labels_of(column)
        numbers = [
            np.nan if not raw or raw in labels or self._is_missing(column, raw) else float(raw) for raw in stored
        ]
        return [text or raw for text, raw in zip(self.clocks[column].texts(np.array(numbers)), stored, strict=True)]

    def texts_of(self, column: str, stored: Sequence[str]) -> list[str]:
        """How stored values read: as their label if they have one, and as empty if they are blank or user-missing."""
        labels, has_missing = self.labels_of(column), column in self.tagged or column in self.missing_ranges
        return [
            "" if not fold(raw) or (has_missing and self._is_missing(column, raw)) else labels.get(raw) or code
            for raw, code in zip(stored, self.codes_of(column, stored), strict=True)
        ]

    def _is_missing(self, column: str, stored: str) -> bool:
        if column in self.tagged and is_tag(stored):
            return True
        return any(_within(stored, span["lo"], span["hi"]) for span in self.missing_ranges.get(column, ()))


def _is_wording(name: str) -> bool:
    """Whether a column's name reads as a question, as those of many survey tools do."""
    return len(name.split()) > 2 or name.endswith("?")


def _within(stored: str, low: Any, high: Any) -> bool:
    if isinstance(low, str):
        return stored.strip() == low.strip()
    try:
        return bool(low <= float(stored) <= high)
    except ValueError:
        return False

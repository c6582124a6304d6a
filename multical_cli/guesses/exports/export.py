"""A file as the survey tools' layouts are looked for in it, and what has been found so far."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from multical_cli.arrays import Ints, Mask
from multical_cli.columns.distinct import encode
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import squeezed
from multical_cli.settings.questions import Declaration

INTERVIEW, TIMING, WRITE_IN, COMMENT = "about the interview", "a timing", "a write-in", "a comment"

# The label of an option for all that is not listed.
SAYS_OTHER = re.compile(
    r"^\W*((an)?other|autres?|otr[oa]s?|outr[oa]s?|altro|sonstige\w*|ander[es]\w?|ann[ae]t|andet|muu|inn[ey]|друго[ей])\b"
    r"|^(その他|其他|기타)|something else|not listed|self.describe",
    re.IGNORECASE,
)
_UP_TO_A_MARK = re.compile(r".*(?:[_/\[]| - )", re.DOTALL)


@dataclass
class Export:
    """Values are those of the source's first rows, as stored. Only the columns that a layout points to are read."""

    source: Source
    questions: list[Declaration] = field(default_factory=list)
    asides: dict[str, str] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)
    _encoded: dict[str, tuple[Ints, list[str]]] = field(default_factory=dict)

    @cached_property
    def titles(self) -> dict[str, str]:
        """Each column's header, without the number that the reader adds to one that is repeated."""
        stems = {column: re.sub(r"_\d+$", "", column) for column in self.source.columns}
        return {column: stem if stem in self.source.repeated else column for column, stem in stems.items()}

    @cached_property
    def keys(self) -> dict[str, str]:
        """The first column of each squeezed name."""
        return {squeezed(column): column for column in reversed(self.source.columns)}

    def label(self, column: str) -> str:
        """Return a column's wording, or nothing if that only repeats its name."""
        text = " ".join((self.source.codebook.column_labels.get(column) or "").split())
        return "" if text == column else text

    def values(self, *columns: str) -> set[str]:
        """Return the values that occur in any of the columns, blanks aside."""
        encoded = map(self._encode, columns)
        return {texts[code] for codes, texts in encoded for code in np.flatnonzero(np.bincount(codes)).tolist()} - {""}

    def cells(self, column: str) -> list[str]:
        codes, texts = self._encode(column)
        return [texts[code] for code in codes.tolist()]

    def filled(self, column: str) -> Mask:
        codes, texts = self._encode(column)
        return np.array(list(map(bool, texts)), bool)[codes]

    def are_blank_together(self, columns: Sequence[str]) -> bool:
        first = self.filled(columns[0])
        return all(np.array_equal(first, self.filled(column)) for column in columns[1:])

    def set_aside(self, columns: Iterable[str], reason: str) -> None:
        for column in columns:
            self.asides.setdefault(column, reason)

    def state(
        self, columns: Sequence[str], items: Sequence[str] = (), name: str = "", wording: str = "", **keys: Any
    ) -> None:
        """Record a question, unless one of its columns is in another. `items` has a text for each column, or none."""
        if self._taken.isdisjoint(columns):
            self._taken.update(columns)
            name = columns[0] if len(columns) == 1 else name or pattern_of(columns)
            texts = tuple((column, text) for column, text in zip(columns, items, strict=False) if text)
            wording = wording.replace(" - Selected Choice", "")  # Qualtrics adds this where there is a write-in.
            self.questions.append(Declaration(name, columns=tuple(columns), wording=wording, items=texts, **keys))

    def stem_and_items(self, columns: Sequence[str], marks: Sequence[str] = (" - ",)) -> tuple[str, list[str]]:
        """Return the wording that columns share, up to the first of `marks` that it has, and the rest of each's.

        In an SPSS file, a tick box's option may be its one value label, with no mark before it in the wording.
        """
        labels = list(map(self.label, columns))
        books = [list(self.source.codebook.labels_of(column).values()) for column in columns]
        options = [" ".join(book[0].split()) for book in books if len(book) == 1]
        if len(set(options)) == len(columns):
            stems = {label.removesuffix(option).rstrip(" -") for label, option in zip(labels, options, strict=True)}
            if len(stems) == 1:
                return stems.pop(), options
        if len(set(labels)) == 1:
            return labels[0], []
        shared = shared_start(labels)
        cut = next((shared.rindex(mark) + len(mark) for mark in marks if mark in shared), 0)
        return shared[:cut].rstrip(" -"), [label[cut:].strip() for label in labels]

    def _encode(self, column: str) -> tuple[Ints, list[str]]:
        if column not in self._encoded:
            codes, texts = encode(self.source.head[column])
            self._encoded[column] = codes, [text.strip() for text in texts]
        return self._encoded[column]


def shared_start(texts: Sequence[str]) -> str:
    return os.path.commonprefix(list(texts))  # noqa: RUF071  These are no paths.


def pattern_of(columns: Sequence[str]) -> str:
    """Return a pattern that fits the columns, such as `Q5_*`. Where they start unlike, it shows how they end."""
    start = shared_start(columns)
    if not columns[-1].startswith(f"{start} - ") and (found := _UP_TO_A_MARK.match(start)):
        start = found[0]
    return f"{start}*" + ("" if squeezed(start) else shared_start([column[::-1] for column in columns])[::-1])


def are_numbers(values: Iterable[str]) -> bool:
    return all(re.fullmatch(r"-?\d+(\.\d+)?", value) for value in values)

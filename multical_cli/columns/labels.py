"""One column of one file, as codes into its distinct values."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.distinct import encode
from multical_cli.columns.numbers import notation_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.messages import Messages, listing, printable, quoted
from multical_cli.nearness import nearest


@dataclass(frozen=True, eq=False)
class Labels:
    """A column's rows, and what each of its distinct values is.

    codes: (rows,), each row's distinct value.
    stored: each distinct value as the file has it.
    texts: each as it reads after any recodes: its value label if it has one, and empty if it is blank.
    answers: each as it read before the recodes.
    codebook: the text of every labelled code, used or not.
    """

    source: Source
    column: str
    codes: Ints
    stored: Sequence[str]
    texts: Sequence[str]
    answers: Sequence[str]
    codebook: dict[str, str]
    is_banded: bool = False

    @property
    def where(self) -> str:
        return f"{self.source.name}, column {quoted(self.column)}"

    @cached_property
    def blank(self) -> Mask:
        if all(self.texts):
            return np.zeros(len(self.codes), bool)
        return np.array([not text for text in self.texts], bool)[self.codes]

    @cached_property
    def rows(self) -> Ints:
        """How many rows each distinct value has."""
        return np.bincount(self.codes, minlength=len(self.texts))

    def take(self, rows: Ints | Mask) -> "Labels":
        return replace(self, codes=self.codes[rows])

    def without(self, words: Sequence[str]) -> "Labels":
        """The column with the values that these words stand for made blank."""
        gone = {code for word in words for code in self.named(word)}
        return (
            replace(self, texts=["" if code in gone else text for code, text in enumerate(self.texts)])
            if gone
            else self
        )

    def used(self) -> list[int]:
        """The distinct values that occur and are not blank."""
        return [code for code in np.flatnonzero(self.rows).tolist() if self.texts[code]]

    def named(self, label: str) -> list[int]:
        """The distinct values that a user's word stands for: by label, or failing that by stored code."""
        key = fold(label)
        ways = [self.texts]
        if self.codebook and not self.is_banded:
            ways += [list(map(without_code, self.texts, self.stored)), self.stored]
        for texts in ways:
            if found := [code for code, text in enumerate(texts) if text and fold(text) == key]:
                return found
        return []

    def shown(self, code: int) -> str:
        """A value for a message, with its code if it has one."""
        text, stored = self.texts[code], self.stored[code]
        has_code = self.codebook.get(stored) == text != stored and without_code(text, stored) == text
        return f"{quoted(text)} (code {printable(stored)})" if has_code else quoted(text)

    def code_numbers(self) -> Floats:
        """Each distinct value's stored number, or NaN if it is blank or no plain number."""

        def number(stored: str) -> float:
            try:
                return float(stored)
            except ValueError:
                return np.nan

        return np.array([number(raw) if text else np.nan for raw, text in zip(self.stored, self.texts, strict=True)])

    def distinct_numbers(self, messages: Messages) -> tuple[Floats, Mask]:
        """Each distinct value as a number, NaN if blank, and which are no numbers."""
        values = pa.array(
            [raw if text else None for raw, text in zip(self.stored, self.texts, strict=True)], pa.string()
        )
        return notation_of(self.source, self.column, values, messages).read(values)


def labelled(source: Source, column: str, codes: Ints, stored: Sequence[str]) -> Labels:
    """Apply the file's value labels and user-missing codes. Codes that share a label stay apart, and show the code."""
    texts, book = source.codebook.texts_of(column, stored), source.codebook.labels_of(column)
    stored = source.codebook.codes_of(column, stored)
    if book and column not in source.codebook.is_merged:
        readings = {**dict(zip(stored, texts, strict=True)), **book}
        takers = Counter(fold(text) for _, text in {(code.strip(), text) for code, text in readings.items()} if text)
        shared = {code for code, text in book.items() if text and takers[fold(text)] > 1}
        book = {code: f"{text} ({code})" if code in shared else text for code, text in book.items()}
        texts = [book[code] if text and code in shared else text for code, text in zip(stored, texts, strict=True)]
    return Labels(source, column, codes, stored, texts, texts, book)


def labels_of(source: Source, column: str, table: pa.Table) -> Labels:
    return labelled(source, column, *encode(table[column]))


def levels_suggested(word: str, columns: Sequence[Labels]) -> str:
    """The nearest level if one is near, otherwise the levels, each with its code if it has one."""
    shown = {column.texts[code]: column.shown(code) for column in reversed(columns) for code in column.used()}
    if (near := nearest(word, shown)) is not None:
        return f"Did you mean {shown[near]}?"
    return f"It has: {listing(shown.values(), 20) or 'only blanks'}."


def without_code(text: str, stored: str) -> str:
    """A label as the file has it, where its code was added to tell it from another."""
    return text.removesuffix(f" ({stored})")

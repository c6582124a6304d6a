"""One column of one file, as codes into its distinct values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.numbers import notation_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, quoted


@dataclass(frozen=True)
class Labels:
    """`stored` is each distinct value as the file has it, and `texts` as it reads: its value label if it
    has one, and empty if it is blank. `codebook` gives the text of every labelled code, used or not.
    """

    source: Source
    column: str
    codes: Ints
    stored: Sequence[str]
    texts: Sequence[str]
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

    def used(self) -> list[int]:
        """The distinct values that occur and are not blank."""
        return [code for code in np.flatnonzero(self.rows).tolist() if self.texts[code]]

    def named(self, label: str) -> list[int]:
        """The distinct values that a user's word stands for: by label, or failing that by stored code."""
        key = fold(label)
        by_text = [code for code, text in enumerate(self.texts) if text and fold(text) == key]
        return by_text or [code for code, text in enumerate(self.stored) if self.codebook and fold(text) == key]

    def distinct_numbers(self, messages: Messages) -> tuple[Floats, Mask]:
        """Each distinct value as a number, NaN if blank, and which are no numbers."""
        values = pa.array(
            [raw if text else None for raw, text in zip(self.stored, self.texts, strict=True)], pa.string()
        )
        return notation_of(self.source, self.column, values, messages).read(values)

    def warn_of_labelled_numbers(self, values: Floats, messages: Messages) -> None:
        """Among plain numbers, a labelled one is often a code for no answer."""
        codes = [code for code in self.used() if self.stored[code] in self.codebook and np.isfinite(values[code])]
        if shown := listing(f"{self.stored[code]} ({quoted(self.texts[code])})" for code in codes):
            messages.warn(f"{self.where}: {shown} count as numbers. Use --missing-values for non-answers.")

    def numbers(self, messages: Messages) -> Floats:
        values, _ = self.distinct_numbers(messages)
        if bad := [self.texts[code] for code in self.used() if not abs(values[code]) < 1e100]:
            raise InputError(
                f"{self.where} should hold numbers, but has {listing(map(quoted, bad), 5)}. "
                "Correct them, or name those that mean blank with --missing-values."
            )
        self.warn_of_labelled_numbers(values, messages)
        return values[self.codes]


def labelled(source: Source, column: str, codes: Ints, stored: Sequence[str]) -> Labels:
    """Apply the file's value labels and user-missing codes."""
    book = source.codebook
    return Labels(source, column, codes, stored, book.texts_of(column, stored), book.labels_of(column))

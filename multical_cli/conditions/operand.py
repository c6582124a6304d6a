"""One column of one file, as conditions see it."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Floats, Mask
from multical_cli.columns.codebook import NO_VALUE
from multical_cli.columns.dates import instant, instants
from multical_cli.columns.labels import Labels, labels_of, without_code
from multical_cli.columns.numbers import Notation, notation_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import EXACT_DIGITS, fold
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.guesses.scales import point_of
from multical_cli.messages import Messages
from multical_cli.settings.conditions import Value

_TRUTHS = {"true": 1.0, "false": 0.0}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@frozen
class Operand:
    """How a column's values read. It holds no rows, so it is light enough to send with each part of a large file.

    source: the file, with an empty head.
    book: the label of each code, the file's own or else the respondents'.
    holds_labels: whether the file gives the respondents' labels, rather than their codes.
    blanks: the values that `--missing-values` makes blank.
    is_plain: whether stored numbers can be compared as they stand.
    date_order: the order of the parts of its dates, where a condition compares it with a date.
    """

    source: Source
    column: str
    book: dict[str, str]
    holds_labels: bool
    blanks: tuple[str, ...]
    notation: Notation
    is_plain: bool
    date_order: str | None = None

    @classmethod
    def of(cls, source: Source, column: str, value_labels: Mapping[str, str], blanks: Sequence[str]) -> "Operand":
        """Return how a column reads. By the respondents' `value_labels`, any file takes a code or a label."""
        head = labels_of(source, column, source.head)
        keys = {fold(text) for text in head.texts} if value_labels else set()
        as_codes, as_labels = (len(keys & set(map(fold, words))) for words in (value_labels, value_labels.values()))
        book = head.codebook or (dict(value_labels) if as_codes or as_labels else {})
        try:
            notation = notation_of(source, column, source.head[column], Messages())
        except InputError:
            notation = Notation(is_assumed=True)
        reads_as_stored = all(text == raw or not raw.strip() for text, raw in zip(head.texts, head.stored, strict=True))
        is_plain = (
            column not in source.codebook.options
            and reads_as_stored
            and not (book or blanks or notation.missing)
            and column not in source.codebook.clocks
        )
        light = replace(
            source, head=source.head.select([column]).schema.empty_table(), parts=(), empty_rows=tuple, questions=()
        )
        return cls(
            light,
            column,
            book,
            not head.codebook and bool(book) and as_labels >= as_codes,
            tuple(blanks),
            notation,
            is_plain,
        )

    def labels(self, table: pa.Table | pa.RecordBatch) -> Labels:
        """Return the column's values in a batch. `answers` keeps those that `texts` has blanked."""
        found = labels_of(self.source, self.column, table)
        if self.holds_labels:
            code_of = {fold(text): code for code, text in self.book.items()}
            found = replace(found, stored=[code_of.get(fold(text), text) for text in found.stored], codebook=self.book)
        elif self.book and not found.codebook:
            text_of = {fold(code): text for code, text in self.book.items()}
            texts = [text_of.get(fold(text), text) for text in found.texts]
            found = replace(found, texts=texts, answers=texts, codebook=self.book)
        if not self.blanks:
            return found
        blank = self.naming(found, [Value(text, 0, True) for text in self.blanks])
        return replace(found, texts=["" if gone else text for gone, text in zip(blank, found.texts, strict=True)])

    def numbers(self, labels: Labels) -> Floats:
        """Each distinct value's code or number, NaN if it has none. True is 1, and "10 - Very likely" is 10."""
        notation = replace(self.notation, missing=())
        numbers = notation.read(pa.array(labels.stored, pa.string()))[0].copy()
        for code in np.flatnonzero(np.isnan(numbers)).tolist():
            point = point_of(labels.stored[code])
            numbers[code] = _TRUTHS.get(labels.stored[code].strip().lower(), np.nan if point is None else point)
        return numbers

    def naming(self, labels: Labels, values: Sequence[Value]) -> Mask:
        """Which distinct values are among these. A word in quotes is first a label, and a bare number first a code."""
        codes: set[str] = set()
        keys, numbers = set(), []
        for value in values:
            labelled = self.codes_labelled(value)
            if labelled and (value.is_quoted or not self._has_code(value)):
                codes.update(map(fold, labelled))
            else:
                keys.add(fold(value.text))
                if not value.is_quoted and (number := number_of(value)) is not None:
                    numbers.append(number)
        stored = [fold(text) for text in labels.stored]
        answers = stored if self.book or labels.answers == labels.stored else [fold(text) for text in labels.answers]
        found = np.array(
            [
                bool(raw) and (raw in codes or raw in keys or text in keys)
                for raw, text in zip(stored, answers, strict=True)
            ],
            bool,
        )
        if self.date_order and (dates := [instant(value.text) for value in values if is_iso_date(value)]):
            found |= np.isin(instants(labels.answers, self.date_order), np.array(dates, float))
        if options := self.source.codebook.options.get(self.column):
            named = [options.get(fold(value.text), {}) for value in values]
            return found | np.array([any(each.get(raw) for each in named) for raw in labels.stored], bool)
        return found | np.isin(self.numbers(labels), numbers) if numbers else found

    def was_offered(self, labels: Labels, values: Sequence[Value]) -> Mask:
        """Which distinct values are of those who were shown all these options, if they are a select-all's."""
        options = self.source.codebook.options.get(self.column, {})
        named = [options[key] for value in values if (key := fold(value.text)) in options]
        return np.array([all(raw in each for each in named) for raw in labels.stored], bool)

    def has_no_value(self, labels: Labels) -> Mask:
        """Which distinct values are of those who left every box blank, if they are a select-all's."""
        empty = self.source.codebook.options.get(self.column, {}).get(NO_VALUE, {})
        return np.array([empty.get(raw, False) for raw in labels.stored], bool)

    def codes_labelled(self, value: Value) -> list[str]:
        return self._codes_by_label.get(fold(value.text), [])

    @cached_property
    def _codes_by_label(self) -> dict[str, list[str]]:
        codes: dict[str, list[str]] = {}
        for code, text in self.book.items():
            for key in {fold(text), fold(without_code(text, code))}:
                codes.setdefault(key, []).append(code)
        return codes

    def lists(self, value: Value) -> bool:
        """Whether the codebook has the value, even if no row does."""
        book = self.source.codebook
        declared = [*book.level_orders.get(self.column, ()), *book.options.get(self.column, ())]
        return bool(self.codes_labelled(value)) or self._has_code(value) or fold(value.text) in map(fold, declared)

    def _has_code(self, value: Value) -> bool:
        return any(fold(code) == fold(value.text) for code in self.book)


def is_iso_date(value: Value) -> bool:
    """Whether a value is a date as in 2026-01-31, which names that date however a file spells it."""
    return bool(_ISO_DATE.match(value.text)) and instant(value.text) is not None


def number_of(value: Value) -> float | None:
    """Return a value's number, or None for a word and for an id too long to be told from its neighbours."""
    if not value.is_quoted and value.text.lower() in _TRUTHS:
        return _TRUTHS[value.text.lower()]
    if value.text.isdigit() and len(value.text) > EXACT_DIGITS:
        return None
    try:
        number = float(value.text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None

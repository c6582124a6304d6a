"""A condition bound to one file, and tested on batches of its rows. A comparison with a blank is false."""

import math
import operator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Floats, Mask
from multical_cli.columns.dates import instant, instants
from multical_cli.columns.labels import Labels
from multical_cli.columns.numbers import is_text
from multical_cli.columns.ranges import range_of
from multical_cli.columns.spelling import fold, means_total, spelt_name, spelt_value
from multical_cli.conditions.operand import Operand, number_of
from multical_cli.errors import InputError, OptionError
from multical_cli.frozen import frozen
from multical_cli.guesses.nonanswers import BLANK_MARKS, blanking_flags, is_no_answer
from multical_cli.guesses.scales import is_aside
from multical_cli.messages import listing, printable
from multical_cli.settings.conditions import Comparison, Compound, Condition

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@frozen
class Predicate:
    """A condition, with the file's column for each of its names. A total has no place in an order."""

    condition: Condition
    operands: dict[str, Operand]
    may_have_totals: bool = False

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(operand.column for operand in self.operands.values()))

    @cached_property
    def clauses(self) -> list["Predicate"]:
        """The parts that `and` joins, each with its own columns alone."""
        tree = self.condition.tree
        if not isinstance(tree, Compound) or tree.joint != "and":
            return [self]
        parts = [replace(self.condition, tree=part) for part in tree.parts]
        return [
            replace(self, condition=part, operands={name.text: self.operands[name.text] for name in part.names})
            for part in parts
        ]

    def __call__(self, table: pa.Table | pa.RecordBatch, seen: dict[str, Labels] | None = None) -> Mask:
        """Which rows meet the condition. `seen` keeps the columns already read from this table, for the next test."""
        return self._truth(self.condition.tree, table, {} if seen is None else seen)

    def _truth(self, node: Compound | Comparison, table: Any, seen: dict[str, Labels]) -> Mask:
        if isinstance(node, Compound):
            return node.joined(self._truth(part, table, seen) for part in node.parts)
        operand = self.operands[node.column.text]
        if (quick := _on_plain_numbers(node, operand, table[operand.column])) is not None:
            return quick

        def labels_for(own: Operand) -> Labels:
            if own.column not in seen:
                seen[own.column] = own.labels(table)
            return seen[own.column]

        labels = labels_for(operand)
        if node.other:
            other = self.operands[node.other.text]
            return self._between_columns(node, (operand, labels), (other, labels_for(other)))
        return self._by_value(node, operand, labels).take(labels.codes)

    def _by_value(self, node: Comparison, operand: Operand, labels: Labels) -> Mask:
        """Return whether each distinct value meets the comparison. One that means blank is still found by name."""
        filled = np.array([bool(text) for text in labels.texts], bool)
        if node.sign in ("blank", "not blank"):
            filled &= ~operand.has_no_value(labels)
            return filled if node.sign == "not blank" else ~filled
        if node.sign in ("in", "not in"):
            named = operand.naming(labels, node.values)
            return named if node.sign == "in" else filled & ~named & operand.was_offered(labels, node.values)
        (value,) = node.values
        codes = operand.codes_labelled(value) if value.is_quoted else []
        limit = number_of(replace(value, text=codes[0]) if codes else value)
        if limit is not None:
            low, high = _extents(operand, labels)
        elif fold(value.text) in (order := [*map(fold, operand.source.codebook.level_orders.get(operand.column, ()))]):
            limit = order.index(fold(value.text))
            is_placed = [fold(text) in order and not is_aside(text) for text in labels.texts]
            filled &= np.array([not is_aside(text) for text in labels.texts], bool)
            low = high = np.array(
                [order.index(fold(x)) if ok else np.nan for x, ok in zip(labels.texts, is_placed, strict=True)]
            )
        elif (limit := instant(value.text)) is not None:
            low = high = instants(labels.texts, operand.date_order)
        else:
            fault = f"{node.sign} takes a number, a date as in '2026-01-31', or a code's label. For others, use in."
            raise OptionError(self.condition.pointing(value.at, fault))
        holds = _ORDERS[node.sign](low, limit)
        self._check_ordered(node, labels, filled & (np.isnan(low) | (holds != _ORDERS[node.sign](high, limit))))
        return holds & filled

    def _between_columns(self, node: Comparison, *sides: tuple[Operand, Labels]) -> Mask:
        filled = ~(sides[0][1].blank | sides[1][1].blank)
        are_dates = all(operand.date_order for operand, _ in sides)
        numbers = [
            instants(labels.texts, operand.date_order) if are_dates else operand.numbers(labels)
            for operand, labels in sides
        ]
        left, right = (values[labels.codes] for values, (_, labels) in zip(numbers, sides, strict=True))
        if node.sign in _ORDERS:
            for values, (_, labels) in zip(numbers, sides, strict=True):
                self._check_ordered(
                    node, labels, np.isnan(values) & np.array([bool(text) for text in labels.texts], bool)
                )
            return filled & _ORDERS[node.sign](left, right)
        words = [np.array([fold(text) for text in labels.texts], object)[labels.codes] for _, labels in sides]
        is_labelled = all(operand.book for operand, _ in sides)
        same = (words[0] == words[1]) | ((left == right) & (not is_labelled))
        return filled & (same if node.sign == "in" else ~same)

    def _check_ordered(self, node: Comparison, labels: Labels, doubtful: Mask) -> None:
        codes = np.flatnonzero(doubtful).tolist()
        codes = [code for code in codes if not (self.may_have_totals and means_total(labels.texts[code]))]
        if codes := [code for code in codes if labels.rows[code] and fold(labels.texts[code]) not in BLANK_MARKS]:
            is_dated = bool(self.operands[node.column.text].date_order)
            fault = (
                f"{labels.where} has {listing(map(labels.shown, codes), 5)}, of which it cannot be said whether this "
                f"holds. {_ways_to_order(labels, codes, is_dated)} To keep a condition to one file, start it with "
                "respondents: or population:."
            )
            raise InputError(self.condition.pointing(node.column.at, fault))


def _ways_to_order(labels: Labels, codes: list[int], is_dated: bool) -> str:
    """Real answers are to be named one by one: as blanks they would meet no condition, and leave every base."""
    texts = [labels.texts[code] for code in codes]
    real = [text for text in texts if not is_no_answer(text)]
    if real and is_dated:
        return "Write each date as in 2026-01-31. Only if a value means no answer, use --missing-values."
    if real:
        named = printable(f"{spelt_name(labels.column)} in ({spelt_value(real[0])})")
        return f"List the answers that you want, as in {named}. Only if one means no answer, use --missing-values."
    return f"If that means no answer, say {blanking_flags(labels, texts)}."


def _on_plain_numbers(node: Comparison, operand: Operand, values: Any) -> Mask | None:
    """Compare a column of numbers as it stands, without listing its values; or return None if it is not plain."""
    wanted = [None if value.is_quoted else number_of(value) for value in node.values]
    if not operand.is_plain or not wanted or None in wanted or pa.types.is_dictionary(values.type):
        return None
    if is_text(values) and node.sign not in _ORDERS:
        return None
    numbers, unreadable = operand.notation.read(values)
    if unreadable.any():
        return None
    if node.sign in _ORDERS:
        return _ORDERS[node.sign](numbers, np.float64(wanted[0]))
    named = np.isin(numbers, np.array(wanted, float))
    return named if node.sign == "in" else ~named & ~np.isnan(numbers)


def _extents(operand: Operand, labels: Labels) -> tuple[Floats, Floats]:
    """The least and greatest number of each distinct value, which may be a range such as 90+."""
    low = operand.numbers(labels)
    high = low.copy()
    for code in np.flatnonzero(np.isnan(low)).tolist():
        least, high[code] = range_of(labels.texts[code]) or (np.nan, np.nan)
        low[code] = min(0.0, high[code]) if least == -math.inf else least
    return low, high

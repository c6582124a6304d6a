"""An expression bound to one file, and worked out on batches of its rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.columns.spelling import fold, spelt_name, spelt_value
from multical_cli.conditions.predicate import Predicate
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.guesses.nonanswers import BLANK_MARKS, blanking_flags, is_no_answer
from multical_cli.messages import listing, printable
from multical_cli.settings.conditions import Comparison, Compound, Name
from multical_cli.settings.expressions import Arithmetic, Expression, Term

_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


@frozen
class Formula:
    """`predicate` is the expression's `condition`, bound to the file. It has the column for each name."""

    expression: Expression
    predicate: Predicate

    @property
    def columns(self) -> list[str]:
        return self.predicate.columns

    def __call__(self, table: Any) -> Floats:
        """Each row's number. It is NaN for a blank, and for what has no finite value, such as a division by zero."""
        with np.errstate(all="ignore"):
            return self._value(self.expression.tree, table) + np.zeros(len(table))

    def has_blanks(self, table: Any) -> Mask:
        """Which rows are blank in a column whose number is used."""
        return np.isnan(sum((self._numbers(name, table) * 0 for name in self.expression.numbers), np.zeros(len(table))))

    def test(self, part: Compound | Comparison) -> Predicate:
        """One of the expression's conditions."""
        return replace(self.predicate, condition=replace(self.predicate.condition, tree=part))

    def _value(self, term: Term, table: Any) -> Any:
        if isinstance(term, float):
            return np.float64(term)
        if isinstance(term, Name):
            return self._numbers(term, table)
        if not isinstance(term, Arithmetic):
            return self.test(term)(table) * 1.0
        value = self._value(term.terms[0], table)
        for sign, other in zip(term.signs, term.terms[1:], strict=True):
            value = _OPERATIONS[sign](value, self._value(other, table))
        return np.where(np.isfinite(value), value, np.nan)

    def _numbers(self, name: Name, table: Any) -> Floats:
        operand = self.predicate.operands[name.text]
        if operand.is_plain:
            numbers, unreadable = operand.notation.read(table[operand.column])
            if not unreadable.any():
                return numbers
        labels = operand.labels(table)
        filled = np.array([bool(text) and fold(text) not in BLANK_MARKS for text in labels.texts], bool)
        numbers = np.where(filled, operand.numbers(labels), np.nan)
        if words := np.flatnonzero(filled & np.isnan(numbers) & (labels.rows > 0)).tolist():
            real = [labels.texts[code] for code in words if not is_no_answer(labels.texts[code])]
            way_out = (
                f"To count one answer as 1 and the rest as 0, write ({spelt_name(name.text)} = {spelt_value(real[0])})."
                if real
                else f"If that means no answer, say {blanking_flags(labels, [labels.texts[code] for code in words])}."
            )
            fault = f"{labels.where} has {listing(map(labels.shown, words), 5)}, where a number is needed."
            raise InputError(self.predicate.condition.pointing(name.at, f"{fault} {printable(way_out)}"))
        return numbers[labels.codes]

"""From an expression's text to its tree: numbers, columns and conditions, joined by + - * / and brackets."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from multical_cli import limits
from multical_cli.frozen import frozen
from multical_cli.settings.conditions import (
    TOO_DEEP,
    Comparison,
    Compound,
    Condition,
    Mistake,
    Name,
    Value,
    condition_tree,
    name_of,
    parse_text,
)


@frozen
class Arithmetic:
    """Terms with a sign between each two, worked from left to right."""

    terms: tuple["Term", ...]
    signs: tuple[str, ...]


Term = Arithmetic | Compound | Comparison | Name | float


@frozen
class Expression:
    """A parsed expression. `flag` is the option that it came with, and `scope` the files that it is kept to."""

    text: str
    flag: str
    tree: Term
    scope: str | None = None

    def __str__(self) -> str:
        return f"{self.scope}: {self.text}" if self.scope else self.text

    @cached_property
    def numbers(self) -> list[Name]:
        """The columns whose numbers it uses."""
        return [each for each in _leaves(self.tree) if isinstance(each, Name)]

    @cached_property
    def condition(self) -> Condition:
        """A condition with all its tests, which also takes each of its `numbers` as a number.

        It is never tested as a whole. Through it, the expression is bound to a file and checked as conditions are.
        """
        tests = [each for each in _leaves(self.tree) if isinstance(each, Compound | Comparison)]
        numbers = [Comparison(name, ">=", (Value("-1e300", name.at, False),)) for name in self.numbers]
        return Condition(self.text, self.flag, Compound("and", (*tests, *numbers)), self.scope)


def parse_expression(text: str, flag: str, scope: str | None = None) -> Expression:
    """Return the expression that a text states. A prefix of its own wins over `scope`."""
    own_scope, text, tree = parse_text(text, flag, _term)
    return Expression(text, flag, tree, own_scope or scope)


def _leaves(term: Term) -> Iterator[Term]:
    if isinstance(term, Arithmetic):
        yield from (leaf for each in term.terms for leaf in _leaves(each))
    else:
        yield term


def _term(parsed: Any, depth: int) -> Term:
    kind, children = str(parsed.data), parsed.children
    if depth > limits.CONDITION_DEPTH:
        raise Mistake(0, TOO_DEEP)
    if kind == "name":
        return name_of(parsed)
    if kind == "value":
        if children[0].type != "NUMBER" or not math.isfinite(float(children[0])):
            raise Mistake(children[0].start_pos, "this is not a number. Put an odd name in backticks.")
        return float(children[0])
    if kind == "negative":
        return Arithmetic((0.0, _term(children[1], depth + 1)), (str(children[0]),))
    if kind in ("sum", "product"):
        return Arithmetic(tuple(_term(each, depth + 1) for each in children[::2]), tuple(map(str, children[1::2])))
    return condition_tree(parsed, depth)

"""From a condition's text to its tree. It reads as in `pandas.query`.

Expressions share the grammar, and they alone may use its arithmetic.
"""

import operator
import re
from collections.abc import Callable, Iterator
from functools import cache, cached_property, reduce
from typing import TYPE_CHECKING, Any, TypeVar

from multical_cli import limits
from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import printable

# Options are parsed before numpy is loaded.
if TYPE_CHECKING:
    from multical_cli.arrays import Mask

# A column's name in a condition, without backticks, and the words that it cannot be.
NAME = r"[^\W\d][\w.]*"
KEYWORDS = ("and", "or", "not", "in", "is", "blank", "true", "false", "else")

_SCOPE = re.compile(r"\s*(respondents|population)\s*:\s*", re.IGNORECASE)
# A filter may also be kept to the files of one of these options.
MARGIN_SCOPES = ("margins", "household_margins")
_MARGIN_SCOPE = re.compile(r"\s*(household[-_ ])?margins\s*:\s*", re.IGNORECASE)
_GRAMMAR = rf"""
    ?any: all (_OR all)*
    ?all: factor (_AND factor)*
    ?factor: _NOT factor -> negation | test
    ?test: sum (SIGN sum)+ -> chain
         | name _IN list -> among
         | name _NOT _IN list -> outside
         | name _IS _BLANK -> blank
         | name _IS _NOT _BLANK -> filled
         | sum
    list: "(" _values ")" | "[" _values "]"
    _values: value ("," value)* ","?
    ?sum: product (PLUS product)*
    ?product: signed (TIMES signed)*
    ?signed: PLUS signed -> negative | name | value | "[" _values "]" -> list | "(" any ")"
    name: WORD | BACKTICKED
    value: NUMBER | STRING | TRUTH

    _OR.2: /or(?![\w.])/i | "||" | "|"
    _AND.2: /and(?![\w.])/i | "&&" | "&"
    _NOT.2: /not(?![\w.])/i | "~" | /!(?!=)/
    _IN.2: /in(?![\w.])/i | "%in%"
    _IS.2: /is(?![\w.])/i
    _BLANK.2: /blank(?![\w.])/i
    TRUTH.2: /(true|false)(?![\w.])/i
    PLUS: /[-+]/
    TIMES: /[*\/]/
    SIGN: /[=!<>]=|[=<>]/
    WORD: /{NAME}/
    BACKTICKED: /`([^`]|``)+`/
    NUMBER: /[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?(?![\w.])/
    STRING: /'([^'\\]|\\.)*'/s | /"([^"\\]|\\.)*"/s | /‘[^’]*’/ | /“[^”]*”/
    %ignore /\s+/
"""
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_SHOWN_EITHER_SIDE = 50
TOO_DEEP = (
    f"the condition is nested more than {limits.CONDITION_DEPTH} deep, which is the limit. Split it with --derive."
)
_NO_ARITHMETIC = (
    "a condition has no arithmetic. Put a label in quotes, and an odd name in backticks. To test a sum, make it a "
    "column with --compute."
)

Tree = TypeVar("Tree")


@frozen
class Name:
    """A column's name in a condition. `at` is where it starts in the condition's text."""

    text: str
    at: int


@frozen
class Value:
    text: str
    at: int
    is_quoted: bool


@frozen
class Comparison:
    """One test of a column.

    `sign` is in, not in, <, <=, >, >=, blank or not blank. The column meets `values`, or else an `other` column.
    """

    column: Name
    sign: str
    values: tuple[Value, ...] = ()
    other: Name | None = None


@frozen
class Compound:
    """Conditions under one `joint`, which is and, or, or not."""

    joint: str
    parts: tuple["Compound | Comparison", ...]

    def joined(self, truths: Iterator["Mask"]) -> "Mask":
        """Its truth, from that of each part."""
        if self.joint == "not":
            return ~next(truths)
        return reduce(operator.and_ if self.joint == "and" else operator.or_, truths)


@frozen
class Condition:
    """A parsed condition. `flag` is the option that it came with, and `scope` the files that it is kept to."""

    text: str
    flag: str
    tree: Compound | Comparison
    scope: str | None = None

    def __str__(self) -> str:
        return f"{self.scope}: {self.text}" if self.scope else self.text

    @cached_property
    def comparisons(self) -> list[Comparison]:
        found, waiting = [], [self.tree]
        while waiting:
            node = waiting.pop()
            if isinstance(node, Comparison):
                found.append(node)
            else:
                waiting += reversed(node.parts)
        return found

    @cached_property
    def names(self) -> list[Name]:
        return [name for each in self.comparisons for name in (each.column, each.other) if name]

    def pointing(self, at: int, fault: str) -> str:
        return _pointing(self.text, self.flag, at, fault)


def scoped(text: str) -> tuple[str | None, str]:
    """Split off the prefix `respondents:` or `population:`, if there is one. The population includes its margins."""
    found = _SCOPE.match(text)
    return (found[1].lower(), text[found.end() :]) if found else (None, text)


def scoped_filter(text: str) -> tuple[str | None, str]:
    """Split off a filter's prefix, which may also be `margins:` or `household_margins:`."""
    found = _MARGIN_SCOPE.match(text)
    return (MARGIN_SCOPES[bool(found[1])], text[found.end() :]) if found else scoped(text)


def parse_condition(text: str, flag: str, scope: str | None = None) -> Condition:
    """Return the condition that a text states. A prefix of its own wins over `scope`."""
    own_scope, text, tree = parse_text(text, flag, condition_tree)
    return Condition(text, flag, tree, own_scope or scope)


def parse_text(text: str, flag: str, build: Callable[[Any, int], Tree]) -> tuple[str | None, str, Tree]:
    """Return a text's scope, the rest of it, and the tree that `build` makes of that, starting at depth 1."""
    from lark import UnexpectedInput

    own_scope, text = scoped(text.strip())
    if len(text) > limits.CONDITION_LENGTH:
        raise OptionError(
            f"{flag}: a condition has {len(text):,} characters, and the limit is {limits.CONDITION_LENGTH:,}. Split it "
            "with --derive, or list the values as a range."
        )
    if (at := _too_deep(text)) is not None:
        raise OptionError(_pointing(text, flag, at, TOO_DEEP))
    try:
        parsed = _parser().parse(text)
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        at = len(text) if token is not None and token.type == "$END" else max(error.pos_in_stream or 0, 0)
        raise OptionError(_pointing(text, flag, at, _mistake(text, at))) from None
    try:
        return own_scope, text, build(parsed, 1)
    except Mistake as error:
        raise OptionError(_pointing(text, flag, *error.args)) from None


class Mistake(Exception):
    """A fault in a condition: where in the text, and what is wrong there."""


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, start="any", parser="lalr")


def _too_deep(text: str) -> int | None:
    """Where brackets pass the limit, if they do. Those within quotes do not count."""
    depth = 0
    for found in re.finditer(r"""'[^']*'|"[^"]*"|`[^`]*`|[()]""", text):
        depth += {"(": 1, ")": -1}.get(found[0], 0)
        if depth > limits.CONDITION_DEPTH:
            return found.start()
    return None


def _pointing(text: str, flag: str, at: int, fault: str) -> str:
    start = max(at - _SHOWN_EITHER_SIDE, 0)
    before = ("..." if start else "") + printable(text[start:at])
    rest = text[at : at + _SHOWN_EITHER_SIDE] + ("..." if len(text) > at + _SHOWN_EITHER_SIDE else "")
    return f"{flag}: {fault}\n  {before}{printable(rest)}\n  {' ' * len(before)}^"


def _mistake(text: str, at: int) -> str:
    rest = text[at:]
    if not rest:
        return (
            "a bracket is not closed."
            if text.count("(") + text.count("[") > text.count(")") + text.count("]")
            else "the condition ends too soon."
        )
    if rest[0] in "'\"`‘“" and not re.match(r"(['\"`]).*\1|‘.*’|“.*”", rest, re.DOTALL):
        return "this quotation mark is not closed."
    if rest[0] in "+-*/%^@":
        return "this sign cannot stand here. Only --compute and --among have arithmetic, with + - * / and brackets."
    return (
        "the condition cannot be read from here. It takes comparisons such as age >= 18, party in ('Democrat', 4) and "
        "born is blank, joined by and, or and not. Put a label in quotes, and an odd name in backticks."
    )


def condition_tree(parsed: Any, depth: int) -> Compound | Comparison:
    kind, children = str(parsed.data), parsed.children
    if depth > limits.CONDITION_DEPTH:
        raise Mistake(0, TOO_DEEP)
    if joint := {"any": "or", "all": "and", "negation": "not"}.get(kind):
        return Compound(joint, tuple(condition_tree(child, depth + 1) for child in children))
    if kind == "chain":
        links = [_link(*children[at : at + 3]) for at in range(0, len(children) - 1, 2)]
        return links[0] if len(links) == 1 else Compound("and", tuple(links))
    if kind == "name":
        return Comparison(name_of(parsed), "in", (Value("True", children[0].start_pos, False),))
    if kind not in ("among", "outside", "blank", "filled"):
        raise _out_of_place(parsed, "this is no condition. Compare a column with it, or put an odd name in backticks.")
    column = name_of(children[0])
    sign = {"among": "in", "outside": "not in", "blank": "blank", "filled": "not blank"}[kind]
    return Comparison(column, sign, _values(children[1]) if len(children) > 1 else ())


def _out_of_place(parsed: Any, fault: str) -> Mistake:
    tokens = list(parsed.scan_values(lambda token: True))
    signs = [token for token in tokens if token.type in ("PLUS", "TIMES")]
    return Mistake(signs[0].start_pos, _NO_ARITHMETIC) if signs else Mistake(tokens[0].start_pos, fault)


def _link(left: Any, token: Any, right: Any) -> Comparison:
    sign = {"=": "in", "==": "in", "!=": "not in"}.get(str(token), str(token))
    for side in (side for side in (left, right) if side.data not in ("name", "value", "list")):
        raise _out_of_place(side, "a comparison is between a column and a value, or between two columns.")
    if left.data != "name":
        left, right, sign = right, left, _MIRRORED.get(sign, sign)
    if left.data != "name":
        raise Mistake(token.start_pos, "neither side of this comparison is a column. Put an odd name in backticks.")
    if right.data == "name":
        return Comparison(name_of(left), sign, other=name_of(right))
    if right.data == "list" and sign in _MIRRORED:
        raise Mistake(token.start_pos, "a list goes with in, or with not in.")
    return Comparison(name_of(left), sign, _values(right))


def name_of(parsed: Any) -> Name:
    (token,) = parsed.children
    return Name(token[1:-1].replace("``", "`") if token.type == "BACKTICKED" else str(token), token.start_pos)


def _values(parsed: Any) -> tuple[Value, ...]:
    if parsed.data == "list":
        return tuple(value for child in parsed.children for value in _values(child))
    (token,) = parsed.children
    if token.type == "STRING":
        return (Value(re.sub(r"\\(['\"\\])", r"\1", token[1:-1]), token.start_pos, True),)
    return (Value(str(token), token.start_pos, False),)

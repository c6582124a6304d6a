"""What one `--derive`, `--compute`, `--net`, `--target`, `--collapse`, `--bin` or `--missing` says."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Self

from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import printable, quoted
from multical_cli.settings import values as v
from multical_cli.settings.conditions import NAME, Condition, parse_condition, scoped
from multical_cli.settings.entries import Entry, cuts, lines_of
from multical_cli.settings.expressions import Expression, parse_expression

# In `Children=0=kids == 0`, the text after the first = parses as a chained comparison, and is never meant as one.
_END_OF_A_LEVEL = re.compile(rf"\s*[-+]?[0-9.]+\s*=\s*({NAME}|`[^`]+`)\s*[=!<>]")
_PERIODS = ("week", "month", "quarter", "year")
_policy = v.choice("error", "drop", "level", "impute")


@frozen
class DerivedLevel(Entry):
    """One level of the new column `name`. Without a condition it is the `else`."""

    USAGE = "--derive takes NEW:LEVEL=CONDITION, as in 'age_group:Young=age < 30'"

    level: str
    condition: Condition | None

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        scope, rest = scoped(text)
        if ":" not in rest:
            scope, rest = None, text
        name, _, rest = rest.partition(":")
        if name.strip() and (found := _label_and_condition(rest, f"--derive {printable(name.strip())}")):
            yield cls._of(scope, name.strip(), *found)

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        scope, name = scoped(key)
        return (cls._of(scope, v.text(name).strip(), level, text) for level, text in lines_of(value))

    @classmethod
    def _of(cls, scope: str | None, name: str, level: str, text: str) -> Self:
        condition = None if _is_else(text) else parse_condition(text, f"--derive {printable(name)}", scope)
        return cls(name, level, condition, scope=scoped(text)[0] or scope)

    def as_text(self) -> str:
        return f"{self.key}:{self.level}={self.condition.text if self.condition else 'else'}"

    def as_table(self) -> dict[str, Any]:
        return {self.key: {self.level: self.condition.text if self.condition else "else"}}


@frozen
class ComputedColumn(Entry):
    """The new column of numbers `name`, and how it is worked out."""

    USAGE = "--compute takes NEW=EXPRESSION, as in 'chance=(intent + history) / 2'"

    expression: Expression

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        key, _, expression = text.partition("=")
        if key.strip() and expression.strip() and key[-1] not in "<>!" and expression[0] != "=":
            yield from cls.from_table(key, expression)

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        scope, name = scoped(key)
        expression = parse_expression(v.text(value), f"--compute {printable(name.strip())}", scope)
        yield cls(v.text(name).strip(), expression, scope=expression.scope)

    def as_text(self) -> str:
        return f"{self.key}={self.expression.text}"

    def as_table(self) -> dict[str, Any]:
        return {self.key: self.expression.text}


@frozen
class Net(Entry):
    """A row called `label` beside the answers of the question `name`, for those who meet the condition."""

    USAGE = "--net takes Q:NAME=CONDITION, as in 'q5:Agree=q5 in (1, 2)'"

    label: str
    condition: Condition

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        start, _, rest = text.partition(":")
        if found := _label_and_condition(rest, f"--net {printable(start.strip())}"):
            for name, label in cuts(f"{start}:{found[0]}", ":"):
                yield from cls.from_table(name, {label: found[1]})

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        name = key.strip()
        return (cls(name, label, parse_condition(text, f"--net {printable(name)}")) for label, text in lines_of(value))

    def as_text(self) -> str:
        return f"{self.name}:{self.label}={self.condition}"

    def as_table(self) -> dict[str, Any]:
        return {self.name: {self.label: str(self.condition)}}


@frozen
class TypedTarget(Entry):
    """One row of a long margins table: the variable `name`, a level and its size. `a:b` with `x:y` is crossed."""

    USAGE = "--target takes VAR:LEVEL=SIZE, as in sex:Female=51"

    level: str
    size: str

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        cell, _, size = text.rpartition("=")
        if size.strip():
            yield from (cls(name.strip(), level.strip(), size.strip()) for name, level in cuts(cell, ":"))

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        return (cls(key.strip(), level, size) for level, size in lines_of(value))

    def as_text(self) -> str:
        return f"{self.name}:{self.level}={self.size}"

    def as_table(self) -> dict[str, Any]:
        return {self.name: {self.level: self.size}}


@frozen
class Collapse(Entry):
    """A move of the level `old` of the variable `name` into the level `new`."""

    USAGE = "--collapse takes VAR:OLD=NEW"
    MERGES_BY_NAME = False

    old: str
    new: str

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        # In `population:OLD=NEW`, the word may be a column.
        for scope, rest in dict.fromkeys([scoped(text), (None, text)]):
            for name, move in cuts(rest, ":"):
                yield from (cls(name.strip(), old.strip(), new.strip(), scope=scope) for old, new in cuts(move, "="))

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        scope, name = scoped(key)
        return (cls(name.strip(), old, new, scope=scope) for old, new in lines_of(value))

    def as_text(self) -> str:
        return f"{self.key}:{self.old}={self.new}"

    def as_table(self) -> dict[str, Any]:
        return {self.key: {self.old: self.new}}


@frozen
class Bands(Entry):
    """The points at which the number `name` is cut into bands, or else the period that the date `name` is put in."""

    USAGE = "--bin takes VAR=18,30,65 or DATE=week|month|quarter|year"
    MERGES_BY_NAME = False

    points: tuple[float, ...]
    period: str = ""

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        key, _, points = text.rpartition("=")
        if key.strip():
            yield from cls.from_table(key, points)

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        scope, name = scoped(key)
        if isinstance(value, str) and (period := value.strip().lower()) in _PERIODS:
            yield cls(name.strip(), (), period, scope=scope)
            return
        try:
            points = tuple(map(v.number(), value.split(",") if isinstance(value, str) else v.items(value)))
        except ValueError:
            points = ()
        if not points or any(low >= high for low, high in pairwise(points)):
            raise OptionError(
                f"--bin takes rising numbers, as in age=18,30,65, not {quoted(str(value))}. For a date, it takes week, "
                "month, quarter or year."
            )
        yield cls(name.strip(), points, scope=scope)

    def as_text(self) -> str:
        return f"{self.key}={self.period or ','.join(f'{point:.15g}' for point in self.points)}"

    def as_table(self) -> dict[str, Any]:
        return {self.key: self.period or list(self.points)}


@frozen
class BlankPolicy(Entry):
    """What to do with the blanks of the variable `name`, or of every variable if the name is empty."""

    USAGE = "--missing takes POLICY or VAR=POLICY"
    MERGES_BY_NAME = False

    policy: str

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        name, _, policy = text.rpartition("=")
        return cls.from_table(name, policy)

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        yield cls(key.strip(), _policy(value))

    def as_text(self) -> str:
        return f"{self.name}={self.policy}" if self.name else self.policy

    def as_table(self) -> dict[str, Any]:
        return {self.name: self.policy}


def blank_policies(value: Any) -> str | tuple[BlankPolicy, ...]:
    """Return the policies of `--missing`. One for every variable stays a plain word, as the default is."""
    policies = BlankPolicy.parse(value)
    return policies[-1].policy if policies and not any(each.name for each in policies) else policies


def _is_else(text: str) -> bool:
    return scoped(text)[1].strip().lower() == "else"


def _label_and_condition(text: str, flag: str) -> tuple[str, str] | None:
    """Cut `LABEL=CONDITION` at the first = that leaves a condition, since the label may hold one too."""
    errors = []
    for label, condition in cuts(text, "="):
        if label[-1] in "<>!=" or condition[0] == "=" or _END_OF_A_LEVEL.match(condition):
            continue
        try:
            if not _is_else(condition):
                parse_condition(condition, flag)
        except OptionError as error:
            errors.append(error)
        else:
            return label.strip(), condition.strip()
    if errors:
        raise errors[0]
    return None

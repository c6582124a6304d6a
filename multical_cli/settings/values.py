"""Parsers for option values. Each takes typed text, or its TOML or Python form, and raises ValueError."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

from multical_cli.messages import listing, quoted

Parser = Callable[[Any], Any]


def text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Real | os.PathLike):
        raise ValueError("it takes one piece of text")
    if not str(value).strip():
        raise ValueError("it is empty")
    if "\0" in str(value):
        raise ValueError("it holds a NUL character")
    return str(value)


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("it is true or false")
    return value


def texts(value: Any) -> tuple[str, ...]:
    many = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return tuple(dict.fromkeys(text(item) for item in (value if many else [value])))


def names(value: Any) -> tuple[str, ...]:
    """A comma-separated list, or a list."""
    parts = value.split(",") if isinstance(value, str) else value
    if not isinstance(parts, Iterable) or isinstance(parts, Mapping):
        raise ValueError("it takes a list of names")
    listed = [text(part).strip() for part in parts]
    if repeated := [name for name in listed if listed.count(name) > 1]:
        raise ValueError(f"{quoted(repeated[0])} is given twice")
    return tuple(listed)


def pairs(value: Any) -> tuple[str, ...]:
    """Two labels, a list of such pairs, or their labels in a row. Stored flat, as one pair always was."""
    items = list(value) if isinstance(value, list | tuple) else list(texts(value))
    if not all(isinstance(item, list | tuple) for item in items):
        items = [items[start : start + 2] for start in range(0, len(items), 2)]
    found = dict.fromkeys(texts(item) for item in items)
    if any(len(both) != 2 for both in found):
        raise ValueError("it takes two different labels")
    return tuple(label for both in found for label in both)


def number(rule: str = "a number", holds: Callable[[float], bool] = math.isfinite) -> Callable[[Any], float]:
    def parse(value: Any) -> float:
        try:
            result = float(text(value))
        except ValueError:
            result = math.nan
        if math.isnan(result) or not holds(result):
            raise ValueError(f"it must be {rule}")
        return result

    return parse


def whole(least: int, most: int) -> Callable[[Any], int]:
    parse = number(f"a whole number from {least:,} to {most:,}", lambda x: least <= x <= most and x == int(x))
    return lambda value: int(parse(value))


share = number("a share between 0 and 1, not a percentage", lambda x: 0 < x < 1)


def choice(*allowed: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        if (word := text(value).strip().lower()) not in allowed:
            raise ValueError(f"the choices are {listing(allowed, 20)}")
        return word

    return parse


def choices(*allowed: str) -> Parser:
    return lambda value: tuple(map(choice(*allowed), names(value)))


def lambdas(value: Any) -> float | dict[int, float]:
    """One λ, or `ORDER=λ` pairs."""
    one = number("0, inf, or a number from 1e-12 up, or a list like 2=0,3=10", lambda x: x == 0 or x >= 1e-12)
    if isinstance(value, Mapping):
        given = list(value.items())
    elif isinstance(value, str) and "=" in value:
        given = [part.partition("=")[::2] for part in value.split(",")]
    else:
        return one(value)
    by_order = {whole(1, 100)(order): one(penalty) for order, penalty in given}
    if len(by_order) < len(given) or not given:
        raise ValueError("give each order once")
    if by_order.get(1, 1.0) in (0, math.inf):
        raise ValueError("order 1 is the penalty on --soft margins, and must be positive and finite")
    return dict(sorted(by_order.items()))


def replicates(most: int) -> Parser:
    def parse(value: Any) -> str:
        kind, colon, count = text(value).strip().lower().partition(":")
        if kind == "jackknife" and not colon:
            return kind
        if kind != "bootstrap":
            raise ValueError("the choices are jackknife, bootstrap and bootstrap:COUNT")
        return f"bootstrap:{whole(2, most)(count) if colon else 200}"

    return parse


def by_level(value: Any) -> tuple[str, ...]:
    """`NAME:LEVEL=VALUE` pieces, or a table of them for each name. A level may have a list of values."""
    if not isinstance(value, Mapping):
        return texts(value)
    if not all(isinstance(levels, Mapping) and levels for levels in value.values()):
        raise ValueError("it takes a table for each variable, with a line for each level")
    for levels in value.values():
        if nested := [level for level, each in levels.items() if isinstance(each, Mapping)]:
            raise ValueError(f"put the level that starts with {quoted(str(nested[0]))} in quotes, as it has a dot")
    return texts(
        [
            f"{name}:{level}={each}"
            for name, levels in value.items()
            for level, given in levels.items()
            for each in texts(given)
        ]
    )


def policies(*allowed: str) -> Parser:
    """`POLICY` and `VAR=POLICY` pieces, or a table of them. One general policy stays a plain word."""

    def parse(value: Any) -> str | tuple[str, ...]:
        pieces = [f"{name}={policy}" for name, policy in value.items()] if isinstance(value, Mapping) else texts(value)
        parts = (piece.rpartition("=") for piece in pieces)
        parsed = tuple(name.strip() + mark + choice(*allowed)(policy) for name, mark, policy in parts)
        return parsed[-1] if parsed and not any("=" in piece for piece in parsed) else parsed

    return parse


def variable_of(piece: str) -> str:
    """The NAME of `NAME:LEVEL=VALUE`, after any prefix that keeps it to one file."""
    return re.sub(r"(?i)^\s*(respondents|population)\s*:", "", piece).partition(":")[0].strip()


def replicate_type(value: Any) -> str:
    kind, colon, given = text(value).strip().lower().replace("_", "-").partition(":")
    if kind == "fay":
        rho = number("fay:RHO, with a coefficient from 0 to under 1, as in fay:0.5", lambda x: 0 <= x < 1)(given)
        return f"fay:{rho:g}"
    if kind == "jackknife" and colon:
        return f"jackknife:{number('jackknife:SCALE, with a positive scale', lambda x: 0 < x < math.inf)(given):.12g}"
    if colon or kind not in ("jackknife", "bootstrap", "brr", "successive-difference"):
        raise ValueError(
            "the choices are jackknife, jackknife:SCALE, bootstrap, brr, fay:RHO and successive-difference"
        )
    return kind

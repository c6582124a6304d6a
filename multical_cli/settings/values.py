"""Parsers for option values. Each takes typed text, or its TOML or Python form, and raises ValueError."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Self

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


def items(value: Any) -> list[Any]:
    """Return the items of a list, or a single value as a list of one."""
    is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if is_many else [value]


def texts(value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(text, items(value))))


def names(value: Any) -> tuple[str, ...]:
    """A comma-separated list, or a list."""
    parts = value.split(",") if isinstance(value, str) else value
    if not isinstance(parts, Iterable) or isinstance(parts, Mapping):
        raise ValueError("it takes a list of names")
    listed = [text(part).strip() for part in parts]
    if repeated := [name for name in listed if listed.count(name) > 1]:
        raise ValueError(f"{quoted(repeated[0])} is given twice")
    return tuple(listed)


class CutAtCommas(tuple[str, ...]):
    """The names in a text, if each comma ends one. `pieces` are as typed, since a name may have commas of its own."""

    pieces: Sequence[str]

    @classmethod
    def of(cls, typed: str) -> Self:
        pieces = typed.split(",")
        cut = cls(dict.fromkeys(filter(None, map(str.strip, pieces))))
        cut.pieces = pieces
        return cut

    def joined(self, start: int, end: int) -> str:
        return ",".join(self.pieces[start:end]).strip()

    def rejoined(self, is_known: Callable[[str], bool], longest: int) -> list[str]:
        """Return the names, where up to `longest` neighbouring pieces are one if that leaves fewer of them unknown."""
        count = len(self.pieces)
        strays = [not (piece.strip() and is_known(piece.strip())) for piece in self.pieces]
        # For the first so many pieces: how few can be left unknown, by how few joins, and the names that do it.
        best: list[tuple[int, int, list[str]]] = [(0, 0, [])]
        for end in range(1, count + 1):
            unknown, joins, before = best[-1]
            ways = [(unknown + strays[end - 1], joins, [*before, self.joined(end - 1, end)])]
            for start in range(max(end - longest, 0), end - 1):
                if any(strays[start:end]) and is_known(name := self.joined(start, end)):
                    unknown, joins, before = best[start]
                    ways.append((unknown, joins + end - start - 1, [*before, name]))
            best.append(min(ways, key=lambda way: way[:2]))
        return list(dict.fromkeys(best[-1][2]))


def columns(value: Any) -> tuple[str, ...]:
    """A list of columns. Which of a text's commas end a name is settled once the file is open."""
    return (CutAtCommas.of(text(value)) or names(value)) if isinstance(value, str) else names(value)


def stages(value: Any) -> str:
    """A column for each stage of sampling, as one text. Its commas are read once the file is open."""
    return ",".join(map(text, items(value)))


def pairs(value: Any) -> tuple[str, ...]:
    """Two labels, a list of such pairs, or their labels in a row. Stored flat, as one pair always was."""
    given = list(value) if isinstance(value, list | tuple) else list(texts(value))
    if not all(isinstance(item, list | tuple) for item in given):
        given = [given[start : start + 2] for start in range(0, len(given), 2)]
    found = dict.fromkeys(texts(item) for item in given)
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


def statistics(value: Any) -> tuple[str, ...]:
    """The statistics of a number. A percentile is spelt one way, so that p05 and p5.0 are both p5."""
    found = []
    for word in (name.lower() for name in names(value)):
        is_percentile = re.fullmatch(r"p[0-9]{1,2}(\.[0-9]{1,4})?", word) and float(word[1:]) > 0
        if not is_percentile and word not in ("mean", "median", "total"):
            raise ValueError("the choices are mean, median, total, and a percentile between p0 and p100, such as p25")
        found.append(f"p{float(word[1:]):g}" if is_percentile else word)
    return names(found)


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

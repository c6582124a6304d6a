"""What a user says a question is: a table `[question.NAME]`. A guess, and a file's own word, have the same form."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from numbers import Real
from typing import Any, Self

from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import listing, printable, quoted, suggestion
from multical_cli.settings import values as v
from multical_cli.settings.conditions import Condition, parse_condition
from multical_cli.settings.entries import Entry

KINDS = ("numeric", "categorical", "multi", "scale", "ranking")
# The kind of a word such as A/B, which is never typed.
RATIO = "ratio"

# An answer as a user gives it. Text is first a label, and a number is first a code.
Word = str | float
Words = tuple[Word, ...]

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_LINE_LENGTH = 100


@frozen
class Declaration(Entry):
    """A question called `name`. Whatever is empty is left to the file, or else to a guess.

    columns: names, patterns and ranges; by default the name. items: each column, with its text.
    answers: each answer, with the values that are merged into it. Without any, it names a value itself.
    scores: one for each answer, or None for one that the mean leaves out. A table gives each with its answer.
    nets: each name, with its answers or its condition. leads: each name, with its two sides.
    """

    USAGE = "A question is declared in a table, as in [question.q5]"

    columns: tuple[str, ...] = ()
    kind: str = ""
    wording: str = ""
    items: tuple[tuple[str, str], ...] = ()
    answers: tuple[tuple[Word, Words], ...] = ()
    other: str = ""
    scores: tuple[tuple[Word | None, float | None], ...] = ()
    blank: Words = ()
    ticked: Words = ()
    among: Condition | None = None
    base: str = ""
    nets: tuple[tuple[str, Words | Condition], ...] = ()
    leads: tuple[tuple[str, Words], ...] = ()
    statistics: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The table's header, by which a message names it."""
        return f"[question.{toml_key(self.name)}]"

    @property
    def has_options(self) -> bool:
        """Whether a respondent may give several of its answers, so that its columns are no grid."""
        return self.kind in ("multi", "ranking") or bool(self.ticked)

    @property
    def conditions(self) -> list[Condition]:
        return [each for each in (self.among, *dict(self.nets).values()) if isinstance(each, Condition)]

    def only(self, *keys: str) -> Self:
        """The same question, with none but these keys."""
        return type(self)(self.name, **{key: getattr(self, key) for key in keys})

    def fault(self, key: str, text: str) -> str:
        """A message about one of its keys."""
        return f"{printable(self.title)} {key}: {text}"

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        return iter(())

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        blank = cls(key.strip())
        given: dict[str, Any] = {}
        if not isinstance(value, Mapping):
            raise OptionError(f"{printable(blank.title)} must be a table, with keys such as kind and answers.")
        for name, each in value.items():
            if name not in _PARSERS:
                hint = suggestion(str(name), list(_PARSERS))
                if isinstance(each, Mapping):
                    hint += f" If the question's name has a dot, write {printable(cls(f'{key}.{name}').title)}."
                raise OptionError(f"{printable(blank.title)} has no key {quoted(str(name))}. {hint}")
            try:
                given |= {} if each is None else {name: _PARSERS[name](each, blank.fault(name, "").rstrip(": "))}
            except ValueError as error:
                raise OptionError(blank.fault(name, f"{error}.")) from None
        yield cls(blank.name, **given).checked()

    def checked(self) -> Self:
        """Refuse keys that the kind has no use for."""
        idle = {
            "numeric": ("answers", "other", "scores", "ticked", "leads"),
            "categorical": ("scores", "ticked", "statistics"),
            "scale": ("ticked",),
            "multi": ("scores", "statistics"),
            "ranking": ("scores", "ticked", "statistics"),
        }
        kind = self.kind or ("multi" if self.ticked else "")
        for key in idle.get(kind, ()):
            if getattr(self, key) and not (key == "leads" and self.nets):
                way_out = 'Say kind = "scale" for answers with a mean' if key == "scores" else "Change the kind"
                raise OptionError(self.fault(key, f'it has no use when kind is "{kind}". {way_out}, or leave it out.'))
        if self.other and not self.answers and not self.has_options:
            raise OptionError(self.fault("other", "it is the label for what answers does not list. Give answers too."))
        return self

    def as_text(self) -> str:
        return self.title

    def as_table(self) -> dict[str, Any]:
        keys = {
            each.name: value for each in fields(self) if each.name in _PARSERS and (value := getattr(self, each.name))
        }
        return {self.name: {key: _WRITERS.get(key, _plain)(value) for key, value in keys.items()}}

    def recorded(self) -> dict[str, Any]:
        return self.as_table()

    def lines(self) -> list[str]:
        """Its keys as the lines of a TOML table."""
        return [line for key, value in self.as_table()[self.name].items() for line in toml_lines(key, value)]


def toml_lines(key: str, value: Any, is_short: bool = False) -> list[str]:
    """A key and its value in TOML. A long list or table takes a line for each of its items, unless it `is_short`."""
    line = f"{toml_key(key)} = {_toml(value)}"
    if is_short or len(line) <= _LINE_LENGTH or not isinstance(value, list | dict):
        return [line]
    if isinstance(value, dict):
        return [f"{toml_key(key)}.{toml_key(name)} = {_toml(each)}" for name, each in value.items()]
    return [f"{toml_key(key)} = [", *(f"  {_toml(each)}," for each in value), "]"]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_key(name)} = {_toml(each)}" for name, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        spelt = (
            f"'{value}'"
            if '"' in value and "'" not in value and value.isprintable()
            else json.dumps(value, ensure_ascii=False)
        )
        return "".join(c if c.isprintable() else f"\\u{ord(c):04x}" if c <= "\uffff" else c for c in spelt)
    return "nan" if value is None else json.dumps(_plain(value))


def toml_key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else _toml(name)


def _plain(value: Any) -> Any:
    """A parsed value in the types of JSON and TOML."""
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return str(value) if isinstance(value, Condition) else value


def _table(pairs: Any) -> dict[str, Any]:
    return {str(_plain(name)): _plain(value) for name, value in pairs}


def _word(value: Any) -> Word:
    if isinstance(value, bool):
        return str(value)
    return float(value) if isinstance(value, Real) and math.isfinite(value) else v.text(value).strip()


def _words(value: Any, where: str = "") -> Words:
    if isinstance(value, Mapping):
        raise ValueError("it takes a list of labels or codes")
    if not (words := tuple(map(_word, v.items(value)))):
        raise ValueError("a list is empty")
    if repeated := [word for word in words if words.count(word) > 1]:
        raise ValueError(f"{quoted(str(_plain(repeated[0])))} is given twice")
    return words


def _pairs(value: Any, example: str) -> list[tuple[str, Any]]:
    if not isinstance(value, Mapping):
        raise ValueError(f"it takes a table, as in {example}")
    return [(str(_plain(_word(name))), each) for name, each in value.items()]


def _answers(value: Any, where: str) -> tuple[tuple[Word, Words], ...]:
    if not isinstance(value, Mapping):
        return tuple((word, ()) for word in _words(value))
    return tuple((label, _words(each) if v.items(each) else (label,)) for label, each in _pairs(value, ""))


def _scores(value: Any, where: str) -> tuple[tuple[Word | None, float | None], ...]:
    def score(given: Any) -> float | None:
        is_left_out = given is None or (isinstance(given, float) and math.isnan(given))
        return None if is_left_out else v.number("a list of numbers, with nan for an answer without one")(given)

    pairs = _pairs(value, "") if isinstance(value, Mapping) else [(None, each) for each in v.items(value)]
    return tuple((name, score(each)) for name, each in pairs)


def _nets(value: Any, where: str) -> tuple[tuple[str, Words | Condition], ...]:
    return tuple(
        (name, parse_condition(each, f"{where} {printable(name)}") if isinstance(each, str) else _words(each))
        for name, each in _pairs(value, '{ Agree = ["Agree", "Strongly agree"] }')
    )


def _leads(value: Any, where: str) -> tuple[tuple[str, Words], ...]:
    leads = tuple((name, _words(each)) for name, each in _pairs(value, '{ NPS = ["Promoters", "Detractors"] }'))
    if uneven := [name for name, sides in leads if len(sides) != 2]:
        raise ValueError(f"{listing(map(quoted, uneven))} must have two answers or nets, the first less the second")
    return leads


def _text(value: Any, where: str) -> str:
    return v.text(value).strip()


# Each takes a key's value, and the words that name the key in a message.
_PARSERS: dict[str, Callable[[Any, str], Any]] = {
    "columns": lambda value, where: v.texts(value),
    "kind": lambda value, where: v.choice(*KINDS)(value),
    "wording": _text,
    "items": lambda value, where: tuple((name, v.text(text)) for name, text in _pairs(value, '{ q5_1 = "Bus" }')),
    "answers": _answers,
    "other": _text,
    "scores": _scores,
    "blank": _words,
    "ticked": _words,
    "among": lambda value, where: parse_condition(v.text(value), where),
    "base": _text,
    "nets": _nets,
    "leads": _leads,
    "statistics": lambda value, where: v.statistics(value),
}
_WRITERS: dict[str, Callable[[Any], Any]] = {
    "columns": lambda columns: columns[0] if len(columns) == 1 else list(columns),
    "answers": lambda pairs: _table(pairs) if pairs[0][1] else [_plain(word) for word, _ in pairs],
    "scores": lambda pairs: [_plain(score) for _, score in pairs] if pairs[0][0] is None else _table(pairs),
    **dict.fromkeys(("items", "nets", "leads"), _table),
}

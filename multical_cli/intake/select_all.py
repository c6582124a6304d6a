"""Select-all questions: one column of lists, or a tick box a column."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from multical_cli import limits
from multical_cli.columns.labels import Labels
from multical_cli.columns.numbers import is_number
from multical_cli.columns.spelling import fold
from multical_cli.messages import Messages, pasteable, printable, quoted

_CODE_LIST = re.compile(r"[0-9]{1,2}(, ?[0-9]{1,2})+")
_NOT_TICKED = frozenset({"0", "no", "n", "false", "off", "unchecked", "unticked", "unselected"})


def warn_if_select_all(name: str, column: Labels, messages: Messages) -> None:
    texts = [column.texts[code].strip() for code in column.used()]
    flag = printable(pasteable(f"{name}:multi"))
    if len(texts) == 1 and column.blank.any() and fold(texts[0]) not in _NOT_TICKED:
        messages.warn(
            f"{column.where} is {quoted(texts[0])} or blank, so all who answered agree. If it is a tick box, where "
            f"blank means no, name it as {flag}."
        )
    elif not column.codebook and (example := _a_list_among(texts)):
        messages.warn(
            f"{column.where}: {quoted(example)} is read as one answer. If it lists several, name the column as {flag}."
        )


def _a_list_among(texts: Sequence[str]) -> str | None:
    """A value made of parts that are answers too. Codes in a list rise, which decimals with a comma seldom all do."""
    if len(texts) > limits.LEVELS:
        return None
    separator = _separator(texts)
    lists = {text: [part.strip() for part in text.split(separator)] for text in texts if separator in text}
    if lists and all(map(_CODE_LIST.fullmatch, lists)):
        rising = all(0 < int(a) < int(b) for parts in lists.values() for a, b in pairwise(parts))
        return next(iter(lists)) if rising else None
    uses = Counter(part for text in texts for part in lists.get(text, [text]))
    alone = set(texts)
    return next(
        (
            text
            for text, parts in lists.items()
            if not is_number(text) and all(uses[part] > 1 for part in parts) and alone & set(parts)
        ),
        None,
    )


def _separator(texts: Sequence[str]) -> str:
    for mark in ("|", ";"):
        if any(mark in text for text in texts):
            return mark
    return " " if any(" " in text for text in texts) and all(text.replace(" ", "").isdigit() for text in texts) else ","

"""How the columns of a select-all question are written: what a tick is, and what parts the options in a list."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.nonanswers import blank_marks
from multical_cli.columns.numbers import is_number
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, pasteable, printable, quoted

# These also stand inside labels, so they split a column only where the parts are answers of their own.
_WORD_SEPARATORS = ("/", r"\+", "\n", " ")
_END_OF_A_STEM = re.compile(r"[?:.)][ \[-]+| - ?| \[")
_CODE_LIST = re.compile(r"[0-9]{1,2}(, ?[0-9]{1,2})+")
_TICKED = frozenset({"1", "x", "y", "yes", "true", "on", "checked", "ticked", "selected", "mentioned"})
_NOT_TICKED = re.compile(r"0|n|no|false|off|un(checked|ticked|selected)|(not|no,|no to) .*")


@dataclass(frozen=True)
class TickBox:
    """One column of a select-all question. `yes` and `no` are (respondents,). `option` is its tick's own text."""

    column: Labels
    yes: Mask
    no: Mask
    option: str

    @classmethod
    def of(cls, column: Labels) -> "TickBox":
        used = [code for code in column.used() if code not in blank_marks(column)]
        noes = [code for code in used if _says_no(column, code)]
        rest = [code for code in used if code not in noes]
        yeses = [code for code in rest if re.split("[,:]| -", fold(column.texts[code]))[0] in _TICKED]
        if len({fold(column.texts[code]) for code in rest}) > 1 and not (yeses and noes):
            raise InputError(
                f"{column.where} has {listing(map(column.shown, used), 5)}, so it is not clear which is a tick. Name "
                "the codes for no answer with --missing-values, or make it yes and no with --collapse."
            )
        yeses = yeses or rest
        tick = column.texts[yeses[0]].strip() if yeses else ""
        is_option = fold(tick) not in _TICKED and not is_number(tick) and not noes
        return cls(column, np.isin(column.codes, yeses), np.isin(column.codes, noes), tick if is_option else "")


def is_tick_box(column: Labels) -> bool:
    """Whether a lone column is a tick box: it has one value, or only yes and no."""
    keys = {fold(column.texts[code]) for code in column.used() if code not in blank_marks(column)}
    noes = set(filter(_NOT_TICKED.fullmatch, keys))
    return len(keys) <= 1 or (bool(noes) and len(keys - noes) <= 1)


def _says_no(column: Labels, code: int) -> bool:
    """Whether a value means not ticked. An option such as "Not sure" is a tick if it is all that its column holds."""
    text = fold(column.texts[code])
    return column.stored[code].strip() == "0" or (
        bool(_NOT_TICKED.fullmatch(text))
        and (" " not in text or len(column.used()) > 1 or text.split(" ", 1)[1] in _TICKED)
    )


def stem_and_endings(wordings: Sequence[str]) -> tuple[str, list[str]]:
    """The words that all the boxes start with, up to their last punctuation, and what each goes on to say."""
    common = os.path.commonprefix(list(wordings))  # noqa: RUF071  These are no paths.
    cut = max((found.end() for found in _END_OF_A_STEM.finditer(common)), default=0)
    is_bracketed = common[:cut].endswith("[")
    endings = [wording[cut:].removesuffix("]" if is_bracketed else "").strip() for wording in wordings]
    return common[:cut].rstrip(" -:["), endings


def warn_if_select_all(column: Labels, messages: Messages) -> None:
    """Warn if a column that is read as one answer looks like a tick box, or like lists."""
    texts = [column.texts[code].strip() for code in column.used()]
    flag = printable(pasteable(f"{column.column}:multi"))
    if len(texts) == 1 and column.blank.any() and not _NOT_TICKED.fullmatch(fold(texts[0])):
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
    separator = separator_of(texts)
    if separator == " ":
        return None
    lists = {text: [part.strip() for part in re.split(separator, text)] for text in texts if re.search(separator, text)}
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


def _splits_into_answers(texts: Sequence[str], mark: str) -> bool:
    lists = [[part.strip() for part in re.split(mark, text.strip())] for text in texts]
    uses = Counter(part for parts in lists for part in parts)
    recurring = sum(count > 1 for count in uses.values())
    return any(len(parts) == 1 and uses[parts[0]] > 1 for parts in lists) and recurring > len(uses) * 2 / 3


def separator_of(texts: Sequence[str]) -> str:
    """The pattern that parts the options. If some commas have no space after them, the rest are in labels."""
    if mark := next((mark for mark in (r"\|", ";") if any(re.search(mark, text) for text in texts)), None):
        return mark
    if all(re.fullmatch(r"[\d ,]+", text) for text in texts):
        return "[ ,]+"
    if not any("," in text for text in texts):
        return next((mark for mark in _WORD_SEPARATORS if _splits_into_answers(texts, mark)), ",")
    return r",(?! |\d{3}\b)" if any(re.search(r",(?! |\d{3}\b)", text) for text in texts) else ", "

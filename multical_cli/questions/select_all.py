"""Select-all questions: one column of lists, or a tick box a column."""

import re
from collections import Counter
from collections.abc import Sequence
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
from multical_cli.survey.outcomes import Outcome

# These also stand inside labels, so they split a column only where the parts are answers of their own.
_WORD_SEPARATORS = ("/", r"\+", "\n", " ")
_CODE_LIST = re.compile(r"[0-9]{1,2}(, ?[0-9]{1,2})+")
_TICKED = frozenset({"1", "x", "y", "yes", "true", "on", "checked", "ticked", "selected", "mentioned"})
_NOT_TICKED = re.compile(r"0|n|no|false|off|un(checked|ticked|selected)|(not|no,|no to) .*")


def read_select_all(name: str, columns: Sequence[Labels], messages: Messages, asked: Mask | bool = True) -> Outcome:
    """A level for each option. One column is a tick box if it has one value, or only yes and no."""
    keys = {fold(columns[0].texts[code]) for code in columns[0].used() if code not in blank_marks(columns[0])}
    is_box = len(keys) <= 1 or (
        any(map(_NOT_TICKED.fullmatch, keys)) and sum(not _NOT_TICKED.fullmatch(key) for key in keys) <= 1
    )
    levels, ticks, answered = (
        _boxes(name, columns, asked, messages) if len(columns) > 1 or is_box else _lists(columns[0], messages)
    )
    return Outcome(name, levels, ticks.astype(float), answered, is_share=True, is_multi=True)


def _boxes(
    name: str, columns: Sequence[Labels], asked: Mask | bool, messages: Messages
) -> tuple[tuple[str, ...], Mask, Mask]:
    """Where the file says no in so many words, one who is blank throughout was not asked. Otherwise blank is no."""
    _check_options(name, len(columns))
    levels, ticks = [], []
    says_no, filled = False, np.zeros(len(columns[0].codes), bool)
    for column in columns:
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
        is_option = tick and len(columns) > 1 and fold(tick) not in _TICKED and not is_number(tick) and not noes
        levels.append(tick if is_option else column.column)
        ticks.append(np.isin(column.codes, yeses))
        filled |= np.isin(column.codes, [*yeses, *noes])
        says_no = says_no or bool(noes)
    if not says_no and (none := int((~filled & asked).sum())) and len(columns) > 1:
        messages.note(f"{printable(name)}: {none:,} respondents ticked no box, and count as choosing none.")
    names = levels if len(set(levels)) == len(levels) else [column.column for column in columns]
    return tuple(names), np.column_stack(ticks), filled | (not says_no)


def _says_no(column: Labels, code: int) -> bool:
    """An option that starts with "Not", as in "Not sure", is a tick if it is all that its column holds."""
    text = fold(column.texts[code])
    return column.stored[code].strip() == "0" or (
        bool(_NOT_TICKED.fullmatch(text))
        and (" " not in text or len(column.used()) > 1 or text.split(" ", 1)[1] in _TICKED)
    )


def _lists(column: Labels, messages: Messages) -> tuple[tuple[str, ...], Mask, Mask]:
    """A blank is no answer. Codes come in their order, and words in that of their code points."""
    used = [code for code in column.used() if code not in blank_marks(column)]
    separator = _separator([column.texts[code] for code in used])
    parts = {
        code: [part.strip() for part in re.split(separator, column.texts[code].strip("[] ")) if part.strip()]
        for code in used
    }
    if all(len(own) == 1 for own in parts.values()):
        messages.warn(
            f"{column.where}: no value lists several answers, between commas, semicolons or bars, so each is one "
            "option."
        )
    spelling = {fold(part): column.codebook.get(part, part) for code in reversed(used) for part in parts[code]}
    _check_options(column.column, len(spelling))
    keys = sorted(
        spelling,
        key=lambda key: (
            (0, int(key), "") if key.isascii() and key.isdigit() and len(key) < 10 else (1, 0, spelling[key])
        ),
    )
    chosen = np.zeros((len(column.texts), len(keys)), bool)
    for code in used:
        chosen[code, [keys.index(fold(part)) for part in parts[code]]] = True
    return tuple(spelling[key] for key in keys), chosen[column.codes], np.isin(column.codes, used)


def _check_options(name: str, count: int) -> None:
    if count > limits.OUTCOME_LEVELS:
        raise InputError(
            f"{quoted(name)} has more than {limits.OUTCOME_LEVELS} options, which is the limit for a select-all "
            "question."
        )


def warn_if_select_all(name: str, column: Labels, messages: Messages) -> None:
    texts = [column.texts[code].strip() for code in column.used()]
    flag = printable(pasteable(f"{name}:multi"))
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
    separator = _separator(texts)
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


def _separator(texts: Sequence[str]) -> str:
    """As a pattern. Where some commas have no space after them, those with one are part of a label."""
    if mark := next((mark for mark in (r"\|", ";") if any(re.search(mark, text) for text in texts)), None):
        return mark
    if all(re.fullmatch(r"[\d ,]+", text) for text in texts):
        return "[ ,]+"
    if not any("," in text for text in texts):
        return next((mark for mark in _WORD_SEPARATORS if _splits_into_answers(texts, mark)), ",")
    return r",(?! |\d{3}\b)" if any(re.search(r",(?! |\d{3}\b)", text) for text in texts) else ", "

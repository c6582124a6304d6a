"""Which values of a select-all question's boxes mean chosen, and which mean seen and not chosen."""

import re
from collections.abc import Sequence

import numpy as np

from multical_cli.arrays import Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.numbers import is_number
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.spelling import fold, fold_name
from multical_cli.guesses.nonanswers import answers_in, means_no_answer

_CHOSEN = "checked|ticked|selected|mentioned|quoted|marked|chosen|genannt|ausgewählt"
_YES = re.compile(
    rf"1|x|y|on|true|{_CHOSEN}|yes|ja|oui|sí|si|sì|sim|tak|ano|da|да|так|kyllä|evet"
    r"|igen|ναι|ya|はい|是|예|כן|نعم"
    r"|wahr|vrai|✓|✔"
)
_NO = re.compile(
    rf"0|n|off|false|un({_CHOSEN})|(not|no,|no to:?|nicht) .*|no|nein|non|não|nao|nee|nej|nei|nie|ne|nu|нет|ні"
    r"|ei|hayır|nem|όχι|tidak|いいえ|否|아니요|לא|لا|falsch|faux"
)
_OF_A_BOX = re.compile(rf"(un|not |nicht )?({_CHOSEN})|no to:? .*")
_WRITE_IN = re.compile(r"\b(others?|specify|something else|sonstiges?|andere|autres?|otr[oa]s?)\b")
# Qualtrics writes this for a box that was seen and left alone.
_SEEN = "-99"
_MOST_VALUES = 20


def yes_and_no(column: Labels) -> tuple[list[int], list[int]] | None:
    """The distinct values that are a tick, and those that are a no. None if that is not clear."""
    used = [code for code in answers_in(column) if column.stored[code] != _SEEN]
    if len(used) > _MOST_VALUES:
        return None
    noes = [code for code in used if _says_no(column, code)]
    rest = [code for code in used if code not in noes]
    if len({fold(column.texts[code]) for code in rest}) <= 1:
        is_refusal = bool(rest and noes and column.codebook) and column.stored[rest[0]] != "1"
        return [] if is_refusal and means_no_answer(column.texts[rest[0]]) else rest, noes
    answers = [code for code in rest if not means_no_answer(column.texts[code])]
    if (yeses := [code for code in rest if is_yes(column.texts[code])]) and (noes or yeses == answers):
        return yeses, noes
    return (answers, noes) if noes and len({fold(column.texts[code]) for code in answers}) <= 1 else None


def is_yes(text: str) -> bool:
    return bool(_YES.fullmatch(re.split("[,:]| -", fold(text))[0]))


def option_in(column: Labels, yeses: Sequence[int]) -> str:
    """The option's own text, where a tick is written as that."""
    tick = column.texts[yeses[0]].strip() if len({fold(column.texts[code]) for code in yeses}) == 1 else ""
    return "" if is_yes(tick) or is_number(tick) else tick


def seen_unticked(columns: Sequence[Labels], ticks: Mask) -> Mask:
    """Who saw each box and left it, by a code for that: (boxes, respondents). It counts if some who have it ticked."""
    seen = np.array(
        [
            np.array([_SEEN in pair for pair in zip(column.stored, column.answers, strict=True)], bool)[column.codes]
            for column in columns
        ]
    )
    return seen & (seen.any(axis=0) & ticks.any(axis=0)).any()


def chose_none(yes: Mask, no: Mask, shown: Mask) -> Mask:
    """Who ticked a box that closes the others, such as "None of these": (respondents,).

    Each array is (boxes, respondents). All who tick such a box have nothing in any other that has a no.
    """
    has_no = np.asarray(no.any(axis=1))
    alone = shown[has_no].sum(axis=0) <= 1
    closing = [
        ticks
        for ticks, own in zip(yes, shown, strict=True)
        if ticks.any() and alone[ticks].all() and not alone[own & ~ticks].any()
    ]
    return np.any([np.zeros(yes.shape[1], bool), *closing], axis=0) & (has_no.sum() > 1)


def is_write_in(column: Labels) -> bool:
    """Whether a column among tick boxes is that of "Other", and holds what was written."""
    names = column.column, Questionnaire(column.source).wording(column.column)
    if column.codebook or not any(
        _WRITE_IN.search(fold_name(re.split(r" - |[./\[]", each.rstrip(".] "))[-1])[-40:]) for each in names
    ):
        return False
    texts = [fold(column.texts[code]) for code in written_in(column)]
    return bool(texts) and not any(_YES.fullmatch(text) or _OF_A_BOX.fullmatch(text) for text in texts)


def written_in(column: Labels) -> list[int]:
    """The distinct values of a write-in's column that are text, and no mark for an empty box."""
    return [code for code in answers_in(column) if fold(column.texts[code]) not in ("0", "false", "no", _SEEN)]


def are_boxes(columns: Sequence[Labels], said_so: bool = False) -> bool:
    """Whether columns are tick boxes. A plain yes and no may be a grid's, and counts only where something `said_so`.

    Tabulated one by one, boxes that are ticked or blank would each show that all who answered agree.
    """
    boxes = [column for column in columns if not is_write_in(column)]
    found = [(column, *each) for column in boxes if (each := yes_and_no(column))]
    marks = [fold(column.texts[yeses[0]]) for column, yeses, _ in found if yeses]
    if len(found) < len(boxes) or len(columns) < 2 or len(marks) + len(columns) - len(boxes) < 2 - said_so or not marks:
        return False
    if not all(map(is_yes, marks)) and len(set(marks)) < len(marks):
        return False
    if noes := [fold(column.texts[code]) for column, _, own in found for code in own]:
        return (
            said_so
            or all(map(_OF_A_BOX.fullmatch, noes))
            or (len(set(noes)) == 1 and not any(is_yes(mark) or is_number(mark) for mark in marks))
        )
    has_gaps = any(column.rows[yeses].sum() < len(column.codes) for column, yeses, _ in found if yeses)
    is_labelled_as_boxes = all(
        len(c.codebook) < 2 or any(map(_OF_A_BOX.fullmatch, map(fold, c.codebook.values()))) for c in boxes
    )
    return said_so or (has_gaps and is_labelled_as_boxes)


def is_lone_box(column: Labels) -> bool:
    """Whether one column is a tick box: it has one value, or only yes and no."""
    keys = {fold(column.texts[code]) for code in answers_in(column)}
    noes = set(filter(_NO.fullmatch, keys))
    return len(keys) <= 1 or (bool(noes) and len(keys - noes) <= 1)


def is_only_ticked(column: Labels) -> bool:
    """Whether a column has one value, which is not a no, and blanks."""
    used = column.used()
    return len(used) == 1 and bool(column.blank.any()) and not _NO.fullmatch(fold(column.texts[used[0]]))


def _says_no(column: Labels, code: int) -> bool:
    """Whether a value means not ticked. An option such as "Not sure" is a tick if it is all that its column holds."""
    text = fold(column.texts[code])
    if column.stored[code].strip() == "0" or not _NO.fullmatch(text):
        return column.stored[code].strip() == "0"
    if " " not in text or _OF_A_BOX.fullmatch(text):
        return True
    others = [fold(column.texts[each]) for each in column.used() if each != code]
    return (
        bool(others)
        and not means_no_answer(text)
        and not any(o == "0" or (_OF_A_BOX.fullmatch(o) and _NO.fullmatch(o)) for o in others)
    )

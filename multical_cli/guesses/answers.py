"""The order of a question's answers, and their scores, where neither the user nor the file gives them."""

import re
from collections.abc import Sequence

import numpy as np

from multical_cli import limits
from multical_cli.columns.labels import Labels
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.ranges import range_of
from multical_cli.columns.spelling import as_text, fold
from multical_cli.errors import InputError
from multical_cli.guesses.guess import Guess
from multical_cli.guesses.nonanswers import answers_in, blank_marks, blanking_flags
from multical_cli.guesses.scales import is_aside, points_of, scale_of
from multical_cli.messages import listing, quoted

# A few answers in words that have this many of these qualifiers among them are likely to have an order.
_HINTS_AT_ORDER = re.compile(
    r"\b(very|somewhat|strongly|at all|extremely|slightly|fairly|never|rarely|always|most|probably|definitely|a little"
    r"|(less|more) than)\b"
)
_LEAST_QUALIFIED, _MOST_ANSWERS = 2, 9
_TO_SORT = "once you have rearranged these answers, which are only in alphabetical order"


def given_labels(columns: Sequence[Labels]) -> list[str]:
    """The answers that occur in any of the columns, each in its first spelling."""
    texts = [
        column.texts[code].strip()
        for column in columns
        for code in sorted(column.used(), key=lambda c: -column.rows[c])
    ]
    return list({fold(text): text for text in reversed(texts)}.values())[::-1]


def has_own_order(column: Labels) -> bool:
    """Whether its codes, its bands or a declaration put its answers in order."""
    return bool(column.codebook or column.is_banded or Questionnaire(column.source).listed_order(column.column))


def guess_order(guess: Guess, columns: Sequence[Labels]) -> None:
    """Settle the answers of columns of text that are on a common scale, or are numbered."""
    if guess.declaration.answers or any(
        has_own_order(each) or len(each.used()) > limits.OUTCOME_LEVELS for each in columns
    ):
        return
    labels = given_labels(columns)
    points, order = points_of(labels), []
    if scale := scale_of(labels):
        # What the file or the user makes blank does not come back as an answer that nobody gave.
        gone = {fold(raw) for each in columns for raw, text in zip(each.stored, each.texts, strict=True) if not text}
        gone |= {fold(was) for each in columns for was, text in zip(each.answers, each.texts, strict=True) if not text}
        order = [label for label in scale.labels if label in labels or fold(label) not in gone]
        if scale.strays:
            guess.doubt(
                f"{listing(map(quoted, scale.strays))} is not on the others' scale, and is put after them.",
                ("for their order, once you have moved that to its place", {"answers": order}),
            )
            return
        if unchosen := [label for label in order if label not in labels]:
            guess.note(f"nobody said {listing(map(quoted, unchosen))}, which is taken to be on its scale.")
    elif points and not all(map(str.isdigit, points)) and all(label in points or is_aside(label) for label in labels):
        order = sorted(labels, key=lambda label: points.get(label, np.inf))
    elif _look_like_a_scale(labels, is_grid=len(columns) > 2):
        guess.doubt(
            "its answers look like a scale, but not one whose order is known.",
            (f"for their order, {_TO_SORT}", {"answers": sorted(labels)}),
        )
    guess.settle(answers=tuple((label, ()) for label in order))


def doubt_blank_marks(guess: Guess, columns: Sequence[Labels]) -> None:
    """Doubt a value such as NA among answers in words, unless the user has listed it."""
    in_words = [
        each for each in columns if not np.isfinite(each.code_numbers()[answers_in(each)]).all() or not answers_in(each)
    ]
    marks = list(dict.fromkeys(each.texts[code].strip() for each in in_words for code in blank_marks(each)))
    if marks and not guess.given.answers:
        flags = f"; or say {blanking_flags(columns[0], marks)}" if len(columns) == 1 else ""
        answers = [word for word, _ in guess.declaration.answers] or sorted(given_labels(columns))
        guess.doubt(
            f"{listing(map(quoted, marks))} counts as an answer.",
            (f"if it stands for a blank, or for not asked{flags}", {"blank": marks}),
            ("if it was an answer on offer", {"answers": answers}),
        )


def _look_like_a_scale(labels: Sequence[str], is_grid: bool) -> bool:
    """Whether a few answers in words are likely to have an order: they are qualified, or a grid's items share them."""
    real = [fold(label).replace("_", " ") for label in labels if not is_aside(label)]
    if not 2 < len(real) <= _MOST_ANSWERS or all(re.match(r"[<>$€£ ]*-?\d", text) or range_of(text) for text in real):
        return False
    return is_grid or sum(bool(_HINTS_AT_ORDER.search(text)) for text in real) >= _LEAST_QUALIFIED


def guess_scores(guess: Guess, column: Labels, order: Sequence[str], is_scale: bool) -> dict[str, float] | None:
    """Each answer's score, or None where the codes serve. `order` has the answers, if their order is known."""
    codes = column.code_numbers()
    if np.isfinite(codes[column.used()]).all() or len(column.used()) > limits.OUTCOME_LEVELS:
        return _points_for_codes(guess, column)
    labels = given_labels([column])
    real = [code for code in column.used() if not is_aside(column.texts[code])]
    if column.is_banded or (np.isfinite(codes[real]).all() and (column.codebook or len(real) == len(column.used()))):
        return _points_for_codes(guess, column)
    on_scale = [label for label in order or labels if not is_aside(label)]
    if len(points := points_of(on_scale)) == len(on_scale) and (is_scale or not all(map(str.isdigit, points))):
        return points
    if not is_scale:
        return None
    if order:
        return {label: float(score) for score, label in enumerate(on_scale, 1)}
    if 2 * np.isfinite(codes[real]).sum() > len(real) and not points:
        return None
    raise InputError(
        guess.with_readings(
            f"{column.where} has answers in words whose order is not known, so they have no scores for a mean.",
            ("for shares, and no mean", {"kind": "categorical"}),
            (f"for a mean of 1, 2, 3, {_TO_SORT}", {"kind": "scale", "answers": sorted(labels)}),
        )
    )


def points_against_codes(column: Labels) -> dict[str, float]:
    """The numbers in a labelled scale's labels, if they are not its codes."""
    points = points_of(list(column.codebook.values())) if not column.is_banded else {}
    return (
        points if any(as_text(points[text]) != code for code, text in column.codebook.items() if text in points) else {}
    )


def _points_for_codes(guess: Guess, column: Labels) -> dict[str, float] | None:
    if not (points := points_against_codes(column)):
        return None
    is_whole = all(label in points or is_aside(label) for label in given_labels([column]))
    codes = {text: float(code) for code, text in column.codebook.items() if not is_aside(text) and code.isdigit()}
    guess.doubt(
        f"its labels hold numbers that are not its codes, and the mean is of the {'labels' if is_whole else 'codes'}.",
        (
            "for the labels' numbers" + ", with one for each answer" * (not is_whole),
            {"kind": "scale", "scores": points},
        ),
        ("for the codes", {"kind": "scale", "scores": codes}),
    )
    return points if is_whole else None

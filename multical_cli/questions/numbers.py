"""Read a column as a number, leaving out the codes that mean no answer."""

from collections.abc import Mapping, Sequence

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.columns.answers import answer_named
from multical_cli.columns.labels import Labels
from multical_cli.columns.numbers import is_number
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.guesses.answers import given_labels, guess_scores, has_own_order
from multical_cli.guesses.guess import Guess
from multical_cli.guesses.nonanswers import (
    BLANK_MARKS,
    codes_apart,
    labelled_no_answer,
    likely_codes,
    warn_of_codes,
    warn_of_outlier,
    ways_out,
)
from multical_cli.guesses.scales import is_aside, is_on_scale, point_of
from multical_cli.messages import Messages, counted, listing, printable, quoted, suggestion
from multical_cli.settings.questions import Declaration
from multical_cli.statistics.catalogue import MEAN, SHARE
from multical_cli.statistics.measures import Measure


def scores_of(
    guess: Guess, columns: Sequence[Labels], listed: Sequence[str], answers: Sequence[str]
) -> dict[str, float] | None:
    """Each answer's score in the first column, as declared or else as guessed. None where the codes serve.

    The other columns are its grid's. `answers` are a scale's, in the table's order, and `listed` has them if that order
    is declared or recognised.
    """
    declaration, column = guess.declaration, columns[0]
    if not declaration.scores:
        order = listed or (answers if Questionnaire(column.source).listed_order(column.column) else ())
        found = guess_scores(guess, column, [each for each in order if each != declaration.other], bool(answers))
        if found is None and any(column.texts[code] == declaration.other for code in column.used()):
            codes = column.code_numbers()
            return {
                column.texts[code]: codes[code]
                for code in column.used()
                if column.texts[code] != declaration.other and not is_aside(column.texts[code])
            }
        return found
    words, scores = zip(*declaration.scores, strict=True)
    if words[0] is None:
        labels = _in_order_of_scores(
            guess, listed or (answers if has_own_order(column) else _numbers_in(guess, columns))
        )
    else:
        known = {fold(each): each for each in (*listed, *answers, *given_labels(columns))}
        labels = [
            known.get(fold(word)) or answer_named(word, columns) or word * is_on_scale(word, [*known.values()])
            for word in words
        ]
        if "" in labels:
            word = words[labels.index("")]
            raise InputError(
                declaration.fault("scores", f"there is no answer {quoted(word)}. {suggestion(word, answers)}")
            )
    return {label: score for label, score in zip(labels, scores, strict=True) if score is not None}


def _numbers_in(guess: Guess, columns: Sequence[Labels]) -> list[str]:
    """The answers of all the columns, in order, which only numbers have."""
    labels = [label for label in given_labels(columns) if not is_aside(label)]
    if not all(map(is_number, labels)):
        text = f"the order of {listing(map(quoted, sorted(labels)))} is not known. List them in answers, in order."
        raise InputError(guess.declaration.fault("scores", text))
    return [labels[at] for at in Questionnaire().order("", labels)]


def _in_order_of_scores(guess: Guess, answers: Sequence[str]) -> list[str]:
    """The answers that a list of scores is for: all of them, or all but those that stand beside the scale."""
    declaration, real = guess.declaration, [each for each in answers if each != guess.declaration.other]
    for labels in (list(answers), real, [each for each in real if not is_aside(each)]):
        if len(labels) == len(declaration.scores):
            return labels
    text = (
        f"it has {counted(len(declaration.scores), 'number')}, for the answers {listing(map(quoted, answers), 12)}. "
        "Give one for each, with nan for any that has none. An answer that nobody gave must be listed in answers."
    )
    raise InputError(declaration.fault("scores", text))


def read_number(column: Labels, messages: Messages, scores: Mapping[str, float] | None = None) -> Measure:
    """The mean of the column's `scores` or else of its codes."""
    numbers, note = _codes(column, messages) if scores is None else _scored(column, scores, messages)
    values = numbers[column.codes]
    answered, distinct = np.isfinite(values), numbers[np.isfinite(numbers) & (column.rows > 0)]
    if np.abs(distinct).max(initial=0) > 1e100:
        raise InputError(
            f"{column.where} has numbers above 1e100. Only if they mean no answer, name them with --missing-values."
        )
    if scores is None and not note:
        warn_of_outlier(column, numbers, messages)
    mean = SHARE if np.isin(distinct, (0, 1)).all() else MEAN
    return Measure("Mean", "", "mean", np.where(answered, values, 0.0), answered, mean, note=note)


def _scored(column: Labels, scores: Mapping[str, float], messages: Messages) -> tuple[Floats, str]:
    """Each distinct value's score or NaN, and a note that says what the scores are."""
    known = {fold(label): score for label, score in scores.items()}
    pairs = zip(column.texts, column.answers, strict=True)
    numbers = np.array([known.get(fold(text), known.get(fold(was), np.nan)) if text else np.nan for text, was in pairs])
    shown = [f"{label} {score:g}" for label, score in scores.items() if point_of(label, anywhere=True) != score]
    notes = [f"the mean scores {listing(shown, 12)}"] * bool(shown)
    if left_out := list(dict.fromkeys(column.texts[code] for code in column.used() if np.isnan(numbers[code]))):
        notes.append(f"the mean leaves out {listing(left_out)}")
        messages.note(f"{column.where}: {notes[-1]}, without a score.")
    return numbers, "; ".join(notes)


def _codes(column: Labels, messages: Messages) -> tuple[Floats, str]:
    """Each distinct value's number or NaN, and a note on those that may mean no answer.

    A code is left out if its label means no answer, or if it has a label and lies apart from the numbers. One
    without a label may be real, and stays.
    """
    numbers, unreadable = column.distinct_numbers(messages)
    marks = [code for code in column.used() if fold(column.texts[code]) in BLANK_MARKS and unreadable[code]]
    if words := [code for code in column.used() if unreadable[code] and code not in marks]:
        shown = listing(map(column.shown, words), 5)
        otherwise = (
            f"For shares, name the column as {printable(column.column)}:categorical. For a scale's mean, list its "
            f"answers in {printable(Declaration(column.column).title)}."
        )
        raise InputError(f"{column.where} should hold numbers, but has {shown}. {ways_out(column, words, otherwise)}")
    if marks:
        messages.warn(f"{column.where}: {listing(quoted(column.texts[code]) for code in marks)} is read as blank.")
    suspects, sure = likely_codes(column, numbers), labelled_no_answer(column, numbers)
    apart = codes_apart(column, numbers)
    left_out = [code for code in suspects if code in sure or code in apart]
    kept = [code for code in suspects if code not in left_out]
    if sure:
        messages.note(f"{column.where}: the mean leaves out {_shown(column, sure)}, as no answer.")
    if apart:
        messages.warn(
            f"{column.where}: the mean leaves out {_shown(column, apart)}, as a code that lies apart from the numbers. "
            "If it stands for a number, move it to that number with --collapse."
        )
    numbers = np.where(np.isin(np.arange(len(numbers)), left_out), np.nan, numbers)
    if not column.is_banded:
        warn_of_codes(column, kept, messages)
    note = "; ".join(
        f"the mean {verb} {_shown(column, codes)}{doubt}"
        for verb, codes, doubt in (("leaves out", left_out, ""), ("counts", kept, ", which may mean no answer"))
        if codes
    )
    return numbers, note


def _shown(column: Labels, codes: list[int]) -> str:
    stored = [column.stored[code] for code in codes]
    return listing(f"{raw} ({column.codebook[raw]})" if column.codebook.get(raw) else raw.strip() for raw in stored)

"""A column for each option: a tick box, or the option's rank."""

from collections.abc import Sequence

import numpy as np

from multical_cli.arrays import Ints, Mask
from multical_cli.choices.choice import Choice
from multical_cli.columns.answers import values_named
from multical_cli.columns.labels import Labels
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.errors import InputError
from multical_cli.guesses.answers import given_labels
from multical_cli.guesses.base import Surroundings, doubt_base
from multical_cli.guesses.groups import rank_in, stem_and_endings
from multical_cli.guesses.guess import OTHER, Guess
from multical_cli.guesses.nonanswers import answers_in, blank_marks, means_no_answer
from multical_cli.guesses.ticks import chose_none, is_write_in, option_in, seen_unticked, written_in, yes_and_no
from multical_cli.messages import listing, quoted

# A wave that should have had this many ticks has none by chance once in 150 times.
_TICKS_EXPECTED = 5


def from_boxes(
    guess: Guess, columns: Sequence[Labels], wave: Ints, among: Mask, around: Surroundings | None
) -> list[Choice]:
    """An option for each box, with its own base.

    A box that has its own no was not asked where it is blank. Where no box has one, blank is no, in any wave that
    offered the box.
    """
    write_ins = [len(columns) > 1 and _is_other(guess, column) for column in columns]
    values = [
        (written_in(c), []) if is_text else _ticks_and_noes(guess, c)
        for c, is_text in zip(columns, write_ins, strict=True)
    ]
    yes, no = (np.array([np.isin(c.codes, own[at]) for c, own in zip(columns, values, strict=True)]) for at in (0, 1))
    if not no.any() or guess.given.ticked:
        no |= seen_unticked(columns, yes) & ~yes & ~np.array(write_ins)[:, None]
    says_no, ticked = bool(no.any()), yes.any(axis=0)
    asked = among & (
        (yes | no).any(axis=0) if says_no else np.isin(wave, wave[ticked]) & (ticked | ~_declined(guess, columns))
    )
    if around and len(columns) > 1:
        doubt_base(guess, ticked & asked, asked, around, is_blank=not says_no)
    texts = [option_in(column, own[0]) for column, own in zip(columns, values, strict=True)]
    others = guess.given.other or guess.stated.other or OTHER
    names = _names(
        guess, columns, [others if is_text else text for text, is_text in zip(texts, write_ins, strict=True)], no
    )
    # One who said Don't know was asked, and so was one whose "None of these" closed the other boxes.
    shown = yes | no | (np.array([np.isin(column.codes, answers_in(column)) for column in columns]) & asked)
    shown |= chose_none(yes, no, shown) & asked
    choices, narrower = [], []
    for at, column in enumerate(columns):
        offered = np.isin(wave, wave[yes[at] | no[at]]) if says_no else in_waves_that_asked(column, wave)
        offered |= write_ins[at]
        base, note = among & shown[at] & offered if no[at].any() else asked & offered, ""
        if (asked & ~offered).any():
            where = (
                "throughout a wave, and is taken as not offered there" if offered.any() else "for all, as not offered"
            )
            guess.messages.note(f"{column.where} is blank {where}.")
        if unasked := int((asked & offered & ~base).sum()):
            note = "the base is those who were shown this option"
            narrower.append(f"{quoted(column.column)} for {unasked:,}")
        choices.append(Choice(*names[at], yes[at] & base, base, (column.column,), note=note))
    if narrower and not guess.given.base:
        guess.doubt(
            f"some who answered other options have neither yes nor no: {listing(narrower, 3)}. They are taken as not "
            "shown that option, and left out of its base. If they were shown it, make those cells no with --derive.",
            ("if they were not shown it", {"base": "Those who were shown each option"}),
        )
    return choices


def from_ranks(guess: Guess, columns: Sequence[Labels], among: Mask) -> list[Choice]:
    """An option for each column, which holds its rank. The base is those who ranked any."""
    ranks = []
    for column in columns:
        found = [rank_in(text) if text else None for text in column.texts]
        if strays := [
            x
            for x, rank, rows in zip(column.texts, found, column.rows, strict=True)
            if rows and (rank or 0) > len(columns)
        ]:
            raise InputError(
                guess.with_readings(
                    f"{column.where} has {listing(strays)}, which is no rank among {len(columns)} options.",
                    ("if each column is an option, and that means not ranked", {"blank": strays}),
                    (
                        "if each column is a place, and holds an option's code",
                        {"answers": sorted(given_labels(columns))},
                    ),
                )
            )
        ranks.append(np.array([rank or np.nan for rank in found], float)[column.codes])
    asked = among & np.isfinite(ranks).any(axis=0)
    names = _names(guess, columns, [""] * len(columns), np.zeros((len(columns), 0), bool))
    return [
        Choice(*name, np.isfinite(rank) & asked, asked, (column.column,), rank)
        for name, column, rank in zip(names, columns, ranks, strict=True)
    ]


def in_waves_that_asked(column: Labels, wave: Ints) -> Mask:
    """Who is in a wave that asked this column. A box of ticks and blanks may also be too rare to have a tick."""
    asked = np.isin(wave, wave[~column.blank])
    if len(column.used()) > 1:
        return asked
    rate = (~column.blank).sum() / max(asked.sum(), 1)
    return asked | (rate * np.bincount(wave)[wave] < _TICKS_EXPECTED)


def _is_other(guess: Guess, column: Labels) -> bool:
    if any(values_named(word, column) for word in guess.given.ticked):
        return False
    if guess.stated.other and dict(guess.stated.items).get(column.column) == guess.stated.other:
        return True
    return is_write_in(column) or bool(guess.given.other and not column.codebook and yes_and_no(column) is None)


def _ticks_and_noes(guess: Guess, column: Labels) -> tuple[list[int], list[int]]:
    if ticked := guess.given.ticked or guess.stated.ticked:
        yeses, marks = [code for word in ticked for code in values_named(word, column)], blank_marks(column)
        rest = [code for code in column.used() if code not in yeses and code not in marks]
        return yeses, [code for code in rest if not means_no_answer(column.texts[code])]
    if found := yes_and_no(column):
        return found
    values = [column.texts[code] for code in column.used()]
    readings = [(f"if {quoted(value)} is a tick", {"ticked": [value]}) for value in values[:2]]
    if len(values) > 2:
        readings = [
            (f"if {quoted(values[0])} is a tick; add any other value that means chosen", {"ticked": values[:1]}),
            ("if the columns are first and later mentions: list every option", {"answers": values[:8]}),
        ]
    text = f"{column.where} has {listing(map(column.shown, column.used()), 5)}, so it is not clear which is a tick."
    raise InputError(guess.with_readings(text, *readings))


def _declined(guess: Guess, columns: Sequence[Labels]) -> Mask:
    """Who has a value that is declared to mean no answer, or has N/A throughout where others leave boxes empty."""
    marked = np.all([np.isin(column.codes, blank_marks(column)) for column in columns], axis=0)
    marked &= any(column.blank.any() and not column.blank.all() for column in columns)
    codes = ([code for word in guess.given.blank for code in values_named(word, column)] for column in columns)
    return marked | np.any([np.isin(column.codes, own) for column, own in zip(columns, codes, strict=True)], axis=0)


def _names(guess: Guess, columns: Sequence[Labels], texts: Sequence[str], no: Mask) -> list[tuple[str, str]]:
    """Each option's label and level. `texts` are those that the ticks themselves give.

    A label is the user's, or else the first of these that tells all apart: the ticks', the file's, the wording's ends.
    """
    names = [column.column for column in columns]
    levels = [name if own.any() else text or name for name, text, own in zip(names, texts, no, strict=True)]
    levels = levels if 1 < len(set(levels)) == len(levels) else names
    endings = stem_and_endings([Questionnaire(columns[0].source).wording(name) for name in names])[1]
    stated = [dict(guess.stated.items).get(name, "") for name in names]
    best = [next(filter(None, each)) for each in zip(texts, stated, endings, names, strict=True)]
    labels = next((each for each in (best, stated, endings) if all(each) and 1 < len(set(each)) == len(each)), levels)
    given = {columns[0].source.find(name): text for name, text in guess.given.items}
    return [
        (given.get(name, label), given.get(name, level))
        for name, label, level in zip(names, labels, levels, strict=True)
    ]

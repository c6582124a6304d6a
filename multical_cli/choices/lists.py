"""Columns whose values name the options: one column of lists, or a column for each mention or place."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from multical_cli.arrays import Mask
from multical_cli.choices.choice import Choice, check_count
from multical_cli.columns.answers import labelled_answers, listed_answers
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import as_text, fold
from multical_cli.errors import InputError
from multical_cli.guesses.base import Surroundings, doubt_base
from multical_cli.guesses.guess import OTHER, Guess
from multical_cli.guesses.lists import are_rankings, guess_options, listed_values, literal_list, separator_of
from multical_cli.messages import listing, quoted


def from_lists(guess: Guess, columns: Sequence[Labels], among: Mask, around: Surroundings | None) -> list[Choice]:
    """An option for each answer that is named. Its rank is its place in the list, or its column's among the columns.

    One who is blank gave no answer, unless `among` says that they were asked.
    """
    declaration, book = guess.declaration, {code: text for column in columns for code, text in column.codebook.items()}
    listed = listed_answers(declaration, columns)
    known = {fold(label): label for label in listed} | {
        fold(text): label
        for label, words in labelled_answers(declaration, columns)
        if label in listed
        for each in words
        for text in (as_text(each), book.get(as_text(each), as_text(each)))
    }
    blanks = {fold(as_text(word)) for word in declaration.blank}
    known |= {
        fold(code): known[fold(text)] for code, text in book.items() if fold(text) in known and fold(code) not in known
    }
    parts = [_parts(guess, column, [*known, *blanks], len(columns) == 1) for column in columns]
    parts = [{code: [each for each in own if fold(each) not in blanks] for code, own in each.items()} for each in parts]
    met = {
        fold(part): book.get(part, part) if len(columns) == 1 else part
        for each in parts[::-1]
        for own in list(each.values())[::-1]
        for part in own
    }
    if listed:
        _check_listed(guess, [label for key, label in met.items() if key not in known], columns)
        label_of = {key: known.get(key, declaration.other) for key in met}
    else:
        label_of, listed = met, [met[key] for key in sorted(met, key=lambda key: _by_code_or_text(key, met[key]))]
    listed = list(dict.fromkeys(listed))
    uses = Counter(label_of[fold(part)] for each in parts for own in each.values() for part in own)
    check_count(guess, len(listed), [] if declaration.answers else [label for label, _ in uses.most_common(10)])
    ranks, answered = np.full((len(among), len(listed)), np.nan), np.zeros(len(among), bool)
    for place, (column, each) in enumerate(zip(columns, parts, strict=True)):
        by_value = np.full((len(column.texts), len(listed)), np.nan)
        for code, own in each.items():
            for rank, part in reversed(list(enumerate(own, place + 1))):
                by_value[code, listed.index(label_of[fold(part)])] = rank
        ranks = np.fmin(ranks, by_value[column.codes])
        answered |= np.isin(column.codes, [code for code, own in each.items() if own or column.texts[code] == "[]"])
    asked = among & answered
    if declaration.among and declaration.kind == "multi":
        asked = among & (answered | np.all([_is_empty(column) for column in columns], axis=0))
        if around:
            doubt_base(guess, asked & answered, asked, around, is_blank=True)
    return [
        Choice(
            label, label, np.isfinite(rank) & asked, asked, tuple(code for code in book if book[code] == label), rank
        )
        for label, rank in zip(listed, ranks.T, strict=True)
    ]


def _parts(guess: Guess, column: Labels, known: Sequence[str], is_list: bool) -> dict[int, list[str]]:
    """What each distinct value names, in its order. `known` are the folded options that are matched whole."""
    texts = listed_values(column)
    if not is_list:
        return {code: [text] for code, text in texts.items()}
    if guess.declaration.answers:
        parts = _whole_options(texts, known)
    else:
        parts = guess_options(guess, column)
        if parts and all(len(own) == 1 for own in parts.values()):
            guess.messages.warn(
                f"{column.where}: no value lists several answers, between commas, semicolons or bars, so each is one "
                "option."
            )
    if guess.declaration.kind == "multi" and are_rankings(list(parts.values())):
        guess.doubt("everyone lists every option, so it may be a ranking.", ("if it is one", {"kind": "ranking"}))
    return parts


def _whole_options(texts: Mapping[int, str], known: Sequence[str]) -> dict[int, list[str]]:
    """The options in each value, matched whole between separators, and any other text there."""
    options = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    folded = {code: fold(text.replace("\n", ";")) for code, text in texts.items()}
    masked = [re.sub(rf"(?<!\w)({options})(?!\w)", "_", text) for text in folded.values()]
    # The separator is what most often stands between two options.
    between = Counter(
        found.strip() or " " for text in masked for found in re.findall(r"(?<=_)\s*[,;|/+ ]\s*(?=_)", text)
    )
    mark = re.escape(between.most_common(1)[0][0]) if between else separator_of(masked).replace(", ", ",")
    part = re.compile(rf"\s*((?:{options})(?=\s*(?:{mark}|$))|(?:(?!{mark}).)*)\s*(?:{mark}|$)")
    parts = {code: [each.strip() for each in part.findall(text) if each.strip()] for code, text in folded.items()}
    return parts | {code: items for code, text in texts.items() if (items := literal_list(text)) is not None}


def _check_listed(guess: Guess, unlisted: Sequence[str], columns: Sequence[Labels]) -> None:
    if unlisted and not guess.declaration.other:
        raise InputError(
            guess.given.fault(
                "answers",
                f"{columns[0].where} has {listing(map(quoted, sorted(unlisted)), 5)} too. Add each option to answers, "
                f'or say other = "{OTHER}" to count the rest as one. Put in blank only what means no answer.',
            )
        )


def _is_empty(column: Labels) -> Mask:
    """Who has no value at all, as against one that means no answer."""
    return np.array([not raw.strip() for raw in column.stored], bool)[column.codes]


def _by_code_or_text(key: str, label: str) -> tuple[int, int, str]:
    return (0, int(key), "") if key.isascii() and key.isdigit() and len(key) < 10 else (1, 0, label)

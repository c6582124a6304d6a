"""Read a select-all question or a ranking."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Ints, Mask
from multical_cli.choices.choice import Choice
from multical_cli.choices.shapes import choices_of, shape_of
from multical_cli.columns.labels import Labels
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.guesses.base import Surroundings
from multical_cli.guesses.groups import stem_and_endings
from multical_cli.guesses.guess import OTHER, Guess
from multical_cli.questions.question import Question
from multical_cli.statistics.catalogue import MEAN
from multical_cli.statistics.measures import Measure

# Where each box's label ends with the same words in brackets, those are the question.
_IN_BRACKETS = re.compile(r"\(([^()]{12,})\)$")


def read_options(
    guess: Guess, columns: Sequence[Labels], wave: Ints, among: Mask, around: Surroundings | None
) -> Question:
    """A question with each option's share or, for a ranking, its share of first places and its mean rank."""
    declaration, asked = guess.declaration, Questionnaire(columns[0].source)
    names = tuple(column.column for column in columns)
    choices, is_list = (
        choices_of(guess, columns, wave, among, around),
        shape_of(guess, columns) in ("list", "mentions"),
    )
    own = asked.wording(names[0]) if len(names) == 1 else stem_and_endings(list(map(asked.wording, names)))[0]
    endings = {found[1] if (found := _IN_BRACKETS.search(asked.wording(name))) else "" for name in names}
    wording = declaration.wording or guess.stated.wording or own or (endings.pop() if len(endings) == 1 else "")
    question = Question(declaration.name, wording, "select-all", (), "", names, declaration, is_list=is_list)
    order = list(range(len(choices)))
    if is_list and not declaration.answers:
        order = sorted(
            asked.order(names[0], [each.label for each in choices]),
            key=lambda at: choices[at].label == (declaration.other or OTHER),
        )
    if declaration.kind == "ranking":
        return replace(question, kind="ranking", measures=_ranked([choices[at] for at in order]))
    return question.with_measures([_share(choices[at], choices[at].chosen, at) for at in order])


def _share(choice: Choice, values: Mask, column: int) -> Measure:
    return Measure(
        choice.label,
        choice.level,
        "option",
        values,
        choice.asked,
        column=column,
        aliases=choice.aliases,
        note=choice.note,
    )


def _ranked(choices: Sequence[Choice]) -> tuple[Measure, ...]:
    """The shares ranked first, and then each option's mean rank among those who ranked it."""
    ranks = [np.where(each.chosen, np.nan if each.rank is None else each.rank, 0.0) for each in choices]
    firsts = [_share(each, rank == 1, at) for at, (each, rank) in enumerate(zip(choices, ranks, strict=True))]
    if (np.sum([each.values for each in firsts], axis=0) == choices[0].asked).all():
        firsts = [replace(each, kind="answer") for each in firsts]
    means = (
        Measure(f"Mean rank: {each.label}", f"Mean rank: {each.level}", "mean", rank, each.chosen, MEAN)
        for each, rank in zip(choices, ranks, strict=True)
    )
    return *firsts, *means

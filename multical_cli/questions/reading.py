"""Read a column as a question: its answers' shares, its mean, or both. `tables` and `drp` read by this one path."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.nonanswers import blank_marks, warn_of_blank_marks, warn_of_codes_in_bands
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.guesses.kinds import kind_of_outcome
from multical_cli.inputs.binding import blanks_named
from multical_cli.inputs.files import File
from multical_cli.inputs.stages import Roles
from multical_cli.messages import Faults, Messages, counted, listing, quoted
from multical_cli.questions.levels import levels_of, unchosen_answers
from multical_cli.questions.numbers import read_number
from multical_cli.questions.question import Question
from multical_cli.questions.select_all import read_select_all
from multical_cli.statistics.measures import Measure


@dataclass(frozen=True)
class Reader:
    """Reads questions from the columns of all waves together, so that a question means the same in each.

    wave: (respondents,). guess: the kind of a column for which none is given.
    """

    labels: Mapping[str, Labels]
    wave: Ints
    guess: Callable[[Labels, Messages], str] = kind_of_outcome
    missing_values: Sequence[str] = ()

    def outcomes(self, roles: Roles, messages: Messages) -> list[Question]:
        """The questions that `--outcome` names."""
        faults, questions = Faults(), []
        for name, kind in roles.outcomes.items():
            with faults.caught():
                questions.append(self.question(name, kind, roles.boxes.get(name, ()), messages))
        faults.check()
        return questions

    def question(self, name: str, kind: str | None, boxes: Sequence[str], messages: Messages) -> Question:
        """`kind` is the user's suffix, if any. `boxes` are the columns of a select-all question."""
        if boxes:
            return read_select_all(name, [self.labels[column] for column in boxes], self.wave, messages)
        column = self.labels[name]
        wording, left_out = Questionnaire(column.source).wording(column.column), _left_out(column)
        kind = kind or self.guess(column, messages)
        if kind == "numeric" or not column.used():
            return Question(name, wording, "number", tuple(read_number(column, messages)), left_out)
        blanks = blanks_named(column.column, File(column.source, "respondents"), self.missing_values)
        answers = _answers(column, blanks, messages)
        if kind == "scale":
            means = (replace(measure, column=len(answers)) for measure in read_number(column, messages))
            return Question(name, wording, "scale", (*answers, *means), left_out)
        return Question(name, wording, "categories", answers, left_out)


def _answers(column: Labels, blanks: Sequence[str], messages: Messages) -> tuple[Measure, ...]:
    if len({column.texts[code] for code in column.used()}) > limits.OUTCOME_LEVELS:
        raise InputError(
            f"{column.where} has more than {limits.OUTCOME_LEVELS} different answers, which is the limit for a "
            "question. Merge some with --collapse, --bin or --derive."
        )
    marks = blank_marks(column)
    others = [code for code in column.used() if code not in marks]
    if marks and others and np.isfinite(column.code_numbers()[others]).all():
        messages.warn(f"{column.where}: {listing(quoted(column.texts[code]) for code in marks)} is read as blank.")
        column = replace(column, texts=["" if code in marks else text for code, text in enumerate(column.texts)])
    warn_of_blank_marks(column, "an answer", messages)
    warn_of_codes_in_bands(column, messages)
    levels = levels_of(column, messages, unchosen_answers(column, blanks))
    answered, learnt = levels.of_respondent >= 0, sorted(levels.labels)
    return tuple(
        Measure(label, label, "answer", levels.of_respondent == at, answered, column=learnt.index(label), aliases=names)
        for at, (label, names) in enumerate(zip(levels.labels, levels.aliases, strict=True))
    )


def _left_out(column: Labels) -> str:
    """A sentence on those who have a value that the file, or `--missing-values`, makes blank."""
    given = {
        code: (column.answers[code] or column.codebook.get(column.stored[code], column.stored[code])).strip()
        for code in np.flatnonzero(column.rows).tolist()
        if not column.texts[code]
    }
    if not (codes := [code for code, answer in given.items() if fold(answer)]):
        return ""
    answers = listing(dict.fromkeys(quoted(given[code]) for code in codes))
    return f"the base leaves out {counted(int(column.rows[codes].sum()), 'respondent')} with {answers}"

"""Read the columns of a declaration as questions. `tables` and `drp` read by this one path."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import Any

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.answers import listed_answers
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.guesses.answers import doubt_blank_marks, given_labels, guess_order
from multical_cli.guesses.base import COLUMNS_AFTER, COLUMNS_BEFORE, Surroundings
from multical_cli.guesses.exports.stated import Stated
from multical_cli.guesses.guess import Guess
from multical_cli.guesses.kinds import kind_of_outcome
from multical_cli.guesses.lists import kind_of_list
from multical_cli.guesses.nonanswers import blank_marks, warn_of_codes_in_bands
from multical_cli.inputs.binding import blanks_named
from multical_cli.inputs.files import File
from multical_cli.messages import Messages, counted, listing, printable, quoted
from multical_cli.questions.levels import levels_of, unchosen_answers
from multical_cli.questions.numbers import read_number, scores_of
from multical_cli.questions.options import read_options
from multical_cli.questions.question import Question
from multical_cli.questions.selection import Selection
from multical_cli.questions.summaries import ratio_of
from multical_cli.settings.questions import Declaration
from multical_cli.statistics.measures import Measure


@frozen
class Reader:
    """Reads questions from the columns of all waves together, so that a question means the same in each.

    rows, wave: (respondents,), each one's row of the file and wave. guess_kind: for a column whose kind is not given.
    among: (respondents,), how far each will count in the figures, if not all do.
    If it `doubts_bases`, it looks into those who ticked no box of a select-all question.
    """

    labels: Mapping[str, Labels]
    rows: Ints
    wave: Ints
    stated: Stated = field(default_factory=Stated)
    guess_kind: Callable[[Guess, Labels], str] = kind_of_outcome
    missing_values: Sequence[str] = ()
    among: Floats | None = None
    doubts_bases: bool = True

    def guess(self, selection: Selection, messages: Messages) -> Guess:
        """The start of a question's guess, which settles whether it takes several answers."""
        given, columns = selection.declaration, [self.labels[name] for name in selection.columns]
        guess = Guess(given, messages, self.stated.of(selection.columns))
        if not given.kind and given.ticked:
            guess.settle(kind="multi")
        elif not (given.kind or given.answers or given.scores) and len(columns) == 1:
            guess.settle(
                kind=guess.stated.kind
                if guess.stated.has_options and len(guess.stated.columns) == 1
                else kind_of_list(guess, columns[0])
            )
        return guess

    def read(self, selection: Selection, messages: Messages) -> tuple[list[Question], Guess]:
        """A question, or one for each item of a grid, and what was guessed of it."""
        given, columns = selection.declaration, [self.labels[name] for name in selection.columns]
        guess = self.guess(selection, messages)
        if selection.quotient:
            above, below = (self._number(side, messages) for side in selection.quotient)
            return [ratio_of(given, above, below, messages)], guess
        if guess.declaration.has_options:
            among = np.ones(len(self.rows), bool) if selection.asked is None else selection.asked[self.rows]
            around = Surroundings(self._before(columns[0]), self._after(columns), self.wave)
            question = read_options(guess, columns, self.wave, among, around if self.doubts_bases else None)
            left_out = _left_out([], int(self._silent(selection, question.answered).sum()))
            return [replace(question, left_out=left_out).only(selection.wanted)], guess
        columns = [self._with_write_ins(column) for column in columns]
        kind = given.kind or ("scale" if given.scores else "categorical" if given.answers else "")
        kinds = [kind or self.guess_kind(guess, column) for column in columns]
        if "numeric" not in kinds:
            guess_order(guess, columns)
        doubt_blank_marks(guess, [column for column, own in zip(columns, kinds, strict=True) if own != "numeric"])
        listed = listed_answers(guess.declaration, columns)
        if given.answers:
            met = set(map(fold, given_labels(columns)))
            if unchosen := [answer for answer in listed if fold(answer) not in met and answer != given.other]:
                guess.note(f"nobody gave the listed answer {listing(map(quoted, unchosen))}.")
        items = [
            self._item(guess, selection, [column, *columns], own)
            for column, own in zip(columns, kinds, strict=True)
            if column.column in (selection.wanted or selection.columns)
        ]
        return [replace(each, grid=given.name) for each in items] if len(columns) > 1 else items, guess

    def _number(self, side: Selection, messages: Messages) -> Question:
        """Return one side of a ratio, with its mean alone."""
        (question,) = self.read(side, messages)[0]
        return replace(question, measures=question.measures[-1:])

    def _item(self, guess: Guess, selection: Selection, columns: Sequence[Labels], kind: str) -> Question:
        """The question of the first column. The others are its grid's."""
        column, listed = columns[0], listed_answers(guess.declaration, columns)
        name, messages = column.column, guess.messages
        wording = Questionnaire(column.source).label(name)
        in_file = _blanked(column)
        blanked = in_file if self.among is None else _blanked(column.take(self.among > 0))
        has_value = ~column.blank | np.isin(column.codes, list(in_file))
        left_out = _left_out(list(blanked.values()), int(self._silent(selection, has_value).sum()))
        question = Question(name, wording, "number", (), left_out, (name,), guess.declaration)
        if kind == "numeric" or not (column.used() or listed):
            return question.with_measures([read_number(column, messages, scores_of(guess, columns, (), ()))])
        blanks = blanks_named(name, File(column.source, "respondents"), self.missing_values)
        answers = _answers(column, blanks, listed, messages)
        if kind != "scale":
            return replace(question, kind="categories", measures=answers)
        mean = read_number(column, messages, scores_of(guess, columns, listed, [each.label for each in answers]))
        return replace(question, kind="scale", measures=(*answers, mean))

    def _silent(self, selection: Selection, has_value: Mask) -> Mask:
        """Who meets the question's `among` and has no value, in the waves that asked it. Nobody, without an `among`."""
        if selection.asked is None or not selection.declaration.among:
            return np.zeros(len(self.rows), bool)
        silent = selection.asked[self.rows] & ~has_value & np.isin(self.wave, self.wave[has_value])
        return silent if self.among is None else silent & (self.among > 0)

    def _with_write_ins(self, column: Labels) -> Labels:
        """The column, with Other for those who are blank in it because they wrote an answer in the next."""
        for each in self.stated.with_write_ins:
            if each.columns[0] == column.column:
                written = ~self._column(column, each.columns[1]).blank & column.blank
                more: dict[str, Any] = {
                    key: [*getattr(column, key), each.other] for key in ("stored", "texts", "answers")
                }
                return replace(column, codes=np.where(written, len(column.texts), column.codes), **more)
        return column

    def _before(self, column: Labels) -> Iterator[Labels]:
        """The columns just before this one, one of which may be its filter question."""
        at = column.source.columns.index(column.column)
        for name in column.source.columns[max(at - COLUMNS_BEFORE, 0) : at]:
            yield self._column(column, name)

    def _after(self, columns: Sequence[Labels]) -> Iterator[Labels]:
        """Some of the file's later columns, from the next to the last, which show who went on with the survey."""
        source = columns[0].source
        last = max(source.columns.index(column.column) for column in columns)
        passed_over = {*source.codebook.options, *source.repeated}
        later = [name for name in source.columns[last + 1 :] if name not in passed_over]
        names = later[:: len(later) // COLUMNS_AFTER + 1]
        table = source.read(unread) if (unread := [name for name in names if name not in self.labels]) else source.head
        for name in names:
            yield self.labels[name] if name in self.labels else labels_of(source, name, table).take(self.rows)

    def _column(self, beside: Labels, name: str) -> Labels:
        if name in self.labels:
            return self.labels[name]
        return labels_of(beside.source, name, beside.source.read([name])).take(self.rows)


def _answers(column: Labels, blanks: Sequence[str], listed: Sequence[str], messages: Messages) -> tuple[Measure, ...]:
    """A share for each answer. Those that are `listed` come in that order, whether or not anyone gave them."""
    if len({column.texts[code] for code in column.used()}) > limits.OUTCOME_LEVELS:
        raise InputError(
            f"{column.where} has more than {limits.OUTCOME_LEVELS} different answers, which is the limit for a "
            "question. Band numbers with --bin. For words, list the main ones as answers in "
            f'{printable(Declaration(column.column).title)}, with other = "Other" for the rest.'
        )
    marks = blank_marks(column)
    others = [code for code in column.used() if code not in marks]
    if marks and others and not listed and np.isfinite(column.code_numbers()[others]).all():
        messages.warn(f"{column.where}: {listing(quoted(column.texts[code]) for code in marks)} is read as blank.")
        column = column.without([column.texts[code] for code in marks])
    warn_of_codes_in_bands(column, messages)
    levels = levels_of(column, messages, unchosen_answers(column, blanks, listed), listed)
    answered, learnt = levels.of_respondent >= 0, sorted(levels.labels)
    return tuple(
        Measure(label, label, "answer", levels.of_respondent == at, answered, column=learnt.index(label), aliases=names)
        for at, (label, names) in enumerate(zip(levels.labels, levels.aliases, strict=True))
    )


def _blanked(column: Labels) -> dict[int, tuple[str, int]]:
    """Each value that the file, a declaration or `--missing-values` makes blank, with how many gave it, by its code."""
    given = {
        code: (column.answers[code] or column.codebook.get(column.stored[code], column.stored[code])).strip()
        for code in np.flatnonzero(column.rows).tolist()
        if not column.texts[code]
    }
    return {code: (answer, int(column.rows[code])) for code, answer in given.items() if fold(answer)}


def _left_out(blanked: Sequence[tuple[str, int]], silent: int) -> str:
    """A sentence on those whose answer counts as blank, and on the `silent`, who were asked and gave none."""
    if not (count := silent + sum(rows for _, rows in blanked)):
        return ""
    answers = [*dict.fromkeys(quoted(answer) for answer, _ in blanked), *["no answer"] * bool(silent)]
    return f"the base leaves out {counted(count, 'respondent')} with {listing(answers)}"

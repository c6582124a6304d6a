"""The questions of a run. A column that was not named is skipped, with its reason, rather than stop the run."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import field, replace

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.columns.references import is_pattern
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name
from multical_cli.conditions.words import in_words
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.guesses.columns import why_no_question
from multical_cli.guesses.exports.stated import stated_by
from multical_cli.guesses.groups import guess_groups
from multical_cli.guesses.guess import Guess
from multical_cli.guesses.kinds import kind_of_question
from multical_cli.guesses.ticks import is_write_in
from multical_cli.inputs.roles import ColumnFinder, crossed_parts
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Faults, Messages, counted, listing, printable
from multical_cli.questions.leads import with_leads
from multical_cli.questions.nets import with_nets
from multical_cli.questions.question import Question
from multical_cli.questions.reading import Reader
from multical_cli.questions.selection import Selection, select
from multical_cli.settings.questions import KINDS, Declaration
from multical_cli.settings.rules import Net

EVERY_COLUMN = "*"
NOT_READ = "not read: name it in --questions to see why"

_ROLES = {"id": "an id", "weight_column": "weights", "base_weight": "weights"}
_MOST_SHOWN = 3


@frozen
class ChosenQuestions:
    """`skipped` gives the reason for each column that was passed over, and `errors` why one could not be read.

    `guesses` has one for each declaration, given or guessed. `doubts` has each question's warnings.
    """

    questions: list[Question] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    guesses: list[Guess] = field(default_factory=list)
    doubts: dict[str, list[str]] = field(default_factory=dict)


def columns_to_read(
    questions: Sequence[str], banners: Sequence[str], source: Source, derived: Collection[str]
) -> tuple[str, ...]:
    """The names and patterns behind the questions and banners, once each. The `derived` are not yet in the file."""

    def has(word: str) -> list[str]:
        return source.matches(word) or [word] * (word in derived)

    stems = [_stem(word, has) for word in questions or [EVERY_COLUMN]]
    parts = [stem for word in banners for stem, _ in crossed_parts(word, source, derived)]
    return tuple({word if has(word) == [word] else fold_name(word): word for word in (*stems, *parts)}.values())


def choose_outcomes(inputs: Inputs, wave: Ints, missing_values: Sequence[str], messages: Messages) -> list[Question]:
    """The questions that `--outcome` names. `wave` is each respondent's."""
    assert inputs.respondents
    source, roles, faults, questions = inputs.respondents, inputs.roles, Faults(), []
    reader = Reader(
        inputs.labels,
        inputs.rows,
        wave,
        stated_by(source),
        missing_values=missing_values,
        among=inputs.numbers.get("among"),
    )
    for selection in select(roles.outcomes, roles.boxes, source, messages, named=roles.outcomes):
        with faults.caught():
            questions += reader.read(selection, messages)[0]
    faults.check()
    return _among(with_leads(with_nets(questions, (), inputs, wave, missing_values, messages)), inputs)


def choose_questions(
    words: Sequence[str],
    nets: Sequence[Net],
    inputs: Inputs,
    wave: Ints,
    missing_values: Sequence[str],
    messages: Messages,
    to_skip: Sequence[str] = (),
) -> ChosenQuestions:
    """The questions that `--questions` names, or else all that the file has. `wave` is each respondent's.

    The columns and questions `to_skip` are left out, unless they are named.
    """
    assert inputs.respondents
    source, faults, chosen, stated = inputs.respondents, Faults(), ChosenQuestions(), stated_by(inputs.respondents)
    kinds, boxes = ColumnFinder(messages, faults).listed(words or [EVERY_COLUMN], KINDS, source)
    stems = [_stem(word, source.matches) for word in words]
    named = {*boxes, *(name for stem in stems if not is_pattern(stem) or source.matches(stem)
                       for name in source.matches(stem))}  # fmt: skip
    unwanted = {name for word in to_skip for name in _named_by(word, source, faults)} - named
    chosen.skipped.update({name: "in --skip-questions" for name in kinds if name in unwanted})
    kinds = {name: kind for name, kind in kinds.items() if name not in unwanted}
    made = {each.declaration.name for each in source.questions if each.declaration.name not in each.owned}
    asides = {**stated.asides, **{each.columns[1]: "a write-in" for each in stated.with_write_ins}, **_roles(inputs)}
    unnamed = {name: inputs.labels[name] for name in kinds if name not in named and name not in made}
    reasons = {name: asides.get(name) or why_no_question(column, kinds[name], wave) for name, column in unnamed.items()}
    candidates = {
        name: column
        for name, column in unnamed.items()
        if not kinds[name] and name not in asides and (reasons[name] in (None, "empty") or is_write_in(column))
    }
    reader, notes = (
        Reader(inputs.labels, inputs.rows, wave, stated, kind_of_question, missing_values, inputs.numbers.get("among")),
        [],
    )
    waiting = select(kinds, boxes, source, messages, guess_groups(candidates, stated.questions), named)[::-1]
    while waiting:
        selection = waiting.pop()
        name, is_asked_for = selection.declaration.name, selection.is_declared or selection.declaration.name in named
        if name in unwanted:
            continue
        if not is_asked_for and (reason := reasons.get(name)):
            chosen.skipped[name] = reason
            continue
        try:
            questions, guess = reader.read(selection, messages if is_asked_for else Messages())
        except InputError as error:
            if is_asked_for:
                faults.add(str(error))
            elif len(selection.columns) == 1:
                chosen.skipped[name], chosen.errors[name] = NOT_READ, str(error)
            elif not any(each.columns == selection.columns for each in waiting):
                # A guessed group that cannot be read falls back to its columns.
                waiting += [Selection(Declaration(each), (each,)) for each in selection.columns[::-1]]
            continue
        chosen.questions.extend(questions)
        chosen.guesses.append(guess)
        if not is_asked_for:
            notes += guess.messages.notes
            chosen.doubts.update({questions[0].name: guess.messages.warnings} if guess.messages.warnings else {})
    faults.check()
    for question in chosen.questions:
        if question.kind == "number" and not question.answered.any():
            messages.warn(f"{inputs.labels[question.name].where} is blank for every respondent, so it has no figures.")
        elif question.kind == "ratio" and not question.answered.any():
            messages.warn(f"Nobody has both numbers of {printable(question.name)}, so it has no figures.")
    several = (each.name for each in chosen.questions if each.declaration.has_options)
    if multi := [name for name in several if name not in named and not source.question_named(name)]:
        messages.note(f"Read as questions with several answers: {listing(multi)}. `multical init` shows every guess.")
    _report(chosen, notes, messages)
    questions = with_leads(with_nets(chosen.questions, nets, inputs, wave, missing_values, messages))
    chosen.questions[:] = _among(questions, inputs)
    return chosen


def _named_by(word: str, source: Source, faults: Faults) -> list[str]:
    """The columns and the declared question that a name or a pattern stands for."""
    declared = [found.declaration.name] if (found := source.question_named(word)) else []
    return [*declared, *ColumnFinder(Messages(), faults).many(word, source)]


def _among(questions: list[Question], inputs: Inputs) -> list[Question]:
    """The questions with `--among` in their bases, and words for those. What they mean was settled on everyone."""
    questions = [
        _with_base(each, f"those for whom {in_words(each.declaration.among.tree, inputs.respondents)}")
        if each.declaration.among and not each.declaration.base
        else each
        for each in questions
    ]
    if (chances := inputs.numbers.get("among")) is None:
        return questions
    counts, base = chances > 0 if np.isin(chances, (0, 1)).all() else chances, inputs.base.rstrip(".")

    def narrowed(question: Question) -> Question:
        own = question.declaration.base
        if not own and not question.answered[chances > 0].all():
            own = "those who were asked and answered"
        words = f"{base}; of them, {own}" if own else base
        return _with_base(question.among(counts), words)

    return list(map(narrowed, questions))


def _with_base(question: Question, words: str) -> Question:
    return replace(question, declaration=replace(question.declaration, base=words))


def _stem(word: str, has: Callable[[str], object]) -> str:
    return word.rpartition(":")[0] if ":" in word and not has(word) else word


def _roles(inputs: Inputs) -> dict[str, str]:
    roles = inputs.roles
    found = {column: _ROLES.get(role, "the design") for role, column in roles.plain.items()}
    found |= dict.fromkeys(roles.replicates, "weights")
    if inputs.respondents and inputs.respondents.row_names:
        found[inputs.respondents.row_names] = "an id"
    return found | ({roles.each: "the waves"} if roles.each else {})


def _report(chosen: ChosenQuestions, notes: Sequence[str], messages: Messages) -> None:
    reasons = "; ".join(f"{listing(names, 12)} ({reason})" for reason, names in _by_reason(chosen.skipped).items())
    if not chosen.questions:
        raise InputError(f"There is no question to tabulate. Skipped: {reasons}. Name a column in --questions.")
    if reasons:
        messages.note(f"Not tabulated: {reasons}. To have one, name it in --questions.")
    for note in notes[:_MOST_SHOWN]:
        messages.note(note)
    if len(notes) > _MOST_SHOWN:
        messages.note(f"The questions have {counted(len(notes) - _MOST_SHOWN, 'more note')} of that kind.")
    doubtful = list(chosen.doubts)
    for name in doubtful[:_MOST_SHOWN]:
        for text in chosen.doubts[name]:
            messages.warn(text)
    if rest := doubtful[_MOST_SHOWN:]:
        messages.warn(
            f"Other questions may be misread too: {listing(map(printable, rest))}. `multical init` shows each doubt."
        )


def _by_reason(skipped: Mapping[str, str]) -> dict[str, list[str]]:
    return {reason: [name for name, own in skipped.items() if own == reason] for reason in skipped.values()}

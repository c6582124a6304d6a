"""Which columns are questions. One that was not named is skipped, with its reason, rather than stop the run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from multical_cli.arrays import Ints
from multical_cli.columns.references import is_pattern
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError
from multical_cli.guesses.columns import tick_boxes, why_no_question
from multical_cli.guesses.kinds import kind_of_question
from multical_cli.inputs.roles import ColumnFinder
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Faults, Messages, counted, listing, printable
from multical_cli.questions.question import Question
from multical_cli.questions.reading import Reader
from multical_cli.settings.groups.tables import QUESTION_KINDS

EVERY_COLUMN = "*"

_ROLES = {"id": "an id", "weight_column": "weights", "base_weight": "weights"}
_MOST_SHOWN = 3


@dataclass(frozen=True)
class Chosen:
    """`skipped` gives the reason for each column that was passed over, and `doubts` each question's warnings."""

    questions: list[Question] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, list[str]] = field(default_factory=dict)


def columns_to_read(questions: Sequence[str], banners: Sequence[str], has: Callable[[str], object]) -> tuple[str, ...]:
    """The names and patterns behind the questions and banners, once each. `has` knows a name with a colon in it."""
    stems = [_stem(word, has) for word in questions or [EVERY_COLUMN]]
    parts = [part.strip() for word in banners for part in ([word] if has(word) else word.split(":"))]
    return tuple({word if has(word) == [word] else fold_name(word): word for word in (*stems, *parts)}.values())


def choose_questions(
    words: Sequence[str], inputs: Inputs, wave: Ints, missing_values: Sequence[str], messages: Messages
) -> Chosen:
    """The questions that `--questions` names, or else all that the file has. `wave` is each respondent's."""
    assert inputs.respondents
    source, faults, chosen = inputs.respondents, Faults(), Chosen()
    kinds, boxes = ColumnFinder(messages, faults).listed(words or [EVERY_COLUMN], QUESTION_KINDS, source)
    stems = [_stem(word, source.matches) for word in words]
    named = {*boxes, *(name for stem in stems if not is_pattern(stem) or source.matches(stem)
                       for name in source.matches(stem))}  # fmt: skip
    roles, unasked = _roles(inputs), {}
    plain = [name for name, kind in kinds.items() if not kind and name not in named and name not in roles]
    guessed = tick_boxes([inputs.labels[name] for name in plain])
    battery_of = {column: name for name, columns in guessed.items() for column in columns}
    kinds, boxes = {battery_of.get(name, name): kind for name, kind in kinds.items()}, boxes | guessed

    reader = Reader(inputs.labels, wave, kind_of_question, missing_values)
    for name, kind in kinds.items():
        if name in named:
            with faults.caught():
                chosen.questions.append(reader.question(name, kind, boxes.get(name, ()), messages))
        elif name not in guessed and (reason := roles.get(name) or why_no_question(inputs.labels[name], kind, wave)):
            chosen.skipped[name] = reason
        else:
            try:
                chosen.questions.append(reader.question(name, kind, boxes.get(name, ()), own := Messages()))
                unasked[name] = own
            except InputError:
                chosen.skipped[name] = "not read: name it in --questions to see why"
    faults.check()
    for question in chosen.questions:
        if question.kind == "number" and not question.answered.any():
            messages.warn(f"{inputs.labels[question.name].where} is blank for every respondent, so it has no figures.")
    chosen.doubts.update({name: own.warnings for name, own in unasked.items() if own.warnings})
    if guessed:
        messages.note(
            f"Read as select-all questions, in which a blank box means no: {listing(guessed)}. Their base is "
            "everyone. If only some were asked, give each box a yes and a no with --derive."
        )
    _report(chosen, [note for own in unasked.values() for note in own.notes], messages)
    return chosen


def _stem(word: str, has: Callable[[str], object]) -> str:
    return word.rpartition(":")[0] if ":" in word and not has(word) else word


def _roles(inputs: Inputs) -> dict[str, str]:
    roles = inputs.roles
    found = {column: _ROLES.get(role, "the design") for role, column in roles.plain.items()}
    found |= dict.fromkeys(roles.replicates, "weights")
    if inputs.respondents and inputs.respondents.row_names:
        found[inputs.respondents.row_names] = "an id"
    return found | ({roles.each: "the waves"} if roles.each else {})


def _report(chosen: Chosen, notes: Sequence[str], messages: Messages) -> None:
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
        messages.warn(" ".join(chosen.doubts[name]))
    if rest := doubtful[_MOST_SHOWN:]:
        messages.warn(
            f"Other questions may be misread too: {listing(map(printable, rest))}. The record has each one's warnings."
        )


def _by_reason(skipped: Mapping[str, str]) -> dict[str, list[str]]:
    return {reason: [name for name, own in skipped.items() if own == reason] for reason in skipped.values()}

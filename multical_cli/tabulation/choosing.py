"""Which columns are questions. One that was not named is skipped, with its reason, rather than stop the run."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.references import is_pattern
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError
from multical_cli.intake.binding import blanks_named
from multical_cli.intake.files import File
from multical_cli.intake.inputs import Inputs
from multical_cli.intake.roles import Finder
from multical_cli.messages import Faults, Messages, counted, listing, printable
from multical_cli.settings.tables import QUESTION_KINDS
from multical_cli.tabulation.questions import Question, has_categories, numbers_of, read_options, read_question

EVERY_COLUMN = "*"

_ROLES = {"id": "an id", "weight_column": "weights", "base_weight": "weights"}
_ID = re.compile(r"(^| )(id|row|serial|key|zip ?(code)?|postcode|fips|phone|psu)( |\d|$)|id$|(case|record) ?(no|num)")
_WEIGHT = re.compile(r"weight|wgt|wght|(^| )(rep|p|f)?wt|wts?\d*$")
_DATE_NAME = re.compile(r"(^| )(date|timestamp)( |$)|(start|end|int)(date|time)")
_DATE = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?|\d\d?[./-]\d\d?[./-](\d\d){1,2}( .*)?|\d\d?:\d\d(:\d\d)?( ?[AP]M)?"
)
# With no more values than this, a column is never taken for an id or for free text.
_FEW_VALUES = 12
# A larger whole number is a date or a serial number sooner than an answer.
_LARGEST_CODE = 10_000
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
    """`wave` is each respondent's, (respondents,)."""
    assert inputs.respondents
    source, faults, chosen = inputs.respondents, Faults(), Chosen()
    kinds, boxes = Finder(messages, faults).listed(words or [EVERY_COLUMN], QUESTION_KINDS, source)
    stems = [_stem(word, source.matches) for word in words]
    named = {*boxes, *(name for stem in stems if not is_pattern(stem) or source.matches(stem)
                       for name in source.matches(stem))}  # fmt: skip
    roles, unasked = _roles(inputs), {}

    def read(name: str, heard: Messages) -> Question:
        if name in boxes:
            return read_options(name, [inputs.labels[column] for column in boxes[name]], wave, heard)
        blanks = blanks_named(name, File(source, "respondents"), missing_values)
        return read_question(inputs.labels[name], kinds[name], blanks, heard)

    for name, kind in kinds.items():
        if name in named:
            with faults.caught():
                chosen.questions.append(read(name, messages))
        elif reason := roles.get(name) or _why_no_question(inputs.labels[name], kind, wave):
            chosen.skipped[name] = reason
        else:
            try:
                chosen.questions.append(read(name, own := Messages()))
                unasked[name] = own
            except InputError:
                chosen.skipped[name] = "not read: name it in --questions to see why"
    faults.check()
    chosen.doubts.update({name: own.warnings for name, own in unasked.items() if own.warnings})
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


def _why_no_question(column: Labels, kind: str | None, wave: Ints) -> str | None:
    """A guess from the column's values, name and wording, unless the user gave its kind or the file its labels."""
    used, source = column.used(), column.source
    if not used:
        return "empty"
    is_labelled = all(column.stored[code] in column.codebook for code in used)
    if kind or column.is_banded or Questionnaire(source).declared(column.column):
        return None
    if is_labelled:
        return "too many answers" if len(used) > limits.OUTCOME_LEVELS and has_categories(column) else None
    name, numbers = fold_name(column.column), numbers_of(column)[used]
    is_numeric = np.isfinite(numbers).all()
    is_whole = is_numeric and (numbers % 1 == 0).all()
    wording = fold_name(Questionnaire(source).wording(column.column))
    is_called_a_date = is_whole and numbers.min() > _LARGEST_CODE and _DATE_NAME.search(f"{name} {wording}")
    if is_called_a_date or _holds_dates(column):
        return "a date"
    if is_numeric and _WEIGHT.search(name) and not (is_whole and len(used) <= _FEW_VALUES):
        return "weights"
    is_varied, answers = len(used) > _FEW_VALUES, int(column.rows[used].sum())
    is_unique = len(np.unique((wave * len(column.texts) + column.codes)[~column.blank])) == answers
    is_serial = is_whole and is_unique and (answers > limits.OUTCOME_LEVELS or np.ptp(numbers) == len(used) - 1)
    if (_ID.search(name) and (is_varied or is_unique) and (is_whole or not is_numeric)) or (is_varied and is_serial):
        return "an id"
    if is_varied and not is_numeric and has_categories(column):
        return "free text" if len(used) > limits.OUTCOME_LEVELS or 2 * len(used) > answers else None
    return None


def _holds_dates(column: Labels) -> bool:
    kind = column.source.head.schema.field(column.column).type
    if column.column in column.source.codebook.clocks or pa.types.is_temporal(kind):
        return True
    return all(_DATE.fullmatch(column.texts[code].strip()) for code in column.used())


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

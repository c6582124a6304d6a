"""What a column that nobody named is, by its values, name and wording: a question, or none."""

import re

import numpy as np
import pyarrow as pa

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.dates import is_date
from multical_cli.columns.labels import Labels
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.spelling import fold_name
from multical_cli.guesses.kinds import has_categories, numbers_of
from multical_cli.guesses.lists import is_list
from multical_cli.guesses.nonanswers import answers_in

WEIGHTS, AN_ID = "weights", "an id"

# These are searched for in a column's folded name, where an underscore is a space.
_ID = re.compile(
    r"^(?P<of_respondent>((resp(ondent|onse)?|case|unique|record) ?)?id|q?key|serial)$"
    r"|(^| )(id|zip ?(code)?|postcode|fips|psu)( |\d|$)|(case|record) ?(id|no|num)"
    r"|(^|(case|resp|respondent|mobile|cell|home) )(row|serial|key|(tele)?phone)( ?(no|nr|num|number|names?))?$"
)
_WEIGHT = re.compile(r"weight|wgt|wght|(^| )(rep|p|f)?wt|wts?\d*$")
_OF_A_BODY = re.compile(r"\b(kgs?|lbs?|pounds|grams|body|birth|loss|gain)\b")
_DATE_NAME = re.compile(r"(^| )(date|timestamp)( |$)|(start|end|int)(date|time)")
_DISPLAY_ORDER = re.compile(r"\d_DO(_\w+)?$")
_INTERVIEWER = re.compile(r"^(enumerator|interviewer)( ?(id|no|num|number|code|name))?$")
_PERSONAL = re.compile(r"(first|last|full|sur) ?name$|^name$|(lat|long)itude$|^ip( ?address)?$")
# These words may also be in the name of a question, such as one about phones.
_MAYBE_PERSONAL = re.compile(r"phone|mobile|zip|postcode")
_VERBATIM = re.compile(r" (text|specify|verbatim|oe)$|(^| )comments?$|open.ended")

_TIME_OF_DAY = re.compile(r"\d\d?(:\d\d){1,2}( ?[AP]M)?")
_EMAIL = re.compile(r"[^@\s]{1,64}@[^@\s.]{1,64}\.\S+")
# With no more values than this, a column is taken for an id or for free text only on other evidence.
_FEW_VALUES = 12
# A larger whole number is a date sooner than an answer.
_LARGEST_CODE = 10_000


def why_no_question(column: Labels, kind: str | None, wave: Ints) -> str | None:
    """Why a column is no question. None if it is one, as any column is whose `kind` or levels were given."""
    used = answers_in(column)
    if not used:
        return "empty"
    if kind or column.is_banded or Questionnaire(column.source).listed_order(column.column):
        return None
    if all(column.stored[code] in column.codebook for code in used):
        return "too many answers" if len(used) > limits.OUTCOME_LEVELS and has_categories(column) else None
    name, numbers = fold_name(column.column), numbers_of(column)[used]
    is_numeric = bool(np.isfinite(numbers).all())
    is_whole = is_numeric and bool((numbers % 1 == 0).all())
    is_varied, answers = len(used) > _FEW_VALUES, int(column.rows[used].sum())
    is_unique = len(np.unique((wave * len(column.texts) + column.codes)[np.isin(column.codes, used)])) == answers
    if _holds_dates(column, is_large_number=is_whole and numbers.min() > _LARGEST_CODE):
        return "a date"
    if _PERSONAL.search(name) or all(_EMAIL.fullmatch(column.texts[code].strip()) for code in used):
        return "personal details"
    if _DISPLAY_ORDER.search(column.column):
        return "display order"
    if _INTERVIEWER.search(name):
        return "about the interview"
    if is_numeric and _WEIGHT.search(name) and not _OF_A_BODY.search(name) and (is_varied or not is_whole):
        return WEIGHTS
    is_serial = is_whole and is_unique and (answers > limits.OUTCOME_LEVELS or np.ptp(numbers) == len(used) - 1)
    is_called_an_id = (_ID.search(name) and is_varied) or (is_unique and (_ID.search(name) or name.endswith("id")))
    if (is_called_an_id and (is_whole or not is_numeric)) or (is_varied and is_serial):
        return AN_ID
    if max(len(column.texts[code]) for code in used) > limits.LABEL_LENGTH and not is_list(column):
        return "free text"
    if is_numeric or not has_categories(column) or is_list(column):
        return None
    seldom_repeats, is_mostly_blank = 2 * len(used) > answers, 2 * answers < len(column.codes)
    if seldom_repeats and (is_varied or _VERBATIM.search(name) or (is_unique and is_mostly_blank and answers > 2)):
        return "free text"
    return "free text" if len(used) > limits.OUTCOME_LEVELS else None


def is_named_as_respondent_id(name: str) -> bool:
    """Whether a column's name says that it identifies the respondent, and not a place, a home or a row."""
    found = _ID.search(fold_name(name))
    return bool(found and found["of_respondent"])


def may_be_personal(name: str) -> bool:
    """Whether a column's name suggests details by which someone could be found."""
    return any(each.search(fold_name(name)) for each in (_PERSONAL, _MAYBE_PERSONAL))


def is_named_as_text(name: str) -> bool:
    """Whether a column's name says that it holds what was written, as Q5_4_TEXT does."""
    return bool(_VERBATIM.search(fold_name(name)))


def _holds_dates(column: Labels, is_large_number: bool) -> bool:
    source, name = column.source, column.column
    if name in source.codebook.clocks or pa.types.is_temporal(source.head.schema.field(name).type):
        return True
    if is_large_number and _DATE_NAME.search(fold_name(f"{name} {Questionnaire(source).wording(name)}")):
        return True
    texts = (column.texts[code].strip() for code in column.used())
    return all(is_date(text) or _TIME_OF_DAY.fullmatch(text) for text in texts)

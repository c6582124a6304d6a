"""SurveyMonkey. A spreadsheet's header says which columns are one question; an SPSS file has `q0005_0001`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from multical_cli.columns.spelling import fold, squeezed
from multical_cli.guesses.exports.export import COMMENT, INTERVIEW, SAYS_OTHER, WRITE_IN, Export, are_numbers
from multical_cli.guesses.guess import OTHER

_OWN = re.compile(
    r"respondentid|collector(id|nm)|(start|end)date|date(created|modified)|(ip|email)address|(first|last)name"
    r"|custom(data)?\d*"
)
_IN_SPSS = re.compile(r"(q\d{4}(?:_\d{4}(?=_\d))?)(_\d{4}|_other)?")
_ASKS_FOR_TEXT = re.compile(r"comment|specify|explain", re.IGNORECASE)


def read_surveymonkey(export: Export) -> None:
    members, questions = export.source.codebook.members, defaultdict(list)
    for column in export.source.columns:
        if (member := members.get(column)) and member.maker == "SurveyMonkey":
            questions[member.question].append(column)
    for columns in questions.values():
        _state(export, members[columns[0]].wording, {column: members[column].item for column in columns})
    if "respondentid" in export.keys and (questions or export.keys.keys() & {"collectorid", "collectornm"}):
        own = takewhile(lambda column: _OWN.fullmatch(squeezed(column)), export.source.columns)
        export.set_aside((column for column in own if column not in members), INTERVIEW)
        _read_spss_names(export)


def _read_spss_names(export: Export) -> None:
    questions = defaultdict(list)
    for found in filter(None, map(_IN_SPSS.fullmatch, export.source.columns)):
        questions[found[1]].append(found[0])
    for name, columns in questions.items():
        if listed := [column for column in columns if not column.endswith("_other")]:
            wording, texts = export.stem_and_items(listed)
            items = dict.fromkeys(columns, OTHER) | dict(zip(listed, texts or listed, strict=True))
            _state(export, wording, items | ({name: ""} if name in items else {}))


def _state(export: Export, wording: str, items: dict[str, str]) -> None:
    """State one question. `items` has each column's option or row; the column of a single choice has none."""
    comments = [
        column for column, item in items.items() if item.removesuffix(" Comment") in set(items.values()) - {item}
    ]
    export.set_aside(comments, WRITE_IN)
    *rest, last = columns = [column for column in items if column not in comments]
    items = {column: items[column] for column in columns}
    if not rest:
        return
    says_other = bool(SAYS_OTHER.search(items[last]))
    if len(rest) == 1 and not items[rest[0]]:
        wrote = export.filled(last)
        if says_other and wrote.any() and not export.filled(rest[0])[wrote].any():
            export.state(columns, ["", OTHER], wording=wording, kind="categorical", other=OTHER)
        else:
            export.set_aside([last], WRITE_IN if says_other else COMMENT)
        return
    other = ""
    if export.values(*rest) and all(_is_box(export, column, items[column]) for column in rest):
        if not _is_box(export, last, items[last]):
            has_a_box = any(fold(items[column]) == "other" for column in rest)
            if says_other and not has_a_box:
                items, other = items | {last: OTHER}, OTHER
            else:
                export.set_aside([last], WRITE_IN if says_other else COMMENT)
    elif (says_other or _ASKS_FOR_TEXT.search(items[last])) and _is_text_below(export, rest, last):
        export.set_aside([last], COMMENT)
    export.state(columns, list(items.values()), wording=wording, other=other)


def _is_box(export: Export, column: str, item: str) -> bool:
    """Return whether a column holds only its option's text, or one code."""
    values = export.values(column)
    return len(values) < 2 and (are_numbers(values) or all(fold(item).endswith(fold(value)) for value in values))


def _is_text_below(export: Export, rows: Sequence[str], last: str) -> bool:
    """Return whether a grid's last column is its comment field. A row called Other has the other rows' answers."""
    written = export.values(last)
    return not are_numbers(written) and 2 * len(written & export.values(*rows)) < len(written)

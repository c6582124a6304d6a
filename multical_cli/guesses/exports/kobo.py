"""KoboToolbox and ODK. A select-all question is a column of lists, `q`, and then a column of 0 and 1 for each `q/a`."""

import re
from itertools import takewhile

from multical_cli.columns.spelling import squeezed
from multical_cli.guesses.exports.export import INTERVIEW, WRITE_IN, Export, are_numbers

# SPSS and R put a character before a name that starts with an underscore.
_OWN = re.compile(
    r"[@X]?_(id|uuid|submission_time|validation_status|notes|status|submitted_by|tags|index|_version__|version_\w*"
    r"|parent_index|parent_table_name|submission_\w+|xform_id\w*|attachments|geolocation|duration)"
    r"|start|end|today|deviceid|simserial|subscriberid|phonenumber|username|audit(_URL)?|formhub/uuid"
    r"|(meta[/.-])?(instanceID|instanceName|rootUuid|deprecatedID)|meta[/.-]audit"
    r"|SubmissionDate|KEY|Submitter(ID|Name)|Attachments(Present|Expected)|ReviewState|DeviceID|FormVersion"
)
_PLACE = re.compile(r"(.*?)(\d+)(?:st|nd|rd|th)[_ ]choice(_\d+)?")
_TICKS = frozenset({"1", "True"})
_MARKS = _TICKS | {"0", "False", "n/a"}


def read_kobo(export: Export) -> None:
    own = [column for column in export.titles if _OWN.fullmatch(column)]
    keys = {squeezed(column).removeprefix("x").removeprefix("meta") for column in own}
    is_marked = keys >= {"uuid", "submissiontime"} or keys >= {"uuid", "index"} or keys >= {"submissiondate", "key"}
    _read_boxes(export, is_marked)
    if is_marked:
        export.set_aside(own, INTERVIEW)
        _read_rankings(export)
        export.set_aside((column for column in export.titles if _is_write_in(export, column)), WRITE_IN)


def _is_write_in(export: Export, column: str) -> bool:
    """Return whether a column is the text `q_other` of a question `q` that some answered with `other`."""
    asked = column.removesuffix("_other")
    if asked == column or asked not in export.titles or export.values(column) <= _MARKS:
        return False
    is_chosen = any("other" in value.lower().split() for value in export.values(asked))
    return is_chosen and not are_numbers(export.values(column))


def _read_boxes(export: Export, is_marked: bool) -> None:
    columns, titles, at = export.source.columns, export.titles, 0

    def starting(stem: str, start: int) -> list[str]:
        following = (columns[each] for each in range(start, len(columns)))
        return list(takewhile(lambda each: titles[each].startswith(stem) and export.values(each) <= _MARKS, following))

    while at + 1 < len(columns):
        lists, title = columns[at], titles[columns[at]]
        mark = titles[columns[at + 1]][len(title) : len(title) + 1]
        # The mark is the user's choice, and SPSS allows no slash.
        boxes = starting(title + mark, at + 1) if mark == "/" or (is_marked and mark in (".", "_")) else []
        options = [titles[box][len(title) + 1 :] for box in boxes]
        if len(boxes) > 1 and ((is_marked and mark == "/") or _are_listed(export, lists, boxes, options)):
            _state(export, title, mark, boxes, export.label(lists))
            export.set_aside([lists], "the same as its tick boxes")
            at += len(boxes)
        elif is_marked and "/" in title:
            # Without its lists, a question is told from a group of questions by being asked as one.
            stem = title[: title.index("?/") + 1] if "?/" in title else title.rpartition("/")[0]
            boxes = starting(stem + "/", at)
            beside = [*columns[max(at - 1, 0) : at], *columns[at + len(boxes) : at + len(boxes) + 1]]
            is_whole = len(boxes) > 1 and not any(titles[each].startswith(stem + "/") for each in beside)
            if is_whole and export.values(*boxes) and export.are_blank_together(boxes):
                _state(export, stem, "/", boxes, "")
            at += len(boxes) - 1 if is_whole else 0
        at += 1


def _are_listed(export: Export, lists: str, boxes: list[str], options: list[str]) -> bool:
    """Return whether the boxes are ticked just where the column of lists has their options."""
    cells = [f" {cell} " for cell in export.cells(lists)]
    return bool(export.values(*boxes) & _TICKS) and all(
        (mark in _TICKS) == (f" {option} " in cell)
        for box, option in zip(boxes, options, strict=True)
        for mark, cell in zip(export.cells(box), cells, strict=True)
        if mark in _TICKS or " " not in option
    )


def _state(export: Export, stem: str, mark: str, boxes: list[str], label: str) -> None:
    items = [export.label(box).removeprefix(f"{label}/") or export.titles[box][len(stem) + 1 :] for box in boxes]
    export.state(boxes, items, f"{stem}{mark}*", wording=label or (stem if " " in stem else ""), kind="multi")


def _read_rankings(export: Export) -> None:
    """State each run of columns from `_1st_choice` on. Each is a place, and holds the option put there."""
    rankings: list[list[str]] = [[]]
    for column, title in export.titles.items():
        place = int(found[2]) if (found := _PLACE.fullmatch(title)) else 0
        if place != len(rankings[-1]) + 1 and rankings[-1]:
            rankings.append([])
        if place == len(rankings[-1]) + 1:
            rankings[-1].append(column)
    for columns in rankings:
        if len(columns) > 1:
            export.state(columns, kind="ranking")

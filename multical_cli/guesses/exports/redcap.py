"""REDCap. A checkbox field has a column an option: `travel___1`, or with labels `Travel (choice=Bus)`."""

import re

from multical_cli.guesses.exports.export import INTERVIEW, Export

_RAW = re.compile(r"(\w+?)___(\w+)")
_LABELLED = re.compile(r"(.*?)\s*\(choice=(?:'(.*)'|(.*))\)", re.DOTALL)
_MARKS = ({"0", "1"}, {"Unchecked", "Checked"})
_STATUSES = frozenset({"Incomplete", "Unverified", "Complete"})
_OWN = re.compile(
    r"redcap_(event_name|repeat_instrument|repeat_instance|data_access_group|survey_identifier)|record_id|Record ID"
    r"|Event Name|Repeat (Instrument|Instance)|Data Access Group|Survey (Identifier|Timestamp)"
)


def read_redcap(export: Export) -> None:
    statuses = [column for column in export.titles if _is_status(export, column)]
    stamps = [stamp for column in statuses if (stamp := column.removesuffix("complete") + "timestamp") in export.titles]
    is_marked = (
        bool(stamps)
        or any(column.startswith("redcap_") and _OWN.fullmatch(column) for column in export.titles)
        or ("Complete?" in statuses and "Record ID" in export.titles)
    )
    is_likely = any("0" in export.values(column) or column == export.source.columns[-1] for column in statuses)
    for name, options in _fields(export):
        columns = list(options)
        labels = [_LABELLED.fullmatch(export.label(column) or export.titles[column]) for column in columns]
        if all(labels) or _are_boxes(export, options, is_marked or is_likely):
            is_marked, worded = True, list(filter(None, labels)) if all(labels) else []
            if len(columns) > 1:
                items, wording = [found[2] or found[3] for found in worded], worded[0][1] if worded else ""
                export.state(columns, items, name, wording=wording, kind="multi")
    if is_marked:
        own = [column for column, title in export.titles.items() if _OWN.fullmatch(title)]
        export.set_aside([*own, *statuses, *stamps], INTERVIEW)


def _fields(export: Export) -> list[tuple[str, dict[str, str]]]:
    """Return each checkbox field's pattern and its columns' options. Neighbours with one wording repeat an option."""
    fields: list[tuple[str, dict[str, str]]] = []
    last = ""
    for column, title in export.titles.items():
        name = option = ""
        if found := _LABELLED.fullmatch(title):
            name, option = title[: title.index("(choice=")] + "(choice=*", found[2] or found[3]
        elif found := _RAW.fullmatch(title):
            name, option = f"{found[1]}___*", found[2]
        if name and (name != last or option in fields[-1][1].values()):
            fields.append((name, {}))
        if last := name:
            fields[-1][1][column] = option
    return fields


def _are_boxes(export: Export, options: dict[str, str], is_marked: bool) -> bool:
    """Other programs also make `___`, of " - ". So without another sign of REDCap, the codes must be numbers."""
    if not is_marked and not all(option.lstrip("_").isdigit() for option in options.values()):
        return False
    values = export.values(*options)
    return any(values <= marks for marks in _MARKS) or (is_marked and all(len(export.values(c)) < 2 for c in options))


def _is_status(export: Export, column: str) -> bool:
    """Return whether a column is a form's status. A question such as `school_complete` has only 0 and 1."""
    if export.titles[column] == "Complete?":
        return export.values(column) <= _STATUSES
    if not column.endswith("_complete") or export.label(column) not in ("", "Complete?"):
        return False
    values = export.values(column)
    return values <= _STATUSES or (values <= {"0", "1", "2"} and ("2" in values or "1" not in values))

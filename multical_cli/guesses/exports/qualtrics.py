"""Qualtrics. A column's name, wording and ImportId each show its question, and a file may have only the first."""

import re
from collections import defaultdict
from collections.abc import Sequence

from multical_cli.columns.spelling import squeezed
from multical_cli.guesses.exports.export import INTERVIEW, TIMING, WRITE_IN, Export, are_numbers

_ONLY_ITS_OWN = frozenset(
    {"durationinseconds", "recordeddate", "responseset", "distributionchannel", "userlanguage", "externalreference"}
    | {"externaldatareference", "recipientlastname", "recipientfirstname", "recipientemail"}
    | {"locationlatitude", "locationlongitude", "locationaccuracy"}
)
_OWN = _ONLY_ITS_OWN | {"startdate", "enddate", "status", "ipaddress", "progress", "finished", "responseid"}
_CHECKS = re.compile(
    r"Q_(Recaptcha|RelevantID|TotalDuration|URL|Language|TerminateFlag|BallotBox|DataPolicy|Duplicate|Straightlin"
    r"|Unanswered|AmbiguousText).*"
)
_TIMING = re.compile(r"[_-] ?(first.click|last.click|page.submit|click.count)$", re.IGNORECASE)
_DEVICE = re.compile(r"(.+)[_-] ?(browser|version|operating.system|(screen.)?resolution)", re.IGNORECASE)
_ORDER = re.compile(r"(?P<question>.+?)_DO(_(?P<option>.+))?|DO[-_.](Q|BR|BL)[-_.].+")
_ID = re.compile(r"""ImportId["']\s*:\s*["']([^"']*)""")
_PART = re.compile(r"(.+)[_-]x*\d+")
_SELECT_ALL = re.compile(
    r"all that appl|(select|check|tick|choose|mark|pick) (all|up to|as many)|multiple (answers|responses)"
    r"|mehrfach|plusieurs réponses|todas las que",
    re.IGNORECASE,
)


def read_qualtrics(export: Export) -> None:
    cells = export.source.codebook.import_ids
    ids = {column: found[1] for column, cell in cells.items() if (found := _ID.search(cell))}
    # The oldest exports call their own columns V1, V2 and so on.
    oldest = {squeezed(export.label(column)): column for column in export.titles if re.fullmatch(r"V\d\d?", column)}
    own = {key: column for key, column in (export.keys | oldest).items() if key in _OWN}
    if not ids and not _are_its_own(export, own):
        return
    export.set_aside((column for column in own.values() if "QID" not in ids.get(column, "")), INTERVIEW)
    export.set_aside(filter(_CHECKS.fullmatch, export.titles), INTERVIEW)
    _set_devices_aside(export)
    shown: dict[str, set[str]] = defaultdict(set)
    questions = defaultdict(list)
    for column, title in export.titles.items():
        import_id, label = ids.get(column, ""), export.label(column)
        if _TIMING.search(title) or _TIMING.search(import_id or label):
            export.set_aside([column], TIMING)
        elif (order := _ORDER.fullmatch(title)) and _is_order(export, column, import_id):
            export.set_aside([column], "display order")
            listed = {option for value in export.values(column) for option in value.split("|")}
            shown[order["question"]] |= {order["option"], label.partition("Order - ")[2]} if order["option"] else listed
        elif title.endswith("_TEXT"):
            stem = title.removesuffix("_TEXT")
            if stem in export.titles or stem.rpartition("_")[0] in export.titles:
                export.set_aside([column], WRITE_IN)
        elif column not in export.asides:
            questions[_question_of(title, label, import_id, "choiceId" in cells.get(column, ""))].append(column)
    for (question, is_by_id), columns in questions.items():
        if any(_holds_lists(export, column, shown.get(column, set()), ids.get(column, "")) for column in columns):
            for column in columns:
                export.state([column], wording=export.label(column), kind="multi")
        else:
            _state(export, columns, is_one=is_by_id or question in shown, is_old="responseset" in own)


def _are_its_own(export: Export, own: dict[str, str]) -> bool:
    if len(own) > 1 and "responseid" in own and any(each.startswith("R_") for each in export.values(own["responseid"])):
        return True
    return len(own.keys() & _ONLY_ITS_OWN) > 2 or own.keys() >= {"startdate", "durationinseconds"}


def _set_devices_aside(export: Export) -> None:
    """Set aside the columns of a question of the type Meta Info, which come at least three together."""
    for texts in (export.titles, {column: export.label(column) for column in export.titles}):
        devices = defaultdict(list)
        for column, text in texts.items():
            if found := _DEVICE.fullmatch(text):
                devices[found[1]].append(column)
        export.set_aside((column for columns in devices.values() if len(columns) > 2 for column in columns), INTERVIEW)


def _is_order(export: Export, column: str, import_id: str) -> bool:
    """Return whether a column with `DO` in its name is a display order, and no question such as `WHAT_DO_1`."""
    if import_id.endswith("_DO") or "display order" in export.label(column).lower():
        return True
    if import_id or export.label(column):
        return False
    values = export.values(column)
    return any("|" in value for value in values) or bool(re.match(r"(Q|FL_)[\d._]+_DO", column) and are_numbers(values))


def _question_of(title: str, label: str, import_id: str, is_choice: bool) -> tuple[str, bool]:
    """Return what the columns of a question share, and whether that is their id. Otherwise it is their name's stem."""
    if "QID" in import_id and " - Selected Choice - " not in label:
        part = None if is_choice else _PART.fullmatch(import_id)
        return (part[1], True) if part else (import_id, True) if is_choice else (f"only {title}", False)
    part = _PART.fullmatch(title)
    return part[1] if part else f"only {title}", False


def _state(export: Export, columns: Sequence[str], is_one: bool, is_old: bool) -> None:
    """State columns as a question if that is known already, or if their wording has one stem."""
    stem, items = export.stem_and_items(columns, (" - ", "-") if is_old else (" - ",))
    if len(columns) > 1 and (is_one or (stem and items)):
        export.state(columns, items, wording=stem)
        return
    for column in columns:
        if (label := export.label(column)).endswith(" - Selected Choice"):
            export.state([column], wording=label)


def _holds_lists(export: Export, column: str, options: set[str], import_id: str) -> bool:
    """Return whether a column is a select-all question, whose options are joined by commas without a space."""
    says_so, is_choice = _SELECT_ALL.search(export.label(column)), re.fullmatch(r"(\d+_)?QID\d+", import_id)
    if import_id.endswith("TEXT") or not (says_so or options or is_choice):
        return False
    # The tick box of a split field holds its option's text, which may have a comma of its own.
    values = {value for value in export.values(column) if "," not in value or value not in export.label(column)}
    lists = [parts for value in values - options if len(parts := re.split(r",(?! )", value)) > 1]
    if says_so:
        return bool(lists)
    known = options or {value for value in values if value.isdigit()}
    return any(len(set(parts)) == len(parts) and known.issuperset(parts) for parts in lists)

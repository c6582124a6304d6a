"""LimeSurvey. A subquestion is in brackets, after its question's code or text: `G01Q02[SQ001]`, `Travel [Bus]`."""

import re
from collections import defaultdict
from collections.abc import Sequence

from multical_cli.columns.spelling import squeezed
from multical_cli.frozen import frozen
from multical_cli.guesses.exports.export import COMMENT, INTERVIEW, SAYS_OTHER, TIMING, WRITE_IN, Export, are_numbers
from multical_cli.guesses.guess import OTHER

# Its own columns by their codes, and by their text in English, German, French and Spanish.
_ONLY_ITS_OWN = frozenset(
    {"submitdate", "lastpage", "startlanguage", "datumabgeschickt", "letzteseite", "startsprache"}
    | {"datedesoumission", "dernièrepage", "languededépart", "fechadeenvío", "últimapágina", "lenguajeinicial"}
)
_OWN = _ONLY_ITS_OWN | (
    {"id", "seed", "token", "startdate", "datestamp", "ipaddr", "refurl", "responseid", "datesubmitted", "accesscode"}
    | {"datestarted", "datelastaction", "ipaddress", "referrerurl"}
)
_TIMING = re.compile(r"interviewtime|groupTime\d+|Total time|(Group|Question) time: .*")
_CODE_AND_TEXT = re.compile(r"(\w+(?:\[\w+\]){0,2})\. (.*)", re.DOTALL)
_BRACKETS = re.compile(r"(.*?)\[([^\[\]]*)\](?: ?\[([^\[\]]*)\])?(?:\.\d+)?", re.DOTALL)
_IN_SPSS = re.compile(r"\[(.*?)\] ?(?:\[(.*?)\] ?)?(.*)")
_IN_R = re.compile(r"(\w+)\.(\w+)\.")
_MARKS = frozenset({"Y", "Yes", "No", "N/A", "Ja", "Nein", "Nee", "Oui", "Non", "Sí", "Sì", "Sim", "Não"})
_PLACE = re.compile(r"(?:Rank|Ranking|Rang|Classement|Clasificación) (\d+)")


@frozen
class _Subquestion:
    """`question` is a code or a text. `scale` is a second bracket: one of two scales, or a column of an array."""

    column: str
    question: str
    wording: str = ""
    code: str = ""
    item: str = ""
    scale: str = ""


def read_limesurvey(export: Export) -> None:
    has_both = any(title.startswith(("lastpage. ", "submitdate. ")) for title in export.titles.values())
    heads = {column: title.partition(". ")[0] if has_both else title for column, title in export.titles.items()}
    own = {squeezed(head): column for column, head in reversed(heads.items()) if squeezed(head) in _OWN}
    if len(own.keys() & _ONLY_ITS_OWN) < 2 and not any(re.search(r"\w\[SQ\d{3}\]", head) for head in heads.values()):
        return
    export.set_aside(own.values(), INTERVIEW)
    runs: list[list[_Subquestion]] = [[]]
    singles, is_timed = set(), False
    for column, head in heads.items():
        is_timed = is_timed or head == "interviewtime"
        part = _subquestion(export, column, has_both)
        if _TIMING.fullmatch(head) or (is_timed and head.endswith("Time")):
            export.set_aside([column], TIMING)
        elif not part:
            singles.add(head)
            runs.append([])
        elif part.code.endswith("comment") or part.scale == "Comment" or part.item == "Other comment":
            export.set_aside([column], COMMENT)
        elif part.question in singles and not runs[-1] and _is_written(part):
            # A single choice has Other among its own answers.
            export.set_aside([column], COMMENT if part.item == "Comment" else WRITE_IN)
        elif runs[-1] and _goes_on(runs[-1], part):
            runs[-1].append(part)
        else:
            runs.append([part])
    for run in runs:
        scales = defaultdict(list)
        for part in run:
            scales[part.scale].append(part)
        for parts in scales.values():
            if len(parts) > 1:
                _state(export, parts)


def _subquestion(export: Export, column: str, has_both: bool) -> _Subquestion | None:
    title = export.titles[column]
    if (both := has_both and _CODE_AND_TEXT.fullmatch(title)) and (code := _BRACKETS.fullmatch(both[1])):
        text = _BRACKETS.fullmatch(both[2])
        wording, item = (text[1].strip(), text[2]) if text else (both[2], "")
        return _Subquestion(column, code[1], wording, code[2], item, (text and text[3]) or code[3] or "")
    if not both and (found := _BRACKETS.fullmatch(title)):
        if re.fullmatch(r"\w+", found[1]):
            return _Subquestion(column, found[1], code=found[2], scale=found[3] or "")
        return _Subquestion(column, found[1].strip(), found[1].strip(), item=found[2], scale=found[3] or "")
    if "_" in title and (text := _IN_SPSS.fullmatch(export.label(column))):
        question, _, suffix = title.partition("_")
        return _Subquestion(column, question, text[3], suffix, text[1], text[2] or "")
    return _Subquestion(column, found[1], code=found[2]) if (found := _IN_R.fullmatch(title)) else None


def _is_written(part: _Subquestion) -> bool:
    return part.code == "other" if part.code else part.item == "Comment" or bool(SAYS_OTHER.search(part.item))


def _goes_on(run: Sequence[_Subquestion], part: _Subquestion) -> bool:
    """Neighbours may have one text, and then a subquestion that comes again starts the second."""
    first = run[0]
    is_repeat = not part.code and part.item and (part.item, part.scale) == (first.item, first.scale)
    return part.question == first.question and not is_repeat


def _state(export: Export, parts: Sequence[_Subquestion]) -> None:
    columns, items = [part.column for part in parts], [part.item.strip() for part in parts]
    first, last = parts[0], parts[-1]
    start, bracket, _ = first.column.partition("[")
    name = f"{start}[*" + f"[{first.scale}]" * bool(first.scale) if bracket else ""
    wording = " ".join(f"{first.wording} [{first.scale}]".split()) if first.wording and first.scale else first.wording
    if _are_places(export, parts):
        export.state(columns, (), name, wording=wording, kind="ranking")
    elif last.code == "other" or (_is_written(last) and _is_text_after_boxes(export, columns)):
        export.state(columns, [*items[:-1], OTHER], name, wording=wording, kind="multi", other=OTHER)
    else:
        export.state(columns, items, name, wording=wording, kind="multi" if _are_boxes(export, columns) else "")


def _are_boxes(export: Export, columns: Sequence[str]) -> bool:
    """An array may have the answers Yes and No too, but there a row can be left blank alone."""
    values = export.values(*columns)
    is_worded = "Yes" in values and values <= {"Yes", "No", "N/A"}
    return values == {"Y"} or (is_worded and export.are_blank_together(columns))


def _is_text_after_boxes(export: Export, columns: Sequence[str]) -> bool:
    """Return whether the last column holds text of its own, after boxes that say yes, no or N/A in any language."""
    marks, written = export.values(*columns[:-1]), export.values(columns[-1])
    if written and written <= marks | _MARKS:
        return False
    is_translated = len(marks) <= 3 and len(written) > 1 and not written & marks and not are_numbers(written)
    return is_translated or (bool(marks) and marks <= _MARKS)


def _are_places(export: Export, parts: Sequence[_Subquestion]) -> bool:
    """Return whether the columns are a ranking's places. By codes alone, each row must hold no option twice."""
    places = [str(place) for place in range(1, len(parts) + 1)]
    if any(part.item for part in parts):
        return [found and found[1] for found in (_PLACE.fullmatch(part.item) for part in parts)] == places
    columns = [part.column for part in parts]
    if [part.code for part in parts] != places or are_numbers(export.values(*columns)):
        return False
    rows = [list(filter(None, row)) for row in zip(*map(export.cells, columns), strict=True)]
    is_shared = not export.values(columns[0]).isdisjoint(export.values(*columns[1:]))
    return is_shared and any(len(row) > 1 for row in rows) and all(len(set(row)) == len(row) for row in rows)

"""The extra header rows of Qualtrics and SurveyMonkey exports, and of census downloads.

Each is known by marks that no answer has, so an ordinary file never loses its first respondent.
"""

import re
from collections import Counter
from collections.abc import Sequence

from multical_cli.columns.codebook import Member
from multical_cli.columns.numbers import is_number
from multical_cli.columns.spelling import squeezed
from multical_cli.frozen import frozen

Row = Sequence[str]

_IMPORT_ID = re.compile(r"""\s*\{\s*["']ImportId["']\s*:""")
_QUALTRICS_COLUMNS = frozenset(
    {"startdate", "enddate", "recordeddate", "responseid", "responseset", "ipaddress", "distributionchannel"}
    | {"userlanguage", "locationlatitude", "locationlongitude", "recipientlastname", "recipientemail"}
)
_CENSUS_LABEL = re.compile(r"(Estimate|Margin of Error|Total|)!!\w")
_PLAIN_ANSWER = ("", "Response", "Open-Ended Response")


@frozen
class HeaderRows:
    """The `rows` under a header that are no data, and what they say. The lists have an item a column, or none."""

    maker: str
    rows: int
    names: Sequence[str]
    wording: Sequence[str]
    members: Sequence[Member | None] = ()
    import_ids: Sequence[str] = ()


def export_heading(header: Row, below: Sequence[Row]) -> HeaderRows | None:
    """Return a known export's extra header rows, if they are among the first rows `below` the header."""
    if not below or not header:
        return None
    first = _cells(below[0], len(header))
    if _has_import_ids(first):
        return HeaderRows("Qualtrics", 1, header, [], import_ids=first)
    if len(below) > 1 and _has_import_ids(below[1]):
        return HeaderRows("Qualtrics", 2, header, first, import_ids=below[1])
    if _is_qualtrics_wording(header, first, below[1:]):
        return HeaderRows("Qualtrics", 1, header, first)
    if sum(bool(_CENSUS_LABEL.match(cell)) for cell in first) > 1:
        return HeaderRows("data.census.gov", 1, header, first)
    # pandas gives a name to each column that has none.
    header = ["" if re.fullmatch(r"Unnamed: \d+", name) else name for name in header]
    if _is_surveymonkey_row(header, first, below[1:]):
        return HeaderRows("SurveyMonkey", 1, *_with_options(header, first))
    return None


def stated_heading(header: Row, skipped: Sequence[Row]) -> HeaderRows:
    """Read the rows that a user skips. The first gives options if it fills gaps in the header, or else wording."""
    first = _cells(skipped[0], len(header))
    if any(option and not name for name, option in zip(header[1:], first[1:], strict=True)):
        return HeaderRows("", len(skipped), *_with_options(header, first))
    return HeaderRows("", len(skipped), header, first)


def _cells(row: Row, width: int) -> list[str]:
    return [*(cell.strip() for cell in row), *[""] * width][:width]


def _has_import_ids(row: Row) -> bool:
    return 2 * sum(bool(_IMPORT_ID.match(cell)) for cell in row) > sum(bool(cell.strip()) for cell in row)


def _is_qualtrics_wording(header: Row, first: Row, rest: Sequence[Row]) -> bool:
    """Whether a row is Qualtrics's row of wording.

    Workbooks and the oldest exports have no row of ids. Their own columns' wording is the name over again.

    In another language it is not, but then this row alone has words for a response's id and for its dates.
    """
    names, words = [squeezed(name) for name in header], [squeezed(cell) for cell in first]
    if list(first) == list(header):
        return False
    if names[:2] == ["v1", "v2"] and words[:2] == ["responseid", "responseset"]:
        return True
    own = [index for index, name in enumerate(names) if name in _QUALTRICS_COLUMNS]
    if any(names[index] == words[index] for index in own):
        return True
    if (
        "responseid" not in names
        or len(own) < 2
        or not rest
        or not all(first)
        or len({first[at] for at in own}) < len(own)
    ):
        return False
    at = names.index("responseid")
    has_digits = any(re.search(r"\d", first[index]) for index in own)
    return not has_digits and not first[at].startswith("R_") and _cells(rest[0], len(header))[at].startswith("R_")


def _is_surveymonkey_row(header: Row, first: Row, rest: Sequence[Row]) -> bool:
    """Whether a row is SurveyMonkey's second header.

    It has no id, and it says Response where nobody answers so, or names the columns that the header does not.
    """
    answers = {(index, cell.strip()) for row in rest for index, cell in enumerate(row)}
    marks = {cell for index, cell in enumerate(first) if cell in _PLAIN_ANSWER[1:] and (index, cell) not in answers}
    has_ids = all(row[0].strip() for row in rest if any(row))
    if squeezed(header[0]) != "respondentid":
        gaps = [first[at] for at, name in enumerate(header) if at and not name.strip()]
        names_every_gap = len(gaps) > 2 and all(gaps) and not any(map(is_number, gaps))
        has_other_sign = names_every_gap and (bool(marks) or (has_ids and bool(rest) and not first[0]))
        return (
            "Open-Ended Response" in marks
            or has_other_sign
            or (bool(marks) and _has_tick_boxes(header, first, answers))
        )
    return not first[0] and (bool(marks) or (has_ids and _names_the_gaps(header, first)))


def _names_the_gaps(header: Row, first: Row) -> bool:
    return any(not name.strip() and first[at] and first[at - 1] for at, name in enumerate(header) if at)


def _has_tick_boxes(header: Row, first: Row, answers: set[tuple[int, str]]) -> bool:
    """Whether some column without a name holds nothing but the text of its first row, as does the one before it."""

    def is_box(at: int) -> bool:
        return bool(first[at]) and {text for index, text in answers if index == at and text} == {first[at]}

    return any(not name.strip() and is_box(at) and is_box(at - 1) for at, name in enumerate(header) if at)


def _with_options(header: Row, options: Row) -> tuple[list[str], list[str], list[Member | None]]:
    """Return names and wording as `Question - Option`, where a question heads only the first of its columns."""
    names, wording, members, question = [], [], [], ""
    asked: Counter[str] = Counter()
    for at, (name, option) in enumerate(zip(header, options, strict=True)):
        question = name or question
        goes_on = at + 1 < len(header) and not header[at + 1] and bool(options[at + 1])
        full = question if option in _PLAIN_ANSWER else f"{question} - {option}"
        names.append(full if option and question and (goes_on or not name) else name)
        wording.append(full if names[-1] else "")
        asked[name] += 1
        member = Member("SurveyMonkey", f"{asked[question]} {question}", question, option * (full != question))
        members.append(member if option and question else None)
    return names, wording, members

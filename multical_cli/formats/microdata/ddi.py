"""The DDI codebook of an IPUMS extract: where each variable is in a record, and what its codes mean."""

import codecs
import re
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from multical_cli.columns.codebook import Codebook
from multical_cli.errors import InputError
from multical_cli.formats.request import Blob
from multical_cli.frozen import frozen
from multical_cli.messages import printable

HOW_TO_DOWNLOAD = "On the IPUMS download page, right-click the extract's DDI link and save it"

_ROOT = re.compile(r"<(\w+:)?codeBook\b")
_START_BYTES = 4_000
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?")
# A quantity has no value labels. Its notes list the codes that are no amount, as in "999999999 = N.I.U."
_NO_AMOUNT = re.compile(
    r"^(?:Codes)?\s*(9[9.]*\d)\s*[=:]\s*(?:N\.?I\.?U\b|N/A|not in universe|missing|unknown|refused|don't know|blank"
    r"|not (?:applicable|reported|ascertained)|no response)",
    re.IGNORECASE | re.MULTILINE,
)


@frozen
class DdiVariable:
    """One variable. `start` and `end` slice it from a record, and `decimals` of its digits follow an unwritten point.

    `blanks` are the numbers that stand for no amount. `records` are the kinds of record that hold it, if kinds differ.
    """

    name: str
    start: int
    end: int
    decimals: int
    is_text: bool
    wording: str
    labels: Mapping[float | str, str]
    blanks: Sequence[float]
    records: Sequence[str]


@frozen
class Hierarchy:
    """The kinds of record in a hierarchical extract, by their codes in the variable `told_by`."""

    told_by: str
    person: str
    household: str | None


@frozen
class Ddi:
    """A codebook. `data_name` is its extract's file, and `selections` say which cases that was cut down to."""

    name: str
    data_name: str
    encoding: str
    variables: Mapping[str, DdiVariable]
    hierarchy: Hierarchy | None
    selections: Sequence[str]

    def codebook(self, columns: Mapping[str, DdiVariable]) -> Codebook:
        """Return what is said of these columns, each given with its variable."""
        return Codebook(
            value_labels={name: each.labels for name, each in columns.items() if each.labels},
            missing_ranges={
                name: [{"lo": code, "hi": code} for code in each.blanks]
                for name, each in columns.items()
                if each.blanks
            },
            column_labels={name: each.wording for name, each in columns.items()},
        )


def is_ddi(blob: Blob) -> bool:
    """Return whether a file starts as an IPUMS codebook does."""
    start = blob.start(_START_BYTES).replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    return start.startswith("<") and bool(_ROOT.search(start)) and "ipums" in start.lower()


def read_ddi(blob: Blob) -> Ddi:
    name = printable(blob.name)
    try:
        with blob.open() as stream:
            root = ElementTree.fromstring(stream.read().lstrip())
        variables = {each.name: each for each in map(_variable, root.iterfind("{*}dataDscr/{*}var"))}
        if not variables:
            raise ValueError("it describes no variable")
        file = _child(_child(root, "fileDscr"), "fileTxt")
        kind = file.find("{*}fileType")
        encoding = codecs.lookup("latin-1" if kind is None else kind.get("charset", "latin-1")).name
        hierarchy = _hierarchy(file, variables)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"{name} cannot be read as an IPUMS codebook ({printable(str(error))}). {HOW_TO_DOWNLOAD} again."
        ) from None
    selections = [
        f"{each.get('name')} ({' '.join(note.text.partition(':')[2].split())})"
        for each in root.iterfind("{*}dataDscr/{*}var")
        for note in each.iterfind("{*}notes")
        if note.text and note.text.startswith("Case selection")
    ]
    return Ddi(name, _text(file, "fileName"), encoding, variables, hierarchy, selections)


def _child(element: ElementTree.Element, tag: str) -> ElementTree.Element:
    if (child := element.find("{*}" + tag)) is None:
        raise ValueError(f"{element.get('name', 'it')} has no {tag}")
    return child


def _text(element: ElementTree.Element, tag: str) -> str:
    return element.findtext("{*}" + tag, "").strip()


def _variable(element: ElementTree.Element) -> DdiVariable:
    place, form = _child(element, "location"), element.find("{*}varFormat")
    start, end, decimals = int(place.attrib["StartPos"]) - 1, int(place.attrib["EndPos"]), int(element.get("dcml", 0))
    is_text = form is not None and form.get("type") == "character"

    def value(code: str) -> float | str:
        """Return a code as the data hold it. One that fills the field has the field's implied decimals."""
        if is_text or not _NUMBER.fullmatch(code):
            return code
        if "." in code:
            return float(code)
        return int(code) / 10**decimals if decimals and len(code) == end - start else int(code)

    labels = {value(_text(each, "catValu")): _text(each, "labl") for each in element.iterfind("{*}catgry")}
    blanks = (
        [] if is_text or labels else [float(value(code)) for code in _NO_AMOUNT.findall(_text(element, "codInstr"))]
    )
    name, records = element.attrib["name"], element.get("rectype", "").split()
    return DdiVariable(name, start, end, decimals, is_text, _text(element, "labl"), labels, blanks, records)


def _hierarchy(file: ElementTree.Element, variables: Mapping[str, DdiVariable]) -> Hierarchy | None:
    groups = {_text(each, "labl").lower().removesuffix(" record"): each for each in file.iterfind(".//{*}recGrp")}
    if not groups:
        return None
    if "person" not in groups:
        raise ValueError("it describes no record of a person")
    person, household = groups["person"].attrib, groups.get("household")
    told_by = variables[person["recidvar"]].name
    return Hierarchy(told_by, person["rectype"], None if household is None else household.attrib["rectype"])

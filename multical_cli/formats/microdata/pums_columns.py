"""The ACS PUMS's plain columns: age, sex, race, education, citizenship, geography and residence, from its codes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Ints
from multical_cli.columns.distinct import encode
from multical_cli.columns.source import Microdata, Part, Source
from multical_cli.columns.us_states import STATES
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, listing, quoted

PERSON_WEIGHT = "PWGTP"

# The level of each code. None stands for an empty field.
Levels = Mapping[int | None, str]


def _spans(*levels: tuple[str, int, int]) -> dict[int | None, str]:
    return {code: level for level, first, last in levels for code in range(first, last + 1)}


_AGES: Levels = {age: str(age) for age in range(100)}
_SEXES: Levels = {1: "Male", 2: "Female"}
_RACES = _spans(
    ("White", 1, 1), ("Black", 2, 2), ("American Indian or Alaska Native", 3, 5), ("Asian", 6, 6),
    ("Pacific Islander", 7, 7), ("Other", 8, 8), ("Two or more", 9, 9),
)  # fmt: skip
# Schooling is empty, or 0 in the Census Bureau's API, for children under three.
_SCHOOLING = {None: "No HS"} | _spans(
    ("No HS", 0, 15), ("HS", 16, 17), ("Some college", 18, 19), ("Associate", 20, 20), ("Bachelor", 21, 21),
    ("Postgraduate", 22, 24),
)  # fmt: skip
_SCHOOLING_BEFORE_2008 = {None: "No HS"} | _spans(
    ("No HS", 0, 8), ("HS", 9, 9), ("Some college", 10, 11), ("Associate", 12, 12), ("Bachelor", 13, 13),
    ("Postgraduate", 14, 16),
)  # fmt: skip
_DIVISIONS = (
    "Puerto Rico", "New England", "Middle Atlantic", "East North Central", "West North Central", "South Atlantic",
    "East South Central", "West South Central", "Mountain", "Pacific",
)  # fmt: skip
_POSTAL: Levels = {state.fips: state.postal for state in STATES}
# The file's own columns that differ from a plain one only by case. They read the same, under either name.
_OWN_LABELS: dict[str, Levels] = {
    "SEX": _SEXES,
    "STATE": _POSTAL,
    "DIVISION": dict(enumerate(_DIVISIONS)),
    "REGION": {1: "Northeast", 2: "Midwest", 3: "South", 4: "West", 9: "Puerto Rico"},
}
_SINCE_2008 = ("RELSHIPP", "DEAR", "HICOV", "MARHT")
_BEFORE_2008 = ("DS", "DWRK", "ADJUST")
# A file of several years starts each serial number with its year, and has the codes of its first year.
_EARLY_SERIAL = re.compile(r"200[5-7]\d{9}")
_NUMBER = re.compile(r"\s*\d+(\.\d*)?([eE][+-]?\d+)?\s*")


def _code(text: str) -> int | None:
    """Return the whole number that a field holds, however a spreadsheet wrote it; None if it holds none."""
    return int(float(text)) if _NUMBER.fullmatch(text) and float(text).is_integer() else None


def _residences(first: int, institution: int) -> Levels:
    return _spans(
        ("Household", first, institution - 1),
        ("Institution", institution, institution),
        ("Other group quarters", institution + 1, institution + 1),
    )


@frozen
class _Recode:
    """A plain column. Each step is a stored column with its levels; the first that gives a row a level decides."""

    name: str
    steps: Sequence[tuple[str, Levels]]

    @property
    def levels(self) -> list[str]:
        return list(dict.fromkeys(level for _, levels in reversed(self.steps) for level in levels.values() if level))

    def values(self, table: pa.Table, file: str) -> pa.DictionaryArray:
        """Return the column for these rows. A row that is empty in a step's column is blank."""
        positions = {"": len(self.levels)} | {level: at for at, level in enumerate(self.levels)}
        found: Ints = np.full(len(table), positions[""], np.int32)
        for column, levels in self.steps:
            codes, texts = encode(table[column])
            lookup = np.full(len(texts), -1, np.int32)
            for at in np.flatnonzero(np.bincount(codes)).tolist():
                number = _code(texts[at])
                if texts[at].strip() and (number is None or number not in levels):
                    raise InputError(
                        f"{file}, column {quoted(column)}: {quoted(texts[at])} is no code of the ACS PUMS, so "
                        f"{quoted(self.name)} cannot be made from it. Build that column with --derive."
                    )
                lookup[at] = positions[levels[number]] if number in levels else -1
            found = np.where(found == positions[""], lookup[codes], found)
        return pa.DictionaryArray.from_arrays(pa.array(found, mask=found < 0), pa.array(self.levels), safe=False)


@frozen
class _RecodingPart:
    """A part with the plain columns. `stored` gives the file's own name for each column that had to make way."""

    part: Part
    recodes: Mapping[str, _Recode]
    stored: Mapping[str, str]
    file: str

    def __call__(self, columns: list[str]) -> Iterator[pa.Table]:
        needed = [
            own
            for name in columns
            for own in (dict(self.recodes[name].steps) if name in self.recodes else [self.stored.get(name, name)])
        ]
        for table in self.part(list(dict.fromkeys(needed))):
            arrays = [
                self.recodes[name].values(table, self.file)
                if name in self.recodes
                else table[self.stored.get(name, name)]
                for name in columns
            ]
            yield pa.table(arrays, names=columns)


def with_plain_columns(source: Source, messages: Messages) -> Source:
    """Return a PUMS person file with its count, and with each plain column that its own columns can give."""
    # A name in capitals is the Census Bureau's, where a user has added the same one in lower case.
    own = {name.upper(): name for name in sorted(source.columns, key=str.isupper)}
    coded = {key: name for key, name in own.items() if key not in _OWN_LABELS or _holds_codes(source, name)}
    if "ST" in own and coded.get("STATE") == "state":
        del coded["STATE"]
    stored = {key: coded[key] for key in _OWN_LABELS if coded.get(key) == key.lower()}
    names = [name.upper() if name in stored.values() else name for name in source.columns]
    theirs = {
        name.lower() for name in source.columns if coded.get(name.upper()) != name or name.upper() not in _OWN_LABELS
    }
    recodes, plain = {}, {}
    for recode in _recodes(coded, _is_before_2008(source, own), source.name, messages):
        if recode.name not in theirs:
            try:
                plain[recode.name] = recode.values(source.head, source.name)
                recodes[recode.name] = recode
            except InputError as error:
                messages.warn(str(error))
    head = pa.table([*plain.values(), *source.head.columns], names=[*plain, *names])
    labelled = {key if key in stored else coded[key]: key for key in _OWN_LABELS if key in coded}
    book = source.codebook.with_entries(stored, source.codebook).with_entries(dict.fromkeys(plain, ""), source.codebook)
    book = replace(
        book,
        value_labels={name: _spelt(_OWN_LABELS[key], head[name]) for name, key in labelled.items()}
        | {name: labels for name, labels in book.value_labels.items() if labels and name not in plain},
        level_orders={name: recode.levels for name, recode in recodes.items() if name != "age"}
        | dict(book.level_orders),
    )
    ages = tuple(name for name in ("age" * ("age" in plain), own.get("AGEP")) if name)
    samples = tuple(own[key] for key in ("YEAR",) if key in own)
    return replace(
        source,
        head=head,
        parts=[_RecodingPart(part, recodes, stored, source.name) for part in source.parts],
        codebook=book,
        count=own[PERSON_WEIGHT],
        microdata=replace(source.microdata or Microdata(), added=tuple(plain), ages=ages, samples=samples),
    )


def _recodes(own: Mapping[str, str], is_early: bool | None, file: str, messages: Messages) -> Iterator[_Recode]:
    """Yield the plain columns that can be made. `own` gives the file's spelling of each name in capitals."""
    state = "ST" if "ST" in own else "STATE"
    relation = "RELP" if "RELP" in own else "REL"
    ways: list[tuple[str, dict[str, Levels]]] = [
        ("age", {"AGEP": _AGES}),
        ("sex", {"SEX": _SEXES}),
        ("race", {"HISP": _spans(("", 1, 1), ("Hispanic", 2, 24)), "RAC1P": _RACES}),
        ("educ", {"SCHL": _SCHOOLING_BEFORE_2008 if is_early else _SCHOOLING}),
        ("citizen", {"CIT": _spans(("Yes", 1, 4), ("No", 5, 5))}),
        ("state", {state: _POSTAL}),
        ("division", {state: {each.fips: each.division for each in STATES}}),
        ("division", {"DIVISION": _OWN_LABELS["DIVISION"]}),
        ("region", {state: {each.fips: each.region for each in STATES}}),
        ("region", {"REGION": _OWN_LABELS["REGION"]}),
        ("residence", {"RELSHIPP": _residences(20, 37)}),
        ("residence", {"TYPEHUGQ": _residences(1, 2)}),
        ("residence", {relation: _residences(0, 13 if is_early else 16)}),
    ]
    made = set()
    for name, steps in ways:
        if name in made or not steps.keys() <= own.keys():
            continue
        made.add(name)
        if is_early is None and (changed := steps.keys() & {"SCHL", relation}):
            messages.warn(
                f"{file}: the codes of {listing(changed)} changed in 2008, and nothing shows which it has, so "
                f"{quoted(name)} is not made. Give the file with all its columns, or build that one with --derive."
            )
        else:
            yield _Recode(name, [(own[key], levels) for key, levels in steps.items()])


def _is_before_2008(source: Source, own: Mapping[str, str]) -> bool | None:
    """Whether schooling and relationship have their earlier, shorter lists of codes; None if nothing shows it."""
    highest = {key: max(_codes(source.head[own[key]]), default=0) for key in ("SCHL", "REL", "RELP") if key in own}
    if any(code > (16 if key == "SCHL" else 14) for key, code in highest.items()) or own.keys() & {*_SINCE_2008}:
        return False
    serials = encode(source.head[own["SERIALNO"]])[1] if "SERIALNO" in own else []
    if own.keys() & {*_BEFORE_2008} or any(map(_EARLY_SERIAL.fullmatch, serials)):
        return True
    return False if any(serial[4:6] in ("HU", "GQ") for serial in serials) else None


def _codes(values: pa.ChunkedArray) -> dict[int, str]:
    """Return the codes that occur, each as it is stored."""
    codes, texts = encode(values)
    return {code: texts[at] for at in np.unique(codes).tolist() if (code := _code(texts[at])) is not None}


def _holds_codes(source: Source, column: str) -> bool:
    return not len(source.head) or bool(_codes(source.head[column]))


def _spelt(levels: Levels, values: pa.ChunkedArray) -> dict[str, str]:
    """Return value labels by the codes as this file writes them: a state is 06, unless the zero was lost."""
    has_lost_zeros = any(len(text) == 1 for text in _codes(values).values()) or not pa.types.is_string(values.type)
    width = 2 if levels is _POSTAL and not has_lost_zeros else 1
    return {f"{code:0{width}}": level for code, level in levels.items()}

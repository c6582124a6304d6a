"""Race, crossed with Hispanic origin as the US census crosses them."""

import re

from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.topic import Groups, Reading, Topic, bare_label, yes_or_no
from multical_cli.messages import quoted

_RACES = {
    "White": r"whites?|caucasian|anglo|european american",
    "Black": r"blacks?|african[ -]?americans?|afr\.? ?am\w*",
    "Native American": r"(american indian|native american|alaskan? native|aleut|eskimo|indigenous|first nations?)s?"
    r"|aian|ai/an|^native$",
    "Pacific Islander": r"(native )?hawaiian|pacific( islanders?)?|nh ?/? ?o?pi|samoan|guamanian|chamorro|aapi|api",
    "Asian": r"asians?([ -](indian|american))?|chinese|japanese|korean|filipino|vietnamese|pakistani|bangladeshi"
    r"|^indian$|aapi|api",
    "Two or more races": r"mixed|multi\w*|bi-?racial|(two|three|four|five|2|3)( ?\+| or \w+)? (major )?races?"
    r"|two or more|more than one|2 ?\+",
    "Other": r"others?|another|something else|none of (these|the above)|arab",
}
_PATTERNS = {race: re.compile(rf"(?<!\w)({words})(?!\w)") for race, words in _RACES.items()}
# The first seven groups are the races of those who are not Hispanic, and the next seven of those who are.
_OF_RACE = {race: Groups({at, at + len(_RACES)}) for at, race in enumerate(_RACES)}
_NOT_HISPANIC, _HISPANIC = Groups(range(len(_RACES))), Groups(range(len(_RACES), 2 * len(_RACES)))
_ALL, _OTHER, _MIXED = _NOT_HISPANIC | _HISPANIC, _OF_RACE["Other"], _OF_RACE["Two or more races"]

_ORIGIN = r"(hisp\w*|latin[oaxe]\w*|spanish)"
_IS_HISPANIC = re.compile(rf"\b({_ORIGIN}|mexican|chican[oa]|puerto rican|cuban)")
_IS_NOT_HISPANIC = re.compile(rf"(\b(non|not)[ -]?(of )?|~ ?){_ORIGIN}(\W+(or |nor )?{_ORIGIN})*|\bnh\b(?! ?/? ?o?pi)")
_OTHER_OF_A_RACE = re.compile(r"\b(any )?other (?=white|black|asian|pacific|mixed|hisp|latin|spanish|indigenous)")
_MIDDLE_EASTERN = re.compile(r"middle east|north african|\bmena\b")
_NEGATION = re.compile(r"\b(non|not)[ -]?(?=white|black|asian)")


def _read(column: Profile) -> Reading:
    if column.crossed:
        return _read_with_origin(column)
    texts = {label: _OTHER_OF_A_RACE.sub("", bare_label(label)) for label in column.answers}
    has_hispanic = any(_IS_HISPANIC.search(_IS_NOT_HISPANIC.sub("", text)) for text in texts.values())
    meanings = {label: groups for label, text in texts.items() if (groups := _meaning(text, has_hispanic))}
    if not any(_races_in(texts[label]) - {"Other"} for label in meanings):
        return Reading({})
    # "Other" takes in every race that has no label of its own.
    unnamed = _ALL.difference(*meanings.values())
    for label, groups in meanings.items():
        if "Other" in _races_in(texts[label]):
            meanings[label] |= unnamed & (
                _ALL if groups >= _OTHER else _HISPANIC if groups <= _HISPANIC else _NOT_HISPANIC
            )
    doubts = [
        f"{quoted(label)} is taken as White, as the US census takes it."
        for label in meanings
        if _MIDDLE_EASTERN.search(texts[label]) and not _races_in(texts[label]) and column.people[label]
    ]
    return Reading(meanings, doubts)


def _races_in(text: str) -> set[str]:
    return {race for race, pattern in _PATTERNS.items() if pattern.search(text)}


def _meaning(text: str, has_hispanic: bool) -> Groups:
    """The groups of one label. Where Hispanic is an answer of its own, the other answers leave Hispanics out."""
    text, denials = _IS_NOT_HISPANIC.subn(" ", text)
    races = _races_in(text) or ({"White"} if _MIDDLE_EASTERN.search(text) else set())
    groups = Groups().union(*(_OF_RACE[race] for race in races))
    is_list = "Other" in races or (races <= {"Asian", "Pacific Islander", "Native American"} and "-" not in text)
    if re.match(r"mixed[^:]*:", text) or (len(races) > 1 and not is_list and re.search(r"\w-\w| and ", text)):
        groups = _MIXED
    if _NEGATION.search(text) or re.search(r"of colou?r|\bpoc\b", text):
        groups = _ALL - (groups or _OF_RACE["White"])
        if denials or has_hispanic:
            return groups & _NOT_HISPANIC
        return groups if "Black" in races else groups | _HISPANIC
    if _IS_HISPANIC.search(text):
        if groups and not re.search(r"/| or (?!latin|african)", text):
            return groups & _HISPANIC
        return _HISPANIC | groups
    return groups & _NOT_HISPANIC if denials or has_hispanic else groups


def hispanic_answers(column: Profile) -> dict[str, bool]:
    """Whether each answer to a question on Hispanic origin means Hispanic. It is empty for any other question."""
    name = f"{column.name} {column.wording}".lower().replace("_", " ")
    texts = {label: bare_label(label) for label in column.answers}
    if any(_races_in(text) - {"Other"} for text in texts.values()):
        return {}
    denials = [label for label, text in texts.items() if _IS_NOT_HISPANIC.search(text)]
    if len(denials) == 1 and any(_IS_HISPANIC.search(texts[label]) for label in texts if label not in denials):
        return {label: label not in denials for label, text in texts.items() if re.search("[a-z]", text)}
    answers = {label: yes for label in texts if (yes := yes_or_no(label)) is not None}
    if not re.search(r"hisp|latin[oax]", name) or len(set(answers.values())) < 2:
        return {}
    is_negated = bool(_IS_NOT_HISPANIC.search(column.name.lower().replace("_", " ")))
    return {label: yes != is_negated for label, yes in answers.items()}


def _read_with_origin(column: Profile) -> Reading:
    """Hispanic origin comes first, so that a Hispanic who gave no race is still placed."""
    races, origins = _read(column.crossed[0]), hispanic_answers(column.crossed[1])
    meanings = {}
    for label, (race, origin) in column.pairs.items():
        groups = races.meanings.get(race, Groups())
        if origins.get(origin) or (groups and groups <= _HISPANIC):
            meanings[label] = _HISPANIC
        elif origin in origins and groups:
            meanings[label] = groups & _NOT_HISPANIC
    return Reading(meanings, races.doubts)


def without_hispanics(reading: Reading) -> Reading | None:
    """The labels as they would be beside an answer for Hispanics, or None if they tell Hispanics apart already."""
    if not all(groups & _HISPANIC and groups & _NOT_HISPANIC for groups in reading.meanings.values()):
        return None
    return Reading({label: groups & _NOT_HISPANIC for label, groups in reading.meanings.items()})


def hispanics_apart(targets: Reading, reached: Groups) -> list[str]:
    """The targets' labels for Hispanics of any race, if a poll of some races reaches only a few of them.

    Most Hispanics give the census no single one of the named races. So the Whites of a poll that does not ask about
    origin are much nearer to the Whites who are not Hispanic than to those together with all Hispanics.
    """
    if reached >= _HISPANIC or reached & _OTHER or not reached & _HISPANIC:
        return []
    return [label for label, groups in targets.meanings.items() if groups == _HISPANIC]


def _name_of(groups: Groups) -> str:
    names = [race for race, own in _OF_RACE.items() if own & groups & _NOT_HISPANIC]
    if "Other" in names or len(names) > 2:
        return "Other"
    return " or ".join([*names, *(["Hispanic"] if groups >= _HISPANIC or not names else [])])


RACE = Topic(
    "race",
    re.compile(r"race|racial|\bp{0,2}eth(n|m|\b)"),
    _read,
    _name_of,
    lambda one, other: bool((one | other) & _OTHER & _NOT_HISPANIC),
)

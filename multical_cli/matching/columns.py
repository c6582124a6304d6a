"""Find the columns that hold a topic, and choose the pair that matches best."""

import re
from collections.abc import Iterator
from functools import lru_cache

from multical_cli.frozen import frozen
from multical_cli.matching.levels import Match
from multical_cli.matching.profile import Profile
from multical_cli.matching.simplify import levels_for_weighting
from multical_cli.matching.table import LabelledColumns
from multical_cli.matching.topics.catalogue import reading_of, words_of
from multical_cli.matching.topics.race import RACE, hispanic_answers
from multical_cli.matching.topics.topic import Reading, Topic
from multical_cli.messages import percent

# These words show that a column is about someone else, or about another time.
_NOT_OWN = re.compile(
    r"interviewer|\b(int|ivr?|iw|sp|hoh)\b|spouse|partner|husband|\bwife|child|\bkid|\bson\b|daughter|parent|mother"
    r"|father|friend|candidate|nominee|president|\bboss|householder|\bborn\b|birth ?(place|state)|\bgr[eo]w up"
    r"|\byou first\b|\bideal|prefer(?! not)|should|\bsampled?\b|\bwhen you\b|oldest|youngest|retire|\bago\b|previous"
    r"|\bage (when|(at|of) first)\b"
)
_INSTRUCTION = re.compile(r"\[(?![^]]*\]$).*|\[(?i:do not|interviewer|read|if ).*|(?i:interviewer note).*")
_ASKS_OF_ONESELF = re.compile(r"\byour(self)?\b|\b(are|have) you\b|\byou (have|live|completed|identify|reside)")
_FILLER = re.compile(
    r"resp\w*|dem\w*|profile|self|reported|group\w*|grp|cat\w*|band\w*|bracket|range|rec\w*|years?|yrs|old|how|level"
    r"|highest|attain\w*|completed|census|code[sd]?|name|abb\w*|postal|final|imputed|combined|summary|identity|origin"
    r"|hisp\w*|residen\w+|home|current|based|zip\w*|and|the|with|way|two|three|four|five|six|for|weight\w*|person"
)
_SHORT_WORDING = 6
_UNSURE, _IN_ITS_QUESTION, _IN_ITS_NAME = range(3)
# Two columns of one topic are rivals if they place more than this share of people differently.
_DISAGREEMENT = 0.03


@frozen
class Candidate:
    """A column whose labels are of a topic. `evidence` ranks what else says that it holds the person's own."""

    column: Profile
    reading: Reading
    evidence: int


@lru_cache(16)
def candidates(topic: Topic, table: LabelledColumns) -> list[Candidate]:
    """A table's columns on a topic, with the surest first."""
    found = [
        Candidate(column, reading, evidence)
        for column in table.profiles.values()
        if (evidence := _evidence(topic, column)) is not None
        and (reading := reading_of(topic, column))
        and (evidence != _UNSURE or len(reading.meanings) > 1)
    ]
    if topic is RACE:
        found += _with_origin(found, table)
    return sorted(found, key=lambda each: -each.evidence)


def origins(table: LabelledColumns) -> list[Profile]:
    """The columns that ask whether the person is Hispanic."""
    return [column for column in table.profiles.values() if hispanic_answers(column) and _is_own(column)]


def best_match(topic: Topic, poll: LabelledColumns, targets: LabelledColumns) -> Match | None:
    """The best pair of columns on a topic, or None unless both tables have one."""
    ours = candidates(topic, poll)
    pairs = [
        (levels_for_weighting(topic, own.column, other.column, own.reading, other.reading), own, other)
        for other in candidates(topic, targets)
        for own in ours
        if len(other.reading.meanings) > 1
    ]
    if not pairs:
        return None
    match, own, _ = min(pairs, key=lambda pair: _rank(*pair))
    return match.doubting(*doubts_of_choice(topic.name, own, ours, poll))


def doubts_of_choice(subject: str, chosen: Candidate, ours: list[Candidate], poll: LabelledColumns) -> Iterator[str]:
    """The reasons why another of the poll's columns, or none, may hold the respondent's own `subject`."""
    if chosen.evidence == _UNSURE:
        yield f"Make sure that {chosen.column.name} is the respondent's own {subject}."
    yield from _rivals(chosen, ours, poll)


def _is_own(column: Profile) -> bool:
    return not _NOT_OWN.search(f"{words_of(column.name)} {words_of(_INSTRUCTION.sub(' ', column.wording))}")


def _evidence(topic: Topic, column: Profile) -> int | None:
    """What says that a column holds the person's own value, or None if it is not to be taken for that."""
    name, wording = words_of(column.name), words_of(column.wording)
    is_named = topic.cue.search(name) and len(name.split()) <= _SHORT_WORDING and not _NOT_OWN.search(name)
    if not _is_own(column):
        return _UNSURE if is_named else None
    if is_named and _says_only(topic, name):
        return _IN_ITS_NAME
    if any(topic.cue.search(x) and (_says_only(topic, x) or _ASKS_OF_ONESELF.search(x)) for x in (wording, name)):
        return _IN_ITS_NAME if is_named else _IN_ITS_QUESTION
    return _UNSURE if is_named or not topic.needs_cue else None


def _says_only(topic: Topic, text: str) -> bool:
    """Whether a name or a question has nothing but the topic. The age at diagnosis, say, is another thing."""
    return all(len(word) < 3 or topic.cue.search(word) or _FILLER.fullmatch(word) for word in text.split())


def _with_origin(races: list[Candidate], table: LabelledColumns) -> list[Candidate]:
    pairs = ((race, table.crossed(race.column, origin)) for origin in origins(table)[:2] for race in races)
    return [Candidate(column, RACE.read(column), race.evidence) for race, column in pairs]


def _rank(match: Match, own: Candidate, other: Candidate) -> tuple[float, ...]:
    """A key that sorts first the pairs that can be used, then the surest, and then the finest and plainest."""
    unsure = not match.is_usable, own.evidence == _UNSURE, -own.evidence - other.evidence
    lossy = len(match.levels) < 3, len(match.doubts), round(match.ours.share(match.ours_left) / _DISAGREEMENT / 2)
    crossings = len(own.column.crossed) + len(other.column.crossed)
    return (*unsure, *lossy, crossings, -len(match.levels), len(own.column.people) + len(other.column.people))


def _rivals(chosen: Candidate, ours: list[Candidate], poll: LabelledColumns) -> Iterator[str]:
    """A doubt for each column that is as likely as the chosen one, and says otherwise of many respondents."""
    for other in ours:
        if other is chosen or other.evidence < chosen.evidence or other.column.crossed or chosen.column.crossed:
            continue
        both = poll.crossed(chosen.column, other.column)
        meanings = {
            label: (chosen.reading.meanings.get(one), other.reading.meanings.get(two))
            for label, (one, two) in both.pairs.items()
        }
        share = both.share(label for label, (one, two) in meanings.items() if one and two and not one & two)
        if share > _DISAGREEMENT:
            yield f"{other.column.name} could be meant, and differs from {chosen.column.name} for {percent(share)}."

"""Find the levels that two columns can share, from what their labels mean."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from multical_cli.columns.ranges import range_of
from multical_cli.columns.spelling import fold, means_total
from multical_cli.matching.labels import same_labels
from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.age import AGE
from multical_cli.matching.topics.education import EDUCATION
from multical_cli.matching.topics.places import PLACES
from multical_cli.matching.topics.race import RACE
from multical_cli.matching.topics.sex import SEX
from multical_cli.matching.topics.topic import Groups, Reading, Topic, are_neighbours

TOPICS = (AGE, SEX, RACE, EDUCATION, PLACES)
# A column is read on a topic only if the labels of this share of those who answered are understood.
_UNDERSTOOD = 0.75
# A match is not fit to weight on if more than this share of the respondents gave an answer that it leaves out, or
# more than the next share have no level at all.
_MOST_UNMATCHED, _MOST_BLANK = 0.05, 0.35


@dataclass(frozen=True)
class Level:
    """A level that both sides share: `ours` are the respondents' labels in it, and `theirs` are the targets'.

    `is_within` says that our labels take in nobody whom theirs leave out.
    """

    name: str
    ours: tuple[str, ...]
    theirs: tuple[str, ...]
    groups: Groups
    is_within: bool = True


@dataclass(frozen=True)
class Match:
    """The levels that a respondents' column, `ours`, shares with a column of targets, `theirs`."""

    ours: Profile
    theirs: Profile
    levels: Sequence[Level]
    topic: Topic | None = None
    doubts: Sequence[str] = ()
    is_as_it_is: bool = False

    @property
    def ours_left(self) -> list[str]:
        """The labels that some respondents have and no level takes in, with blanks and refusals."""
        return _left(self.ours, (label for level in self.levels for label in level.ours))

    @property
    def theirs_left(self) -> list[str]:
        return _left(self.theirs, (label for level in self.levels for label in level.theirs))

    @property
    def is_usable(self) -> bool:
        """Whether it can be weighted on: every target has respondents, and few respondents are left without one."""
        ours, left = self.ours, self.ours_left
        unmatched = [] if ours.crossed else [label for label in left if label in ours.answers]
        return self.is_as_it_is or (
            len(self.levels) > 1
            and all(ours.count(level.ours) for level in self.levels)
            and not set(self.theirs_left) & set(self.theirs.answers)
            and ours.share(unmatched) <= _MOST_UNMATCHED
            and ours.share(left) <= _MOST_BLANK
        )

    def doubting(self, *doubts: str) -> "Match":
        return replace(self, doubts=[*self.doubts, *doubts])


def match_levels(ours: Profile, theirs: Profile) -> Match:
    """Match two columns that are known to ask the same thing: on a topic if both are of one, or else by label."""
    for topic in TOPICS:
        if not topic.needs_cue or is_cued(topic, ours) or is_cued(topic, theirs):
            readings = reading_of(topic, ours), reading_of(topic, theirs)
            if readings[0] and readings[1]:
                return shared_levels(topic, ours, theirs, readings[0], readings[1])
    return _by_ranges(ours, theirs) or _by_label(ours, theirs)


def counterparts(ours: Profile, theirs: Profile) -> dict[str, str]:
    """The label of the targets that each of ours is or lies within. There is none where that is in doubt."""
    match = match_levels(ours, theirs)
    sure = {
        label: level.theirs[0]
        for level in match.levels
        for label in level.ours
        if len(level.theirs) == 1 and level.is_within and not (match.topic and match.doubts)
    }
    placed = {label for level in match.levels for label in level.ours}
    return same_labels([label for label in ours.people if label not in placed], list(theirs.people))[0] | sure


def mergeable(column: Profile, label: str) -> list[str] | None:
    """The labels that one may be merged into, or None if the column is of no known topic."""
    for topic in TOPICS:
        reading = reading_of(topic, column) if not topic.needs_cue or is_cued(topic, column) else None
        if reading and (own := reading.meanings.get(label)):
            return [
                other for other, groups in reading.meanings.items() if groups & own or topic.merges_with(own, groups)
            ]
    return None


def words_of(name: str) -> str:
    """A column's name as words in lower case, parted where its case changes and at digits and underscores."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]", " ", name).lower().split())


def is_cued(topic: Topic, column: Profile) -> bool:
    """Whether a column's name or question speaks of a topic."""
    return bool(topic.cue.search(words_of(f"{column.name} {column.wording}")))


def reading_of(topic: Topic, column: Profile) -> Reading | None:
    """What a column's labels mean on a topic, or None if too few of them are understood."""
    reading = topic.read(column)
    answered = column.count(label for label in column.answers if not means_total(label))
    is_understood = column.count(reading.meanings) >= _UNDERSTOOD * answered
    return (
        reading if is_understood and len(reading.meanings) >= min(2, len(column.answers)) and reading.meanings else None
    )


def blocks_of(meanings: Iterable[Groups]) -> list[Groups]:
    """The finest sets of groups that part none of these, in order."""
    blocks: list[Groups] = []
    for groups in meanings:
        apart = [block for block in blocks if not block & groups]
        blocks = [*apart, groups.union(*(block for block in blocks if block & groups))]
    return sorted(blocks, key=min)


def shared_levels(
    topic: Topic, ours: Profile, theirs: Profile, own: Reading, other: Reading, joined: Iterable[Groups] = ()
) -> Match:
    """The finest levels that part no label of either side, and none of the groups that are `joined`."""
    levels = []
    for block in blocks_of([*other.meanings.values(), *own.meanings.values(), *joined]):
        mine, yours = _within(own.meanings, block), _within(other.meanings, block)
        yours = tuple(label for label in yours if theirs.people[label])
        if mine and yours:
            is_within = own.groups(mine) <= other.groups(yours)
            levels.append(Level(level_name(topic, ours, mine, yours, block), mine, yours, block, is_within))
    if topic is AGE and any(len(level.theirs) > 1 for level in levels):
        younger = Groups(range(min(other.groups(other.meanings))))
        levels = [replace(level, name=AGE.name_of(level.groups - younger)) for level in levels]
    return Match(ours, theirs, levels, topic, [*own.doubts, *other.doubts])


def level_name(topic: Topic | None, ours: Profile, mine: Sequence[str], yours: Sequence[str], groups: Groups) -> str:
    """Name a level as the targets do if they have one label for it, or else as the topic or the respondents do."""
    if len(yours) == 1 and not (topic in TOPICS and yours[0].isdigit()):
        return yours[0]
    if topic is not AGE and len(mine) == 1 and len(mine[0]) <= 30 and not ours.crossed and not mine[0].isdigit():
        return mine[0]
    return topic.name_of(groups) if topic else " or ".join(yours)


def _within(meanings: Mapping[str, Groups], block: Groups) -> tuple[str, ...]:
    return tuple(label for label, groups in meanings.items() if groups & block)


def _left(column: Profile, matched: Iterable[str]) -> list[str]:
    taken = set(matched)
    return [label for label, people in column.people.items() if people and label not in taken]


def _by_ranges(ours: Profile, theirs: Profile) -> Match | None:
    """Match bands of amounts, such as income. The groups are the stretches between the starts of all the bands."""
    spans = [{label: span for label in column.answers if (span := range_of(label))} for column in (ours, theirs)]
    if any(len(own) < max(2, len(column.answers) - 1) for own, column in zip(spans, (ours, theirs), strict=True)):
        return None
    # "$10,001 to $20,000" starts where "$10,000 to $19,999" does, for any purpose of weighting.
    starts = [{label: _rounded(low) for label, (low, _) in own.items()} for own in spans]
    cuts = sorted({start for own in starts for start in own.values()})
    readings = []
    for own, lows in zip(spans, starts, strict=True):
        ends = {label: min(max(_rounded(high), lows[label]), math.inf) for label, (_, high) in own.items()}
        nexts = {label: min((x for x in lows.values() if x > low), default=math.inf) for label, low in lows.items()}
        readings.append(
            Reading(
                {
                    label: Groups(at for at, cut in enumerate(cuts) if low <= cut <= ends[label] and cut < nexts[label])
                    for label, low in lows.items()
                }
            )
        )

    def name_of(groups: Groups) -> str:
        low, rest = cuts[min(groups)], cuts[max(groups) + 1 :]
        return f"{low:.12g} to <{rest[0]:.12g}" if rest else f"{low:.12g}+"

    return shared_levels(
        Topic("band", re.compile(""), lambda _: Reading({}), name_of, are_neighbours),
        ours,
        theirs,
        readings[0],
        readings[1],
    )


def _rounded(number: float) -> float:
    if not math.isfinite(number):
        return max(number, 0)
    whole = math.ceil(number)
    return whole - 1 if whole > 1000 and whole % 100 == 1 else whole if abs(whole - number) < 1e-9 else number


def _by_label(ours: Profile, theirs: Profile) -> Match:
    listed = [label for label in theirs.people if label]
    found, doubts = same_labels([label for label in ours.people if label], listed)
    levels = [
        Level(label, mine, (label,), Groups({at}))
        for at, label in enumerate(listed)
        if (mine := tuple(own for own, other in found.items() if fold(other) == fold(label)))
    ]
    return Match(ours, theirs, levels, None, doubts)

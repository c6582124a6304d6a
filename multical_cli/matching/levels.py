"""The levels that two columns can share, from what their labels mean."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from multical_cli.frozen import frozen
from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.age import AGE
from multical_cli.matching.topics.catalogue import TOPICS
from multical_cli.matching.topics.topic import Groups, Reading, Topic
from multical_cli.messages import listing, quoted

# A match is not fit to weight on if more than this share of the respondents gave an answer that it leaves out, or
# more than the next share have no level at all.
_MOST_UNMATCHED, _MOST_BLANK = 0.05, 0.35


@frozen
class Level:
    """A level that both sides share: `ours` are the respondents' labels in it, and `theirs` are the targets'.

    `is_within` says that our labels take in nobody whom theirs leave out.
    """

    name: str
    ours: tuple[str, ...]
    theirs: tuple[str, ...]
    groups: Groups
    is_within: bool = True


@frozen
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


def uneven(level: Level) -> str:
    """The doubt about a level whose labels take in different people on the two sides."""
    return (
        f"{listing(map(quoted, level.ours), 3)} and the targets' {listing(map(quoted, level.theirs), 3)} do not take "
        "in quite the same people."
    )

"""Match the levels of two columns that are known to ask the same thing."""

from multical_cli.columns.spelling import fold
from multical_cli.matching.amounts import match_amounts
from multical_cli.matching.labels import same_labels
from multical_cli.matching.levels import Level, Match, shared_levels
from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.catalogue import TOPICS, is_cued, reading_of
from multical_cli.matching.topics.topic import Groups


def match_levels(ours: Profile, theirs: Profile) -> Match:
    """Match two columns that are known to ask the same thing: on a topic if both are of one, or else by label."""
    for topic in TOPICS:
        if not topic.needs_cue or is_cued(topic, ours) or is_cued(topic, theirs):
            readings = reading_of(topic, ours), reading_of(topic, theirs)
            if readings[0] and readings[1]:
                return shared_levels(topic, ours, theirs, readings[0], readings[1])
    return match_amounts(ours, theirs) or _by_label(ours, theirs)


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


def _by_label(ours: Profile, theirs: Profile) -> Match:
    listed = [label for label in theirs.people if label]
    found, doubts = same_labels([label for label in ours.people if label], listed)
    levels = [
        Level(label, mine, (label,), Groups({at}))
        for at, label in enumerate(listed)
        if (mine := tuple(own for own, other in found.items() if fold(other) == fold(label)))
    ]
    return Match(ours, theirs, levels, None, doubts)

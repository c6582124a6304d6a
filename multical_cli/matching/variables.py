"""Propose the weighting variables for a poll and its targets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from multical_cli.columns.spelling import fold, fold_name
from multical_cli.frozen import frozen
from multical_cli.matching.columns import best_match, candidates, origins
from multical_cli.matching.levels import Level, Match
from multical_cli.matching.matcher import match_levels
from multical_cli.matching.profile import Profile, profile_of
from multical_cli.matching.simplify import is_too_fine
from multical_cli.matching.states import match_states
from multical_cli.matching.table import LabelledColumns
from multical_cli.matching.topics.catalogue import TOPICS, is_cued, words_of
from multical_cli.matching.topics.topic import Groups
from multical_cli.matching.universe import Exclusion, doubts_of_place, narrow, residences, warnings_of_place
from multical_cli.messages import listing, percent, quoted

# A column of no known topic is not proposed if it has more levels than this.
_MOST_LEVELS = 60


@frozen
class ProposedVariable:
    """A match under the name that the config gives it. Unless it `is_chosen`, it is only offered."""

    name: str
    match: Match
    is_chosen: bool

    @property
    def is_made_for_targets(self) -> bool:
        return fold_name(self.name) != fold_name(self.match.theirs.name)


@dataclass
class Proposal:
    """The variables, who is left out, and the targets' columns that no respondents' column was found for.

    `states` is the column by which the population's states can be estimated, unless it is one of the variables.
    `doubts` are guesses to check, and `warnings` say why the weights would mislead.
    """

    variables: list[ProposedVariable] = field(default_factory=list)
    exclusions: list[Exclusion] = field(default_factory=list)
    unmatched: list[Profile] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    states: ProposedVariable | None = None


def columns_of_interest(poll: LabelledColumns, sample: LabelledColumns) -> list[str]:
    """The columns of a large file that are worth counting, as a sample of its rows shows.

    In a sorted file, a sample may show too few of a column's values to tell. So its name is enough too.
    """
    topical = [each.column for topic in TOPICS for each in candidates(topic, sample)[:4]]
    named = [x for x in sample.profiles.values() if _namesakes(x, poll) or any(is_cued(each, x) for each in TOPICS)]
    unseen = [column for column in sample.profiles.values() if len(column.people) == 1]
    columns = [*topical, *origins(sample)[:1], *(each.column for each in residences(sample)), *named[:12], *unseen[:6]]
    return list(dict.fromkeys(name for column in columns for name in column.columns))


def propose(poll: LabelledColumns, tables: Sequence[tuple[LabelledColumns, bool]], taken: Sequence[str]) -> Proposal:
    """Match each table of targets, given with whether it is a margin. `taken` are the names of all files' columns."""
    proposal, names = Proposal(), set(map(fold_name, taken))
    for table, is_margin in tables:
        poll, targets, exclusions = narrow(poll, table)
        known = [each.condition for each in proposal.exclusions]
        proposal.exclusions += [each for each in exclusions if each.condition not in known]
        done = {fold_name(name) for each in proposal.variables for name in each.match.theirs.columns}
        for match, is_chosen in _matches(poll, targets, is_margin):
            if done.isdisjoint(map(fold_name, match.theirs.columns)):
                name = _name(match, poll, names, [each.name for each in proposal.variables])
                proposal.variables.append(ProposedVariable(name, match, is_chosen and match.is_usable))
                proposal.exclusions += _without_an_answer(match) if is_chosen and match.is_usable else []
        proposal.unmatched += _unmatched(proposal, targets, is_margin)
        proposal.doubts += doubts_of_place(poll, targets)
        proposal.warnings += warnings_of_place(poll, targets)
        if not is_margin and (states := match_states(poll, targets)):
            proposal.states = _as_areas(states, poll, names, [each.name for each in proposal.variables])
    return proposal


def _as_areas(match: Match, poll: LabelledColumns, taken: set[str], given: Sequence[str]) -> ProposedVariable | None:
    """Give the respondents' states the population's name for them. That replaces no column but their own."""
    name = match.theirs.name
    if fold_name(name) in map(fold_name, given):
        return None
    if fold_name(name) == fold_name(match.ours.name):
        is_alike = all(fold(label) == fold(level.name) for level in match.levels for label in level.ours)
        return ProposedVariable(match.ours.name, replace(match, is_as_it_is=is_alike), False)
    if fold_name(name) in map(fold_name, poll.labels):
        name = _free_name("home_state", taken | set(map(fold_name, given)))
    return ProposedVariable(name, match, False)


def _matches(poll: LabelledColumns, targets: LabelledColumns, is_margin: bool) -> Iterator[tuple[Match, bool]]:
    """Each match, and whether to weight on it. Columns that are alike in both files are left as they are."""
    alike = {name: match for name, column in targets.profiles.items() if (match := _as_it_is(column, poll, is_margin))}
    if not is_margin:
        alike = _fit_as_they_are(alike)
    settled = set(alike)
    yield from ((match, True) for match in alike.values())
    if is_margin:
        yield from ((match, True) for column in targets.crowded if (match := _as_it_is(column, poll, True)))
    for topic in TOPICS:
        own = {name for each in candidates(topic, targets) for name in each.column.columns}
        if not own.isdisjoint(alike):
            settled |= own
        elif match := best_match(topic, poll, targets):
            yield match, True
            settled |= own
    for name, theirs in targets.profiles.items():
        if name not in settled and 1 < len(theirs.answers) <= _MOST_LEVELS:
            found = [match_levels(ours, theirs) for ours in _namesakes(theirs, poll)]
            if is_margin and not any(match.is_usable for match in found):
                found = _by_answers_alone(theirs, poll) or found
            if found:
                match = min(found, key=lambda each: (not each.is_usable, len(each.ours.name)))
                is_same = fold_name(match.ours.name) == fold_name(name)
                doubts = [] if is_same else [f"{match.ours.name} is taken to ask what the targets' {name} does."]
                if is_same or is_margin or match.is_usable:
                    yield match.doubting(*doubts), is_same or is_margin


def _fit_as_they_are(alike: dict[str, Match]) -> dict[str, Match]:
    """Keep the coarsest column of each topic. One with many levels, some nearly empty, is better recoded."""
    coarsest = {match.topic: name for name, match in sorted(alike.items(), key=lambda item: -len(item[1].levels))}
    return {
        name: match
        for name, match in alike.items()
        if match.topic not in TOPICS or (coarsest[match.topic] == name and not is_too_fine(match))
    }


def _as_it_is(theirs: Profile, poll: LabelledColumns, is_margin: bool) -> Match | None:
    """The match of a column that has the same name and the same levels, or their codes, in the poll.

    A margin was given to be weighted on, so it may have any number of levels.
    """
    name = next((name for name in poll.labels if fold_name(name) == fold_name(theirs.name)), None)
    if name is None or not (is_margin or name in poll.profiles):
        return None
    ours = poll.profiles.get(name) or profile_of(name, poll.labels[name])
    given, listed = ([label for label, people in each.people.items() if label and people] for each in (ours, theirs))
    for keys in ({fold(x): x for x in given}, {fold(ours.codes.get(x, x)): x for x in given}):
        if len(listed) > 1 and (is_margin or len(listed) <= _MOST_LEVELS) and set(keys) == set(map(fold, listed)):
            levels = [Level(x, (keys[fold(x)],), (x,), Groups({at})) for at, x in enumerate(listed)]
            match = Match(ours, theirs, levels, match_levels(ours, theirs).topic, is_as_it_is=True)
            codes = f"{ours.name} has the same numbers in both files. Make sure that they mean the same."
            return match.doubting(codes) if all(label.isdigit() for label in listed) else match
    return None


def _namesakes(theirs: Profile, poll: LabelledColumns) -> list[Profile]:
    """The respondents' columns whose name holds the words of a targets' column."""
    words = set(words_of(theirs.name).split())
    return [
        ours
        for name, ours in poll.profiles.items()
        if fold_name(name) == fold_name(theirs.name)
        or (len(theirs.name) > 3 and words and words <= set(words_of(name).split()))
    ]


def _by_answers_alone(theirs: Profile, poll: LabelledColumns) -> list[Match]:
    """The match with the only column that has a margin's labels."""
    few = [ours for ours in poll.profiles.values() if 1 < len(ours.answers) <= _MOST_LEVELS]
    found = [match for ours in few if (match := match_levels(ours, theirs)).is_usable and match.topic not in TOPICS]
    return found if len(found) == 1 and not any(label.isdigit() for label in theirs.answers) else []


def _name(match: Match, poll: LabelledColumns, taken: set[str], given: Sequence[str]) -> str:
    """Name a variable so that no column of any file is replaced."""
    if match.is_as_it_is:
        return match.ours.name
    used = set(map(fold_name, [*poll.labels, *given]))
    is_kept = all(level.theirs == (level.name,) for level in match.levels) and not match.theirs.crossed
    if is_kept and fold_name(match.theirs.name) not in used:
        return match.theirs.name
    stem = match.topic.name if match.topic and match.topic in TOPICS else match.theirs.name
    return _free_name(stem, taken | used)


def _free_name(stem: str, taken: set[str]) -> str:
    names = (stem, f"{stem}_group", *(f"{stem}_{number}" for number in range(2, len(taken) + 3)))
    return next(name for name in names if fold_name(name) not in taken)


def _without_an_answer(match: Match) -> list[Exclusion]:
    """Leave out of the targets those whom no level takes in, since every person there needs one."""
    left, column = match.theirs_left, match.theirs
    if not left or match.is_as_it_is:
        return []
    shown = listing(quoted(label) if label else "a blank" for label in left)
    reason = f"The {percent(column.share(left))} of the targets who have {shown} in {column.name} are left out."
    return [Exclusion(column, left, reason)]


def _unmatched(proposal: Proposal, targets: LabelledColumns, is_margin: bool) -> list[Profile]:
    """A table's best column on each topic that no variable stands for, or all of a margin's if it gave none."""
    used = {fold_name(name) for each in proposal.variables for name in each.match.theirs.columns}
    used |= {fold_name(column.name) for column in proposal.unmatched}
    is_unused = used.isdisjoint(map(fold_name, targets.profiles))
    found = [[each.column for each in candidates(topic, targets) if not each.column.crossed] for topic in TOPICS]
    slots = [[column] for column in targets.profiles.values()] if is_margin and is_unused else found
    slots += [[column] for column in targets.crowded] if is_margin else []
    free = [slot for slot in slots if slot and used.isdisjoint(fold_name(column.name) for column in slot)]
    fewest = [min(slot, key=lambda column: len(column.answers)) for slot in free]
    return [column for column in fewest if len(column.answers) > 1]

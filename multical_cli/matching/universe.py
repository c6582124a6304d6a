"""Propose who in the targets the poll stands for."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from multical_cli.columns.spelling import means_total
from multical_cli.frozen import frozen
from multical_cli.matching.columns import Candidate, candidates, origins
from multical_cli.matching.conditions import lacking
from multical_cli.matching.profile import Profile
from multical_cli.matching.table import LabelledColumns
from multical_cli.matching.topics.age import ADULT, AGE, is_in_years
from multical_cli.matching.topics.catalogue import TOPICS
from multical_cli.matching.topics.places import PLACES, PUERTO_RICO, living_elsewhere
from multical_cli.matching.topics.race import RACE, hispanics_apart
from multical_cli.matching.topics.topic import STRAYS, Groups, Topic, bare_label
from multical_cli.messages import counted, listing, percent, quoted

_INSTITUTION = re.compile(r"(?<!non)(?<!non-)(?<!not )(?<!non )\binstitution")
_HOUSEHOLD = re.compile(r"household|housing unit|non-? ?institution")
# A poll whose youngest is older than this, or whose oldest is younger than the next, is of those ages alone.
_YOUNG, _ELDERLY = 24, 60
# A poll is of its own groups alone if the others hold more than this share of the population. A group counts towards
# that only if it is so large that the next number of respondents would be expected there.
_ELSEWHERE, _EXPECTED = 0.15, 4


@frozen
class Exclusion:
    """The labels of a column whose people are left out, and why."""

    column: Profile
    labels: list[str]
    reason: str
    is_of_respondents: bool = False

    @property
    def condition(self) -> str:
        return f"{'respondents' if self.is_of_respondents else 'population'}: {lacking(self.column, self.labels)}"


def narrow(poll: LabelledColumns, targets: LabelledColumns) -> tuple[LabelledColumns, LabelledColumns, list[Exclusion]]:
    """Return both tables without those who lie outside the poll's population, and who they are."""
    rules: list[Callable[[LabelledColumns, LabelledColumns], Iterator[Exclusion]]] = [_subtotals, _ages, _institutions]
    rules += [partial(_absent, topic) for topic in TOPICS if topic is not AGE]
    exclusions = []
    for rule in rules:
        for each in [each for each in rule(poll, targets) if 0 < each.column.share(each.labels) < 1]:
            exclusions.append(each)
            if each.is_of_respondents:
                poll = poll.without(each.column, each.labels)
            else:
                targets = targets.without(each.column, each.labels)
    return poll, targets, exclusions


def residences(targets: LabelledColumns) -> Iterator[Exclusion]:
    """The columns that tell who lives in an institution."""
    for column in targets.profiles.values():
        inside = [label for label in column.answers if _INSTITUTION.search(bare_label(label))]
        if inside and any(_HOUSEHOLD.search(bare_label(label)) for label in column.answers):
            yield Exclusion(column, inside, "People in institutions, whom polls do not reach, are left out.")


def doubts_of_place(poll: LabelledColumns, targets: LabelledColumns) -> Iterator[str]:
    """Say so if nothing shows that the poll is of the place that the targets count."""
    if candidates(PLACES, targets) and not candidates(PLACES, poll):
        yield f"No column was found that says where respondents live, so they stand for all of {targets.name}."


def warnings_of_place(poll: LabelledColumns, targets: LabelledColumns) -> Iterator[str]:
    """Say so if the poll is not of the place that the targets count."""
    found, theirs = candidates(PLACES, poll), candidates(PLACES, targets)
    if found and theirs:
        ours = [each for each in found if each.evidence] or found
        covered = min((each.reading.groups(each.reading.meanings) for each in theirs), key=len)
        if warning := living_elsewhere(((each.column, each.reading) for each in ours), covered, targets.name):
            yield warning


def all_ages(census: LabelledColumns, exclusions: Sequence[Exclusion]) -> list[Exclusion]:
    """A filter that keeps everyone, if a census file's children are kept. Without a filter on age, a run warns."""
    ages = candidates(AGE, census)
    filtered = {each.column.name for each in exclusions if not each.is_of_respondents}
    if not ages or _youngest(ages[0]) >= ADULT or any(each.column.name in filtered for each in ages):
        return []
    return [Exclusion(ages[0].column, [], "The poll is taken to be of people of all ages.")]


def _institutions(_: LabelledColumns, targets: LabelledColumns) -> Iterator[Exclusion]:
    yield from list(residences(targets))[:1]


def _subtotals(_: LabelledColumns, targets: LabelledColumns) -> Iterator[Exclusion]:
    """Totals, and labels whose people are also counted under finer ones, such as "65 and over" beside "65 to 74"."""
    readings = {each.column.name: each.reading.meanings for topic in TOPICS for each in candidates(topic, targets)}
    for name, column in targets.profiles.items():
        meanings = readings.get(name, {})
        sums = [label for label in column.people if means_total(label) and (meanings or "total" in label.lower())] + [
            label
            for label, groups in meanings.items()
            if Groups().union(*(other for other in meanings.values() if other < groups)) == groups
        ]
        yield Exclusion(column, sums, f"{listing(map(quoted, sums), 3)} would count people twice.")


def _ages(poll: LabelledColumns, targets: LabelledColumns) -> Iterator[Exclusion]:
    ours, theirs = candidates(AGE, poll)[:1], candidates(AGE, targets)
    youngest, oldest = _age_range(ours[0]) if ours else (ADULT, None)
    if ours and theirs and 0 < _youngest(ours[0]) == _youngest(theirs[0]):
        youngest = _youngest(ours[0])
    for own in ours:
        children = [x for x, years in own.reading.meanings.items() if max(years) < youngest and own.column.people[x]]
        reason = f"{counted(int(own.column.count(children)), 'respondent')} under {youngest} will have no weight."
        yield Exclusion(own.column, children, reason, is_of_respondents=True)
    for other in sorted(theirs, key=lambda each: -len(each.reading.meanings))[:1]:
        meanings = other.reading.meanings
        outside = [x for x, years in meanings.items() if max(years) < youngest or (oldest and min(years) > oldest)]
        ages = f"{youngest} to {oldest}" if oldest else f"{youngest} and over"
        yield Exclusion(other.column, outside, f"The poll is taken to be of people aged {ages}.")


def _youngest(age: Candidate) -> int:
    return min((min(years) for label, years in age.reading.meanings.items() if age.column.people[label]), default=0)


def _age_range(age: Candidate) -> tuple[int, int | None]:
    """The youngest age of a poll's population, and the oldest if it has one."""
    column, meanings = age.column, age.reading.meanings
    children = column.share(label for label, years in meanings.items() if max(years) < ADULT)
    asked = [years for years in meanings.values() if children >= STRAYS or max(years) >= ADULT]
    youngest, oldest = min(map(min, asked), default=0), max(map(max, asked), default=0)
    if is_in_years(column):
        return ADULT if ADULT <= youngest <= _YOUNG else youngest, oldest if oldest < _ELDERLY else None
    return youngest if youngest or children >= STRAYS else ADULT, oldest if oldest < 80 else None


def _absent(topic: Topic, poll: LabelledColumns, targets: LabelledColumns) -> Iterator[Exclusion]:
    """Large groups that no respondent is in, as in a poll of one state or of women. And Puerto Rico, if none is."""
    ours, theirs = ([x for x in candidates(topic, table) if not x.column.crossed] for table in (poll, targets))
    if not theirs:
        return
    finest = max(theirs, key=lambda each: len(each.reading.meanings))
    column, meanings = finest.column, finest.reading.meanings
    ours = [each for each in ours if each.evidence and _is_all_understood(each)]
    placed = [each.column.share(each.reading.meanings) for each in ours]
    reached = [
        each.reading.groups(label for label in each.reading.meanings if each.column.people[label])
        for each, share in zip(ours, placed, strict=True)
        if share > max(0.5, max(placed) - 0.05)
    ]
    here = min(reached, key=len, default=Groups())
    absent = [label for label, groups in meanings.items() if not groups & here and column.people[label]]
    if reached and column.share(x for x in absent if column.share([x]) * ours[0].column.total > _EXPECTED) > _ELSEWHERE:
        hispanics = hispanics_apart(finest.reading, here) if topic is RACE and not origins(poll) else []
        absent += hispanics
        present = [label for label in meanings if label not in absent and column.people[label]]
        reason = f"The poll is taken to be of {listing(present, 8)} alone, since no respondent is among the other "
        unasked = (
            f" It does not say who is Hispanic, so {listing(map(quoted, hispanics))}, of any race, is among those."
        )
        yield Exclusion(column, absent, f"{reason}{percent(column.share(absent))}.{unasked * bool(hispanics)}")
    elif topic is PLACES:
        yield Exclusion(column, [x for x in absent if meanings[x] == PUERTO_RICO], "Puerto Rico is left out.")


def _is_all_understood(candidate: Candidate) -> bool:
    column = candidate.column
    return column.share(label for label in column.answers if label not in candidate.reading.meanings) < STRAYS

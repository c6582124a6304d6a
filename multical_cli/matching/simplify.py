"""Make shared levels fit to weight on: few enough, and none nearly empty."""

from collections.abc import Iterator
from itertools import pairwise

from multical_cli.matching.levels import Match, blocks_of, shared_levels, uneven
from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.age import ADULT, AGE, OLDEST, is_in_years
from multical_cli.matching.topics.places import PLACES, are_states, region_of
from multical_cli.matching.topics.race import RACE, without_hispanics
from multical_cli.matching.topics.topic import Groups, Reading, Topic
from multical_cli.messages import percent

_MOST_LEVELS = 8
_USUAL_AGE_CUTS = 30, 45, 65
# A level is merged if it has fewer respondents than this, and also less than this share of them.
_FEW, _SMALL_SHARE = 20, 0.02
# Labels that stop at this age or later are taken to be open.
_OLD = 85


def levels_for_weighting(topic: Topic, ours: Profile, theirs: Profile, own: Reading, other: Reading) -> Match:
    if topic is RACE and not without_hispanics(other) and (others := without_hispanics(own)):
        return shared_levels(topic, ours, theirs, others, other).doubting(
            f"{ours.name} does not say who is Hispanic, and the targets count Hispanics apart from every race. Use the "
            "poll's question on that, or targets with race alone."
        )
    meanings = [*own.meanings.values(), *other.meanings.values()]
    blocks = [block for block in blocks_of(meanings) if topic is AGE or block & other.groups(other.meanings)]
    if len(blocks) > _MOST_LEVELS and topic is AGE:
        blocks = blocks_of([*blocks, *_usual_bands(blocks)])
    elif len(blocks) > _MOST_LEVELS and topic is PLACES and len(regions := blocks_of(map(region_of, blocks))) > 1:
        blocks = regions

    def people(column: Profile, reading: Reading, block: Groups) -> float:
        return column.count(label for label, groups in reading.meanings.items() if groups & block)

    blocks, doubts = [block for block in blocks if people(theirs, other, block)], []
    while len(blocks) > 2:
        sizes = {block: people(ours, own, block) for block in blocks}
        merges = [
            (small, into)
            for small in blocks
            for into in blocks
            if sizes[small] < min(_FEW, _SMALL_SHARE * ours.total) and into != small and topic.merges_with(small, into)
        ]
        if not merges:
            break
        small, into = min(merges, key=lambda pair: (sizes[pair[0]], sizes[pair[1]]))
        if (share := people(theirs, other, small) / theirs.total) > 2 * _SMALL_SHARE:
            doubts.append(
                f"{topic.name_of(small)} is {percent(share)} of the population, but {sizes[small]:.0f} of the "
                f"respondents, so it is merged with {topic.name_of(into)}."
            )
        blocks = blocks_of([*blocks, small | into])
    match = shared_levels(topic, ours, theirs, own, other, blocks)
    return match.doubting(*doubts, *_uneven(match, own, other))


def is_too_fine(match: Match) -> bool:
    """Whether many levels are better merged: some are nearly empty, or they are states, which may be areas instead."""
    if len(match.levels) <= _MOST_LEVELS:
        return False
    fewest = min(match.ours.count(level.ours) for level in match.levels)
    is_by_state = match.topic is PLACES and are_states(PLACES.read(match.theirs))
    return fewest < _FEW or is_by_state


def _usual_bands(blocks: list[Groups]) -> list[Groups]:
    """Bands that start near the usual ages, or else every ten years, where no label of either side is parted."""
    starts = [min(block) for block in blocks[1:]]
    wanted = [age for age in _USUAL_AGE_CUTS if min(blocks[0]) + 5 <= age <= max(blocks[-1]) - 5]
    if len(wanted) < 2:
        wanted = list(range(min(blocks[0]) // 10 * 10 + 10, min(max(blocks[-1]), _OLD), 10))
    cuts = sorted({min(starts, key=lambda start: abs(start - age)) for age in wanted})
    ends = [min(blocks[0]), *cuts, max(blocks[-1]) + 1]
    return [Groups(range(low, high)) for low, high in pairwise(ends)]


def _uneven(match: Match, own: Reading, other: Reading) -> Iterator[str]:
    """A doubt for each level whose labels take in different people on the two sides."""
    if match.topic is AGE and is_in_years(match.ours) and is_in_years(match.theirs):
        return
    for level in match.levels:
        mine, yours = own.groups(level.ours), other.groups(level.theirs)
        differing = mine ^ yours
        if match.topic is AGE:
            mine = own.groups(label for label in level.ours if match.ours.people[label]) or mine
            differing = mine ^ yours
            differing -= {*range(_OLD, OLDEST + 1), *(range(min(yours)) if 0 in mine else ())}
            if is_in_years(match.ours):
                differing -= set(range(min(min(mine), ADULT), OLDEST + 1)) & yours
            if is_in_years(match.theirs):
                differing -= set(range(min(yours), OLDEST + 1))
        if differing and match.topic is not PLACES:
            yield uneven(level)

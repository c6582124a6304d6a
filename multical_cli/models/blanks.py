"""Where a question's blanks lie: in groups that were never asked, or thinly over everyone."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.special import bdtrc

from multical_cli.arrays import Ints, Mask
from multical_cli.models.training import Space

# A group was not asked if its silence has less than this chance, at the rate at which the other groups answer.
_NEVER_BY_CHANCE = 1e-9
# Even where all others answer, one may decline. It then takes nine blanks to rule a group out.
_HIGHEST_RATE = 0.9
_LEAST_SILENT = round(math.log(_NEVER_BY_CHANCE) / math.log(1 - _HIGHEST_RATE))
# Blanks are few up to this share of respondents.
_FEW = 0.05
# The chance that blanks which fall at random are taken to gather in some area.
_FALSE_ALARM = 0.01


def could_answer(space: Space, answered: Mask) -> tuple[Mask, Mask]:
    """Return the respondents and the population rows that lie outside every group that was not asked.

    Such a group is an area, a group of areas, a variable's level or a pair of levels. Nobody in it answered, which
    chance cannot explain. Respondents without weight are no evidence.
    """
    ours, theirs = np.ones(len(answered), bool), np.ones(len(space.cell_of_row), bool)
    has_weight = space.weights > 0
    for parts in _groupings(space):
        left = ours & has_weight
        if (left & ~answered).sum() < _LEAST_SILENT:
            break
        sizes = [size + 1 for size, _, _ in parts]
        group = np.ravel_multi_index(tuple(codes + 1 for _, codes, _ in parts), sizes)
        asked, answers = (np.bincount(group[each], minlength=math.prod(sizes)) for each in (left, left & answered))
        # A group's first answer is what puts it among those that answer, so it says nothing of their rate.
        rate = min((answers - 1)[answers > 0].sum() / max((asked - 1)[answers > 0].sum(), 1), _HIGHEST_RATE)
        is_unasked = (answers == 0) & (asked * math.log(1 - rate) <= math.log(_NEVER_BY_CHANCE) * (1 - 1e-9))
        # Those whose area is blank are no group of the population.
        is_unasked[0] = False
        if is_unasked.any():
            ours &= ~is_unasked[group]
            theirs &= ~is_unasked[np.ravel_multi_index(tuple(codes + 1 for _, _, codes in parts), sizes)]
    return ours, theirs


def are_few(space: Space, answered: Mask, asked: Mask) -> bool:
    """Return whether almost all who were asked answered, and no area has more blanks than chance would give it."""
    blank = asked & ~answered
    share = blank.sum() / asked.sum()
    if share > _FEW or space.setting is None:
        return bool(share <= _FEW)
    assert space.setting.areas.of_respondent is not None
    area = space.setting.areas.of_respondent + 1
    sizes, blanks = (np.bincount(area[each], minlength=area.max() + 1) for each in (asked, blank))
    return bool(bdtrc(blanks - 1, sizes, share)[blanks > 0].min(initial=1) * np.count_nonzero(sizes) > _FALSE_ALARM)


def _groupings(space: Space) -> Iterator[tuple[tuple[int, Ints, Ints], ...]]:
    """Each variable, each term of areas, then each pair of variables: as levels, and the codes in the two files."""
    variables = list(zip(space.survey.sizes, space.survey.codes, space.population.codes, strict=True))
    yield from zip(variables)
    if space.setting:
        frame = space.frame("")
        for term in range(frame.area_terms):
            yield ((frame.terms.sizes[term], frame.respondents.codes[term], frame.population.codes[term]),)
    yield from (pair for pair in combinations(variables, 2) if pair[0][0] * pair[1][0] <= space.survey.n)

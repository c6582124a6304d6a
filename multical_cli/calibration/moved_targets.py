"""The replicates that carry the error of a population whose counts are estimates.

Each keeps the full sample and moves the targets. Their variance adds to that of the sample's own replicates, so the
two sets need not be matched, or equal in number.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import hadamard

from multical_cli.arrays import Floats, Ints
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.survey.survey import Survey
from multical_cli.survey.targets import Population, Targets

# Up to so many cells of a reference survey, the replicates have exactly its variance. More share their signs.
_MOST_SIGN_PATTERNS = 256
# Fay's factor: a replicate goes this share of a standard error, which keeps every count above 0.
_DAMPING = 0.5


@frozen
class MovedTargets:
    """`change` gives a replicate's counts less the population's own: (population rows,). scales: (replicates,)."""

    survey: Survey
    scales: Floats
    change: Callable[[int], Floats]

    def targets(self, index: int) -> Targets:
        """A replicate's targets. Their size moves too, unless it is known."""
        targets, population = self.survey.targets, self.survey.population
        assert population
        counts = population.counts + self.change(index)
        if population.splits is not None:
            # The draws are about the rows' counts, which another model than the targets' has split.
            before, after = (
                each.targets(self.survey.moments) for each in (population, replace(population, counts=counts))
            )
            return targets.moved([after, before], [1.0, -1.0])
        moved = replace(population, counts=counts).targets(self.survey.moments)
        size = targets.size if population.size_is_known else moved.size
        return replace(targets, tables=moved.tables, means=moved.means, size=size)


def moved_targets(survey: Survey, seed: int) -> MovedTargets | None:
    """Return the replicates of the survey's population, or None if its counts are known."""
    if (population := survey.population) is None:
        return None
    if (splits := population.splits) is not None:
        scales = np.full(len(splits), 1 / max(len(splits) - 1, 1))
        return MovedTargets(survey, scales, partial(_less, splits, splits.mean(axis=0)))
    if (reference := population.reference) is None:
        return None
    if reference.counts is not None:
        return MovedTargets(survey, reference.scales, partial(_less, reference.counts, population.counts))
    cell, example = group_cells(population.codes, population.numbers)
    count = min(2 ** math.ceil(math.log2(max(len(example), 2))), _MOST_SIGN_PATTERNS)
    random = np.random.default_rng(seed)
    pattern, sign = random.permutation(len(example)) % count, random.choice([-1.0, 1.0], len(example))
    change = partial(_of_independent_rows, population, cell, hadamard(count, float), pattern, sign)
    return MovedTargets(survey, np.full(count, 1 / count / _DAMPING**2), change)


def _less(counts: Floats, centre: Floats, index: int) -> Floats:
    return np.subtract(counts[index], centre)


def _of_independent_rows(
    population: Population, cell: Ints, signs: Floats, pattern: Ints, sign: Floats, index: int
) -> Floats:
    """Move each cell up or down by its standard error, with signs that are balanced over the replicates."""
    assert population.reference
    counts, squares = sum_by(cell, population.counts), sum_by(cell, population.squares)
    moves = np.sqrt(squares) * population.reference.centred(signs[index, pattern] * sign, counts, squares)
    return _DAMPING * population.counts * np.divide(moves, counts, out=np.zeros(len(counts)), where=counts > 0)[cell]

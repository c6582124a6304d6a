"""Iterative proportional fitting of a table of counts."""

from collections.abc import Callable, Sequence

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.groupby import sum_by

# Each cell's group, and the sum that each group must have. That may be a function of the sums that they have now.
GroupSums = tuple[Ints, Floats | Callable[[Floats], Floats]]


def rake(counts: Floats, margins: Sequence[GroupSums], tolerance: float, most_sweeps: int) -> tuple[Floats, bool]:
    """Return the counts scaled to each margin in turn, and whether every sum came within the tolerance."""
    for _ in range(most_sweeps):
        worst = 0.0
        for group, wanted in margins:
            have = sum_by(group, counts, 0 if callable(wanted) else len(wanted))
            goal = wanted(have) if callable(wanted) else wanted
            worst = max(worst, float(np.abs(have - goal).max()))
            counts = counts * np.divide(goal, have, out=np.zeros_like(have), where=have > 1e-200)[group]
        if worst <= tolerance:
            return counts, True
    return counts, False

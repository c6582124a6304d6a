"""Move predictions by one constant a group, until each group's mean is a known one.

A number is moved by adding the constant, and a share by adding it to the logit.
"""

from typing import Literal

import numpy as np
from scipy.special import logit

from multical_cli.arrays import Floats, Ints
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by

_MOST_ROUNDS = 1_000
# In logits.
_SETTLED = 1e-10
# How near a predicted share may be to 0 or 1, where no constant could move it.
_EDGE = 1e-9


@frozen
class Shifter:
    """`kind` says whether the levels are numbers, shares of their own, or rivals whose shares sum to one."""

    kind: Literal["numbers", "shares", "rivals"]

    def moved(self, means: Floats, shifts: Floats) -> Floats:
        """means: (rows, levels). shifts: the same, or (levels,)."""
        if self.kind == "numbers":
            return means + shifts
        means = np.clip(means, _EDGE, 1 - _EDGE)
        odds = means * np.exp(shifts)
        return odds / (odds.sum(axis=1, keepdims=True) if self.kind == "rivals" else odds + 1 - means)

    def slopes(self, means: Floats, shares: Floats) -> Floats:
        """How the mean of each level moves with each level's shift: (levels, levels). `shares` sum to one."""
        if self.kind == "numbers":
            return np.eye(means.shape[1])
        together = (means.T * shares) @ means
        return np.diag(shares @ means) - (together if self.kind == "rivals" else np.diag(together.diagonal()))

    def solve(self, means: Floats, people: Floats, group: Ints, targets: Floats) -> Floats:
        """The shifts, (groups, levels), at which each group has its targets. A target of NaN keeps a shift of zero.

        means: (rows, levels). people, group: (rows,). targets: (groups, levels), NaN for a group without people.
        A round moves each level in turn by its miss, which no cell's change can overshoot.
        """
        shifts, sizes = np.zeros(targets.shape), np.maximum(sum_by(group, people, len(targets)), 1e-300)
        for _ in range(_MOST_ROUNDS):
            before = shifts.copy()
            for level in np.flatnonzero(np.isfinite(targets).any(axis=0)):
                now = sum_by(group, people * self.moved(means, shifts[group])[:, level], len(targets)) / sizes
                if self.kind == "numbers":
                    miss = targets[:, level] - now
                else:
                    miss = logit(targets[:, level]) - logit(np.clip(now, _EDGE, 1 - _EDGE))
                shifts[:, level] += np.nan_to_num(miss)
            if self.kind == "numbers" or np.abs(shifts - before).max() < _SETTLED:
                break
        return shifts

"""Xᵀ H X is linear in H, so where few cells have changed since the last Newton step, only they are summed."""

from dataclasses import dataclass

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.solver.columns import Indicators

# A column whose curvature falls below this share of all that was summed into it would be left with rounding.
_LEAST_LEFT = 1e-3


@dataclass
class Gram:
    """Xᵀ H X at one curvature.

    `upper` has the blocks on and above the diagonal, at `curvature`. `summed` is all changes' sizes, (cells,).
    """

    parts: list[Indicators]
    upper: Floats
    curvature: Floats
    summed: Floats

    @classmethod
    def empty(cls, parts: list[Indicators], cells: int) -> "Gram":
        size = sum(map(len, parts))
        return cls(parts, np.zeros((size, size)), np.zeros(cells), np.zeros(cells))

    def serves(self, parts: list[Indicators], curvature: Floats) -> bool:
        """Whether amending it is quicker than starting again, and as accurate."""
        if parts != self.parts or 2 * np.count_nonzero(curvature != self.curvature) > len(curvature):
            return False
        left = self._diagonal(curvature)
        return bool(((left == 0) | (left >= _LEAST_LEFT * self._diagonal(self.summed))).all())

    def at(self, curvature: Floats) -> Floats:
        change, edges = curvature - self.curvature, np.cumsum([0, *map(len, self.parts)])
        for i, first in enumerate(self.parts if change.any() else ()):
            for j, second in enumerate(self.parts[i:], i):
                self.upper[edges[i] : edges[i + 1], edges[j] : edges[j + 1]] += first.gram(change, second)
        if self.summed.any():
            emptied = self._diagonal(curvature) == 0
            self.upper[emptied] = self.upper[:, emptied] = 0
        self.curvature, self.summed = curvature, self.summed + np.abs(change)
        return self.upper

    def _diagonal(self, values: Floats) -> Floats:
        return np.concatenate([np.zeros(0), *(part.squares(values) for part in self.parts)])

"""All that depends on the respondents' cells alone, and so is shared by every λ, area and replicate."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from multical_cli.arrays import Mask
from multical_cli.solver.columns import Cells, Indicators
from multical_cli.survey.terms import Term, terms_of_order

_RANK_TOLERANCE = 1e-11


class Basis:
    """The cells' columns. `margins` has the total, every margin, the exact interactions and the numbers' moments."""

    def __init__(self, cells: Cells, exact: Sequence[Term] = (), reference: tuple[int, ...] | None = None) -> None:
        self.cells, self.reference = cells, reference
        terms = dict.fromkeys([(), *terms_of_order(len(cells.sizes), 1), *exact])
        self.margins = Indicators(cells, list(terms), features=True)
        self._interactions: dict[int, Indicators] = {}
        self._redundant: dict[bytes, Mask] = {}

    def interactions(self, order: int) -> Indicators:
        if order not in self._interactions:
            terms = terms_of_order(len(self.cells.sizes), order)
            self._interactions[order] = Indicators(self.cells, terms, self.reference)
        return self._interactions[order]

    def redundant(self, exact: Mask) -> Mask:
        """The exact columns that the other exact ones determine, by pivoted Cholesky.

        There are always some: each variable's levels sum to the total, and a state fixes its region.
        """
        if (key := exact.tobytes()) not in self._redundant:
            gram = self.margins.gram(np.ones(len(self.cells)), self.margins)[np.ix_(exact, exact)]
            scale = np.sqrt(np.maximum(gram.diagonal(), 1e-300))
            _, pivots, rank, _ = lapack.dpstrf(gram / scale / scale[:, None], tol=_RANK_TOLERANCE, lower=True)
            self._redundant[key] = np.isin(np.arange(len(exact)), np.flatnonzero(exact)[pivots[rank:] - 1])
        return self._redundant[key]

    @property
    def has_kernel(self) -> bool:
        """Whether the product of two cells' interactions follows from their agreement. It does not for households."""
        return self.cells.members is None

    @cached_property
    def agreement(self) -> NDArray[np.uint8]:
        """On how many variables each two cells agree, not counting reference levels."""
        codes = self.cells.codes.astype(np.int16)
        agreement = np.zeros((len(self.cells), len(self.cells)), np.uint8)
        for variable, row in enumerate(codes):
            other = np.where(row == self.reference[variable], -1, row) if self.reference else row
            agreement += (row[:, None] == other.astype(np.int16)).view(np.uint8)
        return agreement

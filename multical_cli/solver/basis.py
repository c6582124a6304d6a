"""All that depends on the respondents' cells alone, and so is shared by every λ, area and replicate."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from multical_cli.arrays import Floats, Mask, Singles
from multical_cli.solver.columns import Cells, Indicators
from multical_cli.survey.terms import Term, terms_of_order

_RANK_TOLERANCE = 1e-11
_ROWS_AT_ONCE = 16


class Basis:
    """The cells' columns. `margins` has the total, every margin, the exact interactions and the numbers' moments."""

    def __init__(self, cells: Cells, exact: Sequence[Term] = (), reference: tuple[int, ...] | None = None) -> None:
        self.cells, self.reference = cells, reference
        terms = dict.fromkeys([(), *terms_of_order(len(cells.sizes), 1), *exact])
        self.margins = Indicators(cells, list(terms), features=True)
        self._interactions: dict[int, Indicators] = {}
        self._redundant: dict[bytes, Mask] = {}
        self._rough_kernel: tuple[Mapping[int, float], Singles] | None = None

    def __getstate__(self) -> dict[str, object]:
        """A worker builds the kernel sooner than it could be sent."""
        return {**vars(self), "_rough_kernel": None}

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
        codes = self.cells.codes.astype(np.min_scalar_type(-max(self.cells.sizes, default=1)))
        agreement = np.zeros((len(self.cells), len(self.cells)), np.uint8)
        for variable, row in enumerate(codes):
            other = np.where(row == self.reference[variable], -1, row) if self.reference else row
            agreement += (row[:, None] == other.astype(codes.dtype)).view(np.uint8)
        return agreement

    def kernel_table(self, lambdas: Mapping[int, float]) -> Floats:
        """K by agreement: two cells that agree on a variables have Σ_k C(a, k) / λ_k."""
        agreements = range(len(self.cells.sizes) + 1)
        return np.array([sum(math.comb(a, k) / value for k, value in lambdas.items()) for a in agreements])

    def rough_kernel(self, lambdas: Mapping[int, float]) -> Singles:
        """K in single precision, (cells, cells). The last one is kept."""
        kept = self._rough_kernel
        if kept is None or kept[0] != lambdas:
            table, kernel = self.kernel_table(lambdas).astype(np.float32), np.empty(self.agreement.shape, np.float32)
            # A few rows at a time, numpy's wide copy of the indices stays in the cache.
            for start in range(0, len(kernel), _ROWS_AT_ONCE):
                rows = slice(start, start + _ROWS_AT_ONCE)
                table.take(self.agreement[rows], out=kernel[rows], mode="clip")
            kept = self._rough_kernel = lambdas, kernel
        return kept[1]

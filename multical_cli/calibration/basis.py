"""All that depends on the respondents' cells alone, and so is shared by every λ, area and replicate."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from multical_cli import limits
from multical_cli.arrays import Mask
from multical_cli.calibration.columns import Cells, Columns
from multical_cli.errors import InputError
from multical_cli.survey.terms import Term, terms_of_order

_RANK_TOLERANCE = 1e-11
_BYTES_PER_ENTRY = 30
_BYTES_PER_COLUMN = 160
_TERMS_PER_TABLE = 8


class Basis:
    """`margins` has the total, every margin, the exact interactions and the numbers' moments."""

    def __init__(self, cells: Cells, exact: Sequence[Term] = (), reference: tuple[int, ...] | None = None) -> None:
        self.cells, self.reference = cells, reference
        terms = dict.fromkeys([(), *terms_of_order(len(cells.sizes), 1), *exact])
        self.margins = Columns(cells, list(terms), features=True)
        self._interactions: dict[int, Columns] = {}
        self._redundant: dict[bytes, Mask] = {}

    def interactions(self, order: int) -> Columns:
        if order not in self._interactions:
            terms = terms_of_order(len(self.cells.sizes), order)
            self._interactions[order] = Columns(self.cells, terms, self.reference)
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

    @cached_property
    def agreement(self) -> NDArray[np.uint8]:
        """On how many variables each two cells agree, not counting reference levels."""
        codes = self.cells.codes.astype(np.int16)
        agreement = np.zeros((len(self.cells), len(self.cells)), np.uint8)
        for variable, row in enumerate(codes):
            other = np.where(row == self.reference[variable], -1, row) if self.reference else row
            agreement += (row[:, None] == other.astype(np.int16)).view(np.uint8)
        return agreement


def check_order_fits(cells: Cells, order: int, flag: str = "--order") -> None:
    """Refuse an order whose columns could not be held, before building any of them."""
    variables = len(cells.sizes)
    terms, needed = 0, 0.0
    for k in range(2, order + 1):
        terms += (count := math.comb(variables, k))
        if terms <= limits.TERMS:
            grids = [min(math.prod(cells.sizes[v] for v in term), len(cells)) for term in terms_of_order(variables, k)]
            shared = sum(grid * 100 < len(cells) for grid in grids)
            needed += _BYTES_PER_ENTRY * len(cells) * (count - shared + shared / _TERMS_PER_TABLE)
            needed += _BYTES_PER_COLUMN * sum(grids)
        if terms > limits.TERMS or needed > limits.memory():
            cause = (
                f"has more than {limits.TERMS:,} interactions, which is the limit"
                if terms > limits.TERMS
                else (
                    f"needs over {limits.gigabytes(needed)} of memory, and {limits.gigabytes(limits.memory())} can "
                    "be used"
                )
            )
            raise InputError(
                f"Order {order} on {variables} variables {cause}. {flag} {k - 1} fits; so may fewer variables."
            )

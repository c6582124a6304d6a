"""The posterior's curvature H = Xᵀ W X + Λ, factorised.

A row has one level of a term, so that term's own block of H is diagonal. Eliminating the widest term, which is
usually the area, leaves a small dense system: the cost grows with the number of areas, not with its cube.

    H = [A  Bᵀ]      T = D⁻¹ B      S = A − Bᵀ T
        [B  D ]
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky, solve_triangular

from multical_cli.arrays import Floats, Mask
from multical_cli.frozen import frozen
from multical_cli.models.multilevel.terms import Predictors, Terms


class Columns:
    """X, with the widest term's columns apart from the rest."""

    def __init__(self, terms: Terms, rows: Predictors) -> None:
        self._indicators, self._numbers = terms.matrices(rows)
        self._transposed = self._indicators.T.tocsr()
        self.is_wide = np.zeros(terms.starts[-1], bool)
        if terms.sizes:
            self.is_wide[terms.span(int(np.argmax(terms.sizes)))] = True
        self._is_narrow = ~self.is_wide[: self._indicators.shape[1]]
        self._narrow = self._indicators[:, self._is_narrow]

    def apply(self, coefficients: Floats) -> Floats:
        """X θ."""
        of_indicators, of_numbers = np.split(coefficients, [len(self._is_narrow)])
        return self._indicators @ of_indicators + self._numbers @ of_numbers

    def totals(self, values: Floats) -> Floats:
        """Xᵀ v."""
        return np.vstack([self._transposed @ values, self._numbers.T @ values])

    def gram(self, weights: Floats) -> tuple[Floats, Floats]:
        """Of Xᵀ diag(weights) X: the narrow columns, (columns, narrow), and the wide ones' diagonal."""
        rows = self._transposed
        scaled = sparse.csr_array((rows.data * weights[rows.indices], rows.indices, rows.indptr), rows.shape)
        with_numbers = self.totals(weights[:, None] * self._numbers)
        mirrored = with_numbers[: len(self._is_narrow)][self._is_narrow].T
        with_indicators = np.vstack([(scaled @ self._narrow).toarray(), mirrored])
        return np.hstack([with_indicators, with_numbers]), (rows @ weights)[~self._is_narrow]


@frozen
class Curvature:
    """With d responses, a wide term of L levels and p other columns:

    own_root: (L, d, d), R with R Rᵀ = D⁻¹. through: (L d, p d), T. root: (p d, p d), Q with Q Qᵀ = S⁻¹.
    """

    is_wide: Mask
    own_root: Floats
    through: Floats
    root: Floats

    @classmethod
    def of(cls, columns: Columns, weights: Floats, penalty: Floats) -> "Curvature":
        """weights: (rows, d, d), W. penalty: (columns,), Λ's diagonal, alike for each response."""
        is_wide, d = columns.is_wide, weights.shape[1]
        levels, narrow = int(is_wide.sum()), int((~is_wide).sum())
        gram, own = np.empty((len(is_wide), d, narrow, d)), np.empty((levels, d, d))
        for a, b in combinations_with_replacement(range(d), 2):
            block, diagonal = columns.gram(weights[:, a, b])
            gram[:, a, :, b] = gram[:, b, :, a] = block
            own[:, a, b] = own[:, b, a] = diagonal
        own_inverse = np.linalg.inv(own + penalty[is_wide, None, None] * np.eye(d))
        between = gram[is_wide].reshape(levels, d, narrow * d)
        through = (own_inverse @ between).reshape(levels * d, narrow * d)
        schur = gram[~is_wide].reshape(narrow * d, narrow * d) - between.reshape(through.shape).T @ through
        schur[np.diag_indices_from(schur)] += np.repeat(penalty[~is_wide], d)
        root = solve_triangular(cholesky(schur, check_finite=False), np.eye(len(schur)), check_finite=False)
        return cls(is_wide, np.linalg.cholesky(own_inverse), through, root)

    def solve(self, right: Floats) -> Floats:
        """H⁻¹ g, both (columns, d)."""
        wide, whitened = right[self.is_wide], np.empty_like(right)
        narrow = self.root.T @ (right[~self.is_wide].ravel() - wide.ravel() @ self.through)
        whitened[~self.is_wide] = narrow.reshape(-1, right.shape[1])
        whitened[self.is_wide] = np.einsum("lab,la->lb", self.own_root, wide)
        return self.colour(whitened)

    def colour(self, noise: Floats) -> Floats:
        """F z, where F Fᵀ = H⁻¹: standard normal `noise`, (columns, d), becomes an error of the coefficients."""
        d, values = noise.shape[1], np.empty_like(noise)
        narrow = self.root @ noise[~self.is_wide].ravel()
        own = np.einsum("lab,lb->la", self.own_root, noise[self.is_wide])
        values[~self.is_wide] = narrow.reshape(-1, d)
        values[self.is_wide] = own - (self.through @ narrow).reshape(-1, d)
        return values

    def variances(self) -> Floats:
        """The diagonal of H⁻¹, (columns, d)."""
        d = self.own_root.shape[1]
        values = np.empty((len(self.is_wide), d))
        shared = np.square(self.through @ self.root).sum(axis=1).reshape(-1, d)
        values[~self.is_wide] = np.square(self.root).sum(axis=1).reshape(-1, d)
        values[self.is_wide] = np.square(self.own_root).sum(axis=2) + shared
        return values

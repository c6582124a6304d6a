"""What a multilevel model predicts from, and how large it expects each term's effects to be."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from multical_cli.arrays import Floats, Ints, Mask

# The scale of a term's prior, in logits: for a variable of people, and for a standardised predictor of areas.
MAIN_SCALE = 0.3
PREDICTOR_SCALE = 0.15


@dataclass(frozen=True)
class Predictors:
    """Respondents, or cells of a population, as the model sees them.

    codes: (terms, rows), each row's level of each term. A code of −1 is unknown, and takes no effect.
    numbers: (numbers, rows), standardised.
    offset: (rows, responses), a known part of the linear predictor.
    """

    codes: Ints
    numbers: Floats
    offset: Floats | None = None

    @classmethod
    def of(cls, codes: Ints, numbers: Floats | None = None) -> "Predictors":
        return cls(codes, np.empty((0, codes.shape[1])) if numbers is None else numbers)

    def __len__(self) -> int:
        return self.codes.shape[1]

    def take(self, rows: Ints | Mask) -> "Predictors":
        return Predictors(
            self.codes[:, rows], self.numbers[:, rows], None if self.offset is None else self.offset[rows]
        )


@dataclass(frozen=True)
class Terms:
    """The columns of X: the intercept, every level of each coded term, and then each number.

    A term's effects are N(0, σ²), and its σ is half-normal. Each number is a term of one column.
    sizes: each coded term's levels, whether or not a respondent has them.
    scales: the half-normal's scale in logits, for each coded term and then each number.
    """

    sizes: tuple[int, ...]
    scales: tuple[float, ...]

    @classmethod
    def of(cls, sizes: tuple[int, ...], numbers: int = 0) -> "Terms":
        """Main effects alone."""
        return cls(sizes, (MAIN_SCALE,) * (len(sizes) + numbers))

    @cached_property
    def widths(self) -> Ints:
        """(terms,), how many columns each has."""
        return np.array([*self.sizes, *[1] * (len(self.scales) - len(self.sizes))], np.intp)

    @cached_property
    def starts(self) -> Ints:
        """(terms + 1,), each one's first column, and then the number of columns."""
        return np.concatenate([[1], 1 + np.cumsum(self.widths)])

    def span(self, term: int) -> slice:
        return slice(int(self.starts[term]), int(self.starts[term + 1]))

    def sums(self, by_column: Floats) -> Floats:
        """(terms,), from (columns,)."""
        return np.add.reduceat(by_column, self.starts[:-1]) if self.scales else np.empty(0)

    def matrix(self, rows: Predictors) -> sparse.csr_array:
        """X, (rows, columns)."""
        coded, entries = len(self.sizes), len(self.scales) + 1
        columns = np.tile(np.concatenate([[0], self.starts[:-1]]), (len(rows), 1))
        columns[:, 1 : coded + 1] += np.maximum(rows.codes, 0).T
        values = np.hstack([np.ones((len(rows), 1)), rows.codes.T >= 0, rows.numbers.T])
        pointers = np.arange(len(rows) + 1) * entries
        return sparse.csr_array((values.ravel(), columns.ravel(), pointers), shape=(len(rows), int(self.starts[-1])))

    def apply(self, rows: Predictors, coefficients: Floats) -> Floats:
        """X θ without building X: (rows, responses), from (columns, responses)."""
        values = coefficients[0] + rows.numbers.T @ coefficients[self.starts[len(self.sizes)] :]
        for term, codes in enumerate(rows.codes):
            with_unknown = np.vstack([coefficients[self.span(term)], np.zeros(coefficients.shape[1])])
            values += with_unknown.take(codes, axis=0)
        return values

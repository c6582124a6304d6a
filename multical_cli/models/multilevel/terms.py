"""What a multilevel model predicts from, and how large it expects each term's effects to be."""

from functools import cached_property

import numpy as np
from scipy import sparse

from multical_cli import limits
from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.survey.terms import Block, blocks

# The scale of a term's prior, in logits, for a variable's main effects.
MAIN_SCALE = 0.3
# Fewer rows than this are quicker to sum as they are than to group.
_FEW_ROWS = 2_000


@frozen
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

    @cached_property
    def tables(self) -> list[Block]:
        """Small tables that each hold several terms, for one pass over the rows to serve. Level 0 is unknown."""
        codes = self.codes + 1
        sizes = (codes.max(axis=1, initial=0) + 1).tolist()
        terms = [(term,) for term in range(len(codes))]
        if len(self) < _FEW_ROWS or len(terms) > limits.VARIABLES:
            return [Block(np.arange(len(self)), dict(enumerate(codes)), sizes, len(self), terms)]
        return list(blocks(codes, sizes, terms))

    def take(self, rows: Ints | Mask) -> "Predictors":
        return Predictors(
            self.codes[:, rows], self.numbers[:, rows], None if self.offset is None else self.offset[rows]
        )


@frozen
class Terms:
    """The columns of X: the intercept, every level of each coded term, the rows' numbers, and the attributes.

    A term's effects are N(0, σ²), and its σ is half-normal.
    sizes: each coded term's levels, whether or not a respondent has them.
    scales: the half-normal's scale in logits, for each coded term and then each block.
    blocks: how many of the numbers and attributes each further term has. Those of a block share a σ.
    attributes: (levels of the first term, attributes), numbers that a row takes from its level, as from its area.
    """

    sizes: tuple[int, ...]
    scales: tuple[float, ...]
    blocks: tuple[int, ...] = ()
    attributes: Floats | None = None

    @classmethod
    def of(cls, sizes: tuple[int, ...], numbers: int = 0) -> "Terms":
        """Main effects alone."""
        return cls(sizes, (MAIN_SCALE,) * (len(sizes) + numbers), (1,) * numbers)

    @cached_property
    def widths(self) -> Ints:
        """(terms,), how many columns each has."""
        return np.array([*self.sizes, *self.blocks], np.intp)

    @cached_property
    def starts(self) -> Ints:
        """(terms + 1,), each one's first column, and then the number of columns."""
        return np.concatenate([[1], 1 + np.cumsum(self.widths)])

    def span(self, term: int) -> slice:
        return slice(int(self.starts[term]), int(self.starts[term + 1]))

    def sums(self, by_column: Floats) -> Floats:
        """(terms,), from (columns,)."""
        return np.add.reduceat(by_column, self.starts[:-1]) if self.scales else np.empty(0)

    def matrices(self, rows: Predictors) -> tuple[sparse.csr_array, Floats]:
        """X's indicator columns, and its other columns."""
        coded = len(self.sizes)
        columns = np.hstack([np.zeros((len(rows), 1), np.intp), self.starts[:coded] + np.maximum(rows.codes, 0).T])
        values = np.hstack([np.ones((len(rows), 1)), rows.codes.T >= 0])
        pointers, shape = np.arange(len(rows) + 1) * (coded + 1), (len(rows), int(self.starts[coded]))
        taken = [] if self.attributes is None else [by_level(self.attributes, rows.codes[0])]
        return sparse.csr_array((values.ravel(), columns.ravel(), pointers), shape), np.hstack([rows.numbers.T, *taken])

    def apply(self, rows: Predictors, coefficients: Floats) -> Floats:
        """X θ without building X: (rows, responses), from (columns, responses)."""
        of_numbers, of_attributes = np.split(coefficients[self.starts[len(self.sizes)] :], [len(rows.numbers)])
        values = np.tile(coefficients[0], (len(rows), 1))
        if len(of_numbers):
            values += rows.numbers.T @ of_numbers
        for table in rows.tables:
            by_row = np.zeros((table.rows, coefficients.shape[1]))
            for (term,) in table.terms:
                effects = coefficients[self.span(term)]
                if term == 0 and self.attributes is not None:
                    effects = effects + self.attributes @ of_attributes
                by_row += by_level(effects, table.levels[term] - 1)
            values += by_row.take(table.row_of_cell, axis=0)
        return values

    def totals(self, rows: Predictors, values: Floats) -> Floats:
        """Xᵀ v without building X: (columns, responses), from (rows, responses)."""
        totals = np.empty((self.starts[-1], values.shape[1]))
        totals[0] = values.sum(axis=0)
        for table in rows.tables:
            by_row = sum_by(table.row_of_cell, values.T, table.rows)
            for (term,) in table.terms:
                totals[self.span(term)] = sum_by(table.levels[term], by_row, self.sizes[term] + 1).T[1:]
        of_numbers, of_attributes = np.split(totals[self.starts[len(self.sizes)] :], [len(rows.numbers)])
        of_numbers[:] = rows.numbers @ values
        if self.attributes is not None:
            of_attributes[:] = self.attributes.T @ totals[self.span(0)]
        return totals


def by_level(table: Floats, codes: Ints) -> Floats:
    """Each code's row of the table, and zeros for −1."""
    return np.vstack([table, np.zeros(table.shape[1])]).take(codes, axis=0)

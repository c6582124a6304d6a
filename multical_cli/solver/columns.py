"""The indicator columns of some terms, over the cells that have respondents."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from multical_cli.arrays import Floats, Ints, Mask, Singles
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.survey.terms import Term, blocks

# A sparse product has a fixed cost, which rules where areas and replicates repeat a small problem. A dense matrix is
# quicker with a vector up to the first number of entries, and with another matrix up to the second number of
# multiplications. It is held only up to the third number of entries.
_SMALL_ENTRIES, _DENSE_PRODUCTS, _DENSE_ENTRIES = 60_000, 3e7, 2e6
_WORTH_MULTIPLYING_OUT = 0.5


@frozen
class Members:
    """What cells of households are made of.

    shares: (cells, people's cells), the share of a household's members who are in each cell of `people`.
    own: the columns of the households' own variables, if any.
    to_own: (cells, their cells), one over the number of members at the household's own cell.
    """

    people: "Cells"
    shares: sparse.csr_array
    own: "Indicators | None"
    to_own: sparse.csr_array | None


@frozen
class Cells:
    """The distinct respondents: equal in every variable, and in every number that has a target.

    codes: (variables, cells). features: (moments, cells), standardised.
    sizes: each variable's number of levels. of_respondent: (respondents,), each one's cell.

    With `members`, the cells are the distinct households instead. Only their `people` then have codes and features.
    """

    codes: Ints
    features: Floats
    sizes: tuple[int, ...]
    of_respondent: Ints
    members: Members | None = None

    @property
    def people(self) -> "Cells":
        """The distinct people, whatever their households."""
        return self.members.people if self.members else self

    def __len__(self) -> int:
        return self.codes.shape[1]

    def sums(self, values: Floats) -> Floats:
        """Sum a value of each respondent by cell."""
        return sum_by(self.of_respondent, values, len(self))


class Indicators:
    """The matrix X, held as a product: cells to the rows of a few small tables, and those to the columns.

    A term's columns are the combinations of its levels that occur, in lexicographic order. With `reference`
    levels, those that include one are left out. The cells' features, if asked for, are the last columns.

    A cell of households has the mean of its members' rows. With the features come the households' own columns: their
    indicators after the people's, and their features last. `of_households` says where each of those is.
    """

    def __init__(
        self, cells: Cells, terms: Sequence[Term], reference: Sequence[int] | None = None, features: bool = False
    ) -> None:
        self.cells, self.reference = cells, reference
        people = cells.people
        self.features = people.features if features else people.features[:0]
        self.of_households: Ints = np.zeros(0, np.intp)
        self.spans: dict[Term, slice] = {}
        self._levels: dict[Term, Ints] = {}
        to_rows, to_columns = [], []
        rows = size = 0
        for block in blocks(people.codes, cells.sizes, terms):
            ids = np.empty((len(block.terms), block.rows), np.int32)
            for position, term in enumerate(block.terms):
                local, example = block.columns(term)
                is_kept = self.kept(term, block.levels_of(term, example)) if reference else np.ones(len(example), bool)
                ids[position] = np.where(is_kept, np.cumsum(is_kept) - 1 + size, -1)[local]
                start, size = size, size + int(np.count_nonzero(is_kept))
                self.spans[term] = slice(start, size)
            to_rows.append((block.row_of_cell + rows).astype(np.int32))
            to_columns.append(ids.T)
            rows += block.rows
        self.indicators = size
        self._to_rows = _ones([np.stack(to_rows, axis=1)], rows)
        self._to_columns = _ones(to_columns, size)
        if cells.members:
            self._average(cells.members, features)
        self.size = self.indicators + len(self.features)
        self.entries = int(self._to_rows.nnz + self._to_columns.nnz + self.features.size)

    def _average(self, members: Members, with_own: bool) -> None:
        """Turn the rows of people into those of households."""
        self._to_rows, self.features = members.shares @ self._to_rows, (members.shares @ self.features.T).T
        if with_own and (own := members.own) and members.to_own is not None:
            self.of_households = self.indicators + np.arange(len(own))
            self.of_households[own.indicators :] += len(self.features)
            self.indicators += own.indicators
            self._to_rows = sparse.hstack([self._to_rows, members.to_own @ own._to_rows], format="csr")
            self._to_columns = sparse.csr_array(sparse.block_diag([self._to_columns, own._to_columns]))
            self.features = np.vstack([self.features, (members.to_own @ own.features.T).T])

    def __len__(self) -> int:
        return self.size

    @property
    def entries_in_use(self) -> int:
        """How many entries a product with a vector goes through."""
        return sum(factor.nnz for factor in self._product) + self.features.size

    def apply(self, coefficients: Floats) -> Floats:
        """X θ."""
        if self._is_small:
            return self._dense @ coefficients
        values = coefficients[: self.indicators]
        for factor in reversed(self._product):
            values = factor @ values
        return values + self.features.T @ coefficients[self.indicators :] if len(self.features) else values

    def totals(self, values: Floats) -> Floats:
        """Xᵀ u."""
        if self._is_small:
            return self._dense.T @ values
        totals = values
        for factor in self._transposes:
            totals = factor @ totals
        return np.concatenate([totals, self.features @ values]) if len(self.features) else totals

    def kernel_product(self, values: Singles) -> Singles:
        """X Xᵀ u over the indicators, in single precision."""
        for factor in self._rough_factors:
            values = factor @ values
        return values

    def squares(self, values: Floats) -> Floats:
        """The diagonal of Xᵀ diag(h) X."""
        indicators = self._squared @ values if self.cells.members else self.totals(values)[: self.indicators]
        return np.concatenate([indicators, self.features**2 @ values])

    def gram(self, values: Floats, other: "Indicators") -> Floats:
        """Xᵀ diag(h) Y, where Y is the other's matrix."""
        live = np.flatnonzero(values)
        if (
            len(live) * len(self) * len(other) < _DENSE_PRODUCTS
            and len(values) * max(len(self), len(other)) < _DENSE_ENTRIES
        ):
            own = self._dense[live]
            return (own.T * values[live]) @ (own if other is self else other._dense[live])
        rows, to_cells = other._to_rows, self._rows_to_cells
        if 2 * len(live) < len(values):
            rows, to_cells = rows[live], self._to_rows[live].T.tocsr()
        else:
            live = np.arange(len(values))
        entries = np.repeat(values[live], np.diff(rows.indptr))
        if other.cells.members:
            entries *= rows.data
        between = to_cells @ sparse.csr_array((entries, rows.indices, rows.indptr), rows.shape)
        gram = np.empty((self.size, other.size))
        gram[: self.indicators, : other.indicators] = (self._columns_to_rows @ between @ other._to_columns).toarray()
        for offset, feature in enumerate(self.features):
            gram[self.indicators + offset] = other.totals(values * feature)
        for offset, feature in enumerate(other.features):
            gram[:, other.indicators + offset] = self.totals(values * feature)
        return gram

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """X itself."""
        return sparse.hstack([self._to_rows @ self._to_columns, sparse.csr_array(self.features.T)], format="csr")

    @cached_property
    def faces(self) -> sparse.csr_array:
        """(columns, faces), under full coding. A face is the columns of a term that agree on all but one variable."""
        pieces, count = {}, 0
        for block in blocks(self.cells.people.codes, self.cells.sizes, list(self.spans)):
            for term in block.terms:
                example, own = block.columns(term)[1], []
                for face in combinations(term, len(term) - 1):
                    ids, distinct = block.columns(face)
                    own.append((ids[example] + count).astype(np.int32))
                    count += len(distinct)
                pieces[term] = np.column_stack(own)
        return _ones([pieces[term] for term in self.spans], count)

    def extend(self, coefficients: Floats, codes: Ints, features: Floats) -> Floats:
        """X θ on other cells of people. A combination that no respondent has counts for nothing, as households do."""
        own = len(self.cells.people)
        on_features = coefficients[np.setdiff1d(np.arange(self.indicators, self.size), self.of_households)]
        values = features[: len(on_features)].T @ on_features
        for block in blocks(np.hstack([self.cells.people.codes, codes]), self.cells.sizes, list(self.spans)):
            occupied = np.flatnonzero(np.bincount(block.row_of_cell[:own]))
            by_row = np.zeros((block.rows, *coefficients.shape[1:]))
            for term in block.terms:
                ids, example = block.columns(term)
                known = np.bincount(ids[occupied], minlength=len(example)) > 0
                table = np.zeros((len(example), *coefficients.shape[1:]))
                table[known & self.kept(term, block.levels_of(term, example))] = coefficients[self.spans[term]]
                by_row += table[ids]
            values += by_row[block.row_of_cell[own:]]
        return values

    def describe(self, column: int) -> tuple[Term, Ints]:
        """The term and levels of an indicator column."""
        term = next(term for term, span in self.spans.items() if span.start <= column < span.stop)
        return term, self.levels(term)[:, column - self.spans[term].start]

    def levels(self, term: Term) -> Ints:
        """The levels of a term's columns, with a row for each of its variables."""
        if term not in self._levels:
            codes = self.cells.people.codes[list(term)]
            levels = codes[:, group_cells(codes)[1]]
            self._levels[term] = levels[:, self.kept(term, levels)]
        return self._levels[term]

    def kept(self, term: Term, levels: Ints) -> Mask:
        """Which combinations of a term's levels have a column."""
        if not self.reference:
            return np.ones(levels.shape[1], bool)
        return (levels != np.array([self.reference[v] for v in term])[:, None]).all(axis=0)

    @cached_property
    def _squared(self) -> sparse.csc_array:
        """The indicators' squares, transposed. Only those of people are their own squares."""
        squared = self._to_rows @ self._to_columns
        squared.data **= 2
        return squared.T

    @cached_property
    def _is_small(self) -> bool:
        return len(self.cells) * len(self) < _SMALL_ENTRIES

    @cached_property
    def _dense(self) -> Floats:
        return self.matrix.toarray()

    @cached_property
    def _product(self) -> list[sparse.csr_array]:
        """The indicators' factors, multiplied out if that leaves far fewer entries, as reference levels do."""
        entries = np.diff(self._to_columns.indptr)[self._to_rows.indices].sum()
        if entries < _WORTH_MULTIPLYING_OUT * (self._to_rows.nnz + self._to_columns.nnz + self._to_columns.shape[0]):
            return [self._to_rows @ self._to_columns]
        return [self._to_rows, self._to_columns]

    @cached_property
    def _rough_factors(self) -> list[sparse.csr_array | sparse.csc_array]:
        rough = [sparse.csr_array((x.data.astype(np.float32), x.indices, x.indptr), x.shape) for x in self._product]
        return [*(factor.T for factor in rough), *reversed(rough)]

    @cached_property
    def _transposes(self) -> list[sparse.csc_array]:
        return [factor.T for factor in self._product]

    @cached_property
    def _columns_to_rows(self) -> sparse.csr_array:
        return self._to_columns.T.tocsr()

    @cached_property
    def _rows_to_cells(self) -> sparse.csr_array:
        return self._to_rows.T.tocsr()


def _ones(pieces: Sequence[Ints], width: int) -> sparse.csr_array:
    """A matrix with a one in each row at each of its listed columns; −1 lists none."""
    listed = [piece >= 0 for piece in pieces]
    indices = np.concatenate([piece[keep] for piece, keep in zip(pieces, listed, strict=True)])
    ends = np.concatenate([[0], *(keep.sum(axis=1) for keep in listed)]).cumsum()
    pointers = ends.astype(np.int32) if ends[-1] < 2**31 else ends
    return sparse.csr_array((np.ones(len(indices)), indices, pointers), shape=(len(ends) - 1, width))

"""What the weights must match: tables of population shares, and the joint population behind them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.survey.terms import Term

# How far rounded shares may sum from the whole, as a share of it.
LARGEST_ROUNDING = 0.025


@frozen
class Moment:
    """The mean of ((x − centre) / scale) ** power, for row `number` of the numbers."""

    name: str
    number: int
    power: int
    centre: float
    scale: float

    def of(self, numbers: Floats) -> Floats:
        return ((numbers[self.number] - self.centre) / self.scale) ** self.power


@frozen
class TargetTable:
    """Population shares by the levels of some variables.

    variables: their positions in the survey.
    codes: (variables, cells), each cell's levels.
    shares: (cells,), summing to one; counts, until intake has reconciled the tables.
    """

    name: str
    variables: Term
    codes: Ints
    shares: Floats

    def onto(self, variables: Term) -> "TargetTable":
        """The margin over some of the variables."""
        codes = self.codes[[self.variables.index(v) for v in variables]]
        ids, example = group_cells(codes)
        return TargetTable(self.name, variables, codes.take(example, axis=1), sum_by(ids, self.shares))


@frozen
class Targets:
    """A joint population is one table over all variables; published margins are several smaller ones.

    means: (moments,), the population's mean of each standardised moment.
    size: the population, in people.
    crossed: the interactions that a published table gives, and that are matched exactly.
    is_adjusted: whether a joint population was raked to published margins.
    split: the variables that it lacked, and whose interactions rest on a model.
    """

    tables: tuple[TargetTable, ...]
    means: Floats
    size: float
    crossed: tuple[Term, ...] = ()
    is_adjusted: bool = False
    split: tuple[str, ...] = ()

    @property
    def are_shares(self) -> bool:
        """Whether they are proportions or percentages, and so do not say how many people there are."""
        return any(math.isclose(self.size, whole, rel_tol=LARGEST_ROUNDING) for whole in (1, 100))

    def table_of(self, term: Term) -> int | None:
        """The first table that covers a term."""
        return next((i for i, table in enumerate(self.tables) if set(term) <= set(table.variables)), None)

    def moved(self, others: Sequence["Targets"], factors: Sequence[float] | Floats) -> "Targets":
        """These targets plus a multiple of each of some others, which have the same tables."""
        tables = []
        for at, table in enumerate(self.tables):
            parts = [(table, 1.0), *((other.tables[at], by) for other, by in zip(others, factors, strict=True))]
            codes, shares = np.hstack([part.codes for part, _ in parts]), [part.shares * by for part, by in parts]
            tables.append(replace(table, codes=codes, shares=np.concatenate(shares)).onto(table.variables))
        means = self.means + sum(other.means * by for other, by in zip(others, factors, strict=True))
        return replace(self, tables=tuple(tables), means=means)

    def times(self, factor: float) -> "Targets":
        tables = tuple(replace(table, shares=table.shares * factor) for table in self.tables)
        return replace(self, tables=tables, means=self.means * factor)


@frozen
class Reference:
    """How far off a population may be, where it is a survey of `people` rows, some of which filters may have taken out.

    counts: (replicates, population rows), if it has replicates, with their `scales`. Otherwise its rows are taken as
    independent draws. The size of the population is an estimate too, unless it `is_size_stated`.
    """

    people: float
    is_size_stated: bool
    counts: Floats | None
    scales: Floats

    def centred(self, values: Floats, counts: Floats, squares: Floats) -> Floats:
        """Return P × values, where P turns √squares × scores into terms whose squares sum to a total's variance.

        For m rows with weights w and scores s, that variance is m / (m − 1) × (Σ w² s² − (Σ w s)² / m), as in R survey.
        So P² = m / (m − 1) × (I − u uᵀ), with u = counts / √(m × squares).
        """
        along = np.divide(counts, np.sqrt(squares * self.people), out=np.zeros(len(counts)), where=squares > 0)
        shrink = 1 / (1 + math.sqrt(max(1 - along @ along, 0.0)))
        centred: Floats = values - shrink * (values @ along)[..., None] * along
        return centred * math.sqrt(self.people / max(self.people - 1, 1))


@frozen
class People:
    """Some rows of a population, and the people in each. An area has few of the rows, and costs only as much."""

    rows: Ints
    counts: Floats

    @property
    def size(self) -> float:
        return float(self.counts.sum())

    def total(self, values: Floats) -> float:
        """Return the sum over these people of a value that each row of the whole population has."""
        return float(self.counts @ values[self.rows])

    def among(self, is_kept: Mask) -> "People":
        """Return those whose rows are kept. The mask is of these rows alone."""
        return People(self.rows[is_kept], self.counts[is_kept])

    def on_all_rows(self, values: Floats, length: int) -> Floats:
        """Return values of these rows, or several rows of such values, with a 0 for each of the population's others."""
        padded = np.zeros((*values.shape[:-1], length))
        padded[..., self.rows] = values
        return padded


@frozen
class Population:
    """A joint population. Its rows are cells, split further by any numbers, subgroups and areas.

    codes: (variables, rows). numbers: (numeric columns, rows), in their own units.
    counts: (rows,), in people. squares: (rows,), the sum of the squared weights of the file's rows behind each.
    splits: (draws, rows), if the cells were split by a modelled variable: other counts that are as plausible.
    reference: if it is a survey, whose own error is to be allowed for.
    """

    name: str
    codes: Ints
    numbers: Floats
    counts: Floats
    squares: Floats
    splits: Floats | None = None
    reference: Reference | None = None

    @property
    def size_is_known(self) -> bool:
        return self.reference is None or self.reference.is_size_stated

    @cached_property
    def everyone(self) -> People:
        return People(np.arange(len(self.counts)), self.counts)

    def targets(self, moments: tuple[Moment, ...], people: People | None = None) -> Targets:
        """The targets of everyone, or of some `people`."""
        people = people or self.everyone
        people, variables = people.among(people.counts != 0), tuple(range(len(self.codes)))
        shares, numbers = people.counts / people.size, self.numbers.take(people.rows, axis=1)
        table = TargetTable(self.name, variables, self.codes.take(people.rows, axis=1), shares).onto(variables)
        return Targets((table,), np.array([moment.of(numbers) @ shares for moment in moments]), people.size)

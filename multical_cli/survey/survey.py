"""A survey ready to weight: respondents and targets in the same integer codes."""

from dataclasses import dataclass, field, replace

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.survey.design import Design
from multical_cli.survey.targets import Moment, Population, Targets
from multical_cli.survey.terms import Term, renumbered


@dataclass(frozen=True)
class Variable:
    """`conditions` has, for each level that no respondent has, the `--where` condition that its people meet."""

    name: str
    levels: tuple[str, ...]
    conditions: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Grouping:
    """A subgroup or area column. A code of −1 is blank, and None means that the file lacks the column."""

    name: str
    levels: tuple[str, ...]
    of_respondent: Ints | None
    of_population: Ints | None

    def respondents_in(self, level: int, n: int) -> Mask:
        return np.zeros(n, bool) if self.of_respondent is None else self.of_respondent == level


@dataclass(frozen=True)
class Survey:
    """n respondents, and the targets that they are weighted to.

    rows: (n,), where each respondent is in the file, from 0.
    codes: (variables, n), each respondent's level.
    numbers: (numeric columns, n), in their own units.
    base: (n,), the base weights, with mean one.
    groupings: the subgroup and area columns, by name.
    """

    variables: tuple[Variable, ...]
    rows: Ints
    codes: Ints
    numbers: Floats
    moments: tuple[Moment, ...]
    base: Floats
    design: Design
    targets: Targets
    population: Population | None
    groupings: dict[str, Grouping] = field(default_factory=dict)

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(len(variable.levels) for variable in self.variables)

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def features(self, numbers: Floats) -> Floats:
        """A row for each moment, of these respondents' or people's numbers."""
        return np.array([moment.of(numbers) for moment in self.moments]).reshape(len(self.moments), numbers.shape[1])

    def term_name(self, term: Term) -> str:
        return ":".join(self.variables[v].name for v in term)

    def level_name(self, term: Term, levels: Ints) -> str:
        return ":".join(self.variables[v].levels[level] for v, level in zip(term, levels, strict=True))

    def take(self, keep: Mask) -> "Survey":
        """Some of the respondents, against the same population."""
        groupings = {
            name: grouping
            if grouping.of_respondent is None
            else replace(grouping, of_respondent=grouping.of_respondent[keep])
            for name, grouping in self.groupings.items()
        }
        return replace(
            self,
            rows=self.rows[keep],
            codes=self.codes.compress(keep, axis=1),
            numbers=self.numbers[:, keep],
            base=self.base[keep] / self.base[keep].mean(),
            design=self.design.take(keep),
            groupings=groupings,
        )

    def onto(self, kept: Term) -> "Survey":
        """The same weighting problem, on some of the variables."""
        tables = tuple(
            replace(
                table.onto(tuple(v for v in table.variables if v in kept)), variables=renumbered(table.variables, kept)
            )
            for table in self.targets.tables
        )
        targets = replace(self.targets, tables=tables, crossed=())
        variables = tuple(self.variables[v] for v in kept)
        return replace(self, variables=variables, codes=self.codes[list(kept)], targets=targets, population=None)

    def recoded(self, variable: int, lookup: Ints) -> "Survey":
        """The same weighting problem, with a variable's levels moved as `lookup` says."""

        def moved(codes: Ints, row: int) -> Ints:
            codes = codes.copy()
            codes[row] = lookup[codes[row]]
            return codes

        tables = tuple(
            replace(table, codes=moved(table.codes, table.variables.index(variable)))
            if variable in table.variables
            else table
            for table in self.targets.tables
        )
        targets = replace(self.targets, tables=tables)
        return replace(self, codes=moved(self.codes, variable), targets=targets, population=None)

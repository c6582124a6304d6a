"""A survey ready to weight: respondents and targets in the same integer codes."""

from collections.abc import Sequence
from dataclasses import field, replace
from itertools import islice

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells
from multical_cli.messages import quoted
from multical_cli.survey.design import Design
from multical_cli.survey.sample import Sample
from multical_cli.survey.targets import Moment, Population, Targets
from multical_cli.survey.terms import Term, renumbered

# What follows the name of a term whose targets count households.
OF_HOUSEHOLDS = " (households)"
# This starts the note of an area's estimate that has no effect for the area, and the report knows it by that.
DEMOGRAPHICS_ALONE = "from demographics alone"


@frozen
class Variable:
    """`conditions` has, for each level that no respondent has, the `--where` condition that its people meet."""

    name: str
    levels: tuple[str, ...]
    conditions: dict[int, str] = field(default_factory=dict)


@frozen
class Grouping:
    """A subgroup, banner or area column. A code of −1 is blank, and None means that the file lacks the column.

    as_weighted: where blanks were imputed for the weights, the respondents' codes with those filled in.
    """

    name: str
    levels: tuple[str, ...]
    of_respondent: Ints | None
    of_population: Ints | None = None
    as_weighted: Ints | None = None

    def respondents_in(self, level: int, n: int) -> Mask:
        return np.zeros(n, bool) if self.of_respondent is None else self.of_respondent == level

    def take(self, keep: Mask | Ints) -> "Grouping":
        ours, imputed = (None if codes is None else codes[keep] for codes in (self.of_respondent, self.as_weighted))
        return replace(self, of_respondent=ours, as_weighted=imputed)

    @classmethod
    def crossed(cls, name: str, parts: "Sequence[Grouping]") -> "Grouping":
        """The combinations that occur in either file. One who is blank in any part is in no group."""
        ours, theirs = [part.of_respondent for part in parts], [part.of_population for part in parts]
        known = [np.array(side) if all(codes is not None for codes in side) else None for side in (ours, theirs)]
        codes = np.hstack([side for side in known if side is not None])
        codes = codes[:, (codes >= 0).all(axis=0)]
        cells = codes[:, group_cells(codes)[1]]

        def group_of(codes: Ints) -> Ints:
            ids = group_cells(np.hstack([cells, codes]) + 1)[0]
            lookup = np.full(ids.max(initial=0) + 1, -1)
            lookup[ids[: cells.shape[1]]] = np.arange(cells.shape[1])
            return lookup[ids[cells.shape[1] :]]

        levels = (":".join(part.levels[code] for part, code in zip(parts, cell, strict=True)) for cell in cells.T)
        imputed = [part.of_respondent if part.as_weighted is None else part.as_weighted for part in parts]
        is_imputed = known[0] is not None and any(part.as_weighted is not None for part in parts)
        return cls(
            name,
            tuple(levels),
            None if known[0] is None else group_of(known[0]),
            None if known[1] is None else group_of(known[1]),
            group_of(np.array(imputed)) if is_imputed else None,
        )


@frozen
class OverlappingGroups(Grouping):
    """Groups of which a respondent may be in several, as a select-all question's options are. They have no codes.

    members: (levels, respondents).
    """

    members: Mask = field(kw_only=True)

    def respondents_in(self, level: int, n: int) -> Mask:
        return self.members[level]

    def take(self, keep: Mask | Ints) -> "OverlappingGroups":
        return replace(self, members=self.members[:, keep])

    @classmethod
    def crossed(cls, name: str, parts: Sequence[Grouping]) -> "OverlappingGroups":
        """The combinations that some respondent has. At least one of the parts overlaps."""
        n = next(part.members.shape[1] for part in parts if isinstance(part, OverlappingGroups))
        found: list[tuple[tuple[str, ...], Mask]] = [((), np.ones(n, bool))]
        for part in parts:
            combined = (
                ((*labels, label), members & part.respondents_in(level, n))
                for labels, members in found
                for level, label in enumerate(part.levels)
            )
            found = list(islice((each for each in combined if each[1].any()), limits.LEVELS + 1))
            if len(found) > limits.LEVELS:
                raise too_many_subgroups(name)
        levels = tuple(":".join(labels) for labels, _ in found)
        return cls(name, levels, None, members=np.array([members for _, members in found], bool).reshape(-1, n))


def too_many_subgroups(name: str) -> InputError:
    return InputError(
        f"{quoted(name)} has more than {limits.LEVELS:,} subgroups, which is the limit. Merge some levels."
    )


@frozen
class Among:
    """How far each respondent counts in what is reported, from 0 to 1; and each population row, if that is known.

    `base` says who they are, in words.
    """

    respondents: Floats
    base: str
    population: Floats | None = None


@frozen
class Households:
    """The households, whose members share a weight.

    of_respondent: (respondents,), each one's household. first: (households,), each one's first member.
    survey: where they have targets of their own, the survey whose respondents are the households.
    """

    of_respondent: Ints
    first: Ints
    survey: "Survey | None" = None

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.of_respondent)

    def take(self, keep: Mask) -> "Households":
        """Those of some respondents."""
        kept, first, household = np.unique(self.of_respondent[keep], return_index=True, return_inverse=True)
        return Households(household, first, self.survey and self.survey.take(np.isin(np.arange(len(self.first)), kept)))


@frozen
class Survey:
    """n respondents, and the targets that they are weighted to.

    rows: (n,), where each respondent is in the file, from 0.
    codes: (variables, n), each respondent's level.
    numbers: (numeric columns, n), in their own units.
    base: (n,), the base weights, with mean one.
    groupings: the subgroup and area columns, by name.
    base_total: the sum of the base weights, if they were given in people.
    sample: if the file has replicates to calibrate, or steps come before the calibration.
    stated_freedom: the design's degrees of freedom, if the user gave them.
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
    among: Among | None = None
    base_total: float | None = None
    households: Households | None = None
    sample: Sample | None = None
    stated_freedom: int | None = None

    @property
    def whole_sample(self) -> Sample:
        return self.sample or Sample.of(self.design)

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(len(variable.levels) for variable in self.variables)

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @property
    def of_households(self) -> "Survey | None":
        """The survey of the households, if they have targets of their own."""
        return self.households.survey if self.households else None

    @property
    def base_scale(self) -> float:
        """The share of the targets' total that the base weights stand for. Those not in people are scaled to it."""
        return 1.0 if self.base_total is None else self.base_total / self.targets.size

    def adjustments(self, weights: Floats) -> Floats:
        """The g-weights: some weights with mean one over the base weights, both in people."""
        return weights / (self.base * self.base_scale)

    def features(self, numbers: Floats) -> Floats:
        """A row for each moment, of these respondents' or people's numbers."""
        return np.array([moment.of(numbers) for moment in self.moments]).reshape(len(self.moments), numbers.shape[1])

    def term_name(self, term: Term) -> str:
        return ":".join(self.variables[v].name for v in term)

    def level_name(self, term: Term, levels: Ints) -> str:
        return ":".join(self.variables[v].levels[level] for v, level in zip(term, levels, strict=True))

    def take(self, keep: Mask) -> "Survey":
        """Some of the respondents, against the same population."""
        return replace(
            self,
            rows=self.rows[keep],
            codes=self.codes.compress(keep, axis=1),
            numbers=self.numbers[:, keep],
            base=self.base[keep] / self.base[keep].mean(),
            base_total=self.base_total and self.base_total * float(self.base[keep].sum()) / self.n,
            design=self.design.take(keep),
            households=self.households and self.households.take(keep),
            sample=self.sample and self.sample.take(keep),
            groupings={name: grouping.take(keep) for name, grouping in self.groupings.items()},
            among=self.among and replace(self.among, respondents=self.among.respondents[keep]),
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

    def merged(self, name: str, old: str, new: str) -> "Survey":
        """The same weighting problem, with one level of a variable moved into another: for households too."""
        households = self.households
        if households and households.survey:
            households = replace(households, survey=households.survey.merged(name, old, new))
        variable = self.names.index(name) if name in self.names else None
        if variable is None or not {old, new} <= set(levels := self.variables[variable].levels):
            return replace(self, households=households)

        def moved(codes: Ints, row: int) -> Ints:
            codes = codes.copy()
            codes[row, codes[row] == levels.index(old)] = levels.index(new)
            return codes

        tables = tuple(
            replace(table, codes=moved(table.codes, table.variables.index(variable)))
            if variable in table.variables
            else table
            for table in self.targets.tables
        )
        targets = replace(self.targets, tables=tables)
        return replace(self, codes=moved(self.codes, variable), targets=targets, population=None, households=households)

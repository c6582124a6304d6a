"""What intake is given, and what its steps hand to each other."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import Any, Protocol

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.source import Source
from multical_cli.frozen import frozen
from multical_cli.messages import Faults, listing, quoted
from multical_cli.parallel import Pool
from multical_cli.settings.groups.estimates import EstimateOptions
from multical_cli.settings.groups.inputs import DataOptions, TargetOptions
from multical_cli.settings.groups.weighting import DesignOptions
from multical_cli.survey.design import Design
from multical_cli.survey.sample import FirstWeights
from multical_cli.survey.survey import Households, Survey, Variable
from multical_cli.survey.targets import Moment, Population, Targets, TargetTable
from multical_cli.survey.terms import Term

# The column that a population gains where `--among` can be worked out in it.
AMONG = "--among"


class SplitModel(Protocol):
    """A model of one variable's levels among the respondents, from their other codes and their numbers."""

    def __call__(
        self,
        respondents: "Covariates",
        people: "Covariates",
        levels: Ints,
        size: int,
        base: Floats,
        draws: int,
        seed: int,
    ) -> Iterator[Floats]:
        """The shares of the `size` levels among the people, (rows, size), and then as many plausible draws of them."""


@frozen
class Covariates:
    """What the model of a split is told of some rows.

    codes: (terms, rows), with −1 for unknown. sizes: each term's levels. features: (moments, rows), standardised.
    """

    codes: Ints
    sizes: tuple[int, ...]
    features: Floats


@frozen
class IntakeOptions:
    """The options that intake follows. A simulation takes its outcomes from the population.

    `weigh_on` gives the run's weights on some of a survey's variables, by which a free level gets its share.
    `split_model` models a variable that the population lacks. `cells` takes margins only to split by such a variable.
    `scales` are the tables of replicates' scales, by the file that has the replicates.
    `area_data` is read later, but `--missing-values` may be meant for it.
    Variables that are `left_out` are not weighted on for having a margin.
    """

    data: DataOptions
    targets: TargetOptions
    design: DesignOptions
    estimates: EstimateOptions
    seed: int
    pool: Pool
    weigh_on: Callable[[Survey, Term], FirstWeights]
    split_model: SplitModel
    outcomes_in_population: bool = False
    has_standard_errors: bool = False
    margins_only_split: bool = False
    is_unweighted: bool = False
    has_models: bool = False
    scales: Mapping[str, Source] = field(default_factory=dict)
    area_data: Source | None = None
    left_out: tuple[str, ...] = ()


@frozen
class Roles:
    """The part that each column plays.

    `numeric` gives each number's highest moment, `outcomes` each outcome's stated kind, and `plain` the columns that
    only the respondents have, by option. `adjusting` variables have margins but are not weighted on. `boxes` gives the
    columns of each select-all outcome, and `crossed` those of a subgroup or area such as `a:b`. `replicates` are the
    columns of the file's own replicate weights. `split` variables have margins but are not in the population, whose
    cells are split by them. If `clusters_are_by_wave`, the same label in two waves is two clusters.
    `select_all` has the columns of the subgroups that come from a select-all question.
    """

    variables: tuple[str, ...]
    numeric: dict[str, int]
    by: tuple[str, ...]
    areas: str | None
    within: str | None
    each: str | None
    outcomes: dict[str, str | None]
    plain: dict[str, str]
    adjusting: tuple[str, ...] = ()
    named_by_margins: bool = False
    boxes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    crossed: dict[str, tuple[str, ...]] = field(default_factory=dict)
    replicates: tuple[str, ...] = ()
    split: tuple[str, ...] = ()
    clusters_are_by_wave: bool = False
    only_of_households: tuple[str, ...] = ()
    household_numeric: dict[str, int] = field(default_factory=dict)

    @property
    def of_people(self) -> "Roles":
        """The roles without the variables and numbers that are `only_of_households`: no target counts their people.

        Those numbers move to `household_numeric`.
        """
        others = self.only_of_households
        return replace(
            self,
            variables=tuple(name for name in self.variables if name not in others),
            numeric={name: power for name, power in self.numeric.items() if name not in others},
            only_of_households=(),
            household_numeric={name: power for name, power in self.numeric.items() if name in others},
        )

    select_all: tuple[str, ...] = ()
    # The columns of each term of the non-response step.
    response: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def area_columns(self) -> tuple[str, ...]:
        """The column that names the areas, or those that are crossed to."""
        return self.crossed.get(self.areas, (self.areas,)) if self.areas else ()

    @property
    def groupings(self) -> list[str]:
        """The columns behind the subgroups and areas."""
        by = (column for name in self.by for column in self.crossed.get(name, [name]))
        return list(dict.fromkeys(filter(None, [*by, *self.area_columns, self.within])))

    @property
    def shared(self) -> list[str]:
        """The columns to read from the population too."""
        return [*self.variables, *self.adjusting, *self.numeric, *self.groupings, *filter(None, [self.each])]

    @property
    def labelled(self) -> list[str]:
        outcomes = (column for name in self.outcomes for column in self.boxes.get(name, [name]))
        response = (column for term in self.response.values() for column in term)
        return list(dict.fromkeys([*self.shared, *outcomes, *self.select_all, *response]))

    def with_margins(self, names: list[str], population: Source | None, faults: Faults) -> "Roles":
        """Return the roles once the margins' variables are known.

        Without `--vars`, the margins name the variables. One that the population lacks is always weighted on.
        """
        covered = tuple(dict.fromkeys(name for name in names if name != self.each))
        split = tuple(name for name in covered if population and not population.matches(name))
        variables = tuple(dict.fromkeys((*(self.variables or covered), *split)))
        if population is None and not faults.found and (bare := [name for name in variables if name not in covered]):
            faults.add(f"No margin covers {listing(map(quoted, bare))}. Add its table, or take it out of --vars.")
        if population and split and len(split) == len(variables):
            faults.add(
                f"{population.name} lacks {listing(map(quoted, split))}, and no other variable is weighted on. Name "
                "the variables that it has with --vars, or leave out the population file."
            )
        faults.check()
        adjusting = tuple(name for name in covered if population and name not in variables)
        return replace(self, variables=variables, adjusting=adjusting, split=split, named_by_margins=not self.variables)


@frozen
class Tally:
    """The distinct rows of some columns of a target file, which are its cells.

    counts, squares, rows: (cells,), the sums of the count, of its square and of 1 over the file's rows in each.
    has_counts: whether the file has a count column, or else one person a row.
    is_free: (cells,), the levels of a margin that have no target, if any.
    unused: the `labels` that are no variables, and are there to tell the cells apart.
    summed_over: the file's other columns that tell its rows apart, with their values.
    watched: the columns whose values were gathered during the count, with those that the filters keep.
    derived_from: the file's own columns from which any of the `labels` were derived.
    is_kept: (cells,), if some that a filter takes out are still here, since a total may be the sum of them.
    replicates: (cells, replicates), the sums of a reference survey's replicate weights.
    kept_share: the share of the file's rows that the filters keep.
    """

    name: str
    labels: dict[str, Labels]
    counts: Floats
    squares: Floats
    rows: Floats
    has_counts: bool
    in_percent: bool = False
    is_free: Mask | None = None
    unused: tuple[str, ...] = ()
    summed_over: dict[str, list[str]] = field(default_factory=dict)
    is_kept: Mask | None = None
    counts_households: bool = False
    replicates: Floats | None = None
    kept_share: float = 1.0
    derived_from: tuple[str, ...] = ()
    watched: dict[str, list[str]] = field(default_factory=dict)

    def take(self, keep: Mask | Ints) -> "Tally":
        by_cell: dict[str, Any] = {name: x[keep] for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        return replace(self, labels={name: column.take(keep) for name, column in self.labels.items()}, **by_cell)

    def filtered(self) -> "Tally":
        """Return the cells that the filters keep."""
        return self if self.is_kept is None else replace(self.take(self.is_kept), is_kept=None)


@frozen
class Published:
    """Tables of counts, and the statistics of numbers, as in `Files`."""

    tables: list[Tally]
    statistics: dict[tuple[str, str, str], float]
    household_statistics: dict[tuple[str, str, str], float] = field(default_factory=dict)


@frozen
class Scales:
    """The scales of a file's replicates, (replicates,), and their degrees of freedom if their strata are known."""

    values: Floats
    freedom: int | None = None


@frozen
class Inputs:
    """The columns that a run uses, by the respondents' names for them.

    rows: (respondents,), where each is in the file, from 0.
    design: the strata and clusters, which no recode touches.
    numbers: the base weight, fpc, weight column, among or responded, by option,
        and each `replicate COLUMN`; each (respondents,).
    respondents: their file, with its derived columns.
    file_rows: how many rows the respondents' file has, used or not.
    aside: respondents who are not weighted, but still count in the design.
    replicates_are_settled: whether the file's replicates have been checked, and are in the weights' units.
    stratum_scales: if the whole file shows its replicates to be a stratified jackknife.
    population_scales: (replicates,), those of a reference survey's replicates.
    scale_table: the scales of the respondents' replicates, if a table lists them.
    are_nonrespondents: whether these are set aside because they did not respond.
    blanks: how many respondents were `dropped`, were `without_weight`, or had each variable `imputed`.
    base: the words for those whom `--among` counts.
    mean_base_weight: that of the whole file, before any filter or split into waves.
    """

    roles: Roles
    rows: Ints
    labels: dict[str, Labels]
    design: dict[str, Labels]
    numbers: dict[str, Floats]
    population: Tally | None
    published: Published
    respondents: Source | None = None
    wave: str = ""
    file_rows: int = 0
    aside: tuple["Inputs", ...] = ()
    replicates_are_settled: bool = False
    stratum_scales: Scales | None = None
    population_scales: Floats | None = None
    scale_table: Source | None = None
    are_nonrespondents: bool = False
    blanks: dict[str, Any] = field(default_factory=dict)
    base: str = ""
    mean_base_weight: float = 0.0

    def take(self, keep: Ints) -> "Inputs":
        return replace(
            self,
            rows=self.rows[keep],
            labels={name: column.take(keep) for name, column in self.labels.items()},
            design={name: column.take(keep) for name, column in self.design.items()},
            numbers={name: values[keep] for name, values in self.numbers.items()},
        )

    @property
    def replicates_span_waves(self) -> bool:
        """Whether the file has replicates, and the same ones for every wave."""
        return bool(self.roles.replicates) and not (self.scale_table and self.scale_table.matches("each"))

    @property
    def tallies(self) -> list[Tally]:
        """The population, if there is one, and then the margins."""
        return [*filter(None, [self.population]), *self.published.tables]

    def with_tallies(self, tallies: Sequence[Tally]) -> "Inputs":
        first_margin = int(self.population is not None)
        published = replace(self.published, tables=list(tallies[first_margin:]))
        return replace(self, population=tallies[0] if first_margin else None, published=published)

    def sampled(self, name: str) -> Floats:
        """Return one of the `numbers` for the respondents, and then for those set aside."""
        return np.concatenate([part.numbers[name] for part in (self, *self.aside)])

    def set_aside(self, leaving: Mask) -> "Inputs":
        """Return the inputs without some respondents, who were sampled all the same and so stay in the design."""
        if not leaving.any():
            return self
        gone = replace(self.take(np.flatnonzero(leaving)), aside=())
        return replace(self.take(np.flatnonzero(~leaving)), aside=(*self.aside, gone))


@frozen
class Matched:
    """One wave in common codes.

    variables: those weighted on, then those that only adjust the population.
    codes: (weighting variables, respondents), with −1 for a blank that is still to be imputed.
    tables: the population's counts, if there is one, and then the margins'.
    numbers: (numeric columns, respondents), whose `moments` have targets.
    base: (respondents,), the base weights, with mean one. base_total: their sum, if they were given in people.
    """

    variables: list[Variable]
    codes: Ints
    tables: list[TargetTable]
    numbers: Floats
    moments: tuple[Moment, ...]
    design: Design
    base: Floats
    base_total: float | None = None
    households: Households | None = None

    def survey(self, rows: Ints, targets: Targets, population: Population | None) -> Survey:
        variables = tuple(self.variables[: len(self.codes)])
        survey = Survey(
            variables, rows, self.codes, self.numbers, self.moments, self.base, self.design, targets, population
        )
        return replace(survey, base_total=self.base_total, households=self.households)


@frozen
class Prepared:
    """The survey, and the inputs cut down to its respondents and population rows."""

    survey: Survey
    inputs: Inputs

"""Step: split the population's cells by a variable that it lacks, but whose margin is known.

A model of the variable among the respondents splits each cell, and the parts are raked to the margin within the cell's
own total. So the old cells and the margin both hold exactly, and only their interactions rest on the model.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.inputs.stages import Covariates, Inputs, IntakeOptions, Matched, Prepared
from multical_cli.messages import Messages, listing, quoted
from multical_cli.survey.survey import Grouping, Survey
from multical_cli.survey.targets import Population, Targets, TargetTable
from multical_cli.targets.raking import GroupSums, rake

# The split is a small part of a national estimate's error, and a large part of an area's.
_DRAWS, _DRAWS_FOR_AREAS, _LEAST_DRAWS = 40, 120, 10
_MOST_DRAWN_BYTES = 4e8
_BYTES_PER_ROW = 400
_MOST_LEVELS = 60
_MOST_SWEEPS = 3_000
# As shares of the population: for the counts themselves, and for the draws that give their error.
_MET = 1e-13
_ROUGHLY_MET = 1e-6


@frozen
class _Margin:
    """A variable's shares within groups of the population's rows, such as areas; nationally, there is one group.

    group: (rows,). shares, is_free: (groups, levels). is_listed: (groups,), whether the margin covers the group.
    is_settled: whether the shares of free levels are given, or else left to the model.
    """

    name: str
    group: Ints
    shares: Floats
    is_free: Mask
    is_listed: Mask
    is_settled: bool

    @cached_property
    def cell(self) -> Ints:
        """The group and level, as one number, of each part of each row: (rows × levels,)."""
        levels = self.shares.shape[1]
        return (self.group[:, None] * levels + np.arange(levels)).ravel()

    def modelled(self, parts: Floats) -> Floats:
        """Return each group's shares, (groups, levels), in the rows' parts."""
        sums = sum_by(self.cell, parts, self.shares.size).reshape(self.shares.shape)
        return sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-300)

    def sums_at(self, shares: Floats, sums: Floats) -> Floats:
        """Return the sums with each group's total divided by these shares, if the margin covers the group."""
        have = sums.reshape(-1, shares.shape[1])
        goal = shares[: len(have)] * have.sum(axis=1, keepdims=True)
        return np.where(self.is_listed[: len(have), None], goal, have).ravel()

    def wanted(self, modelled: Floats, best: Floats) -> Floats:
        """The shares to rake to. A free level moves as far as this draw of the model is from its `best` guess."""
        free = np.maximum(modelled + (self.shares - best) * self.is_settled, 0) * self.is_free
        listed = self.shares * ~self.is_free
        rest = np.maximum(1 - free.sum(axis=1, keepdims=True), 0)
        return free + listed * rest / np.maximum(listed.sum(axis=1, keepdims=True), 1e-300)


def split_population(
    prepared: Prepared, matched: Matched, options: IntakeOptions, messages: Messages
) -> tuple[Inputs, Targets, Population] | None:
    """Return the inputs, targets and population after the split, or None if there is nothing to split by.

    The targets come from a model on the weighting variables alone, so that every command makes the same weights.
    The rows, which serve MRP and the areas, come from one that knows the subgroups and the areas too.
    """
    survey, inputs, population = prepared.survey, prepared.inputs, prepared.survey.population
    names = [
        name
        for name in inputs.roles.split
        if any(survey.names.index(name) in table.variables for table in matched.tables[1:])
    ]
    if not names or population is None or inputs.population is None:
        return None
    waiting = [survey.names.index(name) for name in inputs.roles.split]
    draws = _checked_draws(survey, [survey.names.index(name) for name in names], len(population.counts), options)
    groupings = [
        grouping
        for name, grouping in survey.groupings.items()
        if name not in survey.names
        and (name == inputs.roles.areas or name not in inputs.roles.crossed)
        and grouping.of_population is not None
    ]
    parent, codes = np.arange(len(population.counts)), matched.tables[0].codes
    # The counts for the targets, those for the rows, and the draws.
    counts = np.tile(population.counts, (2 + draws, 1))
    for name in names:
        variable, size = survey.names.index(name), survey.sizes[survey.names.index(name)]
        known = [v for v in range(len(survey.variables)) if v not in waiting]
        waiting.remove(variable)
        model = partial(
            options.split_model, levels=survey.codes[variable], size=size, base=survey.base, seed=options.seed
        )
        shares = chain(
            model(*_covariates(survey, known, [], codes, parent), draws=0),
            model(*_covariates(survey, known, groupings, codes, parent), draws=draws),
        )
        margins = [
            _margin(table, variable, waiting, codes, counts[0], matched, inputs, messages)
            for table in matched.tables[1:]
            if variable in table.variables
        ]
        counts = _raked_in_turn(counts, shares, margins, name)
        parent, codes = np.repeat(parent, size), np.repeat(codes, size, axis=1)
        codes[variable] = np.tile(np.arange(size), len(parent) // size)
    messages.note(
        f"{population.name} lacks {listing(map(quoted, names))}, so each of its cells is split by a model of the "
        "respondents. The margin is exact, and its interactions with the other variables rest on that model."
    )
    share_of_parent = counts[1] / np.maximum(population.counts[parent], 1e-300)
    population = Population(
        population.name,
        codes[: len(survey.variables)],
        population.numbers[:, parent],
        counts[1],
        population.squares[parent] * share_of_parent**2,
        counts[2:] if draws else None,
    )
    targets = replace(
        survey.targets,
        tables=replace(population, counts=counts[0]).targets(()).tables,
        is_adjusted=True,
        split=tuple(names),
    )
    return replace(inputs, population=inputs.population.take(parent)), targets, population


def _checked_draws(survey: Survey, variables: Sequence[int], rows: int, options: IntakeOptions) -> int:
    """Refuse a split that would pass a limit, and say how many draws of it there is room for."""
    names = listing(quoted(survey.names[v]) for v in variables)
    if max(survey.sizes[v] for v in variables) > _MOST_LEVELS:
        raise InputError(
            f"The population can be split by up to {_MOST_LEVELS} levels, and {names} has more. Merge some with "
            "--collapse."
        )
    after = rows * math.prod(survey.sizes[v] for v in variables)
    if after > min(limits.CELLS, limits.memory() / _BYTES_PER_ROW):
        raise InputError(
            f"Split by {names}, the population's {rows:,} cells would become {after:,}, which passes the limit of "
            f"{limits.CELLS:,} cells or {limits.gigabytes(limits.memory())}. Merge some levels, or use fewer variables."
        )
    wanted = _DRAWS_FOR_AREAS if options.estimates.areas else _DRAWS
    return int(np.clip(_MOST_DRAWN_BYTES / (8 * after), _LEAST_DRAWS, wanted)) if options.has_standard_errors else 0


def _covariates(
    survey: Survey, known: Sequence[int], groupings: Sequence[Grouping], codes: Ints, parent: Ints
) -> tuple[Covariates, Covariates]:
    """What the model is told of the respondents, and of the population's rows."""
    assert survey.population
    sizes = (*(survey.sizes[v] for v in known), *(len(grouping.levels) for grouping in groupings))
    ours = [np.full(survey.n, -1) if each.of_respondent is None else each.of_respondent for each in groupings]
    theirs = [np.asarray(each.of_population)[parent] for each in groupings]
    return (
        Covariates(np.vstack([survey.codes[known], *ours]), sizes, survey.features(survey.numbers)),
        Covariates(np.vstack([codes[known], *theirs]), sizes, survey.features(survey.population.numbers[:, parent])),
    )


def _margin(
    table: TargetTable,
    variable: int,
    waiting: Sequence[int],
    codes: Ints,
    people: Floats,
    matched: Matched,
    inputs: Inputs,
    messages: Messages,
) -> _Margin:
    """Return a table's shares within each group of the population's rows, whose sizes stay the population's."""
    within = [v for v in table.variables if v != variable and v not in waiting]
    both = np.hstack([codes[within], table.codes[[table.variables.index(v) for v in within]]])
    ids, example = group_cells(both)
    group, listed = np.split(ids, [codes.shape[1]])
    shape = len(example), len(matched.variables[variable].levels)
    cell = listed * shape[1] + table.codes[table.variables.index(variable)]
    free = next(tally.is_free for tally in inputs.tallies if tally.name == table.name)
    is_free = (
        np.zeros(math.prod(shape), bool)
        if free is None
        else sum_by(cell, ~free * 1.0, math.prod(shape)) < np.bincount(cell, minlength=math.prod(shape))
    )
    sizes = sum_by(cell, table.shares, math.prod(shape)).reshape(shape)
    is_listed, has_people = (sizes * ~is_free.reshape(shape)).sum(axis=1) > 0, sum_by(group, people, shape[0]) > 0

    def named(groups: Mask) -> str:
        return listing(
            ":".join(matched.variables[v].levels[code] for v, code in zip(within, cell, strict=True))
            for cell in both[:, example[groups]].T
        )

    if not (is_listed & has_people).any():
        raise InputError(
            f"{table.name} and the population have no group in common: it has {named(is_listed)}, and the population "
            f"{named(has_people)}. Give both the same labels."
        )
    if (unlisted := has_people & ~is_listed).any():
        strangers = (
            f" It has {named(is_listed & ~has_people)}, which the population lacks."
            if (is_listed & ~has_people).any()
            else ""
        )
        messages.warn(
            f"{table.name} has nothing for {named(unlisted)}, where the model alone splits the population.{strangers}"
        )
    if free is None and (short := _short_of_a_whole(sizes.sum(axis=1)) & has_people).any():
        messages.warn(
            f"{table.name}: the shares of {named(short)} sum to less than those of the other groups, and are scaled "
            "up. Check for a missing row."
        )
    shares = sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-300)
    is_settled = max(table.variables) < len(matched.codes)
    return _Margin(table.name, group, shares, is_free.reshape(shape), is_listed, is_settled)


def _short_of_a_whole(sums: Floats) -> Mask:
    """Return the groups whose sum falls well short, where most have one sum and so are given as shares."""
    listed = sums[sums > 0]
    whole = np.median(listed)
    are_shares = len(listed) > 2 and np.mean(np.abs(listed / whole - 1) < 0.02) > 0.6
    return (sums > 0) & (sums < 0.9 * whole) & are_shares


def _raked_in_turn(counts: Floats, shares: Iterable[Floats], margins: Sequence[_Margin], name: str) -> Floats:
    """Split each set of counts by its own shares: (sets, rows) becomes (sets, rows × levels)."""
    raked, row = [], np.repeat(np.arange(counts.shape[1]), margins[0].shares.shape[1])
    best: list[Floats] = []
    for index, (people, modelled) in enumerate(zip(counts, shares, strict=True)):
        parts = (people[:, None] * modelled).ravel()
        found = [margin.modelled(parts) for margin in margins]
        best = found if index < 2 else best
        steps: list[GroupSums] = []
        for margin, own, guess in zip(margins, found, best, strict=True):
            steps += [(margin.cell, partial(margin.sums_at, margin.wanted(own, guess))), (row, people)]
        parts, is_met = rake(parts, steps, (_MET if index < 2 else _ROUGHLY_MET) * people.sum(), _MOST_SWEEPS)
        if not is_met and index < 2:
            raise InputError(
                f"The population cannot be split to agree with all of {listing(margin.name for margin in margins)}. "
                f"They give {quoted(name)} different shares: keep the one that you trust most."
            )
        raked.append(parts)
    return np.array(raked)

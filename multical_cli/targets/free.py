"""Step: give each free level the share that it has when weighted on the other variables. The others divide the rest."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.errors import InputError, OptionError
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.inputs.stages import Inputs, IntakeOptions, Matched, Prepared
from multical_cli.messages import Messages, listing, percent, quoted
from multical_cli.survey.sample import FirstWeights, FreeLevels
from multical_cli.survey.survey import Survey
from multical_cli.survey.targets import TargetTable
from multical_cli.survey.terms import Term
from multical_cli.targets.build import build_targets
from multical_cli.targets.split import split_population

# To see how the targets follow a free level, its share is cut by this part of itself.
_NUDGE = 0.01


@frozen
class _OpenTable:
    """A table that has free levels, beside the respondents.

    free, cell, group: (the table's rows,). Rows that were merged share a cell. A group is the rows that agree on the
    variables that have targets of their own. of_respondent: (respondents,), each one's cell.
    weighted: (the table's rows,), the share of the first weights in each.
    """

    table: TargetTable
    free: Mask
    cell: Ints
    group: Ints
    of_respondent: Ints
    weighted: Floats

    @classmethod
    def of(cls, table: TargetTable, free: Mask, codes: Ints, weights: Floats, others: Term) -> "_OpenTable":
        cell, example = group_cells(np.hstack([table.codes, codes[list(table.variables)]]))
        listed, of_respondent = np.split(cell, [len(free)])
        repeats = np.bincount(listed, minlength=len(example))
        weighted = (sum_by(of_respondent, weights / weights.sum(), len(example)) / np.maximum(repeats, 1))[listed]
        group = group_cells(table.codes[[row for row, v in enumerate(table.variables) if v in others]])[0]
        return cls(table, free, listed, group, of_respondent, weighted)

    def shares(self) -> Floats:
        """The table's shares, with those of its free levels filled in. The rest is divided within each group."""
        given, group = self.table.shares, self.group
        rest, sizes = sum_by(group, self.weighted * ~self.free), sum_by(group, given * ~self.free)
        return np.where(self.free, self.weighted, given * (rest / np.maximum(sizes, 1e-300))[group])

    def nudged(self, rows: Mask, others: Mask) -> Floats:
        """The shares, if a little weight went from some rows to the `others` of their group."""
        taken = _NUDGE * self.weighted * rows
        return replace(self, weighted=self.weighted - taken + others * taken.sum() / others.sum()).shares()


@frozen
class EstimatedShares:
    """The free levels of one wave, once they are `settled`. The shares of each table sum to the `total`."""

    settled: Matched
    first: FirstWeights
    tables: list[_OpenTable]
    total: float

    def levels(self, survey_of: Callable[[Matched], Survey]) -> FreeLevels | None:
        """Return the levels, with how the targets follow each. `survey_of` takes the steps that come after this one."""
        before, members, groups, moves, count_moves = survey_of(self.settled), [], [], [], []
        for each in self.tables:
            for cell in np.unique(each.cell[each.free & (each.weighted > 0)]):
                rows = each.cell == cell
                in_group = each.group == each.group[rows][0]
                # In a group that has only free levels, one of them takes up what the others leave.
                others = in_group & ~each.free
                others = others if others.any() else each.cell == each.cell[in_group & (each.weighted > 0)][0]
                if (others & rows).any():
                    continue
                shares = each.nudged(rows, others) * self.total
                tables = [replace(t, shares=shares) if t.name == each.table.name else t for t in self.settled.tables]
                after = survey_of(replace(self.settled, tables=tables))
                step = -_NUDGE * each.weighted[rows].sum() / each.weighted[in_group].sum()
                members.append(each.of_respondent == cell)
                groups.append(np.isin(each.of_respondent, each.cell[in_group]))
                moves.append(after.targets.moved([before.targets], [-1.0]).times(1 / step))
                if before.population and after.population:
                    count_moves.append((after.population.counts - before.population.counts) / step)
        if not moves:
            return None
        by_row = np.array(count_moves) if count_moves else None
        return FreeLevels(self.first, np.array(members), np.array(groups), tuple(moves), by_row)


def settle_free_levels(
    inputs: Inputs, matched: Matched, options: IntakeOptions, messages: Messages
) -> tuple[Matched, EstimatedShares | None]:
    """Return the tables with their free levels filled in, and what is needed to allow for the error of that.

    The error of a free level by which the population is split comes with the draws of that split.
    """
    is_free = {
        table.name: table.is_free for table in inputs.tallies if table.is_free is not None and table.is_free.any()
    }
    if not is_free:
        return matched, None
    weighted_on = len(inputs.roles.variables)
    fixed = [table for table in matched.tables if table.name not in is_free]
    open_tables = [table for table in matched.tables if table.name in is_free]
    split = {inputs.roles.variables.index(name) for name in inputs.roles.split}
    for table in open_tables:
        _check(table, is_free[table.name], len(matched.variables) if split & set(table.variables) else weighted_on)
    freed = {v for table in open_tables for v in _free_variables(table, is_free[table.name])}
    others = tuple(
        v
        for v in range(weighted_on)
        if v not in freed and any(v in table.variables for table in fixed[int(v in split) :])
    )
    without, size = replace(matched, tables=fixed), options.data.population_size
    rest = Prepared(matched.survey(inputs.rows, *build_targets(inputs, without, size, Messages())), inputs)
    parts = split_population(rest, without, replace(options, has_standard_errors=False), Messages())
    first = options.weigh_on(matched.survey(inputs.rows, *parts[1:]) if parts else rest.survey, others)
    margins = [table for table in fixed[int(bool(inputs.population)) :] if not split & set(table.variables)]
    total = float(margins[0].shares.sum()) if margins else 1.0
    settled, estimated = {}, []
    # In a margin by area, a free level keeps the share that the split gives it.
    for table in (table for table in open_tables if max(table.variables) < weighted_on):
        free = is_free[table.name]
        opened = _OpenTable.of(table, free, matched.codes, first.values, others)
        shares = opened.shares()
        estimated += [] if split & set(table.variables) else [opened]
        labels = (
            ":".join(matched.variables[v].levels[code] for v, code in zip(table.variables, cell, strict=True))
            for cell in table.codes.T[free]
        )
        messages.note(
            f"{table.name}: {listing(map(quoted, labels))} is free, and keeps {percent(shares[free].sum())} of the "
            "weight."
        )
        settled[table.name] = replace(table, shares=shares * total)
    matched = replace(matched, tables=[settled.get(table.name, table) for table in matched.tables])
    return matched, EstimatedShares(matched, first, estimated, total) if estimated else None


def _check(table: TargetTable, free: Mask, weighted_on: int) -> None:
    cell = group_cells(table.codes)[0]
    if max(table.variables) >= weighted_on:
        raise OptionError(f"{table.name} has a free level, so its variables must be among --vars. Add them.")
    if not table.shares[~free].sum() > 0:
        raise InputError(f"{table.name} gives no level a size. Give some, or leave that variable out.")
    if np.isin(cell[free], cell[~free]).any():
        raise InputError(f"{table.name}: a free level is merged with one that has a size. Make both free, or neither.")


def _free_variables(table: TargetTable, free: Mask) -> Term:
    """In a crossed table, the variable whose levels settle which cells are free, if there is one."""
    deciding = [
        v for v, codes in zip(table.variables, table.codes, strict=True) if not np.isin(codes[free], codes[~free]).any()
    ]
    return tuple(deciding[-1:]) or table.variables

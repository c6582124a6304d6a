"""Step: give each free level the share that it has when weighted on the other variables. The others divide the rest."""

from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.errors import InputError, OptionError
from multical_cli.groupby import group_cells, sum_by
from multical_cli.inputs.stages import Inputs, IntakeOptions, Matched, Prepared
from multical_cli.messages import Messages, listing, percent, quoted
from multical_cli.survey.targets import TargetTable
from multical_cli.survey.terms import Term
from multical_cli.targets.build import build_targets
from multical_cli.targets.split import split_population


def settle_free_levels(inputs: Inputs, matched: Matched, options: IntakeOptions, messages: Messages) -> Matched:
    is_free = {
        table.name: table.is_free for table in inputs.tallies if table.is_free is not None and table.is_free.any()
    }
    if not is_free:
        return matched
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
    without = replace(matched, tables=fixed)
    rest = Prepared(matched.survey(inputs.rows, *build_targets(inputs, without, None, Messages())), inputs)
    parts = split_population(rest, without, replace(options, has_standard_errors=False), Messages())
    weights = options.weigh_on(matched.survey(inputs.rows, *parts[1:]) if parts else rest.survey, others)
    margins = [table for table in fixed[int(bool(inputs.population)) :] if not split & set(table.variables)]
    total = float(margins[0].shares.sum()) if margins else 1.0
    settled = {}
    # In a margin by area, a free level keeps the share that the split gives it.
    for table in (table for table in open_tables if max(table.variables) < weighted_on):
        free = is_free[table.name]
        shares = _shares(table, free, matched.codes, weights, others)
        labels = (
            ":".join(matched.variables[v].levels[code] for v, code in zip(table.variables, cell, strict=True))
            for cell in table.codes.T[free]
        )
        messages.note(
            f"{table.name}: {listing(map(quoted, labels))} is free, and keeps {percent(shares[free].sum())} of the "
            "weight."
        )
        settled[table.name] = replace(table, shares=shares * total)
    return replace(matched, tables=[settled.get(table.name, table) for table in matched.tables])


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


def _shares(table: TargetTable, free: Mask, codes: Ints, weights: Floats, others: Term) -> Floats:
    """Return a table's shares, with those of its free levels filled in.

    Where a table is crossed with variables that have their own targets, the rest is divided within each group.
    """
    cell, example = group_cells(np.hstack([table.codes, codes[list(table.variables)]]))
    listed, of_respondent = np.split(cell, [len(free)])
    repeats = np.bincount(listed, minlength=len(example))
    weighted = (sum_by(of_respondent, weights / weights.sum(), len(example)) / np.maximum(repeats, 1))[listed]
    group = group_cells(table.codes[[row for row, v in enumerate(table.variables) if v in others]])[0]
    rest, sizes = sum_by(group, weighted * ~free), sum_by(group, table.shares * ~free)
    return np.where(free, weighted, table.shares * (rest / np.maximum(sizes, 1e-300))[group])

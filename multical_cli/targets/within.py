"""Tables of percentages within groups, such as sex within each region. They do not say how large the groups are."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from multical_cli.errors import InputError
from multical_cli.groupby import group_cells, sum_by
from multical_cli.messages import Messages, listing
from multical_cli.survey.survey import Variable
from multical_cli.survey.targets import LARGEST_ROUNDING, TargetTable
from multical_cli.survey.terms import Term


def with_group_sizes(
    margins: Sequence[TargetTable], joint: TargetTable | None, variables: Sequence[Variable], messages: Messages
) -> list[TargetTable]:
    """Take the groups' sizes from another margin that has them, or else from the population."""
    groups = [groups_of(table) for table in margins]
    plain = [table for table, within in zip(margins, groups, strict=True) if not within]
    sized = []
    for table, within in zip(margins, groups, strict=True):
        if within:
            names = listing(variables[v].name for v in within)
            donors = [other for other in (*plain, *filter(None, [joint])) if set(within) <= set(other.variables)]
            total = float(plain[0].shares.sum()) if plain else 1.0
            if donors:
                messages.note(
                    f"{table.name} is in percentages within each {names}, whose sizes come from {donors[0].name}."
                )
                table = scaled_to(table, donors[0].onto(within), total, variables)
            else:
                messages.warn(
                    f"{table.name} looks like percentages within each {names}, and gives no sizes for them, so they "
                    "are taken as equal. Add a margin or a population file that has their sizes."
                )
                table = replace(table, shares=table.shares * (total / table.shares.sum())) if plain else table
        sized.append(table)
    return sized


def groups_of(table: TargetTable) -> Term:
    """The variables within whose levels a table sums to 100, or to 1. If that holds both ways, they are counts."""
    for size in range(1, len(table.variables)):
        found = []
        for within in combinations(table.variables, size):
            sums = table.onto(within).shares
            sums = sums[sums > 0]
            if len(sums) > 1 and any(np.allclose(sums, unit, rtol=LARGEST_ROUNDING, atol=0) for unit in (1, 100)):
                found.append(within)
        if found:
            return found[0] if len(found) == 1 else ()
    return ()


def scaled_to(table: TargetTable, sizes: TargetTable, total: float, variables: Sequence[Variable]) -> TargetTable:
    """The table with each group as large as in `sizes`, and with this total."""
    own = table.codes[[table.variables.index(v) for v in sizes.variables]]
    codes = np.hstack([own, sizes.codes])
    ids, example = group_cells(codes)
    ours, theirs = np.split(ids, [len(table.shares)])
    have, wanted = sum_by(ours, table.shares, len(example)), sum_by(theirs, sizes.shares, len(example))
    if (lacking := example[(have == 0) & (wanted > 0)]).size:
        names = (
            ":".join(variables[v].levels[code] for v, code in zip(sizes.variables, codes[:, at], strict=True))
            for at in lacking
        )
        raise InputError(f"{table.name} has no percentages for {listing(names)}, which {sizes.name} has. Add them.")
    factors = np.divide(wanted, have, out=np.zeros_like(have), where=have > 0) * (total / wanted.sum())
    return replace(table, shares=table.shares * factors[ours])

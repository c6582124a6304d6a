"""Set a survey's cells and targets out as the solver's arrays."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells
from multical_cli.solver.columns import Cells, Indicators
from multical_cli.survey.survey import Survey
from multical_cli.survey.targets import Targets
from multical_cli.survey.terms import Term, term_sums, terms_of_order

_BYTES_PER_ENTRY = 30
_BYTES_PER_COLUMN = 160
_TERMS_PER_TABLE = 8


@frozen
class Goal:
    """Target shares of the columns, and the summed squares of those that no respondent has."""

    shares: Floats
    unreached: dict[Term, float]


def beside_targets(
    cells: Cells, targets: Targets, terms: Sequence[Term], values: Sequence[Floats]
) -> Iterator[tuple[Term, Ints, Floats]]:
    """For each term that has targets: its levels, the sums of the cells' `values`, and last its target shares."""
    owners = [targets.table_of(term) for term in terms]
    for index, table in enumerate(targets.tables):
        if own := [term for term, owner in zip(terms, owners, strict=True) if owner == index]:
            variables = [v for v in table.variables if v < len(cells.sizes)]
            local = [tuple(map(variables.index, term)) for term in own]
            codes = np.hstack([cells.codes[variables], table.codes[: len(variables)]])
            padded = [np.pad(row, (0, len(table.shares))) for row in values] + [np.pad(table.shares, (len(cells), 0))]
            for term, levels, sums in term_sums(codes, [cells.sizes[v] for v in variables], local, padded):
                yield tuple(variables[v] for v in term), levels, sums


def cells_of(survey: Survey) -> Cells:
    ids, example = group_cells(survey.codes, survey.numbers)
    return Cells(survey.codes.take(example, axis=1), survey.features(survey.numbers[:, example]), survey.sizes, ids)


def goal_of(columns: Indicators, targets: Targets) -> Goal:
    """The targets of the people's columns. Those of the households' own are left at 0."""
    shares, people = np.zeros(len(columns)), columns.cells.people
    features = np.setdiff1d(np.arange(columns.indicators, len(columns)), columns.of_households)
    shares[features], unreached = targets.means[: len(features)], {}
    for term, levels, (present, share) in beside_targets(people, targets, list(columns.spans), [np.ones(len(people))]):
        kept = columns.kept(term, levels)
        shares[columns.spans[term]] = share[kept & (present > 0)]
        unreached[term] = float(np.square(share[kept & (present == 0)]).sum())
    return Goal(shares, unreached)


def check_order_fits(cells: Cells, order: int, flag: str = "--order") -> None:
    """Refuse an order whose columns could not be held, before building any of them."""
    variables = len(cells.sizes)
    terms, needed = 0, 0.0
    for k in range(2, order + 1):
        terms += (count := math.comb(variables, k))
        if terms <= limits.TERMS:
            grids = [min(math.prod(cells.sizes[v] for v in term), len(cells)) for term in terms_of_order(variables, k)]
            shared = sum(grid * 100 < len(cells) for grid in grids)
            needed += _BYTES_PER_ENTRY * len(cells) * (count - shared + shared / _TERMS_PER_TABLE)
            needed += _BYTES_PER_COLUMN * sum(grids)
        if terms > limits.TERMS or needed > limits.memory():
            cause = (
                f"has more than {limits.TERMS:,} interactions, which is the limit"
                if terms > limits.TERMS
                else (
                    f"needs over {limits.gigabytes(needed)} of memory, and {limits.gigabytes(limits.memory())} can "
                    "be used"
                )
            )
            raise InputError(
                f"Order {order} on {variables} variables {cause}. {flag} {k - 1} fits; so may fewer variables."
            )

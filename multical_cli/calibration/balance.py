"""How close weights come to the population, term by term."""

import math
from collections.abc import Mapping

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.goals import beside_targets, check_order_fits
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.solver.columns import Cells
from multical_cli.survey.survey import Survey
from multical_cli.survey.terms import Term, terms_of_order


@frozen
class TermBalance:
    """One term's shares by level. `shares` has a row for each set of weights, and last the target."""

    term: Term
    levels: Ints
    respondents: Floats
    shares: Floats


@frozen
class Balance:
    """The balance of every term.

    `imbalance` gives, for each order, ‖D_kᵀ(u − t)‖ under each set of weights, in respondents.
    """

    terms: list[TermBalance]
    imbalance: dict[int, dict[str, float]]


def measure_balance(
    survey: Survey,
    cells: Cells,
    weights: Mapping[str, Floats],
    listed: int,
    summed: int,
    calibrator: Calibrator | None = None,
) -> Balance:
    """List the terms up to order `listed`, and sum the imbalance up to order `summed` if that is higher.

    A `calibrator` gives the coding, and the imbalance of the unlisted orders whose columns it has already built.
    """
    check_order_fits(cells, listed, "--balance-order")
    reference, squares = calibrator.method.reference if calibrator else None, dict[int, Floats]()
    for order in range(max(listed, 1) + 1, summed + 1):
        if calibrator and order in calibrator.goals:
            squares[order] = np.array([calibrator.squared_errors(w, order) for w in weights.values()])
    orders = [order for order in range(1, max(listed, summed) + 1) if order not in squares]
    terms = [term for order in orders for term in terms_of_order(len(survey.variables), order)]
    values = [cells.sums(np.ones(survey.n)), *(cells.sums(w) / w.sum() for w in weights.values())]
    found, rows = [], 0
    for term, levels, sums in beside_targets(cells, survey.targets, terms, values):
        errors = sums[1:-1] - sums[-1]
        if reference and len(term) > 1:
            errors = errors[:, (levels != np.array([reference[v] for v in term])[:, None]).all(axis=0)]
        squares[len(term)] = squares.get(len(term), 0) + (errors**2).sum(axis=1)
        if len(term) <= listed:
            found.append(TermBalance(term, levels, sums[0], sums[1:]))
            if (rows := rows + levels.shape[1]) > limits.BALANCE_ROWS:
                raise InputError(
                    f"The balance table would pass {limits.BALANCE_ROWS:,} rows, which is the limit. "
                    f"Use --balance-order {listed - 1}."
                )
    imbalance = {
        order: {name: survey.n * math.sqrt(value) for name, value in zip(weights, squares[order], strict=True)}
        for order in sorted(squares)
    }
    return Balance(sorted(found, key=lambda each: (len(each.term), each.term)), imbalance)

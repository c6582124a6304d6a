"""The dual: the interactions that move the weights most."""

import numpy as np

from multical_cli.calibration.weighting import Weighting
from multical_cli.frozen import frozen

_MOST_DRIVERS = 100


@frozen
class Driver:
    """One level of an interaction, and its effect on the weights.

    `coefficient` is what the term adds to weight / base weight (to its logarithm, for entropy).
    """

    order: int
    term: str
    level: str
    respondents: int
    coefficient: float


def drivers(weighting: Weighting) -> list[Driver]:
    """Return the interactions with the largest coefficients. Each is its column's remaining shortfall over λ."""
    calibrator, survey = weighting.calibrator, weighting.calibrator.survey
    cells, found = calibrator.basis.cells, []
    for order, penalty in calibrator.problem(weighting.fit.lambdas).matrix.lambdas.items():
        columns = calibrator.basis.interactions(order)
        shortfall = calibrator.n * calibrator.goal(order).shares - columns.totals(cells.sums(weighting.fit.weights))
        respondents = columns.totals(cells.sums(calibrator.presence))
        largest = np.argsort(-np.abs(shortfall).round(9), kind="stable")[:_MOST_DRIVERS]
        found += [(shortfall[c] / penalty, columns, int(c), round(respondents[c])) for c in largest]
    # Rounded, so that equal coefficients come in the same order on every machine.
    found.sort(key=lambda entry: -float(f"{abs(entry[0]):.8g}"))
    ranked = []
    for coefficient, columns, column, count in found[:_MOST_DRIVERS]:
        term, levels = columns.describe(column)
        ranked.append(
            Driver(len(term), survey.term_name(term), survey.level_name(term, levels), count, float(coefficient))
        )
    return ranked

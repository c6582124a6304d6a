"""The multilevel ridge model: nearly free main effects, and one penalty on all interactions.

It is the weights' own linear system with respondent counts for H, so it takes the same routes at any size.
"""

import math
from collections.abc import Sequence

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.calibration.goals import check_order_fits
from multical_cli.models.training import FOLDS, Fitted, Penalties, Start, Training
from multical_cli.solver.basis import Basis
from multical_cli.solver.problem import Matrix
from multical_cli.solver.systems import Factors, regression

NEARLY_FREE = 1e-5

_MAIN_PENALTIES = (NEARLY_FREE, 1.0, 5.0, 25.0, 125.0)
_PENALTIES = tuple(4096 / 4.0**step for step in range(8))


def ridge_matrix(basis: Basis, main: float = NEARLY_FREE, order: int = 1, penalty: float = math.inf) -> Matrix:
    margin_penalty = np.full(len(basis.margins), main)
    margin_penalty[basis.margins.spans[()]] = 0
    return Matrix(basis, margin_penalty, dict.fromkeys(range(2, order + 1) if penalty < math.inf else (), penalty))


def fit_ridge(training: Training) -> Fitted:
    basis = training.space.basis
    check_order_fits(basis.cells, training.order, "--model-order")
    penalty, held_out = math.inf, _held_out(training, ridge_matrix(basis))
    previous = training.loss(held_out)
    for candidate in _PENALTIES if training.order > 1 else ():
        predictions = _held_out(training, ridge_matrix(basis, NEARLY_FREE, training.order, candidate))
        if (loss := training.loss(predictions)) < training.loss(held_out):
            penalty, held_out = candidate, predictions
        elif loss > previous and candidate < min(penalty, _PENALTIES[1]):
            break
        previous = loss
    return _fitted(
        training,
        Penalties(NEARLY_FREE, training.order, penalty),
        held_out,
        {"order": training.order, "penalty": penalty},
    )


def fit_main_effects(training: Training) -> Start:
    """Main effects with a tuned penalty, for trees to start from."""
    basis = training.space.basis
    factors = [Factors() for _ in range(FOLDS)]
    held_out = {main: _held_out(training, ridge_matrix(basis, main), factors) for main in _MAIN_PENALTIES}
    main = min(held_out, key=lambda candidate: training.loss(held_out[candidate]))
    matrix = ridge_matrix(basis, main)
    by_fold = [
        _on_cells(matrix, _coefficients(training, matrix, training.values, train, factors=own))[training.cell]
        for (train, _), own in zip(training.splits(), factors, strict=False)
    ]
    fitted = _fitted(training, Penalties(main), held_out[main], {"main_penalty": main})
    return Start(fitted, fitted.cells[training.cell], by_fold)


def _coefficients(
    training: Training, matrix: Matrix, values: Floats, train: Mask, rough: bool = False, factors: Factors | None = None
) -> Floats:
    cells, weights = matrix.basis.cells, training.weights * train
    fit, means = regression(matrix, cells.sums(weights), rough, factors), weights @ values / weights.sum()
    centred = (values - means) * weights[:, None]
    theta = np.column_stack([fit(matrix.totals(cells.sums(column))) for column in centred.T])
    theta[matrix.basis.margins.spans[()]] += means
    return theta


def _on_cells(matrix: Matrix, theta: Floats) -> Floats:
    return np.column_stack([matrix.apply(column) for column in theta.T])


def _held_out(training: Training, matrix: Matrix, factors: Sequence[Factors | None] = (None,) * FOLDS) -> Floats:
    """Return each respondent's prediction from the other folds. `factors` has what each fold keeps between calls."""
    predictions = np.empty_like(training.values)
    for fold, (train, held) in enumerate(training.splits()):
        start = training.start.by_fold[fold] if training.start else np.zeros_like(predictions)
        theta = _coefficients(training, matrix, training.values - start, train, True, factors[fold])
        rows = np.flatnonzero(held)
        predictions[rows] = start.take(rows, axis=0) + _on_cells(matrix, theta).take(training.cell[rows], axis=0)
    return predictions


def _fitted(training: Training, penalties: Penalties, held_out: Floats, tuning: dict[str, float]) -> Fitted:
    space = training.space
    matrix = ridge_matrix(space.basis, penalties.main, penalties.order, penalties.interactions)
    left = training.values - training.start.respondents if training.start else training.values
    theta = _coefficients(training, matrix, left, training.answered)
    return Fitted(
        _on_cells(matrix, theta), matrix.extend(theta, space.codes, space.features), held_out, tuning, penalties
    )

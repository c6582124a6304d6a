"""Boosting and a random forest, by LightGBM. Respondents are few, so both learn what main effects leave over."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.calibration.goals import check_order_fits
from multical_cli.errors import InputError
from multical_cli.estimation.models.ridge import NEARLY_FREE, fit_main_effects
from multical_cli.estimation.models.training import Fitted, Penalties, Training

# A model's settings, its number of trees, and its held-out predictions.
Candidate = tuple[dict[str, Any], int, Floats]
Folds = list[tuple[Any, Mask]]

_LEAST_ANSWERS = 40
_ROUNDS_A_CHECK = 20
_MOST_ROUNDS = 800
_PATIENCE = 2
_LEAST_PENALTY = 0.25
_FOREST_TREES = 200
_FOREST_TREES_IN_FOLDS = 50
_COMMON = {
    "objective": "l2", "verbosity": -1, "num_threads": 1, "deterministic": True, "force_col_wise": True,
    "feature_pre_filter": False, "max_cat_to_onehot": 6, "min_data_per_group": 10, "min_data_in_bin": 1,
}  # fmt: skip
_BOOSTING = {"learning_rate": 0.05, "min_data_in_leaf": 15, "lambda_l2": 5.0}
FOREST = {
    "boosting": "rf",
    "bagging_freq": 1,
    "bagging_fraction": 0.63,
    "feature_fraction_bynode": 0.5,
    "num_leaves": 255,
}


def fit_boosting(training: Training) -> Fitted:
    return _fit(training, _boosting_candidates, ("num_leaves",))


def fit_forest(training: Training) -> Fitted:
    return _fit(training, _forest_candidates, ("min_data_in_leaf",))


def dataset(predictors: Floats, labels: Floats, categorical: int, weights: Floats | None = None) -> Any:
    return _lightgbm().Dataset(
        predictors,
        labels,
        weight=weights,
        categorical_feature=list(range(categorical)),
        params=_COMMON,
        free_raw_data=False,
    )


def grow(data: Any, settings: dict[str, Any], seed: int, trees: int) -> Any:
    booster = _lightgbm().Booster({**_COMMON, **settings, "seed": seed}, data)
    for _ in range(trees):
        booster.update()
    return booster


def predict(booster: Any, predictors: Floats) -> Floats:
    return booster.predict(predictors, num_threads=1)


def _lightgbm() -> Any:
    try:
        import lightgbm
    except (ImportError, OSError) as error:
        raise InputError(
            f"LightGBM cannot load ({error}). It needs an OpenMP library: `apt-get install libgomp1` on Debian and "
            "Ubuntu, `dnf install libgomp` on Fedora, `brew install libomp` on macOS. --model ridge works without it."
        ) from None
    return lightgbm


def _fit(
    training: Training, candidates: Callable[[Training, Folds, Floats], Iterator[Candidate]], tuned: tuple[str, ...]
) -> Fitted:
    space, answered = training.space, training.answered
    start, by_fold = fit_main_effects(training)
    on_cells, on_population = space.predictors
    cells, population, held_out, tuning = (
        start.cells.copy(),
        start.population.copy(),
        start.held_out.copy(),
        dict(start.tuning),
    )

    def left_over(level: int, fitted: Floats, rows: Mask) -> Any:
        cell = training.cell[rows]
        return dataset(on_cells[cell], training.values[rows, level] - fitted[cell, level], len(space.codes))

    splits = list(training.splits())
    enough = min(int(train.sum()) for train, _ in splits) >= _LEAST_ANSWERS
    for level in range(training.values.shape[1] if enough else 0):
        folds = [(left_over(level, fitted, train), held) for fitted, (train, held) in zip(by_fold, splits, strict=True)]
        residual = (training.values - start.held_out)[:, level]
        settings, trees, extra = min(
            candidates(training, folds, residual), key=lambda c: _loss(training, residual - c[2])
        )
        if trees:
            booster = grow(left_over(level, start.cells, answered), settings, space.seed, trees)
            cells[:, level] += predict(booster, on_cells)
            population[:, level] += predict(booster, on_population)
            held_out[:, level] += extra
        if trees >= tuning.get("trees", 0):
            tuning |= {"trees": trees, **{name: settings[name] for name in tuned}}
    return Fitted(cells, population, held_out, tuning, _like_ridge(training, start, cells, held_out))


def _like_ridge(training: Training, start: Fitted, cells: Floats, held_out: Floats) -> Penalties:
    """A second-order ridge whose interactions are as large as what the trees added to the main effects.

    A ridge's penalty is the noise's variance over a coefficient's, and a cell has one coefficient for each pair.
    """
    added = float(np.square(cells - start.cells)[training.cell[training.answered]].sum())
    if added == 0:
        return start.penalties
    if not (pairs := math.comb(len(training.space.codes), 2)):
        return Penalties(NEARLY_FREE)
    try:
        check_order_fits(training.space.basis.cells, 2)
    except InputError:
        return Penalties(NEARLY_FREE)
    return Penalties(start.penalties.main, 2, max(pairs * training.loss(held_out) / added, _LEAST_PENALTY))


def _loss(training: Training, errors: Floats) -> float:
    return float(np.square(errors[training.answered]).sum())


def _held_out(training: Training, folds: Folds, boosters: list[Any]) -> Floats:
    predictions = np.zeros(len(training.cell))
    for booster, (_, held) in zip(boosters, folds, strict=True):
        cells, where = np.unique(training.cell[held], return_inverse=True)
        predictions[held] = predict(booster, training.space.predictors[0][cells])[where]
    return predictions


def _boosting_candidates(training: Training, folds: Folds, residual: Floats) -> Iterator[Candidate]:
    for leaves in (4, 12):
        settings = {**_BOOSTING, "num_leaves": leaves}
        boosters = [grow(data, settings, training.space.seed, 0) for data, _ in folds]
        yield settings, 0, np.zeros(len(residual))
        best, misses = _loss(training, residual), 0
        for rounds in range(_ROUNDS_A_CHECK, _MOST_ROUNDS + 1, _ROUNDS_A_CHECK):
            for booster in boosters * _ROUNDS_A_CHECK:
                booster.update()
            predictions = _held_out(training, folds, boosters)
            yield settings, rounds, predictions
            loss = _loss(training, residual - predictions)
            best, misses = (loss, 0) if loss < best else (best, misses + 1)
            if misses == _PATIENCE:
                break


def _forest_candidates(training: Training, folds: Folds, residual: Floats) -> Iterator[Candidate]:
    for leaf in (8, 25, 75):
        settings = {**FOREST, "min_data_in_leaf": leaf}
        boosters = [grow(data, settings, training.space.seed, _FOREST_TREES_IN_FOLDS) for data, _ in folds]
        yield settings, _FOREST_TREES, _held_out(training, folds, boosters)

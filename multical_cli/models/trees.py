"""Boosting and a random forest, by LightGBM. Respondents are few, so both learn what a simpler model leaves."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.calibration.goals import check_order_fits
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.models.ridge import NEARLY_FREE, fit_main_effects
from multical_cli.models.training import Fitted, Penalties, Training

_LEAST_ANSWERS = 40
# Boosting's learning rate is the root of the number of answers over this, within limits. The more answers, the further
# the trees must go, and the less a long step costs.
_ROOT_ANSWERS_A_RATE = 800
_RATES = (0.1, 0.2)
# Held-out errors are checked whenever the learning rates have added up to one more.
_MOST_CHECKS = 40
_PATIENCE = 2
# In respondents: the least in a leaf, the least on a side of a split by levels, and the least in a level that may move.
_LEAF, _GROUP, _LEVEL = 15, 10, 10
_LEAST_PENALTY = 0.25
_FOREST_TREES = 200
_FOREST_TREES_IN_FOLDS = 50
_COMMON = {
    "objective": "l2", "verbosity": -1, "num_threads": 1, "deterministic": True, "force_row_wise": True,
    "feature_pre_filter": False, "max_cat_to_onehot": 6, "min_data_per_group": _GROUP, "min_data_in_bin": 1,
    "is_enable_sparse": False, "metric": "None",
}  # fmt: skip
FOREST = {
    "boosting": "rf",
    "bagging_freq": 1,
    "bagging_fraction": 0.63,
    "feature_fraction_bynode": 0.5,
    "num_leaves": 255,
}


class _Examples:
    """Those who are learnt from, as LightGBM's rows. The levels of an outcome take turns to give them their labels.

    Under squared error, a cell's mean at its respondents' total weight teaches the same as they do. So the rows may
    be `by_cell`.
    """

    def __init__(self, training: Training, train: Mask, by_cell: bool) -> None:
        space, self.training, self.train = training.space, training, train & (training.weights > 0)
        cells = training.cell[self.train]
        self._weights, self._row = training.weights[self.train], np.arange(len(cells))
        if by_cell:
            cells, self._row = np.unique(cells, return_inverse=True)
        self._totals = sum_by(self._row, self._weights)
        weights = None if (self._totals == 1).all() else self._totals
        self.rows_a_respondent = len(cells) / len(self._row)
        self.data = dataset(space.predictors[0][cells], np.zeros(len(cells)), len(space.codes), weights)

    def label(self, residuals: Floats) -> None:
        self.data.set_label(sum_by(self._row, self._weights * residuals[self.train]) / self._totals)


class _Fold:
    """Some examples, and the cells of the respondents who are `held` out from them."""

    def __init__(self, examples: _Examples, held: Mask) -> None:
        self.examples, self.held, space = examples, np.flatnonzero(held), examples.training.space
        cells, self.row = np.unique(examples.training.cell[held], return_inverse=True)
        self.data = dataset(space.predictors[0][cells], np.zeros(len(cells)), len(space.codes), like=examples.data)


@frozen
class _Candidate:
    """A setting, a number of trees, and what they add to each respondent who is held out, with the loss then left."""

    setting: int
    trees: int
    held_out: Floats
    loss: float


@frozen
class _Learner:
    """`start` gives a booster with no trees yet. `candidates` grows the folds' boosters, and gives each number of trees
    that it tries with its held-out predictions and loss."""

    tuned: str
    settings: tuple[int, ...]
    by_cell: bool
    start: Callable[[_Examples, int], Any]
    candidates: Callable[[Training, Sequence[_Fold], list[Any], Floats], Iterator[tuple[int, Floats, float]]]


def fit_boosting(training: Training) -> Fitted:
    return _fit(training, _Learner("num_leaves", (4, 12), True, _start_boosting, _boosting_candidates))


def fit_forest(training: Training) -> Fitted:
    """A forest draws respondents for each tree, so it cannot learn from cells."""
    return _fit(training, _Learner("min_data_in_leaf", (8, 25, 75), False, _start_forest, _forest_candidates))


def dataset(
    predictors: Floats, labels: Floats, categorical: int, weights: Floats | None = None, like: Any = None
) -> Any:
    """Return LightGBM's table, whose first columns are `categorical`. It takes its bins from any that it is `like`."""
    return _lightgbm().Dataset(
        predictors,
        labels,
        reference=like,
        weight=weights,
        categorical_feature=list(range(categorical)),
        params=_COMMON,
        free_raw_data=False,
    )


def grow(data: Any, settings: dict[str, Any], seed: int, trees: int) -> Any:
    booster = _lightgbm().Booster({**_COMMON, **settings, "seed": seed}, data)
    _add_trees(booster, trees)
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


def _fit(training: Training, learner: _Learner) -> Fitted:
    """Each level has its own number of trees. Their setting is chosen once, on the first level that gains by them."""
    first = training.start or fit_main_effects(training)
    start, fitted, by_fold = first.fitted, first.respondents, first.by_fold
    cells, population, held_out = start.cells.copy(), start.population.copy(), start.held_out.copy()
    tuning, settings = dict(start.tuning), learner.settings
    if min(int(train.sum()) for train, _ in training.splits()) < _LEAST_ANSWERS:
        return Fitted(cells, population, held_out, tuning, start.penalties)
    folds = [_Fold(_Examples(training, train, learner.by_cell), held) for train, held in training.splits()]
    everyone = _Examples(training, training.answered, learner.by_cell)
    for level in np.argsort(-training.values[training.answered].var(axis=0), kind="stable"):
        values = training.values[:, level]
        for own, fold in zip(by_fold, folds, strict=True):
            fold.examples.label(values - own[:, level])
        best = _cross_validated(learner, settings, folds, values - start.held_out[:, level])
        if best.trees:
            everyone.label(values - fitted[:, level])
            booster = learner.start(everyone, best.setting)
            _add_trees(booster, best.trees)
            cells[:, level] += predict(booster, training.space.predictors[0])
            population[:, level] += predict(booster, training.space.predictors[1])
            held_out[:, level] += best.held_out
            settings = (best.setting,)
        if best.trees >= tuning.get("trees", 0):
            tuning |= {"trees": best.trees, learner.tuned: best.setting}
    return Fitted(cells, population, held_out, tuning, _like_ridge(training, start, cells, held_out))


def _cross_validated(
    learner: _Learner, settings: Sequence[int], folds: Sequence[_Fold], residuals: Floats
) -> _Candidate:
    def candidates(setting: int) -> Iterator[_Candidate]:
        boosters = [learner.start(fold.examples, setting).add_valid(fold.data, "held out") for fold in folds]
        for tried in learner.candidates(folds[0].examples.training, folds, boosters, residuals):
            yield _Candidate(setting, *tried)

    return min((each for setting in settings for each in candidates(setting)), key=lambda each: each.loss)


def _like_ridge(training: Training, start: Fitted, cells: Floats, held_out: Floats) -> Penalties:
    """A second-order ridge whose interactions are as large as what the trees added to the main effects.

    A ridge's penalty is the noise's variance over a coefficient's, and a cell has one coefficient for each pair.
    """
    added = training.squares((cells - start.cells)[training.cell])
    if added == 0:
        return start.penalties
    if not (pairs := math.comb(len(training.space.codes), 2)):
        return Penalties(NEARLY_FREE)
    try:
        check_order_fits(training.space.basis.cells, 2)
    except InputError:
        return Penalties(NEARLY_FREE)
    return Penalties(start.penalties.main, 2, max(pairs * training.loss(held_out) / added, _LEAST_PENALTY))


def _add_trees(booster: Any, trees: int) -> None:
    for _ in range(trees):
        booster.update()


def _further(folds: Sequence[_Fold], boosters: list[Any], trees: int) -> Floats:
    """Grow more trees in each fold, and return what all its trees add for the respondents who are held out."""
    added = np.zeros(len(folds[0].examples.train))

    def keep(fold: _Fold, predictions: Floats, _: Any) -> list[Any]:
        added[fold.held] = predictions[fold.row]
        return []

    for fold, booster in zip(folds, boosters, strict=True):
        _add_trees(booster, trees)
        # LightGBM keeps those predictions as it goes, and hands them only to a metric.
        booster.eval_valid(partial(keep, fold))
    return added


def _rate(training: Training) -> float:
    return float(np.clip(math.sqrt(training.answered.sum()) / _ROOT_ANSWERS_A_RATE, *_RATES))


def _start_boosting(examples: _Examples, leaves: int) -> Any:
    """LightGBM counts rows, which here are cells, so limits in respondents are set by weight or scaled to suit."""
    cells_a_respondent = examples.rows_a_respondent
    settings = {
        "num_leaves": leaves,
        "learning_rate": _rate(examples.training),
        "lambda_l2": 5.0,
        "min_data_in_leaf": 0,
        "min_sum_hessian_in_leaf": _LEAF - 0.5,
        "min_data_per_group": max(1, round(_GROUP * cells_a_respondent)),
        "cat_smooth": math.floor(_LEVEL * cells_a_respondent),
    }
    return grow(examples.data, settings, examples.training.space.seed, 0)


def _boosting_candidates(
    training: Training, folds: Sequence[_Fold], boosters: list[Any], residuals: Floats
) -> Iterator[tuple[int, Floats, float]]:
    trees, least, misses = round(1 / _rate(training)), training.squares(residuals), 0
    yield 0, np.zeros(len(residuals)), least
    for check in range(1, _MOST_CHECKS + 1):
        held_out = _further(folds, boosters, trees)
        loss = training.squares(residuals - held_out)
        yield check * trees, held_out, loss
        least, misses = (loss, 0) if loss < least else (least, misses + 1)
        if misses == _PATIENCE:
            return


def _start_forest(examples: _Examples, leaf: int) -> Any:
    return grow(examples.data, {**FOREST, "min_data_in_leaf": leaf}, examples.training.space.seed, 0)


def _forest_candidates(
    training: Training, folds: Sequence[_Fold], boosters: list[Any], residuals: Floats
) -> Iterator[tuple[int, Floats, float]]:
    held_out = _further(folds, boosters, _FOREST_TREES_IN_FOLDS)
    yield _FOREST_TREES, held_out, training.squares(residuals - held_out)

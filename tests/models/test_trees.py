"""Boosting learns from cells, and must still find what it would in the respondents."""

import itertools

import numpy as np
import pandas as pd
import pytest

import multical_cli as multical


def predicted(respondents, names, **options):
    population = respondents[names].drop_duplicates().assign(N=100)
    result = multical.drp(respondents, population, vars=names, count="N", order=1, outcome="y", **options)
    return result.estimates.query("estimator == 'mrp'"), result.tables["models"]


def grid(copies, **sizes):
    cells = list(itertools.product(*([f"{name}{i}" for i in range(size)] for name, size in sizes.items())))
    return pd.DataFrame(cells * copies, columns=list(sizes))


@pytest.mark.parametrize("model", ["boosting", "forest"])
def test_an_interaction_with_many_levels_is_found_in_few_large_cells(model):
    random, frame = np.random.default_rng(0), grid(80, a=2, b=12)
    signal = np.where(frame["a"] == "a0", 1.5, 0) * np.where(frame["b"].str[1:].astype(int) % 3 == 0, 1, -0.5)
    _, models = predicted(frame.assign(y=signal + random.normal(0, 0.3, len(frame))), ["a", "b"], model=model)
    # Main effects alone leave 0.61, and the noise is 0.3.
    assert 0.28 < models["rmse"].item() < (0.32 if model == "boosting" else 0.45)


def test_a_cell_counts_for_as_many_as_answered_in_it():
    """One wild answer, alone in its cell, is too few for a leaf of its own."""
    random, frame = np.random.default_rng(1), grid(200, a=3, b=3)
    frame = frame.drop(frame.query("a == 'a2' and b == 'b2'").index[1:])
    signal = 1.0 * ((frame["a"] == "a0") & (frame["b"] == "b0"))
    answers = signal + random.normal(0, 0.1, len(frame)) + 20 * ((frame["a"] == "a2") & (frame["b"] == "b2"))
    rows, models = predicted(frame.assign(y=answers), ["a", "b"])
    assert "trees=0" not in models["tuning"].item()
    assert rows["estimate"].item() < 0.5  # It would be 21 / 9 if the answer were believed.


def test_an_outcome_that_main_effects_fit_exactly_gets_nothing_added():
    frame = grid(30, a=2, b=3)
    rows, models = predicted(frame.assign(y=2.5 * (frame["a"] == "a0") + (frame["b"] == "b1")), ["a", "b"])
    assert rows["estimate"].item() == pytest.approx(1.25 + 1 / 3, abs=1e-6)
    assert models["rmse"].item() < 1e-5

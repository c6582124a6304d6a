"""Bounds under hidden bias, against a plain linear programme."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog

import multical_cli as multical
from tests.surveys import ABC, indicators, pick, survey


def plain_bound(frames, weights, values, among, strength, sign):
    """Charnes and Cooper's programme in (s w', s), with one variable a respondent."""
    (margins, targets), n = indicators(*frames, "abc"), len(weights)
    equalities = np.vstack([np.column_stack([margins.T, -targets]), np.append(among, 0)])
    bounds = np.vstack(
        [np.column_stack([np.eye(n), -strength * weights]), np.column_stack([-np.eye(n), weights / strength])]
    )
    return (
        -sign
        * linprog(
            -sign * np.append(values * among, 0), bounds, np.zeros(2 * n), equalities, np.append(0 * targets, 1)
        ).fun
    )


@pytest.mark.parametrize(("estimator", "group"), [("weighted", ""), ("weighted", "Right"), ("drp", "")])
def test_bounds_equal_a_plain_programmes(estimator, group):
    respondents, _ = frames = survey(n=120)
    result = multical.drp(*frames, **ABC, lambda_=10, outcome="y", model="ridge", by="vote", sensitivity=True)
    weights, values, start = result.tables["drp_weights"]["weight"].to_numpy(), respondents["y"], 0
    if estimator == "drp":
        values = values - respondents.merge(result.tables["predictions"], "left", list("abc"))["prediction"]
        start = pick(result.estimates, "mrp")["estimate"]
    among = (respondents["vote"] == group).to_numpy(float) if group else np.ones(120)
    bounds = result.tables["sensitivity"].query("estimator == @estimator and group == @group").set_index("strength")
    assert bounds.loc[1.0, ["low", "high"]].tolist() == [pick(result.estimates, estimator, group=group)["estimate"]] * 2
    for strength in (1.1, 2.0):
        expected = [start + plain_bound(frames, weights, values, among, strength, sign) for sign in (-1, 1)]
        assert bounds.loc[strength, ["low", "high"]].tolist() == approx(expected, abs=1e-7)


def test_the_tipping_point_reaches_the_threshold():
    respondents, _ = frames = survey(n=120)
    options = {**ABC, "lambda_": 10, "outcome": "yes", "model": "none", "sensitivity": True}
    result = multical.drp(*frames, **options, threshold=0.7)
    strength, weights = (
        result.summary["tipping_points"][0]["strength"],
        result.tables["drp_weights"]["weight"].to_numpy(),
    )
    assert plain_bound(frames, weights, respondents["yes"], np.ones(120), strength, 1) == approx(0.7, abs=1e-5)
    assert multical.drp(*frames, **options, threshold=-0.5).summary["tipping_points"][0]["strength"] is None


def test_the_scale_of_a_variable_is_the_factor_that_restores_it():
    respondents = pd.DataFrame({"a": list("xxxy") * 2, "b": list("ppppqqqq"), "y": np.arange(8) / 2})
    population = pd.DataFrame({"a": list("xxyy"), "b": list("pqpq"), "N": 1})
    scale = multical.drp(
        respondents, population, vars="a,b", count="N", outcome="y", model="none", sensitivity=True
    ).tables["sensitivity_scale"]
    assert scale["strength"].tolist() == approx([2, 1])

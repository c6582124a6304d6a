"""The Pew poll against weights and figures from other software."""

import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import PEW, weights_of

COLUMNS = {
    "order1": ({"order": 1}, 0.430078),
    "order3_lambda10": ({"order": 3, "lambda_": 10}, 0.439048),
    "order6_lambda100": ({"order": 6, "lambda_": 100}, 0.439008),
    "order6_lambda12.8_reference": ({"order": 6, "lambda_": 12.8, "coding": "reference"}, 0.438308),
    "order1_entropy": ({"order": 1, "distance": "entropy"}, 0.434464),
}


@pytest.mark.parametrize(
    ("column", "solver"),
    [
        *((column, "newton") for column in COLUMNS),
        ("order1", "clarabel"),
        *(pytest.param(column, "clarabel", marks=pytest.mark.slow) for column in COLUMNS if "lambda" in column),
    ],
)
def test_weights(shared, pew, column, solver):
    options, mean = COLUMNS[column]
    result = multical.weight(*pew, **PEW, **options, solver=solver)
    assert weights_of(result) == approx(
        pd.read_csv(shared / "reference" / "pew_weights.csv")[column].to_numpy(), abs=1e-5
    )
    assert result.summary["solver"] == solver
    assert weights_of(result).min() >= 0
    for name in PEW["vars"].split(","):
        shares = result.weights["weight"].groupby(pew[0][name]).sum() / len(pew[0])
        assert (shares - pew[1].groupby(name)["N"].sum() / pew[1]["N"].sum()).abs().max() < 1e-8
    estimates = multical.drp(*pew, weights=result, outcome="rep_vote", model="none").estimates
    assert estimates.set_index("estimator")["estimate"]["weighted"] == approx(mean, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "penalty", "imbalance", "floor_n_eff"),
    [
        ({"order": 6, "coding": "reference"}, 14.6, (491.12, 236.64), 792),
        ({"order": 6}, 71.7, (948.82, 573.95), 913),
        ({"order": 3}, 7.98, (542.10, 143.59), 586),
    ],
)
def test_the_gain_rule(pew, options, penalty, imbalance, floor_n_eff):
    trace = multical.trace(*pew, **PEW, **options, select="gain", points=5).trace
    assert trace["lambda"][trace["selected"]].item() == approx(penalty, rel=0.02)
    assert trace["imbalance"].iloc[[0, -1]].tolist() == approx(imbalance, abs=0.02)
    assert trace["n_eff"].iloc[-1] == approx(floor_n_eff, abs=2)


def test_the_budget_rule(pew):
    summary = multical.weight(*pew, **PEW).summary
    assert (summary["lambda"], summary["n_eff"]) == approx((131.3, 1268), rel=0.002)


def test_the_uncovered_share(pew):
    assert multical.cells(*pew, **PEW).coverage["uncovered_share"].iloc[-1] == approx(1 - 0.2276, abs=1e-4)

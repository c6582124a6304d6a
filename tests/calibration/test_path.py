"""The trace, the rules that choose λ, and the tables that describe the weights."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, indicators, survey, weights_of

INTERACTIONS = ["ab", "ac", "bc", "abc"]


def imbalance(frames, weights, terms=INTERACTIONS):
    columns, targets = indicators(*frames, terms)
    return np.linalg.norm(weights @ columns - targets)


def test_the_trace_runs_from_raking_to_the_floor():
    frames = survey(n=80, tilt=1)
    trace = multical.trace(*frames, **ABC).trace
    assert len(trace) == 20
    assert trace["lambda"].iloc[0] == np.inf
    assert trace["lambda"].is_monotonic_decreasing
    assert trace["imbalance"].is_monotonic_decreasing
    assert trace["gain"].iloc[[0, -1]].tolist() == [0, 1]
    assert trace["lambda"][trace["selected"]].item() == multical.weight(*frames, **ABC).summary["lambda"]
    assert set(trace["rule"]) == {"", "budget", "gain"}
    for point in trace.iloc[[0, 7, 19]].to_dict("records"):
        weights = weights_of(multical.weight(*frames, **ABC, lambda_=point["lambda"]))
        assert point["imbalance"] == approx(imbalance(frames, weights))
        assert point["n_eff"] == approx(weights.sum() ** 2 / (weights**2).sum())


@pytest.mark.parametrize("gain", [0.3, 0.95])
def test_the_gain_rule_finds_its_root(gain):
    frames = survey(n=80, tilt=1)
    raking, floor, chosen = (
        imbalance(frames, weights_of(multical.weight(*frames, **ABC, **o)))
        for o in ({"order": 1}, {"lambda_": 1e-5}, {"gain": gain})
    )
    assert (raking - chosen) / (raking - floor) == approx(gain, abs=1e-3)


def test_the_budget_rule_stops_at_whichever_comes_first():
    frames = survey(n=80, tilt=1)
    summary = multical.weight(*frames, **ABC, budget=0.05).summary
    assert 0.95 <= summary["n_eff"] / summary["raking_n_eff"] < 0.9502
    assert (
        multical.weight(*frames, **ABC, budget=0.9).summary["lambda"]
        == multical.weight(*frames, **ABC, select="gain").summary["lambda"]
    )


@pytest.mark.parametrize("rows", [slice(None), [0, 3]])
def test_with_nothing_to_gain_the_answer_is_raking(rows):
    population = pd.DataFrame({"a": list("xxyy"), "b": list("pqpq"), "N": 25})
    respondents = population.iloc[rows]
    assert multical.weight(respondents, population, vars="a,b", count="N").summary["lambda"] == np.inf
    assert multical.trace(respondents, population, vars="a,b", count="N").trace["selected"].tolist() == [True]


def test_the_balance_table_by_hand():
    respondents, population = frames = survey(n=60)
    result = multical.weight(*frames, **ABC, lambda_=2)
    rows = result.balance.query("term == 'a:b:c'").set_index("level")
    cells = population.set_index(population["a"] + ":" + population["b"] + ":" + population["c"])["N"]
    shares = (
        result.weights["weight"].groupby(respondents["a"] + ":" + respondents["b"] + ":" + respondents["c"]).sum() / 60
    )
    target, weighted = (cells / cells.sum())[rows.index], shares.reindex(rows.index, fill_value=0)
    assert len(rows) == len(population) > len(shares)
    assert rows["target"].tolist() == approx(target.tolist())
    assert rows["difference"].tolist() == approx((weighted - target).tolist())
    assert rows["relative_imbalance"].tolist() == approx((weighted / target - 1).abs().tolist())
    assert result.summary["imbalance"]["3"]["weighted"] == approx(imbalance(frames, weights_of(result), ["abc"]))
    checked = multical.balance(respondents.assign(w=7 * weights_of(result)), population, **ABC, weight_column="w")
    assert checked.balance["weighted"].tolist() == approx(result.balance["weighted"].tolist())
    assert checked.summary["n_eff"] == approx(result.summary["n_eff"])


def test_coverage_by_hand():
    population = pd.DataFrame({"a": list("xxyyz"), "b": list("pqpqp"), "N": [10, 20, 30, 35, 5]})
    coverage = multical.cells(population.iloc[[0, 0, 3]], population, vars="a,b", count="N").coverage
    assert coverage[["variables", "cells"]].to_numpy().tolist() == [["a", 3], ["a,b", 5]]
    assert coverage["uncovered_share"].tolist() == approx([0.05, 0.55])


def test_the_drivers_rebuild_the_weights_up_to_main_effects():
    respondents, population = frames = survey()
    result = multical.weight(*frames, **ABC, lambda_=20, min_weight="-inf")
    left = weights_of(result).copy()
    for driver in result.tables["drivers"].itertuples():
        left -= (
            driver.coefficient * (respondents[driver.term.split(":")] == driver.level.split(":")).all(axis=1).to_numpy()
        )
    margins, _ = indicators(respondents, population, "abc")
    assert margins @ np.linalg.lstsq(margins, left)[0] == approx(left, abs=1e-7)


def test_propensity_is_base_weight_over_weight():
    respondents = pd.DataFrame({"g": list("aabc"), "w": [1, 3, 2, 2]})
    population = pd.DataFrame({"g": list("abc"), "N": [40, 60, 0]})
    table = multical.weight(respondents, population, vars="g", count="N", base_weight="w").tables["propensity"]
    assert table["relative_propensity"].tolist() == approx([0.5 / 0.4, 0.25 / 0.6, np.nan], nan_ok=True)

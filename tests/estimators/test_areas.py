"""Small areas."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.estimators import area_weights
from multical_cli.estimators.between import between_variance
from tests.surveys import ABC, pick, survey


def with_areas():
    respondents, cells = survey(n=400)
    random = np.random.default_rng(1)
    population = pd.concat(
        cells.assign(area=f"A{k}", part=f"P{k // 5}", N=cells["N"] * random.uniform(0.3, 1, len(cells)))
        for k in range(10)
    )
    home = np.arange(400) % 9
    return respondents.assign(area=[f"A{k}" for k in home], part=[f"P{k // 5}" for k in home]), population


@pytest.mark.parametrize("within", [None, "part"])
def test_an_area_is_the_sample_weighted_to_its_population(within):
    respondents, population = with_areas()
    estimates = multical.drp(
        respondents, population, **ABC, lambda_=10, outcome="y", areas="area", within=within
    ).estimates
    used = respondents[respondents["part"] == "P1"] if within else respondents
    alone = multical.drp(
        used, population[population["area"] == "A9"], **ABC, lambda_=10, outcome="y", model="none"
    ).estimates
    for estimator in ("raking", "weighted"):
        row = pick(estimates, estimator, group="A9")
        assert row["estimate"] == approx(pick(alone, estimator)["estimate"])
        assert row["se"] > pick(alone, estimator)["se"]
    assert np.isnan(pick(estimates, "unweighted", group="A9")["estimate"])
    assert pick(estimates, "drp", group="A9")["se"] > 0


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"within": "part"},
        {"distance": "entropy"},
        {"max_weight": 2.5},
        {"exact": "a:b"},
        {"soft": "c", "max_weight": 2},
    ],
    ids=str,
)
def test_an_area_is_the_same_in_a_block_as_alone(monkeypatch, options):
    """One area lacks a level, and another is far from the nation, so they cannot share all that the others do."""
    respondents, population = with_areas()
    population.loc[(population["area"] == "A1") & (population["b"] == "b0"), "N"] = 0
    population.loc[(population["area"] == "A3") & (population["a"] == "a0"), "N"] *= 6
    options = {**ABC, **options, "lambda_": 10, "outcome": "y", "areas": "area", "model": "ridge", "totals": True}
    monkeypatch.setattr(area_weights, "_LEAST_BLOCKS", 1)
    in_a_block = multical.drp(respondents, population, **options, jobs=1).estimates
    monkeypatch.setattr(area_weights, "_LEAST_BLOCKS", 10)
    monkeypatch.setattr(area_weights, "solve_block", lambda calibrator, fit, variants: [None] * len(variants))
    alone = multical.drp(respondents, population, **options, jobs=1).estimates
    pd.testing.assert_frame_equal(in_a_block, alone, rtol=1e-6, atol=1e-7)


def test_an_area_that_cannot_be_met_is_relaxed_and_flagged():
    respondents, population = with_areas()
    population.loc[(population["area"] == "A3") & (population["a"] == "a0"), "N"] *= 6
    result = multical.drp(respondents, population, **ABC, lambda_=10, max_weight=2.5, outcome="y", areas="area")
    areas = result.estimates.query("by == 'area' and estimator == 'drp'")
    assert areas["group"][areas["note"].str.contains("relaxed")].tolist() == ["A3"]
    assert areas["estimate"].notna().sum() == 10
    assert any("A3" in warning for warning in result.warnings)


def test_without_the_respondents_areas_there_is_no_interval():
    respondents, population = with_areas()
    estimates = multical.drp(
        respondents.drop(columns="area"), population, **ABC, lambda_=10, outcome="y", areas="area"
    ).estimates
    areas = estimates.query("by == 'area' and estimator in ('weighted', 'drp')")
    assert areas["estimate"].notna().all()
    assert areas[["se", "ci_low", "ci_high"]].isna().all(axis=None)


@pytest.mark.parametrize("spread", [0.0, 0.5])
def test_the_variance_between_areas_is_recovered(spread):
    random, area = np.random.default_rng(0), np.arange(20_000) % 400
    region = np.arange(400) % 4
    residuals = 3.0 * region[area] + spread * random.standard_normal(400)[area] + random.standard_normal(20_000)
    assert between_variance(residuals, np.ones(20_000, bool), area, region) == approx(spread**2, rel=0.2, abs=0.003)

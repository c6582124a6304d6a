"""Standard errors of DRP's correction and totals, of soft margins, and of those who answered."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, indicators, pick, survey

UNBOUNDED = {"order": 1, "min_weight": -np.inf}


def lopsided(n=1_000, seed=0):
    """A tenth of the respondents stand for half of the people, and the weights are not allowed to say so."""
    random = np.random.default_rng(seed)
    respondents = pd.DataFrame(
        {"a": np.where(np.arange(n) < n // 10, "few", "many"), "b": random.choice(["p", "q"], n)}
    )
    respondents["y"] = 3.0 * (respondents["a"] == "few") + random.standard_normal(n)
    population = pd.DataFrame({"a": ["few", "few", "many", "many"], "b": ["p", "q"] * 2, "N": 500})
    return respondents, population


@pytest.mark.parametrize("replicates", [None, "jackknife", "bootstrap:100"])
def test_a_large_correction_has_the_error_of_poststratifying(replicates):
    respondents, population = lopsided()
    respondents["psu"] = np.arange(1_000) % 100 if replicates == "jackknife" else np.arange(1_000)
    options = {"vars": "a,b", "count": "N", "order": 1, "soft": "a", "lambda_": "1=1e6", "outcome": "y"}
    estimates = multical.drp(
        respondents, population, **options, model="ridge,boosting,forest", cluster="psu", replicates=replicates, jobs=1
    ).estimates
    textbook = np.linalg.norm(respondents.groupby("a")["y"].sem() / 2)
    drp = estimates.query("estimator == 'drp'")
    assert drp["bias_correction"].tolist() == approx([1.2] * 3, abs=0.15)
    assert drp["se"].tolist() == approx([textbook] * 3, rel=0.12)
    assert textbook > 1.5 / np.sqrt(1_000)


@pytest.mark.parametrize("model", ["ridge", "boosting"])
def test_a_correction_that_rests_on_an_interaction(model):
    """One cell of four is rare and unlike the rest. The margins are met, so only the model can reach it."""
    random, sizes = np.random.default_rng(0), [80, 640, 640, 640]
    population = pd.DataFrame({"a": list("xxyy"), "b": list("pqpq"), "N": [30, 10, 10, 50]})
    respondents = population.loc[np.repeat(range(4), sizes), ["a", "b"]].reset_index(drop=True)
    respondents["y"] = 4.0 * (np.arange(2_000) < 80) + random.standard_normal(2_000)
    options = {"vars": "a,b", "count": "N", "order": 1, "outcome": "y", "model": model}
    row = pick(multical.drp(respondents, population, **options).estimates, "drp")
    cells = respondents.groupby(["a", "b"])["y"].sem().to_numpy()
    assert row["se"] == approx(np.linalg.norm(cells * population["N"] / 100), rel=0.1)


@pytest.mark.parametrize("by", ["a", "zone"])
@pytest.mark.parametrize("replicates", [None, "bootstrap:10"])
def test_drp_totals_are_the_mean_times_the_groups_people(by, replicates):
    respondents, population = survey(tilt=1)
    options = {"vars": "a,c", "count": "N", "order": 1, "outcome": "y,vote", "model": "ridge", "totals": True}
    rows = multical.drp(respondents, population, **options, by=by, replicates=replicates).estimates
    rows = rows.query("estimator == 'drp' and by != ''")
    people = rows["group"].map(population.groupby(by)["N"].sum()).to_numpy()
    assert rows.loc[:, "total":"total_ci_high"].to_numpy() == approx(
        people[:, None] * rows.loc[:, "estimate":"ci_high"].to_numpy()
    )


def test_a_drp_total_of_those_who_would_answer_carries_their_number():
    """Saturated, DRP is post-stratification of the answer, with a blank as zero."""
    respondents, population = lopsided(2_000)
    respondents["y"] = (respondents["y"] + 10).where(np.arange(2_000) % 3 > 0)
    options = {"vars": "a", "count": "N", "outcome": "y", "model": "ridge", "totals": True}
    row = pick(multical.drp(respondents, population, **options).estimates, "drp")
    zeroed = respondents["y"].fillna(0).groupby(respondents["a"])
    assert row["total"] == approx(1_000 * zeroed.mean().sum(), rel=1e-3)
    assert row["total_se"] == approx(1_000 * np.linalg.norm(zeroed.sem()), rel=0.02)


def test_a_soft_margin_earns_the_credit_that_its_penalty_leaves():
    respondents, population = survey(n=600)
    respondents["y"] += 3 * (respondents["a"] == "a0")

    def error(**options):
        options = {**ABC, **UNBOUNDED, "outcome": "y", "model": "none", **options}
        return pick(multical.drp(respondents, population, **options).estimates, "weighted")["se"]

    exact, without = error(), error(vars="b,c")
    assert exact < 0.95 * without
    assert error(soft="a") == approx(exact, rel=2e-3)
    assert error(soft="a", lambda_="1=1e9") == approx(without, rel=1e-5)
    assert exact * 1.001 < error(soft="a", lambda_="1=400") < without / 1.001


def test_a_soft_margin_that_the_bounds_defeat_earns_none():
    respondents, population = lopsided(100)
    options = {"vars": "a,b", "count": "N", "order": 1, "soft": "a", "max_weight": 2, "outcome": "y", "model": "none"}
    linear, jackknife = (
        pick(multical.drp(respondents, population, **options, replicates=each, jobs=1).estimates, "weighted")["se"]
        for each in (None, "jackknife")
    )
    assert linear == approx(jackknife, rel=0.03)


@pytest.mark.parametrize("replicates", [None, "jackknife"])
@pytest.mark.parametrize("units", [60, 75])
def test_reweighting_corrects_only_for_the_share_that_answered(units, replicates):
    y = np.random.default_rng(0).standard_normal(60)
    respondents = pd.DataFrame({"a": "all", "y": np.where(np.arange(60) < 36, y, np.nan), "units": units})
    options = {"vars": "a", "count": "N", "outcome": "y", "model": "none", "outcome_missing": "reweight"}
    population = pd.DataFrame({"a": ["all"], "N": units})
    row = pick(
        multical.drp(respondents, population, **options, fpc="units", replicates=replicates).estimates, "weighted"
    )
    assert row["se"] == approx(np.sqrt((1 - 36 / units) * y[:36].var(ddof=1) / 36))


@pytest.mark.parametrize("replicates", [None, "jackknife"])
def test_a_census_of_clusters_keeps_the_variance_of_answering(replicates):
    respondents, population = survey()
    respondents = respondents.assign(
        psu=np.arange(300) % 20, units=20, y=respondents["y"].where(np.arange(300) % 3 > 0)
    )
    options = {**ABC, **UNBOUNDED, "outcome": "y", "model": "none", "outcome_missing": "reweight"}
    result = multical.drp(respondents, population, **options, cluster="psu", fpc="units", replicates=replicates)
    answered = respondents.dropna()
    margins, _ = indicators(answered, population, "abc")
    residuals = answered["y"] - margins @ np.linalg.lstsq(margins, answered["y"])[0]
    influence = result.tables["drp_weights"]["weight_y"].dropna() * residuals / 200
    assert pick(result.estimates, "weighted")["se"] == approx(np.sqrt(1 / 3) * np.linalg.norm(influence))

"""The simulation, against what theory says of its estimators."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import survey


@pytest.fixture(scope="module")
def people():
    return survey(n=6_000, tilt=0)[0][["a", "b", "c", "y", "yes", "vote"]]


def simulate(people, *respondents, **options):
    return multical.simulate(people, *respondents, vars="a,b,c", no_count=True, jobs=1, **options).simulation


@pytest.mark.slow
def test_raking_is_biased_by_shared_interactions_and_the_oracle_is_not(people):
    options = {"response": "shared", "order": 2, "lambda_": 1, "model": "ridge", "sample_size": 1_500, "draws": 60}
    scores = simulate(people, outcome="y", **options).drop_duplicates("estimator").set_index("estimator")
    assert scores["truth"].tolist() == approx([people["y"].mean()] * 8)
    assert scores["bias"]["raking"] > 10 * scores["bias_mcse"]["raking"]
    for estimator in ("oracle", "weighted"):
        assert abs(scores["bias"][estimator]) < 3 * scores["bias_mcse"][estimator]
    for estimator in ("drp", "propensity", "poststratified"):
        assert abs(scores["bias"][estimator]) < scores["bias"]["raking"] / 2
    assert scores["coverage"]["raking"] < 0.3 < 0.85 < scores["coverage"]["oracle"]
    assert scores["rmse"].tolist() == approx(np.sqrt(scores["bias"] ** 2 + 59 * scores["bias_mcse"] ** 2).tolist())


@pytest.mark.parametrize("response", ["forest", "logistic"])
def test_fitted_response_models_reproduce_the_respondents_tilt(people, response):
    respondents = people.sample(1_500, weights=np.where(people["a"] == "a2", 3.0, 1.0), replace=True, random_state=0)
    scores = simulate(people, respondents, outcome="y", response=response, estimators="unweighted", draws=30)
    assert scores["bias"].item() == approx(respondents["y"].mean() - people["y"].mean(), rel=0.4)


@pytest.mark.parametrize("outcome", ["y", "yes", "vote"])
def test_modelled_outcomes_keep_their_mean(people, outcome):
    scores = simulate(people, outcome=outcome, outcome_source="model", response="main", estimators="oracle", draws=40)
    expected = (
        people[outcome].value_counts(normalize=True).sort_index().tolist()
        if outcome == "vote"
        else [people[outcome].mean()]
    )
    assert scores["truth"].tolist() == approx(expected, abs=0.005)
    assert (scores["bias"].abs() < 3.5 * scores["bias_mcse"]).all()


@pytest.mark.slow
def test_the_command_writes_every_estimator(cli, people):
    run = cli(
        "simulate p.csv --vars a,b,c --no-count --outcome yes --draws 2 --sample-size 200 --model boosting,forest",
        p=people,
        report=True,
    )
    table = run.table("simulation")
    assert table["response"].unique().tolist() == ["main", "interactions", "shared"]
    assert table.query("response == 'main' and estimator == 'drp'")["order"].tolist() == [1, 1, 2, 2, 3, 3]
    assert pd.Series(["bias", "rmse", "coverage", "n_eff"]).add("_mcse").isin(table.columns).all()
    cli("simulate p.csv --vars a,b,c --no-count --outcome yes --response forest").fails(2, "--respondents")

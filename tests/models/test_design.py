"""The sample's clusters, and a file's own weights, in the outcome models."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import expit

import multical_cli as multical
from multical_cli.models import frame
from multical_cli.models.multilevel_model import Multilevel
from multical_cli.survey.targets import People
from tests.countries import of_areas, rmse
from tests.surveys import pick

CELLS = pd.DataFrame([(f"S{k:02}", sex, 50_000) for k in range(20) for sex in "FM"], columns=["state", "sex", "N"])
OPTIONS = {"vars": "sex", "count": "N", "outcome": "y", "jobs": 1}


def clustered(centre=0.0, spread=0.8, clusters=60, size=25, seed=0):
    """The states are all alike, and their clusters are not."""
    random = np.random.default_rng(seed)
    psu = np.repeat(np.arange(clusters), size)
    latent = centre + random.normal(0, spread, clusters)[psu] + random.logistic(size=len(psu))
    poll = pd.DataFrame({"state": [f"S{k % 20:02}" for k in psu], "psu": psu, "y": (latent > 0) * 1, "score": latent})
    return poll.assign(sex=random.choice(["F", "M"], len(psu)), vote=pd.cut(latent, [-99, -1, 1, 99], labels=[*"abc"]))


@pytest.mark.parametrize("model", ["boosting", "ridge"])
def test_areas_do_not_learn_the_clusters_noise(model):
    options = OPTIONS | {"areas": "state", "model": model}
    aware, unaware = (multical.drp(clustered(), CELLS, **options, **more) for more in ({"cluster": "psu"}, {}))
    rows, naive = (of_areas(each, "drp", model, by="state") for each in (aware, unaware))
    assert rmse(rows, 0.5) < 0.05 < 0.07 < rmse(naive, 0.5)
    assert ((rows["ci_low"] < 0.5) & (rows["ci_high"] > 0.5)).all()
    assert "sd(clusters)" in aware.tables["models"]["tuning"].item()


def test_states_are_as_near_the_truth_as_with_a_cluster_term_in_lme4(shared):
    folder = shared / "faults" / "models" / "areas-learn-cluster-noise"
    poll, cells = pd.read_csv(folder / "poll.csv"), pd.read_csv(folder / "census.csv")
    rows = of_areas(multical.drp(poll, cells, **OPTIONS, areas="state", cluster="psu"), "drp", by="state")
    assert rmse(rows, 0.5) == approx(0.031, abs=0.004)


def test_a_prediction_is_for_people_and_not_for_the_middling_cluster():
    """At an effect of zero the share is 12%, and over all clusters it is 19%."""
    poll = clustered(centre=-2, spread=1.5, clusters=200, size=10)
    found = multical.drp(poll, CELLS, **OPTIONS, cluster="psu", model="multilevel").estimates
    assert poll["y"].mean() > expit(-2) + 0.04
    assert pick(found, "mrp", model="multilevel")["estimate"] == approx(poll["y"].mean(), abs=0.002)
    by_cluster = poll.groupby("psu")["y"].mean()
    assert pick(found, "mrp", model="multilevel")["se"] == approx(by_cluster.sem(), rel=0.05)


def test_large_clusters_count_for_their_people():
    poll = clustered(clusters=40)
    poll = poll[(poll.groupby("psu")["score"].transform("mean") > 0) | (poll.index % 25 < 3)]
    found = multical.drp(poll, CELLS, **OPTIONS | {"outcome": "score"}, cluster="psu", model="multilevel").estimates
    assert pick(found, "mrp", model="multilevel")["estimate"] == approx(poll["score"].mean(), abs=0.02)


@pytest.mark.parametrize("outcome", ["y", "score", "vote"])
def test_an_answer_moves_an_area_as_its_influence_says(monkeypatch, outcome):
    """The check is to move one cluster's answers a little, and to fit again with the same variances."""
    fits, fit = [], Multilevel.of
    monkeypatch.setattr(Multilevel, "of", lambda *given: fits.append((fit(*given), given[1])) or fits[-1][0])
    options = OPTIONS | {"outcome": outcome, "areas": "state", "cluster": "psu", "model": "multilevel"}
    multical.drp(clustered(centre=-0.5, size=10), CELLS, **options)
    ((model, answers),) = fits
    people, values = (model.frame.population.codes[0] == 3) / 2, answers.values
    levels, by_answer, _ = model.influence(0, People(np.arange(len(people)), people), np.zeros(len(values)))
    step = np.zeros(values.shape)
    step[30:40] = 1e-3 * np.array([1, -1, 0])[: values.shape[1]]
    before, after = (
        people @ part.predict(model.frame, model.frame.population)[:, 0]
        for part in (model.parts[0].refitted(model.frame, values + x, model.weights) for x in (0, step))
    )
    assert after - before == approx((by_answer * step[:, levels]).sum(), rel=1e-3)


def test_ridge_with_clusters_is_still_a_weighting_of_the_answers():
    poll = clustered(size=10).iloc[5:]
    cells = CELLS.assign(N=np.arange(1, 41) * 1_000)
    result = multical.drp(poll, cells, **OPTIONS, areas="state", cluster="psu", model="ridge")
    implied = result.tables["drp_weights"]["ridge_weight_y"].to_numpy()
    assert (implied * poll["y"]).mean() == approx(pick(result.estimates, "drp", model="ridge")["estimate"], abs=1e-7)


def test_clusters_that_are_the_areas_leave_them_their_effects(cli):
    line = "drp r.csv p.csv --count N --vars sex --outcome y --areas state --model multilevel"
    plain, run = cli(f"{line} --out a", r=clustered(), p=CELLS), cli(f"{line} --cluster state")
    assert run.table("estimates")["estimate"].tolist() == approx(plain.table("estimates")["estimate"].tolist())
    assert "no state has respondents from two of them" in " ".join(run.err.split())


def test_a_run_says_when_the_clusters_are_too_many_for_a_term(cli, monkeypatch):
    monkeypatch.setattr(frame, "MOST_WORK", 100)
    run = cli("drp r.csv p.csv --count N --vars sex --outcome y --areas state --cluster psu", r=clustered(), p=CELLS)
    assert "there are too many of them" in " ".join(run.err.split())


@pytest.mark.parametrize("model", ["multilevel", "ridge", "boosting", "forest"])
def test_a_model_is_fitted_with_the_files_own_weights(model):
    """Large schools are sampled at ten times the rate, and those of weight 0 or less teach nothing."""
    random, kind = np.random.default_rng(0), np.repeat([0, 1, 2, 3], [300, 300, 50, 1])
    poll = pd.DataFrame({"sex": np.tile(["F", "M"], 326)[:-1], "w": np.array([10, 1, 0, -1e-3])[kind]})
    poll["y"] = np.array([400, 1500, 9000, 500])[kind] + random.normal(0, 20, len(kind))
    found = multical.drp(poll, CELLS, **OPTIONS, weight_column="w", model=model).estimates
    assert pick(found, "mrp", model=model)["estimate"] == approx((10 * 400 + 1500) / 11, rel=0.02)


def test_mrp_of_the_stratified_schools_agrees_with_their_weighted_mean(shared):
    folder = shared / "data" / "api_schools"
    frames = pd.read_csv(folder / "stratified.csv"), pd.read_csv(folder / "population.csv")
    options = {"vars": "awards,sch.wide", "no_count": True, "weight_column": "pw", "strata": "stype"}
    found = pick(
        multical.drp(*frames, **options, outcome="enroll", model="multilevel").estimates, "mrp", model="multilevel"
    )
    assert [found["estimate"], found["ci_low"], found["ci_high"]] == approx([595, 554, 635], abs=1)

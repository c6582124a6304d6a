"""Estimates and standard errors against R survey's."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import PEW, pick

POLL = "pew2016_cces2016/respondents.csv", "pew2016_cces2016/population_cells.csv"
ELECTION = "election88/respondents.csv", "election88/population_cells.csv"
CLUSTER = "api_schools/cluster.csv", "api_schools/population.csv"
UNBOUNDED = {**PEW, "min_weight": -np.inf}
SCHOOLS = {"no_count": True, "base_weight": "pw", "vars": "stype,sch.wide", "cluster": "dnum"}
CASES = {
    "pew_unbounded": (POLL, UNBOUNDED, {}),
    "pew_entropy": (POLL, {**PEW, "distance": "entropy"}, {}),
    "pew_hispanic": (POLL, {**UNBOUNDED, "by": "race"}, {"group": "Hispanic"}),
    "pew_lead": (POLL, {**UNBOUNDED, "contrast": ["Republican", "Democrat"]}, {"level": "Republican - Democrat"}),
    "election88_blanks": (ELECTION, {"vars": "region,sex,race,age,educ", "count": "N"}, {}),
    "cluster": (CLUSTER, SCHOOLS, {}),
    "cluster_fpc": (CLUSTER, {**SCHOOLS, "fpc": "fpc"}, {}),
    "cluster_entropy": (CLUSTER, {**SCHOOLS, "distance": "entropy"}, {}),
    "cluster_jackknife": (CLUSTER, {**SCHOOLS, "replicates": "jackknife"}, {}),
    "cluster_numeric": (CLUSTER, {**SCHOOLS, "vars": "stype", "numeric": "api99"}, {}),
    "stratified": (
        ("api_schools/stratified.csv", CLUSTER[1]),
        {**SCHOOLS, "vars": "sch.wide,awards", "cluster": None, "strata": "stype"},
        {},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_r_survey(shared, case):
    reference = pd.read_csv(shared / "reference" / "survey.csv").set_index("case")
    assert set(reference.index) == set(CASES)
    (files, options, keys), expected = CASES[case], reference.loc[case]
    frames = (pd.read_csv(shared / "data" / file) for file in files)
    row = pick(
        multical.drp(*frames, **options, order=1, model="none", outcome=expected["outcome"]).estimates,
        "weighted",
        **keys,
    )
    assert row["estimate"] == approx(expected["estimate"], rel=1e-6)
    assert (row["se"], row["n_eff"]) == approx((expected["se"], expected["n_eff"]), rel=1e-6)


@pytest.mark.slow
def test_the_states_against_their_true_shares(shared, pew):
    folder = shared / "data" / "pew2016_cces2016"
    options = {"vars": PEW["vars"].removesuffix(",region"), "count": "weight_proxy", "lambda_": 100, "areas": "state"}
    estimates = multical.drp(
        pew[0], pd.read_csv(folder / "population.csv.gz"), **options, outcome="rep_vote", jobs=1
    ).estimates
    states = estimates.query("estimator == 'drp' and by == 'state'").set_index("group")
    truth = pd.read_csv(folder / "truth_by_state.csv").set_index("state")["rep_vote"][states.index]
    assert len(states) == 51
    assert np.sqrt(((states["estimate"] - truth) ** 2).mean(skipna=False)) < 0.049
    assert truth.between(states["ci_low"], states["ci_high"]).mean() >= 0.8

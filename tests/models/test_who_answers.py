"""MRP and DRP count each cell by its chance of answering. The right totals are worked out by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.models.multilevel_model import Multilevel
from tests.countries import of_areas
from tests.surveys import pick

STATES = list("ABCDEFGHIJ")
CELLS = pd.DataFrame([(*each, 50_000) for each in product(STATES, "FM")], columns=["state", "sex", "N"])
IN_STATES = {"vars": "sex", "count": "N", "outcome": "vote", "areas": "state", "totals": True, "jobs": 1}


def voters(turnout):
    """Each state has 400 respondents. Those who did not vote are blank, and half of the others say 1."""
    place = np.tile(np.arange(200), 20)
    poll = CELLS.loc[CELLS.index.repeat(200), ["state", "sex"]].reset_index(drop=True)
    return poll.assign(vote=np.where(place < np.round(200 * np.repeat(turnout, 400)), place % 2, np.nan))


@pytest.mark.parametrize("model", ["boosting", "multilevel", "ridge"])
def test_an_areas_total_follows_its_own_turnout(model):
    turnout = np.linspace(0.45, 0.81, 10)
    result = multical.drp(voters(turnout), CELLS, **IN_STATES, model=model)
    right = 100_000 * turnout * 0.5
    assert of_areas(result, "drp", model, by="state")["total"].to_numpy() == approx(right, rel=0.025)
    for rows in (of_areas(result, "drp", model, by="state"), of_areas(result, "weighted", "", by="state")):
        assert ((rows["total_ci_low"] < right) & (rows["total_ci_high"] > right)).all()


def test_a_totals_error_includes_that_of_the_areas_turnout():
    """All who answer say nearly 1, so a total is the turnout, whose own error is that of a share of 400."""
    poll = voters(np.linspace(0.1, 0.9, 10))
    result = multical.drp(poll.assign(vote=1 + poll["vote"] / 1e3), CELLS, **IN_STATES, model="multilevel")
    for estimator in ("mrp", "drp"):
        error = of_areas(result, estimator, "multilevel", by="state")["total_se"]["E"]
        assert error == approx(100_000 * 0.025, rel=0.1)


def test_totals_without_area_effects_allow_for_turnout_that_differs():
    turnout = np.linspace(0.45, 0.81, 10)
    rows = of_areas(multical.drp(voters(turnout), CELLS, **IN_STATES, no_area_effects=True), "drp", by="state")
    assert ((rows["total_ci_low"] < 50_000 * turnout) & (rows["total_ci_high"] > 50_000 * turnout)).all()


def test_among_and_blanks_multiply():
    poll = voters(np.linspace(0.45, 0.81, 10)).assign(keen=np.tile([1, 1, 0, 0], 1_000))
    result = multical.drp(poll, CELLS, **IN_STATES, among="keen == 1", model="multilevel")
    right = (poll["vote"] * poll["keen"]).groupby(poll["state"]).sum() * 250
    assert of_areas(result, "drp", "multilevel", by="state")["total"].to_numpy() == approx(right, rel=0.06)


def test_an_area_that_was_not_asked_has_no_share_and_a_total_of_zero():
    before = pd.DataFrame({"state": STATES, "before": 0.5})
    options = {"model": "multilevel", "area_data": before, "area_baseline": "before", "known": "vote=0.5"}
    result = multical.drp(voters([0] + [1] * 9), CELLS, **IN_STATES, **options)
    for estimator in ("mrp", "drp"):
        rows = of_areas(result, estimator, "multilevel", by="state")
        assert np.isnan(rows["estimate"]["A"])
        assert rows["total"].tolist() == approx([0] + [50_000] * 9, rel=1e-3)


def test_those_who_give_neither_area_nor_answer_still_lower_the_total():
    poll = voters([1] * 10)
    poll.loc[poll.index % 200 < 40, ["state", "vote"]] = None
    found = multical.drp(poll, CELLS, **IN_STATES, model="multilevel").estimates
    for estimator in ("mrp", "drp"):
        assert pick(found, estimator, model="multilevel")["total"] == approx(400_000, rel=0.01)


@pytest.mark.parametrize(("turnout", "fits"), [([0.98] * 10, 1), ([0.8] + [1] * 9, 2), ([0.8] * 10, 2)])
def test_few_blanks_get_a_full_model_only_if_they_gather_in_an_area(monkeypatch, turnout, fits):
    calls, fit = [], Multilevel.of
    monkeypatch.setattr(Multilevel, "of", lambda *given: calls.append(1) or fit(*given))
    multical.drp(voters(turnout), CELLS, **IN_STATES, model="multilevel")
    assert len(calls) == fits


@pytest.mark.parametrize("model", ["multilevel", "boosting", "ridge"])
@pytest.mark.parametrize(("asked", "men"), [(["FYoung"], 0), (["FYoung", "MOld", "FMid", "MMid"], 60_000)])
def test_a_routed_question_counts_only_the_groups_that_were_asked(model, asked, men):
    cells = pd.DataFrame(product("FM", ["Young", "Mid", "Old"]), columns=["sex", "age"])
    poll = cells.loc[cells.index.repeat(100)].reset_index(drop=True)
    poll["q"] = np.where((poll["sex"] + poll["age"]).isin(asked), poll.index % 10 < 3, np.nan)
    options = {"vars": "sex,age", "count": "N", "outcome": "q", "by": "sex", "totals": True, "model": model}
    found = multical.drp(poll, cells.assign(N=100_000), **options).estimates
    for estimator in ("mrp", "drp"):
        totals = found[found["estimator"] == estimator].set_index("group")["total"]
        assert totals[["", "M"]].tolist() == approx([30_000 * len(asked), men], rel=1e-3)


def test_a_small_area_that_is_silent_by_chance_keeps_its_estimate():
    poll = voters([0] + [0.5] * 9).iloc[390:]
    rows = of_areas(multical.drp(poll, CELLS, **IN_STATES, model="multilevel"), "drp", "multilevel", by="state")
    assert rows["estimate"]["A"] == approx(0.5, abs=0.01)
    assert 0 < rows["total"]["A"] < 25_000

"""Subgroup and area columns that the population leaves blank, or that the weights miss."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, FILES, pick, survey

OPTIONS = {**ABC, "order": 1, "outcome": "yes", "model": "ridge", "totals": True}


def with_blanks(share):
    """That share of the people of a0 have no zone."""
    respondents, population = survey()
    lost = population["N"] * share * (population["a"] == "a0")
    return respondents, pd.concat([population.assign(N=population["N"] - lost), population.assign(N=lost, zone=None)])


def test_blanks_in_the_population_withhold_mrp_and_drp():
    result, whole = (multical.drp(*with_blanks(share), **OPTIONS, by="zone,c") for share in (0.6, 0))
    assert not whole.warnings
    assert ["'zone' is blank for" in warning for warning in result.warnings] == [True]
    known = whole.estimates.query("by != 'zone' or estimator not in ('mrp', 'drp')")
    assert result.estimates[["estimate", "total"]].to_numpy() == approx(known[["estimate", "total"]].to_numpy())
    assert "blanks" in pick(result.estimates, "weighted", group="north")["note"]


def test_blanks_in_the_population_withhold_the_areas(cli):
    respondents, population = with_blanks(0.6)
    command = f"drp {FILES} --order 1 --outcome vote --model ridge --areas zone --totals"
    run = cli(command, r=respondents, p=population, report=True)
    areas = run.table("estimates").query("by == 'zone'")
    assert set(areas["group"]) == {"north", "south"}
    assert areas[["estimate", "total"]].isna().all(axis=None)
    assert "'zone' is blank for" in run.err


@pytest.mark.parametrize("role", ["by", "areas"])
def test_a_few_blanks_are_only_warned_of(role):
    result, whole = (multical.drp(*with_blanks(share), **OPTIONS, **{role: "zone"}) for share in (0.01, 0))
    assert any("counted in no group" in warning for warning in result.warnings)
    assert result.estimates["estimate"].tolist() == approx(whole.estimates["estimate"].tolist(), abs=0.005)


def test_a_column_out_of_balance_gets_a_note():
    respondents, population = survey(n=600, tilt=0)
    thinned = respondents[(respondents["zone"] == "north") | (respondents.index % 3 == 0)]

    def notes(sample, names):
        result = multical.drp(sample, population, **{**OPTIONS, "vars": names}, by="zone")
        assert not result.warnings
        return [note for note in result.notes if "'zone' is out of balance" in note and "--vars" in note]

    assert notes(thinned, "a,c")
    assert not notes(thinned, "a,b,c")
    assert not notes(thinned, "a,zone")
    assert not notes(respondents, "a,c")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"outcome": "b", "collapse": "b:b3=b2"}, ["Answers"]),
        ({"outcome": "yes", "by": "b", "collapse": "b:b3=b2"}, ["Groups"]),
        ({"outcome": "yes", "by": "vote", "collapse": "respondents:vote:Other=Left"}, ["Groups"]),
        ({"outcome": "vote", "collapse": "vote:Other=Left"}, []),
    ],
)
def test_a_merge_that_reaches_the_estimates_is_warned_of(options, expected):
    warnings = multical.drp(*survey(), **ABC, order=1, model="none", **options).warnings
    assert [warning.split()[0] for warning in warnings if "estimated as merged" in warning] == expected


@pytest.mark.parametrize("by", ["educ", "sex:educ"])
def test_totals_of_groups_with_imputed_members_cover_their_people(by):
    people = pd.DataFrame({"sex": list("FFMM"), "educ": ["BA", "HS"] * 2, "N": [1000, 2000, 3000, 4000]})
    poll = people.loc[people.index.repeat(100), ["sex", "educ"]].reset_index(drop=True)
    poll["y"], poll["one"] = poll.index % 2, 1.0
    poll.loc[poll.index % 10 < 2, "educ"] = None
    options = {"vars": "sex,educ", "count": "N", "exact": "sex:educ", "missing": "impute", "model": "none"}
    rows = multical.drp(poll, people, outcome="y,one", by=by, totals=True, **options).estimates
    rows = rows[(rows["estimator"] == "weighted") & (rows["by"] != "")]
    sizes = people.groupby(by.split(":"))["N"].sum().to_numpy()
    assert rows["total"].tolist() == approx([*sizes / 2, *sizes])
    assert rows["total_se"].tolist() == approx([*(rows["se"] * np.tile(sizes, 2))], abs=1e-3)


def test_totals_that_leave_out_blanks_say_so():
    poll = pd.DataFrame({"g": ["a", "b", "b", None], "y": [1, 0, 1, 1], "w": 10})
    result = multical.drp(poll, weight_column="w", outcome="y", by="g", totals=True)
    assert any("'g' is blank for 25% of the weighted respondents" in text for text in result.warnings)

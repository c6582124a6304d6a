"""A margin for a variable that the population lacks."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli import limits
from tests.surveys import ABC, pick, survey, weights_of


@pytest.fixture
def world():
    """`c` depends on a alone, and the population that the run sees lacks it."""
    respondents, full = survey(1, n=3_000, tilt=0)
    random = np.random.default_rng(0)
    chance = {"a0": 0.2, "a1": 0.5, "a2": 0.7}
    respondents["c"] = np.where(random.random(3_000) < respondents["a"].map(chance), "c1", "c0")
    respondents["y"] += 3 * (respondents["c"] == "c1")
    cells = full.groupby(["a", "b", "zone"], as_index=False)["N"].sum()
    return respondents, cells


def counted_cells(respondents, population, **options):
    return multical.cells(respondents, population, **ABC, **options).cells


def test_the_old_cells_and_the_margin_hold_and_the_odds_are_the_respondents(world):
    respondents, population = world
    cells = counted_cells(respondents, population, target={"c": {"c0": 400, "c1": 600}})
    assert cells.groupby(["a", "b"])["population"].sum().tolist() == approx(population["N"].tolist(), rel=1e-12)
    assert cells.groupby("c")["population"].sum().tolist() == approx(
        population["N"].sum() * np.array([0.4, 0.6]), rel=1e-10
    )
    odds = cells.pivot_table("population", "a", "c", "sum").eval("c1 / c0")
    seen = pd.crosstab(respondents["a"], respondents["c"]).eval("c1 / c0")
    assert np.log(odds["a2"] / odds["a0"]) == approx(np.log(seen["a2"] / seen["a0"]), abs=0.1)


@pytest.mark.parametrize("sizes", [[30, 70, 80, 20], [3_000, 7_000, 8, 2]])
def test_a_margin_by_area_gives_shares_within_each(world, sizes):
    respondents, population = world
    margin = pd.DataFrame({"zone": ["north"] * 2 + ["south"] * 2, "c": ["c0", "c1"] * 2, "N": sizes})
    cells = counted_cells(respondents, population, margins=margin)
    shares = cells.pivot_table("population", cells["b"] > "b1", "c", "sum")
    assert shares.sum(axis=1).tolist() == approx(population.groupby("zone")["N"].sum().tolist())
    assert (shares["c1"] / shares.sum(axis=1)).tolist() == approx([0.7, 0.2])
    lacking = multical.weight(respondents, population, vars="a,c", count="N", margins=margin[:2])
    assert "nothing for south" in lacking.warnings[0]


def test_two_variables_and_a_free_level(world):
    respondents, population = world
    options = {"vars": "a,b", "count": "N", "lambda_": 10}
    margin = {"c": {"c0": 1, "c1": 1}}
    others = weights_of(multical.weight(respondents, population, **options, target=margin))
    free = others[respondents["vote"] == "Other"].sum() / 3_000
    made = multical.weight(
        respondents, population, **options, target={**margin, "vote": {"Left": 30, "Other": "free", "Right": 20}}
    )
    found = made.balance.set_index(["term", "level"])["weighted"]
    assert found["vote"].tolist() == approx([0.6 * (1 - free), free, 0.4 * (1 - free)])
    assert (found["c"].tolist(), made.summary["split"]) == (approx([0.5, 0.5]), ["c", "vote"])


def test_every_command_makes_the_same_weights(world):
    respondents, population = world
    options = {"vars": "a,c", "count": "N", "target": {"c": {"c0": 45, "c1": 55}}}
    made = multical.weight(respondents, population, **options)
    more = {"outcome": "y", "by": "c,zone", "areas": "b", "model": "ridge"}
    reused, fresh = (
        multical.drp(respondents, population, weights=made, **more),
        multical.drp(respondents, population, **options, **more),
    )
    assert weights_of(made) == approx(fresh.tables["drp_weights"]["weight"].to_numpy(), abs=1e-7)
    assert reused.estimates["estimate"].to_numpy() == approx(
        fresh.estimates["estimate"].to_numpy(), abs=1e-6, nan_ok=True
    )
    assert multical.trace(respondents, population, **options, points=5).summary["lambda"] == made.summary["lambda"]
    checked = multical.balance(respondents.assign(w=weights_of(made)), population, **options, weight_column="w")
    assert checked.balance["target"].tolist() == approx(made.balance["target"].tolist())


def test_margins_that_disagree_and_splits_past_the_limit(world, monkeypatch):
    margin = pd.DataFrame({"zone": ["north"] * 2 + ["south"] * 2, "c": ["c0", "c1"] * 2, "N": [3, 7, 4, 6]})
    with pytest.raises(multical.InputError, match="different shares"):
        counted_cells(*world, margins=margin, target={"c": {"c0": 9, "c1": 1}})
    with pytest.raises(multical.InputError, match="only its margin is known"):
        counted_cells(*world)
    monkeypatch.setattr(limits, "CELLS", 20)
    with pytest.raises(multical.InputError, match="12 cells would become 24"):
        counted_cells(*world, margins=margin)


def test_cells_leaves_other_margins_alone():
    frames = survey()
    pd.testing.assert_frame_equal(counted_cells(*frames, target={"c": {"c0": 9, "c1": 1}}), counted_cells(*frames))


def test_standard_errors_carry_the_error_of_the_split(world):
    """With only the national margin, a group's share of c is a guess, and c moves y by 3."""
    respondents, population = world
    respondents = respondents[:400]
    options = {"vars": "a,c", "count": "N", "outcome": "y", "by": "b", "model": "multilevel"}
    margins = (
        pd.DataFrame({"c": ["c0", "c1"], "N": 7}),
        pd.DataFrame(product(["b0", "b1", "b2", "b3"], ["c0", "c1"], [7]), columns=["b", "c", "N"]),
    )
    guessed, known = (
        pick(multical.drp(respondents, population, **options, margins=each).estimates, "mrp", group="b0")
        for each in margins
    )
    assert guessed["se"] > 1.1 * known["se"]


def test_a_filter_must_narrow_every_target(world):
    respondents, population = world
    options = {"vars": "a,b", "count": "N", "target": ["c:c0=40%", "c:c1=60%"], "order": 1}
    with pytest.raises(multical.InputError, match=r"cannot narrow population, which lacks 'c'"):
        multical.weight(respondents, population, where=['c == "c1"'], **options)
    (warning,) = multical.weight(respondents, population, where=['a != "a0"'], **options).warnings
    assert "does not apply to the typed targets" in warning
    both = ['respondents: a != "a0"', 'population: a != "a0"']
    assert not multical.weight(respondents, population, where=both, **options).warnings


def test_a_group_whose_shares_fall_short_is_named(world):
    margin = pd.DataFrame(product(sorted(set(world[1]["b"])), ["c0", "c1"]), columns=["b", "c"]).assign(N=50)
    assert not multical.cells(*world, **ABC, margins=margin).warnings
    assert "the shares of b0 sum to less" in multical.cells(*world, **ABC, margins=margin[1:]).warnings[0]


def test_a_free_level_beside_percentages(world):
    assert not multical.weight(
        *world, vars="a,b", count="N", target=["b:b0=50%", "b:b1=50%", "b:b2=free", "b:b3=free"]
    ).warnings

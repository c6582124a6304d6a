"""Where households, stages, filters and the non-response step meet."""

import numpy as np
import pandas as pd
from pytest import approx

import multical_cli as multical
from multical_cli.models.clusters import cluster_codes
from multical_cli.survey.design import Design, Stage

RNG = np.random.default_rng(2)
HOME = np.repeat(np.arange(60), RNG.integers(1, 4, 60))
PEOPLE = pd.DataFrame(
    {"hh": HOME, "block": HOME // 5, "blocks": 20, "homes": 25, "sex": RNG.choice(["F", "M"], len(HOME))}
)
PEOPLE["y"] = RNG.normal(size=60)[HOME] + RNG.normal(size=len(HOME))
TARGETS = {"sex": {"F": 500, "M": 500}}


def test_the_last_stage_s_unit_is_the_household():
    options = {"target": TARGETS, "household": "hh", "fpc": "blocks,homes", "outcome": "y"}
    implied, named = (multical.drp(PEOPLE, cluster=x, **options).estimates for x in ("block", "block,hh"))
    assert implied[["estimate", "se"]].to_numpy() == approx(named[["estimate", "se"]].to_numpy())


def test_under_a_census_of_areas_the_cluster_term_takes_the_blocks():
    blocks = Stage(np.array([0, 0, 1, 2, 2, 3]), np.array([0, 0, 1, 1]), np.array([0.5, 1.0]), np.ones(2))
    design = Design(np.array([0, 0, 0, 1, 1, 1]), np.zeros(2, int), np.ones(1), ("",), stages=(blocks,))
    assert cluster_codes(design).tolist() == [0, 0, 1, -1, -1, -1]


def test_a_filter_may_not_leave_fewer_people_in_all_the_households(cli):
    people = PEOPLE.assign(side=PEOPLE.block % 3, own=PEOPLE.hh % 2)
    cells = people.groupby(["side", "sex"]).size().mul(10).rename("N").reset_index()
    line = "weight r.csv p.csv --count N --vars sex --household hh --household-margins h.csv --where 'side != 0'"
    cli(line, r=people, p=cells, h="own,N\n0,300\n1,300\n").fails(3, "would fill all its households")


def test_non_respondents_filtered_for_a_blank_are_counted(cli):
    sample = PEOPLE.assign(done=1 * (PEOPLE.hh % 4 > 0))
    sample["fit"] = np.where(sample.hh % 8 == 0, None, "yes")
    line = "weight r.csv --target sex:F=1 --target sex:M=1 --responded 'done = 1' --response-vars sex --where"
    assert f"takes out {sample.fit.isna().sum()} non-respondents" in cli(line, "fit = 'yes'", r=sample).err
    assert "non-respondents with a blank" not in cli(line, "fit = 'yes' or fit is blank").err


def test_an_area_with_few_respondents_is_suppressed():
    poll = pd.DataFrame(
        {"sex": ["F", "M"] * 300, "area": np.r_[np.arange(596) // 100, [6] * 4], "y": RNG.integers(0, 2, 600)}
    )
    cells = pd.DataFrame({"sex": ["F", "M"] * 7, "area": np.arange(14) // 2, "N": 1000})
    options = {
        "count": "N",
        "vars": "sex",
        "outcome": "y",
        "areas": "area",
        "reliability": "nchs",
        "model": "multilevel",
    }
    verdicts = multical.drp(poll, cells, **options).estimates.query("estimator == 'drp'").set_index("group").reliability
    assert (verdicts["0"], verdicts["6"]) == ("present", "suppress")

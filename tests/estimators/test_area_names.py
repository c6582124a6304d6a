"""Areas that two columns name, and the areas' file under `--missing-values`."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

PLACES = [(state, county) for state in ("North", "South") for county in ("Washington", *(state[0] + k for k in "123"))]
CELLS = pd.DataFrame([(*at, sex, 5_000) for at, sex in product(PLACES, "FM")], columns=["state", "county", "sex", "N"])
POLL = CELLS.loc[CELLS.index.repeat(25), ["state", "county", "sex"]].reset_index(drop=True)
POLL["y"] = (POLL.index % 5 < np.where(POLL["state"] == "North", 4, 1)) * 1
DATA = pd.DataFrame(PLACES, columns=["state", "county"]).assign(income=[61, 66, 58, 70, 33, 39, 30, 41])
DRP = "drp r.csv p.csv --count N --vars sex --outcome y --model multilevel"


def areas(run):
    return run.table("estimates").dropna(subset="group").query("estimator == 'drp'").set_index("group")["estimate"]


def joined(table):
    return table.assign(place=table["state"] + ":" + table["county"]).drop(columns="county")


@pytest.mark.parametrize("more", ["", "--within state", "--area-data a.csv --area-vars state,income", "--by sex"])
def test_crossed_areas_are_those_of_one_joined_column(cli, more):
    crossed = cli(f"{DRP} --areas state:county {more}", r=POLL, p=CELLS, a=DATA[::-1], report=True)
    found = areas(crossed)
    assert found[["North:Washington", "South:Washington"]].tolist() == approx([0.8, 0.2], abs=0.07)
    assert "lie in several" not in crossed.err
    table = joined(DATA) if "a.csv" in more else DATA
    single = areas(cli(f"{DRP} --areas place {more}", r=joined(POLL), p=joined(CELLS), a=table))
    assert found.to_dict() == approx(single.to_dict())


def test_crossed_areas_need_not_be_among_the_respondents_columns(cli):
    found = areas(cli(f"{DRP} --areas state:county", r=POLL.drop(columns="county"), p=CELLS))
    assert found.tolist() == approx([0.5] * 8)


def test_a_subgroup_that_is_part_of_the_areas_name_is_not_crossed_with_it(cli):
    run = cli(f"{DRP} --areas state:county --by state", r=POLL, p=CELLS)
    assert set(run.table("estimates")["by"].dropna()) == {"state", "state:county"}


@pytest.mark.parametrize(("word", "code", "phrase"), [("state:cuonty", 3, "county"), ("state:state", 2, "with itself")])
def test_a_wrong_crossing_is_refused(cli, word, code, phrase):
    cli(f"{DRP} --areas {word}", r=POLL, p=CELLS).fails(code, phrase)


@pytest.mark.parametrize("poll", [POLL, POLL.drop(columns="state")])
def test_a_name_that_two_places_share_is_pointed_out(cli, poll):
    said = " ".join(cli(f"{DRP} --areas county", r=poll, p=CELLS).err.split())
    assert "these lie in several: Washington." in said
    assert "--areas state:county" in said


def test_a_shared_name_is_no_matter_once_a_filter_leaves_one_place(cli):
    run = cli(f"{DRP} --areas county --where", 'state == "North"', r=POLL, p=CELLS)
    assert run.code == 0
    assert "several" not in run.err


@pytest.mark.parametrize(
    ("mark", "flag"),
    [
        ("-9", "--missing-values income=-9"),
        ("-", "--missing-values=-"),
        ("-666666666", ""),
        ("-666666666", "--missing-values income=-666666666"),
    ],
)
def test_a_code_for_no_estimate_is_a_blank_in_the_areas_file(cli, mark, flag):
    def run(value, more):
        data = DATA.assign(income=[value, *DATA["income"][1:]])
        return cli(f"{DRP} --areas state:county --area-data a.csv {more}", r=POLL, p=CELLS, a=data)

    blank, coded = areas(run("", "")), run(mark, flag)
    assert areas(coded).to_dict() == approx(blank.to_dict())
    assert "matches no value" not in coded.err
    assert "is blank for North:Washington" in " ".join(coded.err.split())

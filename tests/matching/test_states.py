"""State estimates from `init`'s config, against a poll that was spelt as the census is to begin with."""

import re
import shlex
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from multical_cli.columns.us_states import STATES

US = pd.DataFrame(STATES[:-1]).set_index("postal", drop=False)
RNG = np.random.default_rng(3)
CENSUS = pd.DataFrame(product(US.postal, ["Male", "Female"]), columns=["state", "sex"])
CENSUS = CENSUS.assign(region=CENSUS.state.map(US.region), N=RNG.integers(1_000, 9_000, len(CENSUS)))
POLL = CENSUS.query("state != 'DC'").loc[lambda cells: cells.index.repeat(11), ["state", "sex"]].reset_index(drop=True)
LEAN = pd.Series(RNG.uniform(0.1, 0.9, len(US)), US.index)
POLL["y"] = (RNG.random(len(POLL)) < POLL.state.map(LEAN)) * 1
DRP = "--outcome y --model multilevel --order 1"
BY_HAND = f"drp plain.csv p.csv --count N --vars sex,region --areas state {DRP}"
FROM_CONFIG = f"drp --config multical.toml --areas state {DRP}"


def by_state(run):
    rows = run.table("estimates").dropna(subset="group").query("estimator == 'drp'")
    assert len(rows) == 51
    return rows.set_index("group")[["estimate", "se"]].stack().to_dict()


def by_hand(cli, *more):
    return by_state(cli(BY_HAND, *more, plain=POLL.assign(region=POLL.state.map(US.region)), p=CENSUS))


def spelt(kind, column="state"):
    return POLL.assign(state=POLL.state.map(US[kind])).rename(columns={"state": column})


@pytest.mark.parametrize("column", ["state", "inputstate"])
@pytest.mark.parametrize("kind", ["name", "postal", "fips", "labelled"])
def test_any_spelling_gives_the_same_estimates(cli, kind, column):
    expected, file = by_hand(cli), "r.sav" if kind == "labelled" else "r.csv"
    labels = {column: {state.fips: state.name for state in STATES} | {66: "Guam"}}
    pyreadstat.write_sav(spelt("fips", column), "r.sav", variable_value_labels=labels)
    assert "--areas state" in cli(f"init {file} p.csv", r=spelt(kind.replace("labelled", "fips"), column)).out
    assert by_state(cli(FROM_CONFIG)) == approx(expected)
    assert "warning" not in cli("weight --config multical.toml --order 1").err


def test_a_large_poll_is_not_weighted_on_the_states_that_it_may_estimate(cli):
    poll = pd.concat([POLL, POLL.head(22).assign(state="DC")])
    cli("init r.csv p.csv", r=poll, p=CENSUS)
    assert by_state(cli(FROM_CONFIG))


def test_another_column_called_state_is_left_alone(cli):
    expected = by_hand(cli)
    run = cli("init r.csv p.csv", r=spelt("name", "inputstate").assign(state="Complete"))
    assert "--areas home_state" in run.out
    line = FROM_CONFIG.replace("state", "home_state")
    assert by_state(cli(line, "--where", "respondents: state = 'Complete'")) == approx(expected)


def test_a_place_that_is_no_state_is_pointed_out(cli):
    poll = spelt("name")
    poll.loc[:2, "state"] = "Guam"
    cli("init r.csv p.csv", r=poll, p=CENSUS)
    assert re.search(r"check: .*'Guam' \(3\).*\n\[derive.\"respondents:state", Path("multical.toml").read_text())


@pytest.mark.parametrize("kind", ["name", "fips"])
def test_the_areas_file_may_spell_the_states_in_any_way(cli, kind):
    for each in ("postal", kind):
        pd.DataFrame({"state": US[each], "lean": LEAN})[::-1].to_csv(f"{each}.csv", index=False)
    assert by_hand(cli, "--area-data", f"{kind}.csv") == approx(by_hand(cli, "--area-data", "postal.csv"))


def test_a_few_numbers_are_taken_for_fips_codes_with_a_warning(cli):
    few = ["AL", "AK", "AZ", "AR", "CA", "CO"]
    files = {"r": POLL.query("state in @few"), "p": CENSUS.query("state in @few")}
    areas = pd.DataFrame({"state": US.fips, "lean": LEAN})
    line = f"drp r.csv p.csv --count N --vars sex --areas state --area-data a.csv {DRP}"
    assert "taken as FIPS codes" in cli(line, a=areas.loc[few], **files).err
    assert "taken as FIPS codes" not in cli(line, a=areas, **files).err


def test_row_numbers_are_not_taken_for_fips_codes(cli):
    by_hand(cli)
    cli(f"{BY_HAND} --area-data a.csv", a=pd.DataFrame({"state": range(1, 52), "lean": LEAN})).fails(3, "lacks most")


def test_the_printed_moves_are_all_there_beside_a_level_that_has_none(cli):
    expected, poll = by_hand(cli), spelt("name").assign(region=POLL.state.map(US.region))
    strays = pd.concat([poll, poll.head(1).assign(state="Guam")])
    moves = re.search(r"move it there with (.*)\.\n", cli(BY_HAND, plain=strays).err)[1]
    assert by_state(cli(BY_HAND, *shlex.split(moves), plain=poll)) == approx(expected)


def test_a_move_may_respell_a_state_that_nobody_has(cli):
    expected, poll = by_hand(cli), spelt("name").assign(region=POLL.state.map(US.region))
    moves = [word for state in STATES for word in ("--collapse", f"state:{state.name}={state.postal}")]
    assert by_state(cli(BY_HAND, *moves, plain=poll)) == approx(expected)
    for wrong in ("state:Ohoi=OH", "state:District of Columbia=MD"):
        cli(BY_HAND, *moves, "--collapse", wrong).fails(3, "has no level")

"""A run warns of respondents from outside the population's states, and of no others."""

import pandas as pd
import pytest

POLL = pd.DataFrame({"sex": ["Male", "Female"] * 20, "state": ["Ohio"] * 10 + ["Wyoming"] * 30})
CELLS = "sex,state,N\nMale,OH,5\nFemale,OH,6\nMale,WY,1\nFemale,WY,2\n"
WYOMING = "--where 'population: state = \"WY\"'"


def test_one_states_pums_is_not_the_population_of_a_wider_poll(cli):
    run = cli("weight r.csv p.csv --vars sex", r=POLL, p="PWGTP,SEX,ST\n5,1,56\n7,2,56\n")
    assert "25% of the respondents live outside the places in p.csv (Wyoming)" in run.err
    assert sum(run.weights) == pytest.approx(12)


@pytest.mark.parametrize(
    ("name", "flags", "is_warned"),
    [
        ("state", WYOMING, True),
        ("state", "", False),
        ("state", f"{WYOMING} --where 'respondents: state = \"Wyoming\"'", False),
        ("birth_state", WYOMING, False),
    ],
)
def test_the_states_compared_are_those_that_the_filters_keep(cli, name, flags, is_warned):
    run = cli(f"weight r.csv p.csv --count N --vars sex {flags}", r=POLL.rename(columns={"state": name}), p=CELLS)
    assert run.code == 0, run.err
    assert ("live outside" in run.err) == is_warned

"""One file of targets for both people and households."""

import re
import shlex

import pandas as pd
import pytest
from pytest import approx

# Three households, of a man, a woman and a couple, whose weights the targets fix at 10, 20 and 30.
PEOPLE = "hh,sex,size\n1,M,1\n2,F,1\n3,M,2\n3,F,2\n"
CONTROLS = "unit,variable,level,N\nhousehold,size,1,30\nhousehold,size,2,30\nperson,sex,M,40\nperson,sex,F,50\n"
LINE = "weight r.csv --household hh --margins c.csv --household-margins c.csv"


def way_out(run):
    run.fails(3, "both --margins and --household-margins")
    return shlex.split(re.search(r"--where .*(?=\.)", run.err)[0])


def test_the_way_out_shares_the_rows_between_people_and_households(cli):
    flags = way_out(cli(LINE, r=PEOPLE, c=CONTROLS))
    run = cli(LINE, *flags, report=True)
    assert run.weights == approx([10, 20, 30, 30])
    assert cli("tables --weights multical-out --questions sex --out t").code == 0
    assert way_out(cli(LINE, *flags[2:])) == flags


def test_a_file_without_a_column_of_units_is_shared_by_its_variables(cli):
    controls = re.sub(r"(?m)^\w+,", "", CONTROLS)
    assert cli(LINE, r=PEOPLE, c=controls).code == 3
    flags = "--where", "margins: variable = 'sex'", "--where", "household-margins: variable != 'sex'"
    assert cli(LINE, *flags).weights == approx([10, 20, 30, 30])


@pytest.mark.parametrize("targets", ["kind,N\nhome,5\nhostel,7\n", "variable,level,N\nkind,home,5\nkind,hostel,7\n"])
def test_people_who_all_live_alone_have_the_targets_of_their_households(cli, targets):
    line = "weight r.csv --household hh --margins a.csv --household-margins b.csv"
    run = cli(line, r="hh,kind\n1,home\n2,hostel\n3,hostel\n", a=targets, b=targets)
    assert run.weights == approx([5, 3.5, 3.5])


def test_one_variable_may_have_targets_in_both_units(cli):
    flags = way_out(cli(LINE, r="hh,size\n1,1\n2,2\n2,2\n", c="per,size,N\nHH,1,5\nHH,2,7\nP,1,5\nP,2,14\n"))
    assert cli(LINE, *flags).weights == approx([5, 7, 7])


@pytest.mark.parametrize(
    ("condition", "phrase"), [("unit = 'people'", "is never"), ("units = 'person'", "margins: unit = ")]
)
def test_a_mistaken_filter_is_refused(cli, condition, phrase):
    flags = "--where", f"margins: {condition}", "--where", "household_margins: unit = 'household'"
    cli(LINE, *flags, r=PEOPLE, c=CONTROLS).fails(3, phrase)


def test_a_real_file_of_controls_gives_the_weights_of_r_survey(cli, shared):
    folder = shared / "data/household_travel"
    line = (
        f"weight {folder}/persons.csv.gz --household hh --household-data {folder}/households.csv.gz --base-weight base "
        f"--margins {folder}/controls.csv --household-margins {folder}/controls.csv --distance entropy"
    )
    weights = cli(line, *way_out(cli(line))).weights
    homes = pd.read_csv(folder / "households.csv.gz").merge(pd.read_csv(folder / "reference_g_weights.csv.gz"), on="hh")
    people = pd.read_csv(folder / "persons.csv.gz").merge(homes, "left", on="hh")
    assert weights == approx((people["base"] * people["person_raking"]).tolist(), rel=1e-5)

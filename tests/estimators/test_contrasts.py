"""Several contrasts in one run."""

import pytest
from pytest import approx

from tests.surveys import FILES, pick, survey

COMMAND = f"drp {FILES} --order 1 --model none --outcome vote --by zone"


def ask_for(*pairs):
    return COMMAND + "".join(f" --contrast {pair}" for pair in pairs)


def test_contrasts_add_up_and_each_is_as_it_is_alone(cli):
    respondents, population = survey()
    command = ask_for("Right Left", "north south", "other left", "right left")
    run = cli(command, r=respondents, p=population, report=True)
    together = run.table("estimates")
    assert set(together["level"]) == {"Left", "Other", "Right", "Right - Left", "Other - Left"}
    assert "Right minus Left" in run.out and "Other minus Left" in run.out
    for contrast, keys in {
        "Right Left": {"level": "Right - Left"},
        "Other Left": {"level": "Other - Left"},
        "north south": {"level": "Left", "group": "north - south"},
    }.items():
        alone = pick(cli(ask_for(contrast)).table("estimates"), "weighted", **keys)
        ours = pick(together, "weighted", **keys)
        assert (ours["estimate"], ours["se"]) == approx((alone["estimate"], alone["se"]))


def test_each_contrast_must_name_something(cli):
    respondents, population = survey()
    command = ask_for("Rigt Left", "Right Left", "north Left")
    cli(command, r=respondents, p=population).fails(3, "2 problems", "'Right'?", "'north' and 'Left'")


@pytest.mark.parametrize("by", ["", "--by a"])
def test_two_values_of_a_number_are_offered_as_answers(cli, by):
    files = {"r": "a,won\n" + "x,1\nx,1\nx,1\nx,0\ny,1\ny,0\n", "p": "a,N\nx,50\ny,50\n"}
    command = f"drp r.csv p.csv --vars a --count N --model none {by} --contrast 1 0 --outcome won"
    assert "give --outcome won:categorical." in cli(command, **files).err
    assert ":categorical" not in cli(command.replace("1 0", "2 0")).err
    run = cli(f"{command}:categorical")
    assert pick(run.table("estimates"), "weighted", level="1 - 0")["estimate"] == approx(0.625 - 0.375)
    assert "won: 37.5% answered 0, 62.5% answered 1. Answer 1 minus answer 0 is +25.0 points" in run.out
    tables = "tables r.csv p.csv --vars a --count N --questions won:numeric --contrast 1 0"
    assert "give --questions won:categorical." in cli(tables).err


def test_a_crossed_subgroup_names_the_part_that_the_population_lacks(cli):
    respondents, population = survey()
    respondents["party"] = respondents["vote"].iloc[::-1].to_numpy()
    run = cli(f"drp {FILES} --order 1 --outcome vote --by zone:party", r=respondents, p=population)
    assert "has no column 'party', so the subgroups of 'zone:party' get" in " ".join(run.err.split())

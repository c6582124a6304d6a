"""Small inputs that trip weighting tools, each with its right result."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.surveys import FILES, pick, survey

ONE = "weight r.csv p.csv --vars g --count N"
TWO = "weight r.csv p.csv --vars g,h --count N --order 1"
MMF, FM = "g\nM\nM\nF\n", "g,N\nF,50\nM,50\n"
EVEN = "g,h,N\na,x,25\na,y,25\nb,x,25\nb,y,25\n"


def test_levels_match_by_label_not_position(cli):
    assert cli(ONE, r=MMF, p=FM).weights == approx([25, 25, 50])


def test_whole_numbers_match_their_decimal_spelling(cli):
    assert cli(ONE, r="g\n1\n1\n2\n", p="g,N\n2.0,50\n1.0,50\n").weights == approx([25, 25, 50])


def test_case_and_spaces_match_with_a_note(cli):
    run = cli(ONE, r="g\nFemale\n female \nMale\n", p="g,N\nFemale,50\nMale,50\n")
    assert run.weights == approx([25, 25, 50])
    assert "' female '" in run.err
    assert any("' female '" in note for note in run.record()["notes"])


def test_padded_codes_and_long_ids_are_written_as_read(cli):
    ids = ["1234567890123456789", "1234567890123456788", "0000000000000000007"]
    run = cli(
        ONE, "--id", "id", r=f"id,g\n{ids[0]},01001\n{ids[1]},01001\n{ids[2]},01003\n", p="g,N\n01001,5\n01003,5\n"
    )
    assert run.table("weights", dtype=str)["id"].tolist() == ids
    assert run.table("balance", dtype=str)["level"].tolist() == ["01001", "01003"]


def test_na_and_none_are_ordinary_levels(cli):
    assert cli(ONE, r="g\nNA\nNA\nNone\n", p="g,N\nNA,50\nNone,50\n").weights == approx([25, 25, 50])


def test_every_misspelt_level_is_in_one_message(cli):
    run = cli(TWO, r="g,h\nFemle,Nrth\nMale,Suoth\n", p="g,h,N\nFemale,North,1\nMale,South,1\n")
    run.fails(3, "'Femle'", "nearest is 'Female'", "'Nrth'", "nearest is 'North'", "'Suoth'", "nearest is 'South'")


def test_a_level_that_the_population_lacks_is_counted(cli):
    run = cli(ONE, r=MMF + "Refused\nRefused\n", p=FM)
    run.fails(3, "'Refused' (2 respondents)", "--missing-values")
    assert not run.folder.exists()


def test_a_misspelt_variable_gets_a_suggestion(cli):
    cli("weight r.csv p.csv --vars eduction --count N", r="education\na\n", p="education,N\na,1\n").fails(
        3, "'education'?"
    )


@pytest.mark.parametrize("name", ["population", "weight", "row", "n", "respondents", "level"])
def test_variables_may_have_our_names(cli, name):
    files = {"r": MMF.replace("g", name), "p": FM.replace("g", name)}
    run = cli(f"weight r.csv p.csv --vars {name} --count N --keep-columns", **files)
    assert run.weights == approx([25, 25, 50])
    assert run.table("weights").iloc[:, -1].tolist() == ["M", "M", "F"]
    assert cli(f"cells r.csv p.csv --vars {name} --count N").table("cells")["population"].tolist() == [50, 50]


def test_the_cell_table_reads_back_as_a_population(cli):
    cli("cells r.csv p.csv --vars g --count N", r=MMF, p=FM)
    assert cli("weight r.csv multical-out/cells.csv --vars g --out again").weights == approx([25, 25, 50])
    assert cli("weight r.csv multical-out/cells.csv --vars g --count population").weights == approx([25, 25, 50])


def test_a_row_with_too_many_fields_names_its_line(cli):
    cli(ONE, r="g\na\nb\n", p="g,N\nb,1\na,0,06\n").fails(3, "line 3")


def test_a_cell_table_needs_its_count_named(cli):
    cli("weight r.csv p.csv --vars g", r=MMF, p=FM).fails(2, "--count N", "--no-count")


def test_a_total_row_is_left_out_only_if_it_is_the_sum(cli):
    run = cli(ONE, r=MMF, p=FM + "Total,100\n")
    assert run.weights == approx([25, 25, 50])
    assert "Total row" in run.err
    cli(ONE, p=FM + "Total,120\n").fails(3, "Total", "120")


@pytest.mark.parametrize("count", ["-5", "", "inf", "many"])
def test_a_bad_count_names_its_row(cli, count):
    cli(ONE, r=MMF, p=f"g,N\nF,50\nM,{count}\n").fails(3, "row 2")


def test_a_repeated_id_names_its_rows(cli):
    cli(ONE, "--id", "id", r="id,g\n7,M\n8,M\n7,F\n", p=FM).fails(3, "rows 1 and 3")


@pytest.mark.parametrize(
    "respondents", ["g,k\n" + "M,1\n" * 4 + ",1\n" * 2 + "F,1\n" * 4, "g\n" + "M\n" * 4 + '""\n\n' + "F\n" * 4]
)
def test_dropped_respondents_keep_their_rows(cli, respondents):
    weights = cli(ONE, "--missing", "drop", r=respondents, p=FM).weights
    assert weights == approx([12.5] * 4 + [np.nan] * 2 + [12.5] * 4, nan_ok=True)


def test_a_level_without_respondents(cli):
    run = cli(ONE, r=MMF, p="g,N\nF,50\nM,45\nX,5\n")
    run.fails(4, "X is 5% of the population", "--collapse", "--soft g")
    assert not run.folder.exists()


def test_an_empty_level_without_respondents_is_fine(cli):
    assert cli(ONE, r=MMF, p=FM + "X,0\n").weights == approx([25, 25, 50])


@pytest.mark.parametrize("options", [[], ["--distance", "entropy"], ["--min-weight=-inf"]])
def test_respondents_in_an_empty_level_get_zero(cli, options):
    run = cli(ONE, *options, r=MMF + "X\nX\n", p=FM + "X,0\n")
    assert run.weights == approx([25, 25, 50, 0, 0], abs=1e-12)
    assert "2 respondents" in run.err


def test_conflicting_targets_name_the_levels(cli):
    run = cli(TWO, r="g,h\na,x\nb,y\n", p="g,h,N\na,x,30\na,y,20\nb,y,50\n")
    run.fails(4, "a should be 50%", "x should be 30%")


def test_a_tight_cap_names_the_least_that_works(cli):
    cli(ONE, "--max-weight", 1.5, r="g\na\nb\nb\nb\n", p="g,N\na,50\nb,50\n").fails(4, "at least 2", "--max-weight 2\n")


@pytest.mark.parametrize("solver", ["newton", "clarabel"])
def test_a_binding_cap(cli, solver):
    run = cli(
        TWO, "--max-weight", 1.5, "--solver", solver, r="g,h\na,x\n" + "a,y\n" * 3 + "b,x\n" * 3 + "b,y\n" * 3, p=EVEN
    )
    assert run.weights == approx([15] + [35 / 3] * 6 + [5] * 3)


def test_a_nested_variable_is_harmless(cli):
    run = cli(TWO, r="g,h\nCA,W\nOR,W\nOR,W\nNY,E\n", p="g,h,N\nCA,W,40\nOR,W,10\nNY,E,50\n")
    assert run.weights == approx([40, 5, 5, 50])


def test_base_weights(cli):
    assert cli(ONE, "--base-weight", "w", r="g,w\na,1\na,3\nb,2\n", p="g,N\na,40\nb,60\n").weights == approx(
        [10, 30, 60]
    )


def test_margins_with_different_totals(cli):
    margins = "variable,level,N\ng,a,40\ng,b,60\nh,x,50.5\nh,y,50.5\n"
    run = cli("weight r.csv --margins m.csv", r="g,h\na,x\na,y\nb,x\nb,y\n", m=margins)
    assert run.weights == approx([20, 20, 30, 30])
    assert "101" in run.err
    cli("weight r.csv --margins m.csv", m=margins.replace("50.5", "75")).fails(3, "100", "150")


def test_overlapping_tables_are_reconciled(cli):
    line = "weight r.csv --margins crossed.csv --margins ages.csv"
    crossed = "sex,age,N\nF,young,20.1\nM,young,20.0\nF,old,30.0\nM,old,29.9\n"
    run = cli(line, r="sex,age\nF,young\nM,young\nF,old\nM,old\n", crossed=crossed, ages="age,N\nyoung,40\nold,60\n")
    assert run.weights == approx([20.1 * 40 / 40.1, 20 * 40 / 40.1, 30 * 60 / 59.9, 29.9 * 60 / 59.9])
    assert any("reconciled" in note for note in run.record()["notes"])
    cli(line, ages="age,N\nyoung,50\nold,50\n").fails(3, "crossed.csv", "ages.csv")


def test_a_numeric_target_of_zero(cli):
    run = cli(ONE, "--numeric", "x", r="g,x\na,-1\na,3\nb,0\n", p="g,x,N\na,-2,20\na,2,20\nb,0,60\n")
    assert run.weights == approx([30, 10, 60])


def test_ten_variables_of_ten_levels(cli):
    names, random = [f"v{index}" for index in range(10)], np.random.default_rng(0)
    respondents, people = (pd.DataFrame(random.integers(10, size=(n, 10)), columns=names) for n in (1_000, 5_000))
    run = cli("weight r.csv p.csv --lambda 50 --vars", ",".join(names), r=respondents, p=people)
    assert pd.Series(run.weights).groupby(respondents["v3"]).sum().tolist() == approx(
        people.groupby("v3").size().tolist()
    )


@pytest.mark.parametrize("model", ["boosting", "ridge", "forest"])
def test_an_outcome_that_is_a_weighting_level(cli, model):
    respondents, population = survey()
    run = cli(
        f"drp {FILES} --outcome is_a0 --model {model}",
        r=respondents.assign(is_a0=(respondents["a"] == "a0") * 1),
        p=population,
    )
    for estimator in ("raking", "weighted", "drp"):
        row = pick(run.table("estimates"), estimator)
        assert row["estimate"] == approx(
            population["N"][population["a"] == "a0"].sum() / population["N"].sum(), abs=1e-7
        )
        assert row["se"] < 1e-6


def test_an_outcome_alone_and_with_others(cli):
    respondents, population = survey()
    alone = cli(f"drp {FILES} --outcome y --model boosting,forest", r=respondents, p=population).table("estimates")
    among = cli(f"drp {FILES} --outcome vote,y,yes --model boosting,forest").table("estimates").query("outcome == 'y'")
    assert np.array_equal(among[["estimate", "se"]], alone[["estimate", "se"]], equal_nan=True)


def test_an_outcome_that_is_blank_for_some(cli):
    respondents, population = survey()
    respondents.loc[:49, "y"] = np.nan
    weights = np.array(cli(f"weight {FILES}", r=respondents, p=population).weights)
    row = pick(cli(f"drp {FILES} --outcome y").table("estimates"), "weighted")
    assert (row["estimate"], row["n"]) == approx((np.average(respondents["y"][50:], weights=weights[50:]), 250))


def test_blank_and_constant_outcomes_do_not_stop_the_others(cli):
    respondents, population = survey()
    run = cli(
        f"drp {FILES} --outcome none,same,y --by zone --totals", r=respondents.assign(none="", same=3), p=population
    )
    estimates = run.table("estimates")
    assert "none is blank for every respondent" in run.err
    assert "same is constant" in run.err
    assert np.isnan(pick(estimates, "weighted", outcome="none")["estimate"])
    assert pick(estimates, "weighted", outcome="same")["estimate"] == approx(3)
    assert pick(estimates, "drp", outcome="y")["se"] > 0


def test_a_stratum_with_one_cluster(cli):
    respondents = "g,s,k,y\na,1,1,1\na,1,2,3\na,2,3,8\n"
    run = cli(
        "drp r.csv p.csv --vars g --count N --outcome y:numeric --model none --strata s --cluster k",
        r=respondents,
        p="g,N\na,30\n",
    )
    assert "one cluster" in run.err
    # The totals are -1, -1/3 and 4/3: two about their own mean, and the lone one about zero.
    assert pick(run.table("estimates"), "weighted")["se"] == approx(np.sqrt(2 * 2 / 9 + 16 / 9))


def test_poststratified_drp_equals_weighted(cli):
    respondents, population = survey(n=600, tilt=0.2)
    respondents.loc[:99, "yes"] = np.nan
    estimates = cli(f"drp {FILES} --outcome y,yes --poststratify", r=respondents, p=population).table("estimates")
    for outcome in ("y", "yes"):
        assert pick(estimates, "drp", outcome=outcome)["estimate"] == approx(
            pick(estimates, "weighted", outcome=outcome)["estimate"], abs=1e-10
        )

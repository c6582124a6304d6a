"""Blanks, bands, merges and the matching of names and labels."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.intake.recodes.impute import impute
from tests.surveys import ABC, FILES, survey, weights_of

ONE = "weight r.csv p.csv --vars g --count N"


def test_names_and_labels_match_across_unicode_forms(cli):
    run = cli(
        "weight r.csv p.csv --vars RÉGION --count n",
        r="Re\u0301gion \nQue\u0301bec\n18\u201329\n18-29\n",
        p="région,N\nQUÉBEC,40\n18-29,60\n",
    )
    assert run.weights == approx([40, 30, 30])


def test_leading_zeros_match_across_files_but_not_within_one(cli):
    assert cli(ONE, r="g\n1001\n1003\n1003\n", p="g,N\n01001,40\n01003,60\n").weights == approx([40, 30, 30])
    assert cli(ONE, r="g\n1\n01\n01\n", p="g,N\n1,40\n01,60\n").weights == approx([40, 30, 30])


def test_bands_are_closed_on_the_left_and_meet_banded_labels(cli):
    run = cli(ONE, "--bin", "g=18,30,65", r="g\n18\n29\n30\n64\n65\n", p="g,N\n18-29,20\n30-64,50\n65+,30\n")
    assert run.weights == approx([10, 10, 25, 25, 30])
    run = cli(ONE, "--bin", "g=0.5", r="g\n0.1\n0.5\n2\n", p="g,N\n0.49,20\n0.5,50\n9,30\n")
    assert run.weights == approx([20, 40, 40])


def test_collapse_moves_a_level_in_both_files(cli):
    files = {"r": "g\n<=25\n26+\nx=y\n", "p": "g,N\n<=25,10\n26+,30\nx=y,60\n"}
    assert cli(ONE, "--collapse", "g:<=25=26+", **files).weights == approx([20, 20, 60])
    assert cli(ONE, "--collapse", "g:x=y=new", "--collapse", "g:<=25=new").weights == approx([35, 30, 35])
    cli(ONE, "--collapse", "g:27+=new").fails(3, "no level '27+'", "'26+'")
    cli(ONE, "--collapse", "h:a=b").fails(2, "'h'")


def test_blanks_need_a_rule(cli):
    files = {"r": "g,k\na,1\nb,1\n,1\n99,1\n", "p": "g,N\na,40\nb,40\n,20\n"}
    cli(ONE, "--missing-values", "g=99", **files).fails(3, "2 problems", "rows 3 and 4", "20% of the population")
    assert cli(ONE, "--missing-values", "99", "--missing", "level").weights == approx([40, 40, 10, 10])
    assert cli(ONE, "--missing-values", "99", "--missing", "drop").weights == approx(
        [40, 40, np.nan, np.nan], nan_ok=True
    )
    cli(ONE, "--missing-values", "99", "--missing", "impute").fails(3, "drop or level")


def test_imputation_draws_from_similar_respondents():
    codes = np.array([[0] * 40 + [1] * 40, [0] * 20 + [-1] * 20 + [1, 2] * 10 + [-1] * 20])
    filled = impute(codes, 1)
    assert set(filled[1, 20:40]) == {0}
    assert set(filled[1, 60:]) == {1, 2}
    assert (filled == impute(codes, 1)).all()
    assert (filled != impute(codes, 2)).any()


def test_real_refusals(cli, shared):
    folder = shared / "data" / "pew2013_acs2017"
    line = f"weight {folder}/respondents_with_refusals.csv {folder}/population_cells.csv --vars sex,age,educ --count N"
    cli(line).fails(3, "(40 respondents)", "(5 respondents)")
    assert np.isfinite(cli(line, "--missing-values", "Refused", "--missing", "impute").weights).sum() == 2_001
    dropped = pd.Series(cli(line, "--missing-values", "Refused", "--missing", "drop").weights).dropna()
    assert dropped.tolist() == approx(cli(line.replace("_with_refusals", "")).weights)


def test_different_kinds_of_problem_come_in_one_message(cli):
    run = cli(
        "weight r.csv p.csv --vars g,h,k --count N --id id --base-weight w",
        r="id,g,h,w\n1,a,x,-1\n1,c,,1\n",
        p="g,h,k,N\na,x,1,5\nb,x,1,-1\n",
    )
    run.fails(3, "no column 'k'", "positive numbers", "repeated", "zero or more", "is blank", "'c' (1 respondent)")


def test_without_vars_the_shared_columns_are_listed(cli):
    respondents, population = survey()
    cli("weight r.csv p.csv", r=respondents, p=population).fails(2, "a,b,c,zone")


@pytest.mark.parametrize("population_has_waves", [False, True])
def test_each_wave_is_a_separate_run(cli, population_has_waves):
    (first, cells), (second, other) = survey(1), survey(2)
    targets = [cells, other if population_has_waves else cells]
    respondents = pd.concat([first.assign(wave="May"), second.assign(wave="June")]).sort_index(kind="stable")
    population = pd.concat([cells.assign(wave="May"), other.assign(wave="June")]) if population_has_waves else cells
    run = cli(f"weight {FILES} --each wave --replicates bootstrap:3", r=respondents, p=population, report=True)
    weights = run.table("weights")
    assert weights["each"].tolist() == respondents["wave"].tolist()
    assert all(run.table(name).columns[0] == "each" for name in ("balance", "propensity", "drivers", "replicates"))
    estimates = cli("drp --weights multical-out --outcome y --model none", report=True).table("estimates")
    for name, wave, target in zip(("May", "June"), (first, second), targets, strict=True):
        alone = weights_of(multical.weight(wave, target, **ABC))
        assert weights["weight"][weights["each"] == name].tolist() == approx(alone.tolist(), abs=1e-8)
        assert estimates.query("each == @name and estimator == 'weighted'")["estimate"].item() == approx(
            (alone * wave["y"]).mean()
        )


def test_a_failing_wave_is_named_and_fails_the_run(cli):
    run = cli(ONE, "--each", "wave", r="wave,g\n1,a\n1,b\n2,a\n", p="g,N\na,1\nb,1\n")
    run.fails(4, "wave '2'")
    assert not run.folder.exists()
    cli(ONE, "--each", "wave", p="wave,g,N\n1,a,1\n1,b,1\n").fails(3, "wave '2'")


def test_python_errors_and_frames():
    respondents, population = survey()
    untouched = respondents.copy()
    categorical = multical.weight(respondents.astype({"a": "category"}).set_axis(range(300, 0, -1)), population, **ABC)
    assert weights_of(categorical) == approx(weights_of(multical.weight(respondents, population, **ABC)))
    assert respondents.equals(untouched)
    with pytest.raises(multical.OptionError, match="max_weight"):
        multical.weight(respondents, population, **ABC, max_wieght=3)
    with pytest.raises(multical.InputError, match="DataFrame"):
        multical.weight("r.csv", population, **ABC)


def test_numbers_against_bands_are_told_where_to_cut(cli):
    cli(ONE, r="g\n18\n25\n40\n70\n", p="g,N\n18-29,1\n30-64,1\n65+,1\n").fails(3, "--bin g=18,30,65")


@pytest.mark.parametrize("targets", ["p.csv --vars my_sex --count N", "--margins p.csv", "--margins m.csv"])
def test_a_column_with_another_name(cli, targets):
    files = {
        "r": "my_sex\nM\nM\nF\n",
        "p": "gender,N\nF,50\nM,50\n",
        "m": "variable,level,N\ngender,F,50\ngender,M,50\n",
    }
    cli("weight r.csv p.csv --vars my_sex --count N", **files).fails(3, "--match-column my_sex=NAME")
    assert cli(f"weight r.csv {targets} --match-column my_sex=gender").weights == approx([25, 25, 50])

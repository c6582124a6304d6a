"""Ordinary inputs that could give a wrong number in silence give the right one, or a warning with the way out."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, pick, survey

ONE = "weight r.csv p.csv --count N --vars "
DRP = "drp r.csv p.csv --count N --model none --vars "
TWO_AGES = "age,y\n" + "young,1\n" * 3 + "old,0\n" * 3
HALVES = "s,N\nm,500\nf,500\n"


def estimate(run, **keys):
    return pick(run.table("estimates"), "weighted", **keys)


def offered(run, flag):
    """The words of the first way out that the messages give with this flag."""
    line = next(line for line in run.err.splitlines() if flag in line)
    return [word for found in re.findall(rf"{flag} (?:'[^']*'|\S*[^\s.;])", line) for word in shlex.split(found)]


def labelled_file(labels, **columns):
    pyreadstat.write_sav(pd.DataFrame(columns), "r.sav", variable_value_labels=labels)


def test_codes_that_share_a_label_stay_apart(cli):
    labelled_file({"g": {1: "Union", 2: "Union", 3: "Lake"}}, g=[1, 1, 2, 3], y=[1, 1, 0, 0])
    line = "drp r.sav p.csv --count N --model none --vars g --outcome y --by g"
    run = cli(line, p="g,N\n1,20\n2,50\n3,30\n")
    assert estimate(run)["estimate"] == approx(0.2)
    assert set(run.table("estimates")["group"].dropna()) == {"Union (1)", "Union (2)", "Lake"}
    assert estimate(cli(line, "--collapse", "g:Union=Lake"))["estimate"] == approx(0.5)
    by_label = cli(line, p="g,N\nUnion,70\nLake,30\n")
    assert estimate(by_label)["estimate"] == approx(0.7 * 2 / 3)
    assert "share the label 'Union'" in by_label.err


@pytest.mark.parametrize("role", ["cluster", "strata"])
def test_units_of_the_design_are_their_codes_or_exact_text(cli, role):
    frame = pd.DataFrame({"s": list("mf") * 4, "u": [1, 1, 2, 2, 3, 3, 4, 4], "y": [3, 5, 20, 21, 4, 8, 19, 26]})
    line = f"p.csv --count N --model none --vars s --outcome y:numeric --{role} u"
    expected = estimate(cli(f"drp r.csv {line}", r=frame, p=HALVES))["se"]
    labelled_file({"u": {1: "Site", 2: "Site", 3: "Other", 4: "other"}}, **frame)
    assert estimate(cli(f"drp r.sav {line}"))["se"] == approx(expected)
    cased = frame.assign(u=frame["u"].map({1: "xY", 2: "Xy", 3: "1.0", 4: "1"}))
    assert estimate(cli(f"drp r.csv {line}", r=cased))["se"] == approx(expected)


@pytest.mark.parametrize("label", ["Both sexes", "Persons", "0", "T", "Yhteensä", ""])
def test_a_total_is_known_by_its_sums(cli, label):
    rows = f"sex,age,N\n{label},young,613\n{label},old,387\nm,young,301\nm,old,170\nf,young,312\nf,old,217\n"
    run = cli(DRP + "age --outcome y --totals", r=TWO_AGES, p=rows)
    assert estimate(run)["total"] == approx(613)
    assert "1,000, summed over sex (m and f)" in run.out


def test_totals_in_two_columns_and_nested_subtotals(cli):
    random = np.random.default_rng(0)
    cells = pd.DataFrame(random.integers(1_000, 90_000, (5, 2)), list("abcde"), ["young", "old"])
    blocks = [cells.sum().to_frame("Nation").T, cells[:3].sum().to_frame("Upland").T, cells]
    table = pd.concat(blocks).assign(**{"0-99": lambda t: t["young"] + t["old"]})
    rows = table.rename_axis("geo").reset_index().melt("geo", var_name="age", value_name="N")
    run = cli(DRP + "age --outcome y --totals", r=TWO_AGES, p=rows)
    assert estimate(run)["total"] == approx(cells["young"].sum())
    assert "'Upland' and 'Nation'" in run.err


def test_a_sum_that_may_be_chance_is_kept(cli):
    run = cli(ONE + "g", r="g\n" + "a\nb\nc\n" * 3, p="g,N\na,50\nb,25\nc,25\n")
    assert (sum(run.weights), run.record()["warnings"]) == (approx(100), [])
    run = cli(
        ONE + "age", r=TWO_AGES, p="age,g,N\nyoung,a,25\nold,a,25\nyoung,b,12.5\nold,b,12.5\nyoung,c,12.5\nold,c,12.5\n"
    )
    assert sum(run.weights) == approx(100)


def test_a_code_for_all_ages_comes_with_the_way_to_drop_it(cli):
    files = {"r": "age,y\n21,0\n33,0\n48,0\n71,1\n", "p": "age,N\n25,400\n45,350\n75,250\n999,1000\n"}
    line = DRP + "age --bin age=65 --outcome y"
    assert estimate(cli(line, *offered(cli(line, **files), "--where")))["estimate"] == approx(0.25)


@pytest.mark.parametrize("count", ["--count N", "--no-count"])
def test_stacked_years_get_a_warning(cli, count):
    line = f"weight r.csv p.csv --vars age {count}"
    run = cli(line, r=TWO_AGES, p="year,age,N\n2011,young,1\n2011,old,1\n2021,young,1\n2021,old,1\n")
    assert "4, summed over year (2011 and 2021)" in run.out
    kept = cli(line, *offered(run, "--where"))
    assert (sum(kept.weights), kept.record()["warnings"]) == (approx(2), [])


@pytest.mark.parametrize("shares", ["47,53,44,56", "47%,53%,44%,56%", "0.47,0.53,0.44,0.56"])
def test_percentages_within_groups_take_their_sizes_from_elsewhere(cli, shares):
    table = pd.DataFrame({"z": list("NNSS"), "s": list("mfmf"), "N": shares.split(",")})
    files = {
        "r": "z,s\nN,m\nN,f\nS,m\nS,f\n",
        "m": table,
        "p": table.assign(N=[400, 400, 100, 100]),
        "z": "z,N\nN,800\nS,200\n",
    }
    assert cli(ONE + "z,s --margins m.csv", **files).weights == approx([376, 424, 88, 112])
    assert cli("weight r.csv --margins m.csv --margins z.csv").weights == approx([376, 424, 88, 112])
    assert "gives no sizes" in cli("weight r.csv --margins m.csv").err


def test_waves_meet_their_own_population(cli):
    files = {"r": "c,s\n01,m\n01,f\n02,m\n02,f\n", "p": "land,s,N\n1,m,10\n1,f,10\n2,m,30\n2,f,70\n"}
    pooled = cli(ONE + "s --each c", **files)
    assert pooled.weights == approx([40, 80, 40, 80])
    assert cli(ONE + "s --each c", *offered(pooled, "--match-column")).weights == approx([10, 10, 30, 70])


def test_each_country_is_weighted_on_its_own_margins(cli):
    run = cli(
        "weight r.csv --margins m.csv --each c",
        r="c,u,v\nA,x,\nA,y,\nB,,p\nB,,q\n",
        m="c,variable,level,N\nA,u,x,30\nA,u,y,70\nB,v,p,60\nB,v,q,40\n",
    )
    assert run.weights == approx([30, 70, 60, 40])


def test_labelled_non_answers_are_not_averaged_in_silence(cli):
    labels = {"q": {1: "Low", 2: "Mid", 3: "High", 4: "Don’t know", 5: "Refused"}}
    labelled_file(labels, s=list("mf") * 4, q=[1, 1, 3, 3, 4, 5, 2, 2])
    line = "drp r.sav p.csv --count N --model none --vars s --outcome q:numeric"
    run = cli(line, p=HALVES)
    assert (estimate(run)["estimate"], run.record("drp")["warnings"]) == (approx(2), [])
    assert "leaves out 4 (Don’t know) and 5 (Refused)" in run.err


@pytest.mark.parametrize(
    ("real", "codes"),
    [
        (range(11_000, 90_000, 700), [9999998, 9999999]),
        (range(101), [-99]),
        (range(101), [998, 999]),
        (range(18, 91), [-1]),
        (range(1, 8), [-9, -8]),
        (range(11), [77, 88, 99]),
        (range(18, 100), []),
        (range(-9, 10), []),
        (range(101), []),
    ],
)
def test_codes_for_no_answer_are_told_from_real_numbers(cli, real, codes):
    frame = pd.DataFrame({"x": [*real, *codes], "s": "m"})
    run = cli(DRP + "s --outcome x:numeric", r=frame, p="s,N\nm,1\n")
    assert (offered(run, "--missing-values")[1::2] if run.record("drp")["warnings"] else []) == [
        f"x={code}" for code in codes
    ]


def test_a_code_in_a_banded_or_matched_number(cli):
    files = {"r": "age\n20\n30\n40\n70\n75\n999\n", "p": "age,N\n30,70\n80,20\n"}
    assert "age=999" in cli(ONE + "age --bin age=65", **files).err


def test_the_na_of_r(cli):
    rows = '"s","v","u"\n"m","Yes",1\n"m","No",1\n"m",NA,2\n"f","Yes",2\n"f",NA,NA\n"f","Yes",3\n'
    run = cli(DRP + "s --outcome v --cluster u", r=rows, p=HALVES)
    assert "'NA' counts as one cluster" in run.err
    assert estimate(cli(DRP + "s --outcome v", *offered(run, "--missing-values")), level="Yes")["estimate"] == approx(
        0.75
    )


def test_what_is_filled_in_for_the_weights_is_no_answer(cli):
    rows = "g,y\n" + "m,0\n" * 3 + "f,0\n" * 3 + "x,1\n" * 2
    run = cli(DRP + "g --outcome y --by g --missing-values g=x --missing impute", r=rows, p=HALVES.replace("s,", "g,"))
    assert [estimate(run, group=group)["estimate"] for group in "fm"] == [0, 0]
    run = cli(DRP + "g --outcome g --missing level", r=rows.replace("x", ""), p="g,N\nm,30\nf,10\n,60\n")
    assert estimate(run, level="m")["estimate"] == approx(0.75)


def test_points_between_thousands(cli):
    files = {"r": "a\nx\ny\n", "p": "a\tN\nx\t3.100\ny\t900\n"}
    assert cli(ONE + "a", *offered(cli(ONE + "a", **files), "--decimal")[:2]).weights == approx([3100, 900])
    assert "--decimal" not in cli(ONE + "a", p="a,N\nx,51.125\ny,48.875\n").err


def test_people_outside_the_universe_can_be_left_out(cli):
    files = {"r": "age\n25\n30\n50\n70\n", "p": "age,N\n3,80\n15,120\n30,600\n70,150\n85 and over,50\n"}
    line = ONE + "age --bin age=18,65"
    run = cli(line, **files)
    run.fails(4, "moves 18-64 from 60% to 80%", "Leave that 20% out")
    assert cli(line, *offered(run, "--where")).weights == approx([200, 200, 200, 200])
    assert cli(line, *offered(run, "--where"), "--collapse", "age:85 and over=65+").weights == approx([200] * 4)


def test_a_recode_can_name_one_file(cli):
    files = {"r": "age\n25\n30\n70\n99\n", "p": "age,N\n30,600\n70,390\n99,10\n"}
    line = ONE + "age --bin age=65 --missing drop --missing-values "
    assert "respondents:age=99" in cli(line + "age=99", **files).err
    assert cli(line + "respondents:age=99").weights == approx([300, 300, 400, np.nan], nan_ok=True)


def test_missing_values_of_an_unused_column_point_to_where(cli):
    line = ONE + "s --missing-values x=1 --missing drop"
    run = cli(line, r="s,x\nm,1\nm,0\nf,0\n", p=HALVES)
    assert cli(ONE + "s", *offered(run, "--where")).weights == approx([np.nan, 500, 500], nan_ok=True)


def test_an_option_given_twice(cli):
    run = cli(ONE + "s --max-weight 2 --max-weight 3", r="s\nm\nf\n", p=HALVES)
    assert run.record()["settings"]["max_weight"] == 3
    assert "--max-weight takes one value" in run.record()["warnings"][0]
    leads = cli(DRP + "s --outcome v --contrast a b --contrast=a c", r="s,v\nm,a\nf,b\nm,c\nf,a\n").table("estimates")
    assert {"a - b", "a - c"} <= set(leads["level"])


def test_sampling_rates_give_base_weights(cli):
    rows = pd.DataFrame(
        {"s": "m", "h": list("aabb"), "count": [20, 20, 4, 4], "pct": ["10%", "10%", "50%", "50%"], "y": [1.5, 2, 7, 9]}
    )
    found = [
        estimate(cli(DRP + f"s --outcome y --strata h --fpc {fpc}", r=rows, p="s,N\nm,24\n"))
        for fpc in ("count", "pct")
    ]
    error = np.sqrt(20**2 * 0.9 * 0.125 / 2 + 4**2 * 0.5 * 2 / 2) / 24
    assert [(row["estimate"], row["se"]) for row in found] == [approx(((20 * 1.75 + 4 * 8) / 24, error))] * 2


def test_a_percent_sign_is_mentioned(cli):
    assert "is in percent" in cli(DRP + "s --outcome y", r="s,y\nm,10.5%\nf,30%\n", p=HALVES).err
    assert "mixes percentages" in cli(DRP + "s --outcome y", r="s,y\nm,10.5%\nf,0.3\n").err


def test_a_base_weight_of_zero_stays_zero(cli):
    run = cli(ONE + "s --base-weight b --replicates jackknife", r="s,b\nm,1\nm,0\nm,4\nf,2\nf,2\n", p=HALVES)
    assert run.weights == approx([100, 0, 400, 250, 250])
    assert run.table("replicates").iloc[1, 1:].eq(0).all()
    assert cli("drp --weights multical-out --outcome s --model none").code == 0


def test_the_total_of_a_number(cli):
    run = cli(
        "weight r.csv --margins m.csv --numeric x",
        r="s,x\nm,1\nm,3\nf,2\nf,6\n",
        m="variable,level,N\ns,m,400\ns,f,600\nx,total,3100\n",
    )
    assert np.dot(run.weights, [1, 3, 2, 6]) == approx(3100)


def test_numbers_beside_a_range_are_categories(cli):
    run = cli(DRP + "s --outcome k", r="s,k\nm,1\nm,2\nf,1\nf,3+\n", p=HALVES)
    assert estimate(run, level="3+")["estimate"] == approx(0.25)


def test_the_headline_says_that_it_ignores_clusters(cli):
    assert (
        "ignores the clusters"
        in cli(ONE + "s --cluster u", r="s,u\nm,1\nf,1\nm,2\nf,2\n", p=HALVES).out.splitlines()[0]
    )


@pytest.mark.parametrize("options", ["", "--lambda 1", "--order 1"])
def test_any_weight_of_zero_comes_with_a_checked_floor(cli, options):
    respondents, population = survey(2, n=120, sizes=(3, 4, 2, 3), tilt=2)
    line = f"weight r.csv p.csv --vars a,b,c,d --count N {options}"
    run = cli(line, r=respondents, p=population)
    promised = int(re.search(r"n_eff (?:at|from \d+ to) (\d+)", run.err)[1])
    floored = cli(line, *offered(run, "--min-weight")).record()
    assert (floored["zero_weights"], floored["n_eff"]) == (0, approx(promised, abs=0.6))


def test_reordered_respondents_never_get_each_others_weights():
    respondents, population = survey()
    made = multical.weight(respondents, population, **ABC)
    swapped = respondents.iloc[[1, 0, *range(2, 300)]]
    with pytest.raises(multical.InputError, match="same order"):
        multical.drp(swapped, population, weights=made, outcome="y", model="none")


def test_a_run_that_an_earlier_release_misread_says_so(cli):
    cli(ONE + "s", r="s,y\nm,1\nf,0\n", p=HALVES)
    path = Path("multical-out/weight.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": "0.1.0", "population_size": 2000}))
    cli("drp --weights multical-out --outcome y --model none").fails(3, "multical 0.1.0", f"weight --config {path}")
    assert "population_size was 2,000 and is 1,000" in cli(f"weight --config {path} --out again").err


@pytest.mark.parametrize("targets", ["p.csv --count N", "--margins p.csv"])
@pytest.mark.parametrize("kinds", [("Estimate", "Margin of error"), ("Number", "Percent"), ("2021", "2011")])
def test_stacked_measures_get_a_warning(cli, targets, kinds):
    table = pd.DataFrame({"kind": np.repeat(kinds, 2), "s": list("mfmf"), "N": [480, 520, 20, 90]})
    line = f"weight r.csv {targets} --vars s"
    assert cli(line, *offered(cli(line, r="s\nm\nf\n", p=table), "--where")).weights == approx([480, 520])


@pytest.mark.parametrize(("name", "values"), [("records", 5), ("sample_size", 40)])
def test_a_further_count_is_not_said_to_be_summed_over(cli, name, values):
    cells = pd.MultiIndex.from_product([["young", "old"], range(50), list("mf")], names=["age", "county", "sex"])
    cells = cells.to_frame(index=False).assign(N=3, **{name: np.random.default_rng(0).integers(values, size=200)})
    run = cli("weight r.csv p.csv --count N --vars age", r=TWO_AGES, p=cells)
    assert (list(run.record()["summed_over"]), sum(run.weights)) == (["county", "sex"], approx(600))

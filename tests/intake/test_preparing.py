"""Filters, derived columns, typed targets and patterns give what the same steps in pandas would."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.formats.arrow import parquet
from tests.surveys import ABC, FILES, PEW, pick, survey, weights_of

ONE = "weight r.csv p.csv --count N --vars "
HALVES = "s,N\nm,500\nf,500\n"


def test_a_filter_applies_to_every_file_that_has_its_columns(cli):
    respondents, population = survey()
    run = cli(f"weight {FILES}", "--where", "zone = 'north'", "--where", "y > -1", r=respondents, p=population)
    kept = respondents.query("zone == 'north' and y > -1")
    expected = multical.weight(kept, population.query("zone == 'north'"), **ABC)
    weights = run.table("weights")["weight"]
    assert (len(weights), list(weights.dropna().index)) == (300, list(kept.index))
    assert weights.dropna().to_numpy() == approx(weights_of(expected))
    assert f"takes out {(respondents['zone'] != 'north').sum()} of 300 rows" in run.err
    assert "takes out 12 of 24 rows" in run.err


@pytest.mark.parametrize(
    ("condition", "phrase"),
    [
        ("q == 1", "no file has a column 'q'"),
        ("a == 'a9'", "never 'a9'"),
        ("y > 99", "leaves nobody"),
        ("population: y > 1", "'y'"),
        ("y > 0 and N > 0", "no one file"),
    ],
)
def test_a_bad_filter_writes_nothing(cli, condition, phrase):
    run = cli(f"weight {FILES}", "--where", condition, **dict(zip("rp", survey(), strict=True)))
    run.fails(3, phrase)
    assert not run.folder.exists()


@pytest.mark.parametrize("population", ["e,N\n1,10\n2,20\n3,30\n", "e,N\nLow,10\nMid,20\nHigh,30\n"])
@pytest.mark.parametrize("condition", ["e != 1", "e in ('mid', 3)", "e >= 'Mid'"])
def test_a_value_is_a_code_or_a_label_in_either_file(cli, population, condition):
    pyreadstat.write_sav(
        pd.DataFrame({"e": [1, 2, 3]}), "r.sav", variable_value_labels={"e": {1: "Low", 2: "Mid", 3: "High"}}
    )
    run = cli("weight r.sav p.csv --count N --vars e --where", condition, p=population)
    assert run.weights == approx([np.nan, 20, 30], nan_ok=True)
    cli("weight r.sav p.csv --count N --vars e --where", "e == 'Hihg'").fails(3, "'High' (code 3)")


def test_a_streamed_population_is_filtered_and_derived(cli, monkeypatch):
    monkeypatch.setattr(parquet, "_ROWS_A_PART", 700)
    random = np.random.default_rng(0)
    people = pd.DataFrame(
        {
            "age": random.uniform(0, 90, 6_000),
            "state": np.repeat(["a", "b", "c"], 2_000),
            "w": random.uniform(1, 2, 6_000),
        }
    )
    people.loc[people["age"] < 18, "w"] = np.nan
    people.to_parquet("p.parquet", row_group_size=500)
    rules = [
        "--derive",
        "g:young=age < 40",
        "--derive",
        "g:old=else",
        "--where",
        "age >= 18",
        "--where",
        "state != 'c'",
    ]
    cells = cli("cells r.csv p.parquet --vars g --count w", *rules, r="age\n20\n50\n").table("cells")
    kept = people.query("age >= 18 and state != 'c'")
    assert cells["population"].tolist() == approx(kept.groupby(kept["age"] < 40)["w"].sum().tolist())


def test_a_config_derives_in_turn_and_a_flag_adds_to_it(cli):
    Path("c.toml").write_text("""
        respondents = "r.csv"
        vars = ["age"]
        missing_values = ["age=99"]
        missing = {age = "drop"}
        [derive.age]
        "<=34" = "age <= 34"
        "35+" = "age > 34"
        [derive.kind]
        first = "age == '<=34' and y == 1"
        second = "y == 1"
        [targets.age]
        "<=34" = "40%"
        "35+" = "60%"
    """)
    run = cli(
        "weight --config c.toml --keep-columns",
        "--derive",
        "z:1=y == 1",
        "--derive",
        "z:0=else",
        r="age,y\n20,1\n34,0\n60,1\n99,1\n",
    )
    table = run.table("weights").fillna({"age": "", "kind": ""})
    assert table["population_weight"].tolist()[:3] == approx([20, 20, 60])
    assert table[["age", "kind", "z"]].to_numpy().tolist() == [
        ["<=34", "first", 1],
        ["<=34", "", 0],
        ["35+", "second", 1],
        ["", "second", 1],
    ]
    assert cli("weight --config multical-out/weight.json --out again").weights == approx(run.weights, nan_ok=True)


def test_derived_columns_are_written_with_labels(cli):
    run = cli(
        ONE + "s --keep-columns --format sav",
        "--derive",
        "k:Young=age < 30",
        "--derive",
        "k:Old=else",
        r="s,age\nm,50\nf,20\n",
        p=HALVES,
    )
    frame, meta = pyreadstat.read_sav(run.folder / "weights.sav")
    assert (frame["k"].tolist(), meta.variable_value_labels["k"]) == ([2, 1], {1: "Young", 2: "Old"})


def test_a_range_that_takes_in_a_code_is_warned_of(cli):
    rules = ["--derive", "k:old=age >= 65", "--derive", "k:young=else"]
    assert "--missing-values age=999" in cli(ONE + "s", *rules, r="s,age\nm,50\nf,20\nf,70\nm,999\n", p=HALVES).err


def test_a_population_that_has_the_new_levels_is_left_alone(cli):
    rules = ["--derive", "s:m=s == 1", "--derive", "s:f=else"]
    assert cli(ONE + "s", *rules, r="s\n1\n2\n2\n", p=HALVES).weights == approx([500, 250, 250])


def test_subgroups_and_outcomes_are_derived_after_the_weights(cli):
    respondents, population = survey()
    weights = np.array(cli(f"weight {FILES} --where 'y < 4'", r=respondents, p=population).weights)
    rules = ["--derive", "high:1=y > 2", "--derive", "high:0=else", "--derive", "side:A=a == 'a0'"]
    run = cli("drp --weights multical-out --outcome high --by side --model ridge", *rules)
    group = ((respondents["a"] == "a0") & np.isfinite(weights)).to_numpy()
    assert pick(run.table("estimates"), "weighted", group="A")["estimate"] == approx(
        np.average(respondents["y"][group] > 2, weights=weights[group])
    )
    cli("drp --weights multical-out --outcome y --where 'y < 1'").fails(2, "use --among")
    cli("drp --weights multical-out --outcome y", "--derive", "a:a0=a != 'a2'", "--derive", "a:a2=else").fails(
        3, "do not fit"
    )


def test_a_filtered_design_keeps_its_clusters(cli):
    """The variance of a subset is that of a domain, whose other clusters have totals of zero."""
    rows = "s,u,y,k\nm,1,1.5,1\nm,2,4,1\nm,2,6,1\nm,3,9,0\n"
    row = pick(
        cli(
            "drp r.csv p.csv --count N --vars s --model none --outcome y --cluster u --where k==1",
            r=rows,
            p="s,N\nm,9\n",
        ).table("estimates"),
        "weighted",
    )
    totals = np.array([1.5 - 11.5 / 3, 10 - 23 / 3, 0]) / 3
    assert row["se"] == approx(np.sqrt(1.5 * totals @ totals))


def test_each_variable_has_its_own_policy_for_blanks(cli):
    files = {"r": "a,b\nx,p\nx,\ny,p\n,p\ny,\n", "p": "a,b,N\nx,p,1\nx,,2\ny,p,3\ny,,4\n"}
    for policies in ("--missing drop --missing b=level", "--missing b=level --missing a=drop"):
        assert cli(ONE + f"a,b --poststratify {policies}", **files).weights == approx([1, 2, 3, np.nan, 4], nan_ok=True)
    cli(ONE + "a,b --missing b=level").fails(3, "column 'a' is blank")
    cli(ONE + "a,b --missing c=drop").fails(2, "'c' is not among the variables")


def test_typed_targets_equal_a_margins_file():
    respondents, population = survey()
    tables = [population.groupby(names, as_index=False)["N"].sum() for names in (["a", "b"], ["c"])]
    typed = [f"a:b:{a}:{b}={n}" for a, b, n in tables[0].to_numpy()] + [f"c:{c}={n}" for c, n in tables[1].to_numpy()]
    assert weights_of(multical.weight(respondents, target=typed)) == approx(
        weights_of(multical.weight(respondents, margins=tables))
    )


@pytest.mark.parametrize("with_population", [False, True])
def test_a_free_level_keeps_its_weighted_share(with_population):
    respondents, population = survey()
    options = {"population": population, "count": "N"} if with_population else {}
    typed = {"a": {"a0": 20, "a1": 30, "a2": 50}, "c": {"c0": 0.4, "c1": 0.6}}
    others = weights_of(multical.weight(respondents, vars="a,c", target=typed, **options))
    free = others[respondents["b"].isin(["b0", "b3"])].sum() / 300
    typed["b"] = {"b0": "free", "b1": "45%", "b2": "30%", "b3": "Free"}
    found = multical.weight(respondents, vars="a,b,c", target=typed, **options).balance.set_index(["term", "level"])[
        "weighted"
    ]
    assert found["b"][["b1", "b2"]].tolist() == approx([0.6 * (1 - free), 0.4 * (1 - free)])
    assert found["a"].tolist() == approx([0.2, 0.3, 0.5])


def test_a_margin_is_summed_over_areas_and_filtered(cli):
    files = {"r": "age\n20\n70\n", "m": "area,age,N\nA,10,5\nA,30,10\nA,80,20\nB,10,7\nB,30,1\nB,80,2\n"}
    line = "weight r.csv --margins m.csv --vars age --bin age=65 --where 'age >= 18'"
    assert cli(line, **files).weights == approx([11, 22])
    assert cli(line, "--where", "area == 'B'").weights == approx([1, 2])


def test_patterns_ranges_and_crossed_subgroups(cli):
    respondents, population = survey()
    respondents = respondents.assign(q1=respondents["y"], q2=-respondents["y"], **{"q*": 1.5 * respondents["y"]})
    line = "drp r.csv p.csv --count N --vars a..c --model ridge --outcome "
    assert set(cli(line + "q*", r=respondents, p=population).table("estimates")["outcome"]) == {"q*"}
    assert list(cli(line + "q1..q2,y*s").table("estimates")["outcome"].unique()) == ["q1", "q2", "yes"]
    cli(line + "z*x").fails(3, "fits no column")
    crossed = cli(line + "y --by c:zone").table("estimates")
    joined = [frame.assign(both=frame["c"] + ":" + frame["zone"]) for frame in (respondents, population)]
    expected = cli(line + "y --by both", r=joined[0], p=joined[1]).table("estimates")
    pd.testing.assert_frame_equal(crossed.drop(columns=["by", "note"]), expected.drop(columns=["by", "note"]))


def test_one_config_takes_a_raw_poll_to_weights(cli, shared):
    folder = shared / "data" / "pew2016_cces2016"
    files = [shared / "data" / "native_files" / "pew_oct16.sav", folder / "population_cells.csv"]
    run = cli("weight", *files, "--config", Path(__file__).with_name("pew.toml"), "--keep-columns")
    found, expected = (
        run.table("weights", low_memory=False).dropna(subset="weight"),
        pd.read_csv(folder / "respondents.csv"),
    )
    assert len(found) == 2_062
    for name in PEW["vars"].split(","):
        known = expected[name][expected["age_filled"] == 0] if name == "age" else expected[name]
        assert found[name].value_counts().to_dict() == known.value_counts().to_dict()


def test_blanks_that_fall_to_else_are_counted(cli):
    rules = ["--derive", "k:old=age >= 65", "--derive", "k:young=else", "--missing-values", "age=99"]
    assert (
        "'young' to 2 rows with a blank age" in cli(ONE + "s", *rules, r="s,age\nm,\nf,20\nf,70\nm,99\n", p=HALVES).err
    )

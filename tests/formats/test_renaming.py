"""`--rename` gives what files that had the same names all along would give."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import survey

WAVES = {
    "W1": pd.DataFrame({"econ_W1": ["Good", "Poor"], "sex": ["F", "M"], "WEIGHT_W1": [1, 3]}),
    "W2": pd.DataFrame({"ECON_w2": ["Good", "Poor"], "gender": ["F", "M"], "WEIGHT_W2": [4, 1]}),
}
FILES = {f"poll_{wave}": frame for wave, frame in WAVES.items()}
TREND = "tables poll_*.csv --weight-column WEIGHT --questions econ"


def good(table):
    return table.loc[(table["answer"] == "Good") & ~table["group"].isin(["F", "M"]), "estimate"].tolist()


def test_a_flag_a_config_a_record_and_python_agree(cli, tmp_path):
    run = cli(f"{TREND} --rename *_{{wave}}=* --rename sex=gender --banner gender", **FILES)
    assert good(run.table("tables")) == approx([0.25, 0.8])
    assert run.table("changes")["group"].dropna().unique().tolist() == ["F", "M"]
    (tmp_path / "t.toml").write_text('[rename]\n"*_{wave}" = "*"\n"poll_W1.csv" = { sex = "gender" }\n')
    for again in (f"{TREND} --banner gender --config t.toml --out b", "tables --config b/tables.json --out c"):
        pd.testing.assert_frame_equal(cli(again).table("tables"), run.table("tables"))
    rename = {"*_{wave}": "*", "sex": "gender"}
    result = multical.tables(WAVES, rename=rename, weight_column="WEIGHT", questions="econ")
    assert good(result.crosstabs) == approx([0.25, 0.8])


def test_init_keeps_the_renames(cli):
    assert cli("init poll_*.csv --weight-column WEIGHT --rename *_{wave}=* --rename W1=sex=gender", **FILES).code == 0
    assert good(cli("tables --config multical.toml --questions econ").table("tables")) == approx([0.25, 0.8])


def test_one_wave_s_numbering_is_put_right(cli):
    files = {"p1": "q1,q2\nYes,a\nNo,a\n", "p2": "q1,q2,q3\nnew,Yes,a\nnew,Yes,b\n"}
    line = "tables p*.csv --unweighted --questions q1"
    cli(f"{line} --rename 2=q2=q1", **files).fails(3, "'q2' and 'q1' of p2.csv one column", "p2.csv=q1=q1_other")
    changes = cli(f"{line} --rename p2.csv=q1=q1_other --rename 2=q2=q1").table("changes")
    assert changes.set_index("answer")["change"].to_dict() == {"Yes": 0.5, "No": -0.5}
    cli(f"{line} --rename 1=q3=q9").fails(3, "fits no column")


@pytest.mark.parametrize("rule", ["a_*=*", "a_1=B", "*_1=c"])
def test_two_columns_are_never_made_one(cli, rule):
    cli(f"describe r.csv --rename {rule}", r="a_1,a_b,b,b_1\n1,2,3,4\n").fails(3, "one column")


@pytest.mark.parametrize("rule", ["a", "a=", "a=b=c=d", "a=*", "*a*b*c*=x"])
def test_a_rule_that_cannot_be_read_is_refused(cli, rule):
    cli(f"describe r.csv --rename {rule}", r="a\n1\n").fails(2, "--rename")


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("poll_*.csv --rename sexe=gender", "Did you mean 'sex'"),
        ("poll_W*.csv --rename *_{wave}=*", "{wave} stands for '1' and '2'"),
        ("poll_W1.csv --rename *_{wave}=*", "needs a file for each wave"),
        ("poll_*.csv --rename W3=sex=gender", "no file of respondents is 'W3'"),
    ],
)
def test_a_rule_that_does_nothing_says_why(cli, line, reason):
    assert reason in cli(f"describe {line}", **FILES).err


def test_labels_wording_and_blanks_follow_the_column(cli):
    frame, labels = pd.DataFrame({"q_W1": [1, 2, 9], "w": 1.0}), {"q_W1": {1: "Yes", 2: "No", 9: "Refused"}}
    pyreadstat.write_sav(
        frame,
        "r.sav",
        column_labels={"q_W1": "q_W1. Well?"},
        variable_value_labels=labels,
        missing_ranges={"q_W1": [9]},
    )
    table = cli("tables r.sav --rename *_W1=* --weight-column w --where q==1").table("tables")
    assert table[["question", "wording", "answer", "estimate"]].to_numpy().tolist()[0] == ["q", "q. Well?", "Yes", 1]


def test_stored_weights_bring_their_renames_and_take_more(cli):
    respondents, population = survey()
    line = "p.csv --vars a,b --count N"
    whole = respondents.assign(wave=np.repeat([1, 2], 150))
    expected = cli(f"drp r.csv {line} --each wave --model none --outcome y", r=whole, p=population).table("estimates")
    for wave, frame in whole.groupby("wave"):
        frame.drop(columns="wave").add_suffix(f"_{wave}").to_parquet(f"w{wave}.parquet")
    assert cli(f"weight w*.parquet {line} --rename *_{{wave}}=* --out made").code == 0
    found = cli("drp --weights made --rename y=income --model none --outcome income").table("estimates")
    pd.testing.assert_frame_equal(found.drop(columns="outcome"), expected.drop(columns="outcome"))


def test_each_wave_s_weights_may_have_their_own_name(cli):
    line = "tables poll_*.csv --rename econ_*=econ --questions econ --weight-column"
    for pattern in ("WEIGHT_*", "WEIGHT_{wave}"):
        assert good(cli(line, pattern, **FILES).table("tables")) == approx([0.25, 0.8])
    cli(line, "WEIGHT_W2").fails(3, "blank for every respondent", "--rename '*_{wave}=*'")
    cli(line, "*E*").fails(3, "must fit one column")


def test_files_with_their_own_weights_are_trended(cli, shared):
    folder = shared / "faults/book/waves-own-weight-names"
    frames = [pd.read_csv(folder / f"W{wave}.csv") for wave in (1, 2)]
    expected = [np.average(frame["econ"] == "Good", weights=frame.iloc[:, 1]) for frame in frames]
    for options in ("--weight-column WEIGHT_*", "--rename *_W{wave}=* --weight-column WEIGHT"):
        assert good(cli(f"tables {folder}/W*.csv {options}").table("tables")) == approx(expected)


def test_pew_s_three_waves_give_their_known_figures(cli, shared):
    line = "--rename *_{wave}=* --weight-column WEIGHT --id QKEY --questions ECON1"
    run = cli(f"tables {shared}/data/raw_polls/pew_*.sav.gz {line}")
    found = (100 * run.table("tables").set_index("answer")["estimate"]).round(2)
    assert found["Excellent"].tolist() == [15.59, 3.58, 5.05]
    assert found["Poor"].tolist() == [9.22, 25.11, 19.88]
    assert run.record("tables")["warnings"] == []


@pytest.mark.parametrize("waves", [{}, {"": WAVES["W1"]}, {"q": [1, 2]}])
def test_python_s_waves_are_named_data_frames(waves):
    with pytest.raises(multical.InputError, match="DataFrame"):
        multical.tables(waves, unweighted=True)

"""What [question.NAME] says holds in every command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, pick, survey

TRUST = {1: "Very", 2: "Somewhat", 3: "Not too", 4: "Not at all", 99: "Refused"}
CONFIG = """
respondents = "r.sav"
weight_column = "w"

[question.trust]
columns = "T_*"
kind = "scale"
wording = "How far do you trust"
items = { T_a = "the press" }
answers = ["Very", "Somewhat", 3, 4]
scores = [4, 3, 2, 1]
blank = ["Refused"]
among = "reg == 1"
base = "Registered voters"
nets = { High = ["Very", 2], Low = "trust >= 3" }
leads = { Net = ["High", "Low"] }
"""


@pytest.fixture
def poll(cli):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({name: random.choice(list(TRUST), 200) for name in ("T_a", "T_b")})
    frame = frame.assign(reg=random.integers(2, size=200), w=random.uniform(0.5, 2, 200))
    frame.loc[frame["T_b"] == 4, "T_b"] = 3
    pyreadstat.write_sav(frame, "r.sav", variable_value_labels={"T_a": TRUST, "T_b": TRUST})
    Path("c.toml").write_text(CONFIG)
    return frame


def test_a_grid_with_every_key_in_both_commands_and_from_its_record(cli, poll):
    run = cli("tables --config c.toml --questions trust", report=True)
    table, estimates = run.table("tables"), cli("drp --config c.toml --outcome trust").table("estimates")
    for item in ("T_a", "T_b"):
        asked = poll[(poll["reg"] == 1) & (poll[item] < 99)]
        codes, w = asked[item], asked["w"]
        rows = [*(codes == code for code in range(1, 5)), 5 - codes, codes <= 2, codes >= 3, np.sign(2.5 - codes)]
        expected, ours = [np.average(row, weights=w) for row in rows], table[table["question"] == item]
        assert ours["answer"].tolist() == ["Very", "Somewhat", "Not too", "Not at all", "Mean", "High", "Low", "Net"]
        assert (ours["estimate"].tolist(), set(ours["n"]), set(ours["grid"])) == (approx(expected), {len(w)}, {"trust"})
        theirs = estimates.query("outcome == @item and estimator == 'weighted'")
        assert theirs[["estimate", "se", "ci_low"]].to_numpy() == approx(ours[["estimate", "se", "ci_low"]].to_numpy())
    assert set(table["wording"]) == {"How far do you trust - the press", "How far do you trust - T_b"}
    assert "Base: Registered voters." in (run.folder / "tables.html").read_text()
    assert cli("tables --config multical-out/tables.json --out again").table("tables").equals(table)


def test_it_holds_for_a_column_as_a_banner_in_a_filter_and_in_the_codebook(cli, poll):
    asked = poll[(poll["reg"] == 1) & (poll["T_a"] < 99)]
    table = cli("tables --config c.toml --questions reg --banner T_a").table("tables")
    assert table.query("banner == 'T_a'").groupby("group")["n"].first().sum() == len(asked)
    assert cli("drp --config c.toml --outcome reg --where 'T_a is not blank'").table("estimates")["n"][0] == len(asked)
    assert "How far do you trust - the press" in cli("describe --config c.toml").out


def test_a_merge_serves_the_weights_in_both_files_and_kept_columns_are_the_file_s_own():
    respondents, cells = survey(1)
    question = {"a": {"answers": {"Low": ["a0", "a1"], "High": ["a2"]}}}
    ours = multical.weight(respondents, cells, **ABC, question=question, keep_columns=True)
    by_hand = multical.weight(*(each.replace({"a": {"a0": "a1"}}) for each in (respondents, cells)), **ABC)
    assert ours.weights["weight"].tolist() == approx(by_hand.weights["weight"].tolist(), rel=1e-5)
    assert ours.weights["a"].tolist() == respondents["a"].tolist()
    later = multical.tables(respondents, cells, weights=ours, questions="a,yes", question={"yes": {"kind": "numeric"}})
    assert later.topline["answer"].tolist() == ["Low", "High", "Mean"]


def test_a_new_name_serves_as_a_column_and_two_tables_may_share_one():
    frame = pd.DataFrame({"Q7": ["Dem", "Lean Dem", "Rep", "Green", "Rep", "Dem"], "reg": [1, 1, 1, 1, 0, 0], "w": 1})
    question = {
        "party": {"columns": "Q7", "answers": {"D": ["Dem", "Lean Dem"], "R": ["Rep"]}, "other": "Else"},
        "voters": {"columns": "Q7", "among": "reg == 1 and party != 'Else'"},
    }
    options = {"weight_column": "w", "question": question, "derive": {"left": {"Yes": "party == 'D'", "No": "else"}}}
    table = multical.tables(frame, questions="party,voters,left,Q7", **options).topline.set_index(
        ["question", "answer"]
    )
    assert table.loc["party", "estimate"].to_dict() == approx({"D": 3 / 6, "R": 2 / 6, "Else": 1 / 6})
    assert table.loc["voters", "estimate"].to_dict() == approx({"Dem": 1 / 3, "Lean Dem": 1 / 3, "Rep": 1 / 3})
    assert (table.loc[("left", "Yes"), "estimate"], len(table.loc["Q7"])) == (approx(0.5), 4)


def test_a_derived_column_can_be_declared_and_a_streamed_file_too(cli):
    pd.DataFrame({"x": range(10), "w": 1.0}).to_parquet("r.parquet", row_group_size=3)
    config = {"derive": {"s": {"Lo": "x < 4", "Hi": "else"}}, "question": {"s": {"scores": [0, 10], "among": "x > 1"}}}
    frame = pd.read_parquet("r.parquet")
    assert multical.tables(frame, weight_column="w", questions="s", **config).topline["estimate"].tolist()[-1] == 7.5
    Path("c.toml").write_text('[question.y]\ncolumns = "x"\nkind = "numeric"\namong = "x > 5"\n')
    assert cli("tables r.parquet --weight-column w --config c.toml").table("tables")["estimate"].tolist() == [7.5]


def test_a_select_all_question_s_name_asks_for_any_option_in_a_condition():
    frame = pd.DataFrame({"m_a": [1, 1, None, None], "m_b": [1, None, 1, None], "y": [1, 2, 4, 8], "w": 1})
    declared = {"columns": "m_*", "kind": "multi", "items": {"m_a": "TV"}, "nets": {"Any": ["TV", "m_b"]}}
    options = {"weight_column": "w", "question": {"media": declared}}

    def mean(condition):
        return pick(multical.drp(frame, outcome="y:numeric", where=condition, **options).estimates, "weighted")[
            "estimate"
        ]

    assert [mean("media == 'TV'"), mean("media not in ('TV')"), mean("media == '(none)'")] == [1.5, 6, 8]
    assert multical.tables(frame, questions="media", **options).topline["estimate"].tolist() == [0.5, 0.5, 0.75]


@pytest.mark.parametrize("more", [{}, {"areas": "zone", "vars": "a,c"}, {"known": "vote:Left=0.3", "totals": True}])
def test_a_modelled_net_is_the_sum_of_its_answers(more):
    question = {"vote": {"nets": {"Sides": ["Left", "Right"]}, "leads": {"Gap": ["Sides", "Other"]}}}
    rows = multical.drp(*survey(2), outcome="vote", model="ridge", question=question, **ABC | more).estimates
    rows = rows[rows["estimator"] == "drp"]
    figures, errors = (rows.pivot(index="group", columns="level", values=name) for name in ("estimate", "se"))
    assert figures["Sides"].tolist() == approx((figures["Left"] + figures["Right"]).tolist())
    assert figures["Gap"].tolist() == approx((figures["Sides"] - figures["Other"]).tolist())
    # One linear model serves every answer, so the net has the error of the answer that it leaves out.
    assert more or errors["Sides"].tolist() == approx(errors["Other"].tolist())


@pytest.mark.parametrize(
    ("keys", "phrases"),
    [
        ({"answer": ["Yes"]}, ["has no key 'answer'", "Did you mean 'answers'"]),
        ({"columns": "nope"}, ["columns:", "no column 'nope'"]),
        ({"kind": "grid"}, ["kind:", "ranking"]),
        ({"answers": ["Yes", "Maybe"]}, ["answers:", "'No'"]),
        ({"answers": {"A": ["Yes"], "B": ["yes", "No"]}}, ["answers:", "given twice"]),
        ({"answers": ["Yes", "No"], "scores": [1, 2, 3]}, ["scores:", "3 numbers"]),
        ({"scores": {"Yse": 1}}, ["scores:", "'Yse'"]),
        ({"kind": "categorical", "scores": [1, 2]}, ["scores:", "no use"]),
        ({"blank": ["Refused"]}, ["blank:", "'Refused'"]),
        ({"ticked": ["Ja"]}, ["ticked:", "'Ja'"]),
        ({"items": {"other": "text"}}, ["items:", "'other'"]),
        ({"other": "Else"}, ["other:", "answers"]),
        ({"among": "w > 5"}, ["among:", "nobody"]),
        ({"among": "nope == 1"}, ["among", "'nope'"]),
        ({"nets": {"N": ["Yse"]}}, ["nets:", "'Yse'"]),
        ({"nets": {"Yes": ["No"]}}, ["nets:", "Rename"]),
        ({"leads": {"L": ["Yes"]}}, ["leads:", "two"]),
        ({"leads": {"L": ["Yes", "Nah"]}}, ["leads:", "'Nah'"]),
    ],
)
def test_bad_input_names_the_table_and_the_key(keys, phrases):
    with pytest.raises(multical.MulticalError) as error:
        multical.tables(pd.DataFrame({"q": ["Yes", "No"], "w": 1}), weight_column="w", question={"q": keys})
    assert all(phrase in str(error.value) for phrase in ["[question.q]", *phrases])


def rows(columns, **options):
    table = multical.tables(pd.DataFrame(columns), unweighted=True, **options).topline
    return dict(zip(zip(table["question"], table["answer"], strict=True), table["estimate"], strict=True))


def test_a_blank_among_stored_numbers_leaves_the_mean():
    found = rows({"age": [20, 30, 99]}, question={"age": {"kind": "numeric", "blank": [99]}})
    assert found == {("age", "Mean"): 25}


def test_every_item_of_a_grid_has_the_same_scores_and_words_need_their_order():
    columns = {"a_1": [1, 2, 3, 3], "a_2": [2, 3, 4, 4], "b": ["Cold", "Cold", "Mild", "Hot"]}
    found = rows(columns, question={"a": {"columns": "a_*", "scores": [10, 20, 30, 40]}})
    assert [found["a_1", "Mean"], found["a_2", "Mean"]] == approx([22.5, 32.5])
    with pytest.raises(multical.InputError, match="List them in answers"):
        rows(columns, question={"b": {"scores": [1, 2, 3]}})


def test_other_has_no_score_and_a_blank_answer_has_no_row():
    declared = {"kind": "scale", "answers": [1, 2, 9], "other": "Other", "blank": [9]}
    found = rows({"q": [1, 2, 2, 7, 9]}, question={"q": declared})
    assert found == approx({("q", "1"): 0.25, ("q", "2"): 0.5, ("q", "Other"): 0.25, ("q", "Mean"): 5 / 3})


def test_a_recode_reaches_a_question_under_either_name():
    options = {"question": {"party": {"columns": "Q7"}}, "missing_values": "Q7=Refused", "collapse": "Q7:Lean=Dem"}
    assert rows({"Q7": ["Dem", "Lean", "Rep", "Refused"]}, **options) == approx(
        {("party", "Dem"): 2 / 3, ("party", "Rep"): 1 / 3}
    )


def test_tables_and_derived_columns_see_each_other_in_any_order():
    columns = {"g": list("abbbb"), "k": [5, 5, 9, 1, 5], "x": [1, 1, 1, 1, 0]}
    question = {"g": {"among": "high == 'Yes'"}, "k": {"blank": [9], "among": "asked == 'Yes'"}}
    derive = {"high": {"Yes": "k >= 4", "No": "k < 4"}, "asked": {"Yes": "x == 1"}}
    assert rows(columns, questions="g", question=question, derive=derive) == {("g", "a"): 0.5, ("g", "b"): 0.5}


def test_listed_answers_can_be_compared_by_their_order():
    declared = {"answers": ["Low", "Mid", "High", "Don't know"], "nets": {"Top": "q >= 'Mid'"}}
    assert rows({"q": ["Low", "Mid", "High", "Don't know"]}, question={"q": declared})["q", "Top"] == 0.5


def test_one_who_was_not_shown_an_option_meets_no_condition_on_it():
    columns = {"t_1": ["Yes", "No", None, None], "t_2": ["Yes", "No", "Yes", "No"]}
    options = {
        "question": {"t": {"columns": "t_*", "kind": "multi"}},
        "derive": {"z": {"y": "t == 't_1'", "n": "t != 't_1'"}},
    }
    assert rows(columns, questions="z", **options) == {("z", "y"): 0.5, ("z", "n"): 0.5}


@pytest.mark.parametrize(
    ("skip", "left"), [("media", ["g_a", "g_b", "y"]), ("g", ["media", "y"]), ("g_a,y", ["media", "g_b"])]
)
def test_a_question_or_a_column_can_be_skipped(skip, left):
    columns = {"m_a": [1, None], "m_b": [None, 1], "g_a": ["A", "B"], "g_b": ["B", "A"], "y": ["C", "D"], "w": 1}
    question = {"media": {"columns": "m_*", "kind": "multi"}, "g": {"columns": "g_*"}}
    result = multical.tables(pd.DataFrame(columns), weight_column="w", question=question, skip_questions=skip)
    assert result.topline["question"].unique().tolist() == left

"""How a column becomes a table's rows: its kind, its order, its nets and leads, or no table at all."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import multical_cli as multical
from tests.tabulation.polls import cell, counts

OPINIONS = {-1: "Refused", 1: "Very good", 2: "Good", 3: "Bad", 4: "Awful", 8: "Skipped", 9: "Don't know"}


@pytest.fixture
def sav(cli):
    """Run tables on a labelled file of ten respondents."""
    frame = pd.DataFrame(
        {
            "q1": [1, 1, 1, 2, 2, 3, 3, 9, -1, 1],
            "q2": [3, 3, 3, 3, 1, 1, 2, 2, None, None],
            "age": [20, 30, 40, 50, 60, 70, 80, 97, 99, 99],
            "use_1": [1, 1, 0, 0, 0, 0, 1, 1, None, None],
            "use_2": [1, 0, 0, 0, 0, 0, 0, 1, None, None],
            "w": 1.0,
        }
    )
    wording = {"q1": "How is it?", "use_1": "Which do you use? - Bus", "use_2": "Which do you use? - Bike"}
    labels = {"q1": OPINIONS, "q2": OPINIONS, "age": {97: "97 or older", 99: "Refused"}}
    pyreadstat.write_sav(frame, "r.sav", column_labels=wording, variable_value_labels=labels)
    return lambda *words: cli("tables r.sav --weight-column w", *words)


def shares(run):
    table = run.table("tables", keep_default_na=False)
    return dict(zip(table["answer"], table["estimate"], strict=True))


def topline(columns, **options):
    return multical.tables(pd.DataFrame(columns).assign(w=1.5), weight_column="w", **options)


def test_answers_follow_their_codes_with_those_that_nobody_gave(sav):
    run = sav("--questions", "q1")
    expected = {"Very good": 0.4, "Good": 0.2, "Bad": 0.2, "Awful": 0, "Don't know": 0.1, "Refused": 0.1}
    assert list(shares(run)) == list(expected)
    assert shares(run) == approx(expected)
    assert set(run.table("tables")["wording"]) == {"How is it?"}
    assert list(run.table("tables").columns[:13]) == [
        "question", "wording", "answer", "banner", "group", "estimate", "se", "ci_low", "ci_high", "n", "n_eff",
        "higher_than", "note",
    ]  # fmt: skip


def test_recoded_answers_keep_their_place(sav):
    run = sav(
        "--questions", "q1", "--collapse", "q1:1=Positive", "--collapse", "q1:2=Positive",
        "--missing-values", "Refused", "--missing-values", "q1=4",
    )  # fmt: skip
    assert list(shares(run).items()) == [
        ("Positive", approx(6 / 9)),
        ("Bad", approx(2 / 9)),
        ("Don't know", approx(1 / 9)),
    ]


def test_answers_that_count_as_blank_are_named_under_the_table(sav):
    (question,) = sav("--questions", "q1", "--missing-values", "q1=9").record("tables")["questions"]
    assert question["notes"] == ["The base leaves out 1 respondent with 'Don't know'."]
    pyreadstat.write_sav(
        pd.DataFrame({"q": [1, 8, 8, None], "w": 1}),
        "r.sav",
        variable_value_labels={"q": OPINIONS},
        missing_ranges={"q": [8]},
    )
    assert sav().record("tables")["questions"][0]["notes"] == ["The base leaves out 2 respondents with 'Skipped'."]


def test_a_contrast_of_two_groups_points_to_their_comparison():
    result = topline({"q": [1, 2, 1], "g": ["x", "y", "y"]}, questions="q", banner="g", contrast=("x", "y"))
    assert "table of comparisons" in result.notes[0]


def test_banner_groups_follow_codes_bands_and_derived_levels(sav):
    run = sav(
        "--questions", "use_1", "--banner", "q2,age,half:use_2", "--bin", "age=30,100",
        "--derive", "half:Young=age < 45", "--derive", "half:Old=else",
    )  # fmt: skip
    groups = run.table("tables").query("answer == 1")["group"].tolist()[1:]
    assert groups == ["Very good", "Good", "Bad", "<30", "30-99", "Young:0", "Young:1", "Old:0", "Old:1"]
    assert "--missing-values age=99" in run.err


def test_a_mean_leaves_out_what_is_labelled_as_no_answer(sav):
    table = sav("--questions", "age:numeric,q1:scale").table("tables").query("kind == 'mean'")
    assert table[["estimate", "n"]].to_numpy() == approx(np.array([[447 / 8, 8], [14 / 8, 8]]))
    assert "the mean leaves out 99 (Refused)" in table["note"].iloc[0]


def test_a_code_without_a_label_stays_in_the_mean_and_is_warned_of():
    result = topline({"q": [*range(20, 60), 999]})
    assert result.topline["estimate"][0] == approx(np.mean([*range(20, 60), 999]))
    assert "counts 999" in result.topline["note"][0]
    assert "--missing-values q=999" in result.warnings[0]


@pytest.mark.parametrize(
    ("values", "answers"),
    [
        ([0, 1, 1], ["0", "1"]),
        ([10, 2, 0, 99], ["0", "2", "10", "99"]),
        ([2020, 2016] * 5, ["2016", "2020"]),
        (["2", "NA", "1"], ["1", "2"]),
        (["b10", "B9", "a"], ["a", "B9", "b10"]),
        (["65+", "Under 18", "18-64"], ["Under 18", "18-64", "65+"]),
        ([True, False], ["False", "True"]),
        ([1.5, 2, 2.5], ["Mean"]),
        ([23, 41, 67], ["Mean"]),
        ([*range(30)] * 2, ["Mean"]),
    ],
)
def test_a_column_s_kind_and_order(values, answers):
    assert topline({"q": values}).topline["answer"].tolist() == answers


def test_a_suffix_settles_the_kind():
    result = topline({"a": [1, 2, 6], "b": [1.5, 2.5, 2.5]}, questions="a:numeric,b:categorical")
    assert dict(result.topline[["answer", "estimate"]].to_numpy()) == approx({"Mean": 3, "1.5": 1 / 3, "2.5": 2 / 3})


def test_select_all_takes_its_options_from_the_wording(sav):
    run = sav("--questions", "use_*:multi", "--contrast", "use_1", "Bike")
    assert shares(run) == approx({"Bus": 0.5, "Bike": 0.25, "Bus - Bike": 0.25})
    assert run.record("tables")["questions"][0]["wording"] == "Which do you use?"
    lists = topline({"q": ["tv;radio", "tv", None, "web 10;web 9"]}, questions="q:multi").topline
    assert lists["answer"].tolist() == ["radio", "tv", "web 9", "web 10"]
    assert lists["estimate"].tolist() == approx([1 / 3, 2 / 3, 1 / 3, 1 / 3])


def test_nets_from_a_config_and_leads_by_code_label_or_net(sav, tmp_path):
    (tmp_path / "c.toml").write_text(
        '[net.q2]\n"Good, or better" = ["q2 == 1", "q2 == \'Good\'"]\n"<= bad" = "not (q2 <= 2)"\n'
    )
    run = sav(
        "--config", "c.toml", "--questions", "q1,q2", "--contrast", "1", "bad",
        "--contrast", "Good, or better", "<= bad",
    )  # fmt: skip
    added = run.table("tables").query("kind != 'answer'")
    assert added[["question", "answer", "kind", "n"]].to_numpy().tolist() == [
        ["q1", "Very good - Bad", "lead", 10],
        ["q2", "Good, or better", "net", 8],
        ["q2", "<= bad", "net", 8],
        ["q2", "Very good - Bad", "lead", 8],
        ["q2", "Good, or better - <= bad", "lead", 8],
    ]
    assert added["estimate"].tolist() == approx([0.2, 0.5, 0.5, -0.25, 0])


def test_a_net_that_takes_in_a_non_answer_is_warned_of(sav):
    assert "takes in 'Don't know' (code 9)" in sav("--net", "q1:Poor=q1 >= 3").err


@pytest.mark.parametrize(
    ("words", "code", "phrase"),
    [
        (["--net", "Top=q1 == 1"], 2, "Q:NAME=CONDITION"),
        (["--net", "q1:q1 == 1"], 2, "Q:NAME=CONDITION"),
        (["--net", "q11:Top=q1 == 1"], 2, "Did you mean 'q1'"),
        (["--net", "q1:Good=q1 <= 2"], 2, "Rename the net"),
        (["--net", "q1:Top=q1 == 7"], 3, "never '7'"),
        (["--contrast", "Very", "Bad"], 2, "'Very good'"),
        (["--questions", "q1:average"], 2, "numeric, categorical, multi, scale and ranking"),
        (["--questions", "q7", "--banner", "sex"], 3, "no column 'sex'"),
        (["--questions", "w*"], 3, "no question to tabulate"),
    ],
)
def test_what_cannot_be_meant_is_refused(sav, words, code, phrase):
    sav(*words).fails(code, phrase)


def test_what_is_no_question_is_skipped_and_named():
    random, n = np.random.default_rng(0), 150
    columns = {
        "vote": random.choice(["Left", "Right"], n),
        "pid": random.integers(1, 8, n),
        "amount_paid": random.integers(10, 90, n) * 1000,
        "caseno": np.arange(n),
        "ResponseId": [f"R_{number}" for number in range(n)],
        "zip": random.integers(10_000, 10_040, n),
        "final_wt": random.lognormal(size=n),
        "psu": np.arange(n) % 10,
        "started": pd.date_range("2024-01-01", periods=n, freq="h"),
        "ended": ["3/1/2024 10:15", "3/2/2024 09:00"] * (n // 2),
        "why": [f"Because of {number}" if number < 30 else None for number in range(n)],
        "unused": None,
        "vote_other": ["My aunt", "Nobody", "Me", *[None] * (n - 3)],
        "contact": ["a@example.org", "b@example.org"] * (n // 2),
        "Finished": 1,
        "hours": [*random.uniform(0, 60, n - 1).round(1).astype(str), "varies"],
    }
    result = topline(columns, cluster="psu")
    assert list(result.topline["question"].unique()) == ["vote", "pid", "amount_paid"]
    reasons = {each["column"]: each["reason"].split(":")[0] for each in result.summary["skipped"]}
    assert reasons == {
        "caseno": "an id", "ResponseId": "about the interview", "zip": "an id", "final_wt": "weights",
        "psu": "the design",
        "started": "a date", "ended": "a date", "why": "free text", "unused": "empty", "hours": "not read",
        "w": "weights", "vote_other": "free text", "contact": "personal details", "Finished": "about the interview",
    }  # fmt: skip
    assert not result.warnings
    assert len(topline(columns, questions="why,final_wt").topline) == 31
    with pytest.raises(multical.InputError, match="varies"):
        topline(columns, questions="hours")


def test_tick_boxes_that_nobody_named_are_one_question():
    boxes = {
        "q1_1": [1, 1, None, None],
        "q1_2": [None, 1, None, None],
        "q1_3": None,
        "q2_a": [1, 2, None, 1],
        "q2_b": 1,
    }
    result = topline(boxes)
    assert result.topline["question"].tolist() == ["q1_*"] * 3 + ["q2_a", "q2_a", "q2_b"]
    assert result.topline["estimate"].tolist() == approx([0.5, 0.25, 0, 2 / 3, 1 / 3, 1])
    assert "q1_*" in result.notes[0]


def test_numbered_places_have_no_mean():
    assert len(topline({"state": [*range(1, 52)] * 2}).topline) == 51


def test_many_doubtful_columns_give_a_few_warnings():
    result = topline({f"q{number}": ["Yes", "No", "NA"] for number in range(40)})
    assert len(result.warnings) == 4
    assert all("counts as an answer" in each["warnings"][0] for each in result.summary["questions"])


def test_columns_that_share_a_name_are_each_tabulated_unless_one_is_named(cli):
    run = cli("tables r.csv --weight-column w", r="q,q,w\na,b,1\na,c,2\n")
    assert run.table("tables")["answer"].tolist() == ["a", "b", "c"]
    cli("tables r.csv --weight-column w --questions q").fails(3, "more than one column named")


def test_a_banner_of_a_number_is_warned_of_or_refused():
    frame = counts(x={"Yes": 100, "No": 100}).assign(hours=np.arange(200) // 4 + 18, income=np.arange(200) * 1.5)
    assert "--bin" in multical.tables(frame, weight_column="w", questions="q", banner="hours").warnings[0]
    with pytest.raises(multical.InputError, match="a banner may have 150 groups"):
        multical.tables(frame, weight_column="w", questions="q", banner="income")


def test_a_banner_of_ages_in_years_is_banded_without_its_code():
    result = topline({"age": [*range(18, 80), 999], "q": "Yes"}, questions="q", banner="age")
    assert dict(result.crosstabs[["group", "n"]].to_numpy()) == {
        "": 63,
        "Under 30": 12,
        "30-49": 20,
        "50-64": 15,
        "65+": 15,
    }
    assert "leaves out '999'" in result.notes[0]


def test_a_merge_made_for_the_weights_is_warned_of():
    frame = counts(x={"Yes": 6}, y={"No": 6}, z={"No": 1})
    result = multical.tables(frame, target={"g": {"x": 50, "y": 50}}, collapse="g:z=y", questions="q", banner="g")
    assert "estimated as merged" in result.warnings[0]


def test_a_level_given_for_the_weights_is_no_answer_and_no_group():
    frame = counts(x={"Yes": 6}, y={"No": 6})
    frame.loc[0, "g"] = None
    result = multical.tables(frame, target={"g": {"x": 50, "y": 50}}, missing="impute", questions="q,g", banner="g")
    assert cell(result.crosstabs, "x")["n"] == 11
    assert (cell(result.crosstabs, "Yes")["n"], cell(result.crosstabs, "Yes", "x")["n"]) == (12, 5)


@pytest.mark.parametrize(
    ("condition", "share"),
    [('q in ("TV", "Radio")', 0.75), ('q != "TV"', 0.5), ('q == "Web"', 0.5), ('q == "TV" and not x == 1', 0.25)],
)
def test_a_net_of_a_list_asks_for_its_options(condition, share):
    columns = {"q": ["TV;Web", "TV", "Radio", "Web", None], "x": [1, 2, 1, 2, 1]}
    table = topline(columns, questions="q:multi", net=[f"q:Net={condition}"]).tables["tables"]
    assert table.loc[table["answer"] == "Net", ["estimate", "n"]].to_numpy().tolist() == [approx([share, 4])]


def test_what_a_wave_did_not_ask_has_no_figure():
    often, never = [1, None] * 10, [None] * 20
    columns = {
        "wave": np.repeat([1, 2, 3], 20),
        "m_a": often * 2 + never,
        "m_b": often + never * 2,
        "m_rare": [1, *never[1:], *never * 2],
        "q": [1, 2] * 30,
        "extra": [1, 2, 3, 4] * 5 + never * 2,
    }
    result = topline(columns, questions="m_*:multi,q", each="wave", net=["q:Both=q == 1 and extra == 1"])
    figures = result.tables["tables"].groupby("answer")["estimate"].agg(list)
    assert figures["m_a"] == approx([0.5, 0.5, np.nan], nan_ok=True)
    assert figures["m_b"] == approx([0.5, np.nan, np.nan], nan_ok=True)
    assert figures["m_rare"] == approx([0.05, 0, np.nan], nan_ok=True)
    assert figures["Both"] == approx([0.25, np.nan, np.nan], nan_ok=True)
    assert any("20 respondents ticked no box" in text for text in result.warnings)

"""Answers whose labels change between waves."""

import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import multical_cli as multical

CODES = [10] * 30 + [5] * 20 + [0] * 50 + [99] * 25
LINE = "tables w*.sav --unweighted"


@pytest.fixture
def reworded(cli):
    for wave, top in ((1, "Very good"), (2, "Excellent")):
        labels = {"q": {10: top, 5: "Fair", 0: "Poor", 99: "Refused"}}
        frame = pd.DataFrame({"q": CODES, "other": 1})
        pyreadstat.write_sav(frame, f"w{wave}.sav", variable_value_labels=labels, missing_ranges={"q": [99]})
    return cli


def test_the_warning_names_the_labels_and_both_ways_out(reworded):
    (warning,) = [each for each in reworded(f"{LINE} --questions q").record("tables")["warnings"] if "waves" in each]
    for phrase in ("code 10 goes from 'Very good' to 'Excellent'", "answers = [0, 5, 10]", "'q:Very good=Excellent'"):
        assert phrase in warning
    run = reworded(f"{LINE} --questions q --collapse 'q:Very good=Excellent'")
    assert run.table("changes")["change"].tolist() == [0] * 3
    assert "labelled differently" not in run.err


def test_only_a_column_that_is_used_is_warned_of(reworded):
    assert "labelled" not in reworded(f"{LINE} --questions other").err
    for line in (f"{LINE} --questions other --where q==5", "describe w*.sav"):
        assert "labelled differently" in reworded(line).err


@pytest.mark.parametrize(
    "answers", ["[0, 5, 10]", '{ Poor = ["Poor"], Fair = ["Fair"], Excellent = ["Very good", "Excellent"] }']
)
def test_answers_join_the_labels_and_keep_the_codes(reworded, tmp_path, answers):
    (tmp_path / "t.toml").write_text(f'[question.rating]\ncolumns = "q"\nkind = "scale"\nanswers = {answers}')
    run = reworded(f"{LINE} --config t.toml --questions rating")
    assert run.table("tables")["answer"].tolist() == ["Poor", "Fair", "Excellent", "Mean"] * 2
    assert run.table("tables")["estimate"].tolist() == approx([0.5, 0.2, 0.3, 4] * 2)
    assert run.record("tables")["warnings"] == []


def test_codes_that_moved_are_not_joined_by_number(cli, tmp_path):
    for wave, labels in ((1, {1: "Yes", 2: "No"}), (2, {1: "No", 2: "Yes"})):
        pyreadstat.write_sav(pd.DataFrame({"q": [1, 1, 2]}), f"w{wave}.sav", variable_value_labels={"q": labels})
    (tmp_path / "t.toml").write_text("[question.q]\nanswers = [1, 2]")
    cli(f"{LINE} --config t.toml").fails(3, "coded differently")


def test_text_that_gives_way_to_other_text_is_warned_of_and_can_be_joined():
    waves = {wave: pd.DataFrame({"q": [yes, "No"] * 40}) for wave, yes in (("May", "Yes"), ("June", "Yes, I do"))}
    assert any("'Yes' gave way to 'Yes, I do'" in each for each in multical.tables(waves, unweighted=True).warnings)
    question = {"q": {"answers": {"Yes": ["Yes, I do"], "No": ["No"]}}}
    joined = multical.tables(waves, unweighted=True, question=question)
    assert (joined.changes["change"].tolist(), joined.warnings) == ([0, 0], [])


def test_a_name_that_is_used_again_for_another_question_is_warned_of(cli, tmp_path):
    for wave, item in ((1, "trade deals"), (2, "the economy?"), (3, "THE ECONOMY")):
        frame = pd.DataFrame({"q": ["Yes", "No"]})
        pyreadstat.write_sav(frame, f"w{wave}.sav", column_labels={"q": f"Can he handle {item}"})
    (warning,) = cli(LINE).record("tables")["warnings"]
    assert "'... trade deals' in '1' and '... THE ECONOMY' in '3'" in warning
    assert "with --rename 1=q=q_earlier." in warning
    parted = cli(f"{LINE} --rename 1=q=q_earlier")
    assert (set(parted.table("changes")["from"]), parted.record("tables")["warnings"]) == ({2}, [])
    (tmp_path / "t.toml").write_text('[question.q]\nwording = "Can he handle it?"')
    assert cli(f"{LINE} --config t.toml").record("tables")["warnings"] == []


def test_an_ordered_categorical_keeps_its_order():
    frame = pd.DataFrame({"q": pd.Categorical(["b", "c", "a"], ["c", "a", "b"], ordered=True)})
    assert multical.tables({1: frame, 2: frame}, unweighted=True).changes["answer"].tolist() == ["c", "a", "b"]


def test_the_same_answers_under_new_labels_do_not_change(cli, shared, tmp_path):
    line = f"tables {shared}/faults/book/wave-relabelled/w*.sav --weight-column w"
    assert "--collapse 'q1:Strongly agree=Agree strongly'" in cli(f"{line} --questions q1").err
    (tmp_path / "t.toml").write_text("[question.q1]\nanswers = [1, 2, 3, 4]")
    run = cli(f"{line} --questions q1:scale --config t.toml")
    assert run.table("changes")["change"].tolist() == approx([0] * 5)
    assert run.table("tables")["estimate"].round(3).tolist() == [0.332, 0.298, 0.249, 0.121, 2.159] * 2

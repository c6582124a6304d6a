"""Lists of columns whose names have commas of their own."""

import pandas as pd
import pytest

import multical_cli as mc

EAT, DRINK, AGE = "How often, if at all, do you eat?", "How often, if at all, do you drink?", "Age, in years"
POLL = pd.DataFrame(
    {
        EAT: [1, 2, 3, 3],
        DRINK: ["a", "a", "a", "b"],
        AGE: ["Old", "Young"] * 2,
        "Age": 1,
        "sex": list("FFMM"),
        "So,": "x",
    }
)
CENSUS = pd.DataFrame({AGE: ["Old", "Young"], "N": [30, 10]})


@pytest.mark.parametrize(
    ("typed", "questions"),
    [
        (EAT, [EAT]),
        (f"{EAT}:scale,sex, {DRINK}", [EAT, "sex", DRINK]),
        (f"Age,{AGE}", ["Age", AGE]),
        ("How often, if*", [EAT, DRINK]),
        (f"{DRINK}..{AGE}", [DRINK, AGE]),
        ("So,,sex", ["So,", "sex"]),
        ("sex,Age,sex", ["sex", "Age"]),
    ],
)
def test_questions(cli, typed, questions):
    run = cli("tables r.csv --unweighted --questions", typed, r=POLL)
    assert list(run.table("tables")["question"].unique()) == questions
    assert list(mc.tables(POLL, unweighted=True, questions=typed).topline["question"].unique()) == questions


def test_every_list_of_columns_and_stored_weights(cli):
    made = cli("weight r.csv p.csv --count N --vars", AGE, r=POLL, p=CENSUS)
    assert made.weights == pytest.approx([15, 5, 15, 5])
    assert made.record()["settings"]["vars"] == [AGE]
    run = cli("drp --weights multical-out --model none --vars", AGE, "--outcome", f"{EAT}:numeric", "--by", DRINK)
    found = run.table("estimates").query("estimator == 'weighted'")
    assert found["estimate"].tolist() == pytest.approx([85 / 40, 70 / 35, 3])
    crossed = cli("tables r.csv --unweighted --questions sex --banner", f"{AGE}:{DRINK}").table("tables")
    assert set(crossed["banner"].dropna()) == {f"{AGE}:{DRINK}"}
    assert cli("describe r.csv --columns", AGE).record("describe")["columns"] == 1


def test_pieces_that_are_columns_stay_apart_unless_they_come_in_a_list():
    poll = pd.DataFrame({"a": ["x", "y"], "b": ["x", "y"], "a,b": ["x", "y"]})
    for typed, questions in (("a,b", {"a", "b"}), (["a,b"], {"a,b"})):
        assert set(mc.tables(poll, unweighted=True, questions=typed).topline["question"]) == questions


def test_the_commas_of_a_name_are_not_taken_for_the_separator(cli):
    run = cli("tables r.csv --unweighted --questions", EAT, r=f"sex;{EAT}\nF;Daily\nM;Daily\nM;Never\n")
    assert run.table("tables").set_index("answer")["estimate"]["Daily"] == pytest.approx(2 / 3)


def test_slips_are_still_refused(cli):
    cli("tables r.csv --unweighted --questions", f"{EAT},sx", r=POLL).fails(3, "no column 'sx'")
    cli("tables r.csv --unweighted --questions sex,,Age").fails(2, "it is empty")

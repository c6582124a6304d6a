"""A codebook accounts for every row of every column."""

import pandas as pd
import pyreadstat

import multical_cli as multical
from tests.surveys import survey


def test_a_labelled_file(cli):
    frame = pd.DataFrame({"q": [1, 1, 2, 9, None], "name": ["<b>", "a10", "a9", "", "a9"]})
    pyreadstat.write_sav(
        frame,
        "r.sav",
        column_labels={"q": "Agree?"},
        variable_value_labels={"q": {1: "Yes", 2: "No", 3: "Never", 9: "Refused"}},
        missing_ranges={"q": [9]},
    )
    run = cli("describe r.sav", report=True)
    book = run.table("codebook", dtype={"code": str}, keep_default_na=False)
    assert book.query("column == 'q'").iloc[:, 1:].to_numpy().tolist() == [
        ["Agree?", "labelled", "1", "Yes", 2, False],
        ["Agree?", "labelled", "2", "No", 1, False],
        ["Agree?", "labelled", "3", "Never", 0, False],
        ["Agree?", "labelled", "9", "Refused", 1, True],
        ["Agree?", "labelled", "", "", 1, True],
    ]
    assert book.query("column == 'name'")["label"].tolist() == ["<b>", "a9", "a10", ""]
    page = (run.folder / "describe.html").read_text()
    assert all(text in run.out and text in page for text in ("Agree?", "Refused", "40.0%"))
    assert "<b>" not in page


def test_many_values_are_summed_up_but_for_likely_codes():
    frame = pd.DataFrame(
        {"id": [f"r{i}" for i in range(300)], "income": [*range(1_000, 1_298), 999999, None], "none": None}
    )
    book = multical.describe(frame).codebook
    assert book.groupby("column")["count"].sum().tolist() == [300] * 3
    assert book.query("column == 'income'")[["code", "label"]].to_numpy().tolist() == [
        ["", "(298 different values, from 1000 to 1297)"],
        ["999999", ""],
        ["", ""],
    ]


def test_derived_columns_and_filters_can_be_checked():
    respondents, _ = survey()
    book = multical.describe(
        respondents, derive={"k": {"up": "y > 1", "down": "else"}}, where="a != 'a0'", columns="k"
    ).codebook
    kept = respondents.query("a != 'a0'")
    assert dict(zip(book["label"], book["count"], strict=True)) == {
        "up": (kept["y"] > 1).sum(),
        "down": (kept["y"] <= 1).sum(),
    }

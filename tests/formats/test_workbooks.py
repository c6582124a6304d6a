"""Merged cells and empty rows in a workbook, and labels on the way out."""

import numpy as np
import pandas as pd
import pyreadstat
from pytest import approx

from tests.formats.published import workbook


def test_a_merged_label_belongs_to_each_of_its_rows(cli):
    rows = [["Adults"], ["year", "sex", "age", "N"], [2024, "F", "a", 1], [None, None, "b", 5]]
    rows += [[None, "M", "a", 3], [None, None, "b", 1], [], ["Source: a census"]]
    workbook("p.xlsx", rows, "A1:D1", "A3:A6", "B3:B4", "B5:B6", "A8:D9")
    run = cli("weight r.csv p.xlsx --vars sex,year --count N", r="sex,year\nF,2024\nM,2024\n")
    assert run.weights == approx([6, 4])


def test_a_merged_count_is_not_counted_twice(cli):
    workbook("p.xlsx", [["sex", "age", "N"], ["F", "a", 6], ["F", "b", None], ["M", "a", 4]], "C2:C3")
    cli("weight r.csv p.xlsx --vars sex --count N", r="sex\nF\nM\n").fails(3, "row 2", "blank")


def test_an_empty_row_keeps_its_number(cli):
    workbook("r.xlsx", [["s", "y"], ["m", 1], [], ["f", 2], ["f"]])
    run = cli("weight r.xlsx p.csv --vars s --count N", p="s,N\nm,4\nf,6\n")
    assert run.weights == approx([4, np.nan, 3, 3], nan_ok=True)
    assert len(pd.read_excel("r.xlsx", engine="openpyxl")) == 4


def test_codes_that_share_a_label_can_be_told_apart(cli):
    labels = {"county": {1: "Lake", 2: "Lake", 3: "Cook"}}
    pyreadstat.write_sav(pd.DataFrame({"s": "m", "county": [1, 2, 3, 4]}), "r.sav", variable_value_labels=labels)
    run = cli("weight r.sav p.csv --vars s --count N --keep-columns --format xlsx", p="s,N\nm,4\n")
    written = pd.read_excel(run.folder / "weights.xlsx", engine="openpyxl")
    assert written["county"].tolist() == ["Lake (1)", "Lake (2)", "Cook", 4]

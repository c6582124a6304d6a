"""Merged cells, errors, stray cells and empty rows in a workbook, and labels on the way out."""

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from tests.formats.published import workbook
from tests.formats.workbooks import WRITERS, opendocument, opendocument_cell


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


def test_merged_cells_in_an_opendocument_sheet(cli):
    tall, covered = 'table:number-rows-spanned="2"', "<table:covered-table-cell/>"
    cell = opendocument_cell
    opendocument("p.ods", [cell("sex") + cell("N"), cell("F", tall) + cell(1), covered + cell(5), cell("M") + cell(4)])
    assert cli("weight r.csv p.ods --vars sex --count N", r="sex\nF\nM\n").weights == approx([6, 4])


@pytest.mark.parametrize("ending", WRITERS)
def test_error_cells_give_what_their_text_gives(cli, ending):
    rows = [["q", "x", "w"], ["Yes", 1.5, 1], ["#N/A", "#DIV/0!", 1], ["No", 3, 1], ["Yes", 4, 1], ["#N/A", 2, 1]]
    WRITERS[ending](f"r.{ending}", rows)
    line = f"tables r.{ending} --weight-column w --questions "
    run = cli(line + "q")
    assert dict(run.table("tables", keep_default_na=False)[["answer", "estimate"]].to_numpy()) == approx(
        {"Yes": 0.4, "No": 0.2, "#N/A": 0.4}
    )
    assert "#N/A" in run.record("tables")["warnings"][0]
    cli(line + "x").fails(3, "should hold numbers, but has '#DIV/0!'")


def test_an_error_among_counts_is_named(cli):
    workbook("p.xlsx", [["sex", "N"], ["F", "#REF!"], ["M", 4]])
    cli("weight r.csv p.xlsx --vars sex --count N", r="sex\nF\nM\n").fails(3, "row 1", "'#REF!'")


def test_formulas_without_results_are_warned_of(cli):
    workbook("r.xlsx", [["x", "w"], [1, 1], ["=A2*2", 1], [3, 1]])
    assert "1 formula saved without a result, and so read as blank: A3" in cli("describe r.xlsx").err


@pytest.mark.parametrize("far", ["BI1048576", "XFD1048576"])
def test_a_stray_cell_on_another_sheet_is_never_laid_out(cli, far):
    book = openpyxl.Workbook()
    for row in [["q", "w"], ["Yes", 3], ["No", 1]]:
        book.active.append(row)
    notes = book.create_sheet("notes")
    notes["A1"], notes[far] = "q", "x"
    book.save("r.xlsx")
    assert cli("tables r.xlsx --weight-column w --questions q").table("tables")["estimate"].max() == 0.75
    cli("describe r.xlsx --columns q").fails(3, "--sheet respondents=Sheet")
    cli("describe r.xlsx --sheet notes").fails(3, f"as far as {far}", "Delete the stray cells")


def test_the_sheet_that_is_offered_is_the_fullest(cli):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    data = book.create_sheet("data")
    for row in [["q", "w"], ["Yes", 3]]:
        data.append(row)
    book.save("r.xlsx")
    cli("describe r.xlsx").fails(3, "--sheet respondents=data")


def test_far_formatting_is_no_stray_cell(cli):
    book = openpyxl.Workbook()
    for row in [["q"], ["Yes"], ["No"]]:
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"
    book.save("r.xlsx")
    assert cli("describe r.xlsx").table("codebook")["count"].sum() == 2


def test_a_stray_cell_in_an_opendocument_sheet_is_refused(cli):
    gap = '<table:table-cell table:number-columns-repeated="1000"/>'
    far = f'<table:table-row table:number-rows-repeated="999998">{gap}</table:table-row>'
    opendocument("r.ods", [opendocument_cell("q"), far, gap + opendocument_cell("x")])
    cli("describe r.ods").fails(3, "as far as ALM1000000")

"""Merged cells and empty rows in a workbook, and labels on the way out."""

import zipfile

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


def test_merged_cells_in_an_opendocument_sheet(cli):
    def cell(text, span=""):
        return f'<table:table-cell office:value-type="string" {span}><text:p>{text}</text:p></table:table-cell>'

    tall, covered = 'table:number-rows-spanned="2"', "<table:covered-table-cell/>"
    rows = [cell("sex") + cell("N"), cell("F", tall) + cell(1), covered + cell(5), cell("M") + cell(4)]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile("p.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert cli("weight r.csv p.ods --vars sex --count N", r="sex\nF\nM\n").weights == approx([6, 4])

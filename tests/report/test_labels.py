"""Labels reach every medium as they were written, or the run says why not."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from xlsxwriter.worksheet import Worksheet

import multical_cli as multical
from multical_cli.messages import printable
from tests.report.polls import TABLES, poll, words

WRITTEN = [
    "Non\u202f?",
    "やや\u3000不満",
    "\u200fבעד",
    "ไม่\u200bดี",
    "Un\xadsicher",
    "Glad \U0001fae8",
    "\u202bלא\u202c",
]
# A private-use letter, which no font has.
UNDRAWABLE = "Yes \U0010fff0"


def test_every_scripts_spaces_and_marks_stay_as_written(cli):
    labels = np.resize(WRITTEN, 600)
    run = cli(TABLES, r=poll().assign(q=labels, group=np.sort(labels)), report=True)
    book = openpyxl.load_workbook(run.folder / "tables.xlsx")
    page = (run.folder / "tables.html").read_text()
    assert set(WRITTEN) <= {cell.value for cell in book["Topline"]["A"]}
    assert set(WRITTEN) <= {cell.value for cell in book["Banners"][2]}
    assert all(f">{label}<" in page and label in run.out for label in WRITTEN)


def test_controls_are_spelt_out():
    assert printable("a\x1b[2J\r\n\x85\u2028\u202e\udc80") == r"a\x1b[2J\r\n\x85\u2028\u202e\udc80"


@pytest.mark.parametrize("line", [TABLES, "drp r.csv --weight-column w --outcome q"])
@pytest.mark.parametrize(("form", "is_warned"), [("png", True), ("svg", False)])
def test_a_png_that_lacks_a_letter_names_the_label(cli, line, form, is_warned):
    run = cli(line, "--figures", form, r=poll().replace({"Yes": UNDRAWABLE, "No": "Όχι"}), report=True)
    found = [text for text in run.record(line.split()[0])["warnings"] if "--figures svg" in text]
    assert [f"letters of '{UNDRAWABLE}', so" in text for text in found] == [True] * is_warned
    assert ("--figures svg" in run.err) == is_warned


def test_text_that_looks_like_rich_text_is_exact_in_both_workbooks(cli, monkeypatch):
    """XlsxWriter 3.2.0 writes such a string as markup if it is handed over whole."""
    text, handed, write = "<r>you & me</r>", [], Worksheet.write_string
    monkeypatch.setattr(Worksheet, "write_string", lambda *given: handed.append(given[3]) or write(*given))
    frame = pd.DataFrame({"s": ["F", "M"] * 2, "said": [text, "no"] * 2, "w": 1})
    run = cli("weight r.csv p.csv --vars s --count N --keep-columns --format xlsx", r=frame, p="s,N\nF,1\nM,1\n")
    assert text in next(openpyxl.load_workbook(run.folder / "weights.xlsx").active.iter_rows(2, values_only=True))
    run = cli("tables r.csv --weight-column w --questions said")
    assert text in [cell.value for cell in openpyxl.load_workbook(run.folder / "tables.xlsx")["Topline"]["A"]]
    assert "no" in handed
    assert text not in handed


def test_the_users_words_keep_their_case(cli):
    poll = "wave,q,x,y,keep\n" + "".join(f"{i % 2},{'ab'[i % 3 > 0]},{i},{i + 1},1\n" for i in range(80))
    Path("c.toml").write_text('[question.q]\namong = "x > 3"\nbase = "US voters"\n')
    line = "tables r.csv --unweighted --config c.toml --questions q --each wave --among keep==1"
    assert "of them, US voters" in str(cli(line, r=poll, report=True).record("tables"))
    cells = {cell for row in openpyxl.load_workbook("multical-out/tables.xlsx")["Trend"].values for cell in row}
    assert "wave" in cells
    assert "Wave" not in cells


@pytest.mark.parametrize("second_row", ["", ",Response,Response,Response\n"])
def test_a_header_that_was_the_wording_still_heads_its_renamed_column(cli, second_row):
    rows = f"Respondent ID,Have you seen any?,Q 2,w\n{second_row}1,Yes,A,1\n2,No,B,1\n"
    line = "tables r.csv --weight-column w --rename 'Have you*=any' --questions any"
    assert "1. Have you seen any?" in words(cli(line, r=rows, report=True), "tables").replace(" . ", ". ")


def test_a_wording_may_be_the_name_with_a_capital():
    frame, question = pd.DataFrame({"region": ["N", "S"] * 2, "w": 1}), {"region": {"wording": "Region"}}
    summary = multical.tables(frame, weight_column="w", banner="region", question=question).summary
    assert [summary[key][0]["wording"] for key in ("questions", "banners")] == ["Region"] * 2

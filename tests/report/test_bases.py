"""What `drp` and `tables` show of a question's rows and their bases."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from tests.report.polls import in_order, poll, rows_of, words

LINES = {"drp": "drp r.sav --weight-column w --outcome", "tables": "tables r.sav --weight-column w --questions"}


def test_drp_and_tables_show_a_question_alike(cli):
    pages = [
        cli(f"{line.replace('sav', 'csv')} q,x --contrast Yes No", r=poll(), report=True).folder / f"{command}.html"
        for command, line in LINES.items()
    ]
    ours, theirs = (re.sub(" minus ", " - ", page.read_text()) for page in pages)
    shown = [row for row in rows_of(theirs) if row[0] != "answer"]
    assert [row[0] for row in shown] == [
        "No",
        "Yes",
        "Lead,",
        "Unweighted",
        "Effective",
        "Mean",
        "Unweighted",
        "Effective",
    ]
    assert [row for row in rows_of(ours) if row[0] != "answer"][: len(shown)] == shown


@pytest.mark.parametrize("command", LINES)
def test_a_scale_has_its_answers_in_order_and_then_its_mean(cli, command):
    frame = pd.DataFrame({"q": np.repeat([1.0, 2, 3], [50, 30, 20]), "side": np.resize(["L", "R"], 100), "w": 1.0})
    pyreadstat.write_sav(frame, "r.sav", variable_value_labels={"q": {1: "Poor", 2: "Fair", 3: "Good"}})
    run = cli(f"{LINES[command]} q:scale {'--by' if command == 'drp' else '--banner'} side", report=True)
    assert in_order(words(run, command), ["Poor 50.0%", "Fair 30.0%", "Good 20.0%", "Mean 1.700 1.544 to 1.856"])
    assert re.search(r"Mean +(weighted +)?1\.700", run.out)
    assert "170" not in words(run, command)
    if command == "drp":
        assert in_order(words(run, command), ["By side side Poor Fair Good answered", "By side: Mean", "L 1.700"])


@pytest.mark.parametrize("command", LINES)
def test_an_option_put_to_fewer_shows_its_own_base(cli, command):
    at = np.arange(200)
    ticks = {"m_a": np.where(at < 80, at % 4 == 0, np.nan), "m_b": at % 2 * 1.0, "m_c": (at % 5 == 0) * 1.0}
    pyreadstat.write_sav(
        pd.DataFrame({**ticks, "w": 1.0}), "r.sav", column_labels={"m_a": "Radio", "m_b": "Post", "m_c": "Web"}
    )
    run = cli(f"{LINES[command]} m_*:multi", report=True)
    shown = ["Radio 25.0%", "Base of the row above 80 Post 50.0%", "Unweighted base 200", "Several answers"]
    assert in_order(words(run, command), shown)
    assert words(run, command).count("Base of the row above") == 1
    if command == "tables":
        sheet = openpyxl.load_workbook(run.folder / "tables.xlsx")["Topline"]
        rows = [row[:2] for row in sheet.iter_rows(3, 8, values_only=True)]
        assert rows[:2] == [("Radio", 0.25), ("Base of the row above", 80)]
        assert rows[4] == ("Unweighted base", 200)


def test_an_answer_that_reads_like_a_contrast_is_an_answer(cli):
    frame = pd.DataFrame({"q": np.repeat(["A", "B", "A - B", "C"], [40, 30, 20, 10]), "w": 1})
    text = words(cli("drp r.csv --weight-column w --outcome q --contrast A C", r=frame, report=True), "drp")
    assert in_order(text, ["A - B 20.0%", "Lead, in points: A minus C +30.0"])
    assert "A minus B" not in text

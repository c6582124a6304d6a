"""The workbook and the printed page can go to a client as they are."""

import html
import os
import re
import shutil
import subprocess
from pathlib import Path

import matplotlib
import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from multical_cli.columns.questionnaire import without_name
from multical_cli.render.widths import text_width
from tests.report.polls import in_order, poll, words

STEM = "How well does each of the following describe MAYOR MORGAN?"
WORDING = {
    "SATIS_W12": "Are you satisfied?",
    "MAYORDESC_a_W12": f"{STEM}  Courageous",
    "MAYORDESC_b_W12": f"{STEM}  Honest",
    "NEWS_a_W12": "Where do you get news? Radio",
    "NEWS_b_W12": "Where do you get news? Papers",
    "F_SEX": "Gender",
    "F_EDUC": "Education",
    "F_REG": "Are you registered?",
    "F_MONTH": "Month",
}
LABELS = {
    "SATIS_W12": {1: "Satisfied", 2: "Dissatisfied", 3: "Refused"},
    **{key: {1: "Very well", 2: "Fairly well", 3: "Not well"} for key in ["MAYORDESC_a_W12", "MAYORDESC_b_W12"]},
    **{key: {0: "Not selected", 1: "Selected"} for key in ["NEWS_a_W12", "NEWS_b_W12"]},
    "F_SEX": {1: "Man", 2: "Woman"},
    "F_EDUC": {1: "School", 2: "College", 3: "Doctorate"},
    "F_REG": {1: "Yes", 2: "No"},
    "F_MONTH": {1: "May", 2: "June"},
}
CONFIG = """
respondents = "raw_export.sav"
margins = "census_targets.csv"
base_weight = "BASE_WT"
where = ["respondents: F_REG == 1"]
missing = "impute"
missing_values = ["SATIS_W12=3", "nothing"]
collapse = ["F_EDUC:3=2"]

[question.MAYOR_GRID]
columns = "MAYORDESC_*"
nets = { Well = [1, 2] }
among = "F_SEX == 2"
"""
LINES = {
    "tables": "tables --config c.toml --questions SATIS_W12,MAYOR_GRID,NEWS_*:multi --banner F_SEX,F_SEX:F_EDUC",
    "drp": "drp --config c.toml --outcome SATIS_W12,MAYOR_GRID,NEWS_*:multi --by F_SEX,F_SEX:F_EDUC --sensitivity",
}
FOR_THE_ANALYST = re.compile(r"\w+_[\w*]+|\.(?:sav|csv|toml|xlsx|json)\b|--[a-z]+|`")


@pytest.fixture
def raw(cli):
    """A file whose labels open with their columns' names. Seven registered voters did not give their education."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame({name: random.choice(list(codes), 500) * 1.0 for name, codes in LABELS.items()})
    frame.loc[frame.query("F_REG == 1").index[:7], "F_EDUC"] = np.nan
    pyreadstat.write_sav(
        frame.assign(BASE_WT=random.uniform(1, 2, 500)),
        "raw_export.sav",
        column_labels={name: f"{name}. {text}" for name, text in WORDING.items()},
        variable_value_labels=LABELS,
    )
    Path("c.toml").write_text(CONFIG)
    Path("census_targets.csv").write_text(
        "variable,level,N\nF_SEX,Man,48\nF_SEX,Woman,52\nF_EDUC,School,40\nF_EDUC,College,60\n"
    )


def printed(run, command):
    """The text of a page but for its closed section, with that of its pictures' descriptions."""
    page = (run.folder / f"{command}.html").read_text().partition('<details id="analyst">')[0]
    page = re.sub(r"<style.*?</style>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r'<img alt="([^"]*)"[^>]*>|<[^>]*>', r" \1 ", page)).split())


def in_workbook(run):
    book = openpyxl.load_workbook(run.folder / "tables.xlsx")
    return " ".join(str(cell) for sheet in book for row in sheet.values for cell in row if cell is not None)


@pytest.mark.parametrize("more", ["", "--each F_MONTH", "--among 'F_MONTH == 1'"])
@pytest.mark.parametrize("command", LINES)
def test_no_file_flag_column_or_warning_reaches_the_client(cli, raw, command, more):
    run = cli(f"{LINES[command]} {more}", report=True)
    warnings = run.record(command)["warnings"]
    assert len(warnings) >= 2
    for text in [printed(run, command), *([in_workbook(run)] if command == "tables" else [])]:
        assert FOR_THE_ANALYST.findall(text) == []
        assert not [warning for warning in warnings if warning[:30] in text]
        assert in_order(text, ["1. Are you satisfied?", STEM, "Where do you get news?", "Radio"])
        assert "Gender by Education" in text
    closed = words(run, command).partition("For the analyst")[2]
    assert all(" ".join(warning.split()) in closed for warning in warnings)
    assert in_order(closed, ["1. SATIS_W12", "raw_export.sav", "--where"])


def test_what_a_reader_must_know_is_in_the_methods_or_under_the_table(cli, raw):
    run = cli(LINES["tables"], report=True)
    for text in (printed(run, "tables"), in_workbook(run)):
        for sentence in (
            "Base: those for whom “Gender” is “Woman”.",
            "weighted to targets for the population on “Gender” and “Education”",
            "The respondents were limited to those for whom “Are you registered?” is “Yes”.",
            "read as blank: “Refused” in “Are you satisfied?”",
            "imputed from similar respondents: “Education” for 7 respondents.",
            "merged: “Doctorate” into “College” in “Education”.",
            "* Small base: treat with caution.",
        ):
            assert sentence in text


def test_those_left_out_are_counted_in_the_methods(cli):
    frame = poll()
    frame.loc[:2, "w"], frame.loc[3:7, "group"] = np.nan, None
    given = cli("tables r.csv --weight-column w --questions q", r=frame)
    assert "3 respondents without a weight were left out." in in_workbook(given)
    targets = " ".join(f"--target group:{name}=1" for name in ("big", "other", "tiny"))
    made = cli(f"tables r.csv {targets} --missing drop --questions q")
    assert "5 respondents with a blank weighting variable were left out." in in_workbook(made)


def test_an_earlier_waves_wording_is_under_the_table(cli):
    for wave, text in enumerate(["Do you back the tram?", "Do you back the bus", "Do you back the bus?"]):
        pyreadstat.write_sav(poll()[["q"]], f"p{wave}.sav", column_labels={"q": f"Q_W{wave}. {text}"})
    text = in_workbook(cli("tables p*.sav --unweighted --each wave"))
    assert set(re.findall("An earlier wave asked: “(.*?)”", text)) == {"Do you back the tram?"}


def test_the_screen_gives_a_questions_name_once(cli, raw):
    assert "\nSATIS_W12: Are you satisfied?\n" in cli(LINES["tables"]).out
    assert "SATIS_W12: Are you satisfied?" in cli("describe raw_export.sav").out


@pytest.mark.parametrize(
    ("name", "label", "wording"),
    [
        ("Q5", "Q5. How old are you?", "How old are you?"),
        ("q5", "Q5 How old are you?", "How old are you?"),
        ("Q5", "[Q5] How old are you?", "How old are you?"),
        ("Q5.1", "Q5.1 - Bus", "Bus"),
        ("SATIS", "SATIS. Are you satisfied?", "Are you satisfied?"),
        ("ECON1", "ECON1_W75. How is the economy?", "How is the economy?"),
        ("age", "Age of head", None),
        ("trust", "Trust: the press", None),
        ("covid19", "COVID19 has hurt me", None),
        ("Q1", "Q10. Why?", None),
        ("q7", "U.S. policy", None),
    ],
)
def test_a_label_loses_only_a_name(name, label, wording):
    assert without_name(name, label) == (wording or label)


def test_text_is_never_taken_to_be_narrower_than_in_helvetica():
    """Arial has Helvetica's widths, which matplotlib ships."""
    for file, is_bold in (("Helvetica.afm", False), ("Helvetica-Bold.afm", True)):
        metrics = Path(matplotlib.get_data_path(), "fonts/pdfcorefonts", file).read_text()
        widths = {chr(int(code)): int(width) for code, width in re.findall(r"^C (\d+) ; WX (\d+)", metrics, re.M)}
        for text in (STEM, STEM.upper(), "WWW MMM 100% 2024", "Still thinking of it, if at all, will it fit?"):
            exact = sum(map(widths.__getitem__, text)) / 1_000 * 12
            assert exact <= text_width(text, 9, is_bold) <= 1.2 * exact


@pytest.mark.parametrize(("times", "lines"), [(1, 1), (2, 2), (4, 3)])
def test_a_title_has_a_row_that_is_high_enough(cli, times, lines):
    """The stem takes about 450 pixels in bold capitals, and the sheet is about 700 wide."""
    title = " ".join([STEM.upper()] * times) + " Courageous"
    pyreadstat.write_sav(poll()[["q"]].set_axis(["M_a_W12"], axis=1), "r.sav", column_labels=[f"M_a_W12. {title}"])
    sheet = openpyxl.load_workbook(cli("tables r.sav --unweighted").folder / "tables.xlsx")["Topline"]
    assert sheet["A2"].value == f"1. {title}"
    assert sheet.row_dimensions[2].height >= 11 * lines + 2


def test_a_table_longer_than_a_page_repeats_its_title(cli):
    frame = pd.DataFrame({"state": [f"State {at % 70:02}" for at in range(700)]})
    run = cli("tables r.csv --unweighted --questions state:categorical", r=frame)
    sheet = openpyxl.load_workbook(run.folder / "tables.xlsx")["Topline"]
    assert [sheet.cell(each.id + 1, 1).value for each in sheet.row_breaks.brk] == ["1. state (continued)"]


def test_banners_that_are_worded_alike_stay_apart(cli):
    frame = poll().assign(other=poll(1)["q"])
    pyreadstat.write_sav(frame, "r.sav", column_labels={"group": "And you?", "other": "And you?"})
    sheet = openpyxl.load_workbook(
        cli("tables r.sav --unweighted --questions q --banner group,other").folder / "tables.xlsx"
    )["Banners"]
    assert [cell.value for cell in sheet[1] if cell.value] == ["And you?", "And you? (2)"]


def as_pdf(path, tmp_path):
    """Prints a page with Chromium, or a workbook with LibreOffice."""
    if path.suffix == ".xlsx":
        program = shutil.which("soffice")
        flags = [f"-env:UserInstallation={(tmp_path / 'office').as_uri()}", "--convert-to", "pdf", "--outdir", tmp_path]
    else:
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        flags = [
            *["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-sync"],
            *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
            *["--disable-component-update", "--no-pdf-header-footer", f"--user-data-dir={tmp_path / 'profile'}"],
            f"--print-to-pdf={tmp_path / 'tables.pdf'}",
        ]
    if not (program and shutil.which("pdftotext")):
        pytest.skip("Printing needs Chromium or LibreOffice, and pdftotext")
    subprocess.run([program, "--headless", *flags, path.as_uri()], capture_output=True, check=True, timeout=180)
    return tmp_path / "tables.pdf"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tables.html", "tables.xlsx"])
def test_a_wide_banner_prints_large_enough_and_with_nothing_of_the_analysts(cli, raw, tmp_path, name):
    run = cli(f"{LINES['tables']},F_EDUC:F_MONTH:F_SEX,F_MONTH:SATIS_W12,MAYORDESC_a_W12:F_MONTH", report=True)
    assert run.code == 0, run.err
    command = ["pdftotext", "-bbox", as_pdf(run.folder / name, tmp_path), "-"]
    boxes = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = re.findall(r'yMin="([\d.]+)" xMax="[\d.]+" yMax="([\d.]+)">(.*?)</word>', boxes)
    text = " ".join(word for _, _, word in found)
    assert "Courageous" in text
    assert "analyst:" not in text
    assert FOR_THE_ANALYST.findall(text) == []
    # A line of Arial is 1.12 times its size.
    assert min(float(high) - float(low) for low, high, _ in found) >= 6.8 * 1.1

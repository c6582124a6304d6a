"""What `drp` and `tables` show of a question's rows and their bases."""

import re
from pathlib import Path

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
        assert in_order(words(run, command), ["By side group Poor Fair Good answered", "By side: Mean", "L 1.700"])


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


def clustered():
    """Twelve clusters of ten, which differ far more than their members do."""
    random = np.random.default_rng(3)
    cluster = np.repeat(np.arange(12), 10)
    x = random.normal(size=12)[cluster] + random.normal(size=120) / 2
    return pd.DataFrame({"x": x, "q": np.where(x > 0, "Yes", "No"), "side": np.resize(["L", "R"], 120), "c": cluster})


def test_with_clusters_the_design_effect_stands_under_the_effective_base(cli):
    frame = clustered()
    run = cli("tables r.csv --weight-column w --cluster c --questions x,q --banner side", r=frame.assign(w=2))
    exact = frame.groupby("c")["x"].mean().var() / 12 / (frame["x"].var() / 120)
    book = openpyxl.load_workbook(run.folder / "tables.xlsx")
    assert run.table("tables")["deff"][0] == pytest.approx(exact)
    for name in ("Topline", "Banners"):
        rows = [row[:2] for row in book[name].values if row[0] in ("Effective base", "Design effect")]
        assert rows[:2] == [("Effective base", pytest.approx(120)), ("Design effect", pytest.approx(exact))]
    assert any("the weights alone" in str(cell) for row in book["Contents"].values for cell in row)
    assert "Design effect" not in cli("tables r.csv --weight-column w --questions x").out


def test_tables_and_drp_give_the_same_design_effects(cli):
    line = "r.csv --weight-column w --cluster c --contrast Yes No"
    frame = clustered().assign(w=np.resize([1, 2, 4], 120))
    ours = cli(f"tables {line} --questions x,q --banner side", r=frame).table("tables").dropna(subset="estimate")
    theirs = cli(f"drp {line} --outcome x,q --by side").table("estimates").query("estimator == 'weighted'")
    assert sorted(ours["deff"]) == pytest.approx(sorted(theirs["deff"]))


@pytest.mark.parametrize("command", LINES)
@pytest.mark.parametrize(("confidence", "level"), [(0.9999, "99.99%"), (0.9999999, "99.99999%"), (0.9, "90%")])
def test_the_level_of_confidence_is_never_rounded(cli, command, confidence, level):
    run = cli(f"{LINES[command].replace('sav', 'csv')} q --confidence {confidence}", r=poll(), report=True)
    assert in_order(words(run, command), [f"{level} interval", f"Intervals are at {level},"])


def test_the_schools_design_effect_is_r_surveys(cli, shared):
    run = cli(
        "tables", shared / "data/api_schools/cluster.csv", "--weight-column=pw", "--cluster=dnum", "--questions=api00"
    )
    assert run.table("tables")[["n_eff", "se", "deff"]].iloc[0].tolist() == pytest.approx([183, 23.78, 9.25], abs=0.005)
    assert re.search(r"Design effect +9\.25", run.out)


def test_a_grid_s_mean_has_its_own_base_where_it_leaves_some_out(cli):
    answers = ["Good", "Poor", "Never heard of it"]
    frame = pd.DataFrame({"q_a": np.repeat(answers, [50, 30, 20]), "q_b": np.repeat(answers, [60, 35, 5]), "w": 1})
    Path("c.toml").write_text(f'[question.q]\ncolumns = "q_*"\nanswers = {answers}\nscores = [1, 0, nan]\n')
    run = cli("tables r.csv --weight-column w --config c.toml", r=frame, report=True)
    head, *items = openpyxl.load_workbook(run.folder / "tables.xlsx")["Topline"].iter_rows(2, 4, values_only=True)
    columns = {name: own for name, *own in zip(head, *items, strict=True)}
    assert columns["Mean"] == pytest.approx([50 / 80, 60 / 95])
    assert (columns["Unweighted base"], columns["Base of Mean"]) == ([100, 100], [80, 95])

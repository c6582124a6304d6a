"""A grid is one table, with a summary of each net or mean."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from tests.report.polls import in_order, words

ANSWERS, ITEMS = ["Good", "Fair", "Poor"], {"r_1": "Buses", "r_2": "Trains", "r_3": "Ferries"}
CONFIG = """
respondents = "r.csv"
weight_column = "w"
questions = ["rating"]

[question.rating]
columns = "r_*"
kind = "scale"
wording = "How do you rate these?"
items = { r_1 = "Buses", r_2 = "Trains", r_3 = "Ferries" }
answers = ["Good", "Fair", "Poor"]
scores = [3, 2, 1]
nets = { Passable = ["Good", "Fair"] }
"""


@pytest.fixture
def frame(cli):
    """Only the first 240 were asked about ferries. The left thinks far better of buses."""
    random = np.random.default_rng(1)
    frame = pd.DataFrame({name: random.choice(ANSWERS, 400) for name in ITEMS})
    frame = frame.assign(
        side=np.resize(["L", "R"], 400), wave=np.resize([1, 1, 2, 2], 400), w=random.uniform(1, 3, 400)
    )
    frame.loc[(frame["side"] == "L") & (frame["r_1"] == "Poor"), "r_1"] = "Good"
    frame.loc[240:, "r_3"] = None
    frame.to_csv("r.csv", index=False)
    Path("c.toml").write_text(CONFIG)
    return frame


def mean(frame, column, scores):
    asked = frame.dropna(subset=column)
    return np.average(asked[column].map(dict(zip(ANSWERS, scores, strict=True))), weights=asked["w"])


def rows(run, sheet, after=""):
    assert run.code == 0, run.err
    every = openpyxl.load_workbook(run.folder / "tables.xlsx")[sheet].values
    every = [[cell for cell in row if cell is not None] for row in every]
    return every[every.index([after]) + 1 :] if after else every


def row(rows, label):
    return next(each[1:] for each in rows if each[:1] == [label])


def test_items_run_down_and_answers_across_each_with_its_own_base(cli, frame):
    title, head, *body, remark = rows(cli("tables --config c.toml"), "Topline")
    assert title == ["1. How do you rate these?"]
    assert head == [*ANSWERS, "Net: Passable", "Mean", "Unweighted base", "Effective base"]
    for found, (column, item) in zip(body, ITEMS.items(), strict=True):
        w = frame.dropna(subset=column)["w"]
        figures = [mean(frame, column, scores) for scores in (*np.eye(3), [1, 1, 0], [3, 2, 1])]
        assert found[0] == item
        assert found[1:] == approx([*figures, len(w), w.sum() ** 2 / (w**2).sum()])
    assert "those who were asked" in remark[0]


def test_the_remark_bounds_every_answers_interval(cli, frame):
    run = cli("tables --config c.toml")
    cells = run.table("tables").query("kind == 'answer'")
    reach = 100 * max((cells["ci_high"] - cells["estimate"]).max(), (cells["estimate"] - cells["ci_low"]).max())
    assert 0 <= float(re.search(r"within ([\d.]+) points", rows(run, "Topline")[-1][0])[1]) - reach < 0.1


@pytest.mark.parametrize(("label", "scores"), [("Net: Passable", [1, 1, 0]), ("Mean", [3, 2, 1])])
def test_each_net_and_mean_has_a_summary_by_the_banner_and_by_wave(cli, frame, label, scores):
    summary = rows(cli("tables --config c.toml --banner side"), "Banners", f"Summary – {label}")
    trend = rows(cli("tables --config c.toml --each wave"), "Trend", f"Summary – {label}")
    sides, waves = ([own for _, own in frame.groupby(name)] for name in ("side", "wave"))
    for column, item in ITEMS.items():
        assert row(summary, item) == approx([mean(own, column, scores) for own in (frame, *sides)])
        assert row(trend, item) == approx([mean(own, column, scores) for own in waves])
    assert summary[1] == ["B"]
    assert [each[1] for each in summary if each[:1] == ["Unweighted base"]][:3] == [400, 400, 240]


def test_each_item_keeps_its_whole_crosstab(cli, frame):
    trains = rows(cli("tables --config c.toml --banner side"), "Banners", "Trains")
    assert row(trains, "Fair")[0] == approx(mean(frame, "r_2", [0, 1, 0]))


def test_the_page_draws_each_items_bar_in_parts(cli, frame):
    run = cli("tables --config c.toml --figures svg", report=True)
    chart = re.search('<figure class="stacked">.*?</figure>', (run.folder / "tables.html").read_text(), re.DOTALL)[0]
    shares = [100 * mean(frame, column, scores) for column in ITEMS for scores in np.eye(3)]
    assert list(map(float, re.findall(r"width:([\d.]+)%", chart))) == approx(shares, abs=0.051)
    assert "Ferries" in (run.folder / "tables_1_grid.svg").read_text()


def test_a_grid_of_numbers_has_its_means_with_their_intervals(cli):
    frame = pd.DataFrame({"t_1": np.arange(100.0) % 50, "t_2": np.arange(100.0) % 50 * 2})
    labels = {"t_1": "How do you feel toward Ann?", "t_2": "How do you feel toward Bob?"}
    pyreadstat.write_sav(frame, "r.sav", column_labels=labels)
    run = cli("tables r.sav --unweighted", report=True)
    assert in_order(words(run, "tables"), ["1. How do you feel toward…", "Ann? 24.5 21.6 to 27.4 100", "Bob? 49.0"])


def test_an_answer_that_an_item_lacks_keeps_its_place(cli):
    frame = pd.DataFrame({"g_1": np.resize([1.0, 3, 4], 90), "g_2": np.resize([1.0, 2, 3], 90)})
    names = {1: "Never", 2: "Rarely", 3: "Often", 4: "Always"}
    pyreadstat.write_sav(
        frame,
        "r.sav",
        column_labels={"g_1": "Do you use: the bus", "g_2": "DO YOU USE: the tram"},
        variable_value_labels={name: {code: names[code] for code in set(frame[name])} for name in frame},
    )
    title, head, bus, tram, _ = rows(cli("tables r.sav --unweighted"), "Topline")
    assert (title, head[:4]) == (["1. Do you use:"], list(names.values()))
    assert [cell == "–" for cell in (*bus[1:5], *tram[1:5])] == [False, True, False, False, False, False, False, True]


def test_items_that_are_worded_alike_stay_separate_questions(cli, frame):
    pyreadstat.write_sav(frame[list(ITEMS)].fillna(""), "r.sav", column_labels=["And would you say…"] * 3)
    titles = [each[0] for each in rows(cli("tables r.sav --unweighted"), "Topline") if "And" in str(each[:1])]
    assert titles == [f"{number}. And would you say…" for number in (1, 2, 3)]


def test_in_a_grid_of_numbers_the_interval_is_the_means_and_a_net_follows(cli):
    frame = pd.DataFrame({"t_1": np.arange(100.0) % 50, "t_2": np.arange(100.0) % 50 * 2})
    Path("c.toml").write_text('[question.t]\ncolumns = "t_*"\nkind = "numeric"\nnets = { Warm = "t >= 40" }')
    _, head, first, *_ = rows(cli("tables r.csv --unweighted --config c.toml", r=frame), "Topline")
    assert head == ["Mean", "95% interval", "Net: Warm", "Unweighted base"]
    assert first[1:] == approx([24.5, 21.62, 27.38, 0.2, 100], abs=0.005)

"""Select-all questions, as lists and as tick boxes."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, pick, survey

LINE = "drp r.csv p.csv --count N --vars s --model none --outcome "
HALVES = "s,N\nm,500\nf,500\n"


def shares(run):
    rows = run.table("estimates", dtype={"level": str}).query("estimator == 'weighted'")
    return dict(zip(rows["level"], rows["estimate"], strict=True))


@pytest.mark.parametrize(
    ("answers", "options"),
    [
        (["1", "1,2", "2,10", "1", ""], ["1", "2", "10"]),
        (["1", "1 2", "2 10", "1", ""], ["1", "2", "10"]),
        (["Bus", "Bus;Car", "Car; Tram", "Bus", ""], ["Bus", "Car", "Tram"]),
        (["Bus", "Bus, Car", "Car, Tram", "Bus", ""], ["Bus", "Car", "Tram"]),
        (["Bus", "Bus,Car, own", "Car, own,Tram", "Bus", ""], ["Bus", "Car, own", "Tram"]),
    ],
)
def test_a_column_of_lists(cli, answers, options):
    frame = pd.DataFrame({"s": "m", "q": answers})
    assert shares(cli(LINE + "q:multi", r=frame, p="s,N\nm,1\n")) == approx(
        dict(zip(options, [0.75, 0.5, 0.25], strict=True))
    )
    assert "q:multi" in cli(LINE + "q").err


def test_tick_boxes(cli):
    rows = "s,q_1,q_2\nm,1,\nm,,\nf,1,1\nf,1,\n"
    assert shares(cli(LINE + "q_*:multi", r=rows, p=HALVES)) == approx({"q_1": 0.75, "q_2": 0.25})
    assert shares(cli(LINE + "q_2:multi")) == approx({"q_2": 0.25})
    assert "q_2:multi" in cli(LINE + "q_2").err
    worded = "s,q_1,q_2\nm,Bus,\nm,,\nf,Bus,Not sure\nf,Bus,\n"
    assert shares(cli(LINE + "q_1..q_2:multi", r=worded)) == approx({"Bus": 0.75, "Not sure": 0.25})


def test_where_no_is_written_a_blank_was_not_asked(cli):
    rows = "s,q_1,q_2\nm,Yes,No\nm,,\nf,Yes,Yes\nf,No,No\n"
    assert shares(cli(LINE + "q_*:multi", r=rows, p=HALVES)) == approx({"q_1": 2 / 3, "q_2": 1 / 3})
    cli(LINE + "q_*:multi", r=rows.replace("Yes", "1").replace("No", "2")).fails(3, "which is a tick")


@pytest.mark.parametrize("model", ["ridge", "boosting"])
def test_modelled_shares_need_not_sum_to_one(model):
    respondents, population = survey(n=600)
    boxes = respondents.assign(k1=(respondents["y"] > 0).astype(int), k2=(respondents["y"] > 1).astype(int))
    found = multical.drp(boxes, population, **ABC, outcome="k*:multi", model=model).estimates
    for name in ("k1", "k2"):
        assert pick(found, "mrp", level=name)["estimate"] == approx(
            pick(found, "weighted", level=name)["estimate"], abs=0.03
        )


@pytest.mark.parametrize("mark", [" ", "/", " + "])
def test_words_are_split_only_into_answers(cli, mark):
    frame = pd.DataFrame({"s": "m", "q": ["bus", f"bus{mark}car", f"car{mark}tram", "tram"]})
    assert shares(cli(LINE + "q:multi", r=frame, p="s,N\nm,1\n")) == approx({"bus": 0.5, "car": 0.5, "tram": 0.5})
    whole = cli(LINE + "q:multi", r=frame.assign(q=[f"by{mark}bus", f"by{mark}car", "walk", "walk"]))
    assert (len(shares(whole)), "no value lists several" in whole.err) == (3, True)


BALLOT = pd.DataFrame({"q_a": ["Yes", "No"] * 10, "q_b": ["Yes"] * 6 + ["No"] * 4 + [None] * 10, "q_c": None, "w": 1})


def test_a_box_with_its_own_no_was_not_asked_where_it_is_blank(cli):
    net = "q_*:Any=q_a == 'Yes' or q_b == 'Yes'"
    run = cli("tables r.csv --weight-column w --questions q_*:multi --contrast q_b q_a --net", net, r=BALLOT)
    table = run.table("tables").set_index("answer")
    assert table["estimate"].tolist() == approx([0.5, 0.6, np.nan, 0.8, 0.1], nan_ok=True)
    assert table["n"].tolist() == [20, 10, 0, 10, 10]
    # Each respondent moves the lead by (b − 0.6) / 10, if asked, less (a − 0.5) / 20.
    moves = ((BALLOT["q_b"] == "Yes") - 0.6) / 10 * BALLOT["q_b"].notna() - ((BALLOT["q_a"] == "Yes") - 0.5) / 20
    assert table.loc["q_b - q_a", "se"] == approx(np.sqrt((moves**2).sum() * 20 / 19))
    assert "neither yes nor no: 'q_b' for 10" in run.err
    assert run.record("tables")["questions"][0]["n"] == 20


def test_an_option_that_a_wave_did_not_offer_has_no_figure(cli):
    frame = pd.DataFrame({"wave": [1] * 20 + [2] * 20, "q_a": [1, None] * 10 + [None] * 20, "q_b": [None, 1] * 20})
    run = cli("drp r.csv --weight-column w --outcome q_*:multi --each wave --totals", r=frame.assign(w=2))
    rows = run.table("estimates").query("estimator == 'weighted'")
    assert rows["level"].tolist() == ["q_a", "q_b"] * 2
    assert rows["estimate"].tolist() == approx([0.5, 0.5, np.nan, 0.5], nan_ok=True)
    assert rows["total"].tolist() == approx([20, 20, np.nan, 20], nan_ok=True)
    assert rows["n"].tolist() == [20, 20, 0, 20]

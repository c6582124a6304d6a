"""Select-all questions, as lists and as tick boxes."""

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

"""Who is in the base of a select-all question: those routed past it, those who broke off, and those who chose none."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical

# 60 ticked a box, of whom 45 ticked the first. 20 chose none and went on, 10 broke off, and 30 were not asked.
KINDS = np.repeat(["first", "second", "none", "broke off", "not asked"], [45, 15, 20, 10, 30])
POLL = pd.DataFrame(
    {
        "any": np.where(KINDS == "not asked", "No", "Yes"),
        "film_1": np.where(KINDS == "first", "x", ""),
        "film_2": np.where(KINDS == "second", "x", ""),
        "best": np.where(np.isin(KINDS, ["first", "second"]), "Old", ""),
        "sex": np.where(KINDS == "broke off", "", ["Male", "Female"] * 60),
        "w": 1,
    }
)
LISTS = POLL.assign(film_1=np.select([KINDS == "first", KINDS == "second"], ["A", "B;C"], "")).drop(columns="film_2")
SEEN = {"columns": "film_*", "kind": "multi"}


def run(keys, frame=POLL, **options):
    options = {"questions": "seen", **options}
    return multical.tables(frame, weight_column="w", question={"seen": SEEN | keys}, **options)


def ways_out(warning):
    tables = warning.split("  # ")[1:]
    return [tomllib.loads(f"# {each}")["question"]["seen"] for each in tables]


def base_and_share(result):
    return result.topline["n"][0], approx(result.topline["estimate"][0])


@pytest.mark.parametrize(
    ("frame", "keys", "bases"),
    [
        (POLL, {}, [80, 110]),
        (POLL, {"base": "All respondents"}, [110, 60]),
        (POLL, {"among": "any == 'Yes'"}, [80, 60]),
        (POLL, {"among": "any == 'Yes' or w > 1", "base": "Those who have seen a film"}, [80, 60]),
        (POLL, {"among": "any == 'Yes' | w > 1"}, [80, 60]),
        (POLL, {"among": "any == 'Yes'||w > 1"}, [80, 60]),
        (POLL, {"among": "any == 'Yes' or(w > 1)"}, [80, 60]),
        (POLL, {"among": "respondents: any == 'Yes' or w > 1"}, [80, 60]),
        (LISTS, {"among": "any == 'Yes'"}, [80, 60]),
    ],
)
def test_each_way_out_leaves_out_those_who_broke_off(frame, keys, bases):
    (warning,) = run(keys, frame).warnings
    assert "10 of them answered nothing later" in warning
    for way, n in zip(ways_out(warning), bases, strict=True):
        result = run(keys | way, frame)
        assert (base_and_share(result), result.warnings) == ((n, 45 / n), [])


def test_drp_warns_of_them_too_and_a_banner_does_not():
    question = {"seen": SEEN | {"among": "any == 'Yes'"}}
    assert "broken off" in multical.drp(POLL, weight_column="w", outcome="seen", question=question).warnings[0]
    assert not run({}, questions="any", banner="seen", small_base=0).warnings


@pytest.mark.parametrize("later", [[], ["best"]])
def test_words_settle_the_base_where_nothing_shows_a_break_off(later):
    frame = POLL[["any", "film_1", "film_2", *later, "w"]]
    (warning,) = run({"among": "any == 'Yes'"}, frame).warnings
    results = [run(way, frame) for way in ways_out(warning)]
    assert [(base_and_share(each), each.warnings) for each in results] == [((90, 0.5), []), ((60, 0.75), [])]


def test_a_wave_that_ended_with_the_question_has_no_break_offs():
    asked = POLL[~np.isin(KINDS, ["not asked", "broke off"])]
    frame = pd.concat([asked.assign(wave=1), asked.assign(wave=2, best="", sex="")])
    assert not run({"base": "All respondents"}, frame, each="wave").warnings


def test_a_question_whose_boxes_are_all_blank_is_blank_in_its_own_among():
    result = run({"among": "seen is not blank"})
    assert (base_and_share(result), result.warnings) == ((60, 0.75), [])


@pytest.mark.parametrize(
    ("keys", "n"), [({}, 120), ({"among": "any == 'Yes'"}, 90), ({"among": "seen is not blank"}, 60)]
)
def test_in_any_other_condition_only_those_outside_its_base_are_blank(keys, n):
    assert run(keys, questions="any", where="seen is not blank").topline["n"][0] == n
    question = {"seen": SEEN | keys, "any": {"among": "seen is not blank"}}
    assert multical.tables(POLL, weight_column="w", questions="any", question=question).topline["n"][0] == n


def test_a_no_in_every_box_is_not_blank_and_the_run_says_so():
    frame = POLL.assign(film_1=(KINDS == "first") * 1, film_2=(KINDS == "second") * 1)
    (warning,) = run({"among": "seen is not blank", "base": "Those who have seen one"}, frame).warnings
    result = run(ways_out(warning)[0], frame)
    assert (base_and_share(result), result.warnings) == ((60, 0.75), [])


def test_a_base_in_the_user_s_words_says_who_gave_no_answer():
    question = {"sex": {"among": "any == 'Yes'", "base": "Those who have seen a film"}}
    (described,) = multical.tables(POLL, weight_column="w", questions="sex", question=question).summary["questions"]
    assert (described["n"], described["notes"]) == (80, ["The base leaves out 10 respondents with no answer."])

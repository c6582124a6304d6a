"""Scales in words and in numbered labels: their order, their scores, and answers that nobody gave."""

import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from multical_cli.guesses.scales import scale_of

SCALES = [
    "Strongly disagree|Disagree|Neither agree nor disagree|Agree|Strongly agree|Don't know",
    "Disagree strongly|Disagree somewhat|Agree somewhat|Agree strongly",
    "Very dissatisfied|Somewhat dissatisfied|Neutral|Somewhat satisfied|Very satisfied",
    "Not at all likely|Not very likely|Somewhat likely|Very likely|Extremely likely|N/A",
    "Very unlikely|Unlikely|Likely|Very likely",
    "Never|Rarely|Sometimes|Often|Always",
    "Never|Once every 6 months|Less than once a month|Monthly|2-3 times a week|Daily|Several times a day",
    "Poor|Only fair|Good|Very good|Excellent",
    "Strongly oppose|Tend to oppose|Tend to support|Strongly support",
    "very_dissatisfied|somewhat_dissatisfied|neither_satisfied|somewhat_satisfied|very_satisfied|dont_know",
    "Not a priority|Low priority|Moderate priority|High priority|Top priority",
    "None of the time|A little of the time|Some of the time|A good bit of the time|Most of the time|All of the time",
    "Much less than I do|A little less than I do|About the same as I do|A little more than I do|Much more than I do",
    "Less than six months|Six months to a year|One to two years|20 years or more",
    "No|Probably not|Probably|Yes, definitely!",
    "Much worse|Somewhat worse|About the same|Somewhat better|Much better",
]


@pytest.mark.parametrize("scale", SCALES)
def test_a_common_scale_is_put_in_order(scale):
    assert scale_of(sorted(scale.split("|"))).labels == scale.split("|")


@pytest.mark.parametrize(
    "labels",
    ["Yes|No", "Elementary|Middle|High", "Male|Female", "Red|Green|Blue", "Good|Bus|Train|Poor|Car", "Agree|Agree."],
)
def test_other_answers_are_no_scale(labels):
    assert scale_of(labels.split("|")) is None


def rows(run):
    return run.table("tables").query("group.isna()").set_index("answer")["estimate"].to_dict()


def test_an_unchosen_answer_of_a_common_scale_is_no_error_but_a_slip_is(cli):
    frame = pd.DataFrame({"q": ["Agree", "Disagree", "Neutral", "Strongly agree"]})
    line = "tables r.csv --unweighted --banner q --net"
    run = cli(line, "q:No=q in ('Disagree', 'Strongly disagree')", r=frame)
    expected = {"Strongly disagree": 0, "Disagree": 0.25, "Neutral": 0.25, "Agree": 0.25, "Strongly agree": 0.25}
    assert list(rows(run).items()) == [*expected.items(), ("No", 0.25)]
    assert list(run.table("tables")["group"].dropna().unique()) == list(expected)[1:]
    cli(line, "q:No=q in ('Disagree', 'Strongly disagre')").fails(3, "never 'Strongly disagre'")


def test_words_are_scored_in_a_known_order_and_in_no_other(cli):
    frame = pd.DataFrame({"q": ["Disagree", "Neutral", "Agree", "Agree", "Don't know"], "p": list("ABCCC")})
    derived = [word for level in "CBA" for word in ("--derive", f"s:{level}=p == '{level}'")]
    assert rows(cli("tables r.csv --unweighted --questions q:scale", r=frame))["Mean"] == approx(2.25)
    assert rows(cli("tables r.csv --unweighted --questions s:scale", *derived))["Mean"] == approx(1.6)
    cli("tables r.csv --unweighted --questions p:scale").fails(3, "order is not known", "[question.p]")


def test_a_scale_with_words_at_its_ends(cli):
    frame = pd.DataFrame({"rec": ["0 - Not at all likely", "5", "7", "9", "10 - Extremely likely"]})
    found = rows(cli("tables r.csv --unweighted --questions rec:scale --net 'rec:Promoter=rec >= 9'", r=frame))
    assert (found["Mean"], found["Promoter"]) == (approx(6.2), approx(0.4))


def test_labels_whose_numbers_are_not_their_codes(cli):
    labels = {9: "Dislike 1", 2: "2", 4: "3", 5: "4", 8: "Like 5"}
    pyreadstat.write_sav(pd.DataFrame({"like": [9, 9, 2, 4, 5, 8]}), "r.sav", variable_value_labels={"like": labels})
    run = cli("tables r.sav --unweighted --questions like:scale --net 'like:Top=like >= 5'")
    assert list(rows(run))[:5] == list(labels.values())
    assert rows(run)["Mean"] == approx(16 / 6)
    assert "numbers that are not its codes" in run.err
    assert "goes by the codes" in run.err


def test_a_rating_is_no_id_for_a_word_in_its_name(cli):
    frame = pd.DataFrame({"therm_row1": [7 * at % 101 for at in range(90)], "phone_hours": [*range(15)] * 6})
    run = cli("tables r.csv --unweighted", r=frame.assign(row=range(5, 455, 5)))
    assert run.table("tables")["estimate"].tolist() == approx(frame.mean().tolist())

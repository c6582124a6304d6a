"""Which codes a mean leaves out."""

import pandas as pd
import pyreadstat
import pytest
from pytest import approx

SCALE = {1: "Very bad", 2: "Bad", 3: "Middling", 4: "Good"}


def means(cli, labels, codes=None):
    """The runs of both commands on a file that has each code once, and their means."""
    frame = pd.DataFrame({"q": codes or list(labels), "w": 1.0})
    pyreadstat.write_sav(frame, "r.sav", variable_value_labels={"q": labels})
    tables = cli("tables r.sav --weight-column w --questions q:scale")
    mean = tables.table("tables").set_index("answer").loc["Mean", "estimate"]
    drp = cli("drp r.sav --weight-column w --outcome q:numeric")
    assert drp.table("estimates")["estimate"].tolist() == approx([mean, mean])
    return mean, [tables.err, drp.err]


@pytest.mark.parametrize(
    ("code", "label"),
    [
        (99, "Refused"),
        (5, "Don't know/Refused (VOL.)"),
        (5, "Don’t know enough to say"),
        (5, "I'd prefer not to answer"),
        (5, "Declined"),
        (5, "Not sure"),
        (0, "Skipped on web"),
        (-9, "-9. Refused"),
        (-1, "-1. Inapplicable, no second interview"),
        (97, "Something else"),
    ],
)
def test_a_code_for_no_answer_is_left_out_and_said_to_be(cli, code, label):
    mean, said = means(cli, {**SCALE, code: label})
    assert mean == approx(2.5)
    assert all(f"the mean leaves out {code} ({label})" in text for text in said)


@pytest.mark.parametrize(
    "labels",
    [
        ["Improved a lot", "Improved a little", "Stayed the same", "Declined a little", "Declined a lot"],
        ["Improved", "Stayed the same", "Declined"],
        ["Never skip meals", "Skip some meals", "Skip most meals"],
        ["Nothing missing", "Some parts missing", "Most parts missing"],
    ],
)
def test_an_answer_that_only_has_such_a_word_in_it_counts(cli, labels):
    mean, said = means(cli, dict(enumerate(labels, 1)))
    assert mean == approx((len(labels) + 1) / 2)
    assert not any("no answer" in text for text in said)


@pytest.mark.parametrize(
    ("labels", "codes", "expected"),
    [
        ({1: "Against", 2: "Not sure", 4: "For"}, None, 7 / 3),
        ({1: "Know many", 2: "Know a few", 3: "Don't know any of my neighbours"}, None, 2),
        (SCALE, [1, 2, 3, 4, 99], 21.8),
    ],
)
def test_a_doubtful_code_stays_with_a_warning(cli, labels, codes, expected):
    mean, said = means(cli, labels, codes)
    assert mean == approx(expected)
    assert all("counts as a number" in text for text in said)


def test_an_outcome_of_no_stated_kind_leaves_it_out_too(cli):
    frame = pd.DataFrame({"age": [20, 40, 97, 99], "w": 1.0})
    pyreadstat.write_sav(frame, "r.sav", variable_value_labels={"age": {97: "97 or older", 99: "Refused"}})
    row = cli("drp r.sav --weight-column w --outcome age").table("estimates").iloc[-1]
    assert (row["estimate"], row["n"]) == (approx(157 / 3), 3)
    assert "the mean leaves out 99 (Refused)" in row["note"]


def test_one_number_that_makes_most_of_the_mean_is_warned_of(cli):
    run = cli("tables r.csv --unweighted", r=pd.DataFrame({"apps": [*range(1, 40), *range(1, 40), 40_000]}))
    assert "one respondent's 40000 is more than all the others' together" in run.err

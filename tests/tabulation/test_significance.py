"""Letters: whom they name, and how seldom they come by chance."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.statistics.significance import holm
from tests.tabulation.polls import cell, counts


def tabulated(frame, **options):
    return multical.tables(frame, **{"weight_column": "w", "questions": "q", "banner": "g", **options})


def test_holm_steps_down_and_passes_over_what_is_not_tested():
    adjusted = holm(np.array([[0.04, np.nan, 0.01, 0.03], [0.6, 0.7, np.nan, np.nan]]))
    assert adjusted == approx(np.array([[0.06, np.nan, 0.03, 0.06], [1, 1, np.nan, np.nan]]), nan_ok=True)


def test_letters_name_the_lower_groups_of_the_same_banner():
    frame = counts(high={"Yes": 80, "No": 20}, low={"Yes": 20, "No": 80}, mid={"Yes": 50, "No": 50})
    result = tabulated(frame.assign(half=np.arange(300) % 2), banner="half,g")
    yes = result.crosstabs.query("answer == 'Yes'")
    assert yes["group"].tolist() == ["", "0", "1", "low", "mid", "high"]
    assert yes["letter"].tolist() == ["", *"ABCDE"]
    assert yes["higher_than"].tolist() == ["", "", "", "", "C", "C D"]
    assert cell(result.crosstabs, "No", "low")["higher_than"] == "D E"
    assert result.summary["banners"][1]["groups"][0] == {"label": "low", "letter": "C"}


def test_letters_go_on_past_z():
    result = tabulated(counts(**{f"g{number}": {"Yes": 2, "No": 1} for number in range(28)}))
    assert result.crosstabs["letter"][25:29].tolist() == ["Y", "Z", "AA", "AB"]


def test_the_correction_and_the_level_decide_a_close_case():
    frame = counts(x={"Yes": 58, "No": 42}, y={"Yes": 42, "No": 58}, z={"Yes": 50, "No": 50})

    def letters(**options):
        return cell(tabulated(frame, **options).crosstabs, "Yes", "x")["higher_than"]

    assert [letters(), letters(correction="none"), letters(confidence=0.9)] == ["", "B", "B"]
    assert "90% level" in tabulated(frame, confidence=0.9).summary["tests"]["letters"]


def test_a_small_base_is_flagged_and_gives_no_letters():
    frame = counts(big={"Yes": 50, "No": 150}, just={"Yes": 27, "No": 3}, small={"Yes": 27, "No": 2})
    result = tabulated(frame)
    assert cell(result.crosstabs, "Yes", "small")[["higher_than", "is_small", "note"]].tolist() == [
        "",
        True,
        "small base",
    ]
    assert cell(result.crosstabs, "No", "big")["higher_than"] == "B"
    assert "not tested: small" in result.warnings[0]
    assert cell(tabulated(frame, small_base=20).crosstabs, "No", "big")["higher_than"] == "B C"


def test_an_answer_that_nobody_in_a_modest_group_gave_earns_no_letter():
    """None of 40 is what a rate of 3% gives three times in ten, yet the plain test is sure of a difference."""
    result = tabulated(counts(many={"Yes": 60, "No": 1940}, few={"No": 40}))
    assert result.comparisons["p_value"].max() < 1e-10
    assert not result.comparisons["is_significant"].any()


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0.04, 0.96)])
def test_false_letters_keep_to_the_rate_and_real_gaps_are_found(shares):
    random, n, questions = np.random.default_rng(5), 800, 300
    group = random.choice(4, n, p=[0.65, 0.15, 0.12, 0.08])
    frame = pd.DataFrame({f"q{number}": random.choice(2, n, p=shares) for number in range(questions)})
    frame = frame.assign(real=random.random(n) < 0.3 + 0.3 * (group == 1), g=group, w=random.lognormal(0, 0.4, n))
    marked = tabulated(frame, questions="q*,real").comparisons.groupby("question")["is_significant"].any()
    assert marked.pop("real")
    assert marked.mean() <= 0.05

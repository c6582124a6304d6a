"""Intervals at and near 0 and 1, against Wilson's and Newcombe's formulas and exact coverage."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import multical_cli as multical
from multical_cli.statistics import intervals
from tests.surveys import ABC, pick, survey

LIMITS, TOTAL_LIMITS = ["ci_low", "ci_high"], ["total_ci_low", "total_ci_high"]


def wilson(events, n):
    return np.array(stats.binomtest(events, n).proportion_ci(method="wilson"))


def two_groups(first, second, **options):
    """Each group is (events, respondents), and stands for ten times as many people."""
    sizes = first[1], second[1]
    respondents = pd.DataFrame(
        {"g": np.repeat(["A", "B"], sizes), "y": np.concatenate([np.arange(n) < x for x, n in (first, second)]) * 1}
    )
    population = pd.DataFrame({"g": ["A", "B"], "N": 10 * np.array(sizes)})
    options = {"outcome": "y", "by": "g", "contrast": ["A", "B"], "totals": True, "model": "ridge", **options}
    return multical.drp(respondents, population, vars="g", count="N", **options).estimates


@pytest.mark.parametrize("estimator", ["unweighted", "weighted", "drp"])
@pytest.mark.parametrize(("x", "y"), [(0, 20), (0, 1), (120, 480), (120, 0), (1, 9), (60, 200)])
def test_a_gap_is_newcombes_and_a_total_follows_its_share(estimator, x, y):
    estimates = two_groups((x, 120), (y, 500))
    (low, high), (other_low, other_high), p, q = wilson(x, 120), wilson(y, 500), x / 120, y / 500
    newcombe = p - q - np.hypot(p - low, other_high - q), p - q + np.hypot(high - p, q - other_low)
    assert pick(estimates, estimator, group="A - B")[LIMITS].tolist() == approx(newcombe, abs=2e-3)
    if estimator != "unweighted":
        group = pick(estimates, estimator, group="A")
        assert group[TOTAL_LIMITS].tolist() == approx((1_200 * group[LIMITS]).tolist(), abs=1e-3)
        assert group[LIMITS].tolist() == approx([low, high], abs=2e-3)


def test_a_lead_between_two_levels_is_twice_the_share_less_one():
    estimates = two_groups((0, 120), (20, 500), outcome="y:categorical", contrast=["1", "0"])
    for group in ("", "A", "B"):
        share, lead = (pick(estimates, "weighted", group=group, level=level) for level in ("1", "1 - 0"))
        assert lead[LIMITS].tolist() == approx((2 * share[LIMITS] - 1).tolist())


@pytest.mark.parametrize("answer", [0, 1])
def test_a_group_that_is_all_alike_gets_much_the_same_interval_from_drp(answer):
    respondents, population = survey(n=500)
    respondents["yes"] = np.where(respondents["a"] == "a0", answer, respondents["yes"])
    options = {**ABC, "lambda_": 20, "outcome": "yes", "by": "a", "totals": True, "model": "boosting,forest"}
    rows = multical.drp(respondents, population, **options).estimates.query("group == 'a0' and se == se")
    widths, people = rows["ci_high"] - rows["ci_low"], population["N"][population["a"] == "a0"].sum()
    plain = np.ptp(wilson(0, round(pick(rows, "weighted", group="a0")["n_eff"])))
    assert widths[rows["estimator"] != "unweighted"].between(0.8 * plain, 1.6 * plain).all()
    drp = rows.query("estimator == 'drp'")
    assert drp[TOTAL_LIMITS].to_numpy() == approx(people * drp[LIMITS].to_numpy())


@pytest.mark.parametrize("p", [0, 1e-12, 1e-8, 1e-4, 1e-3, -0.002])
def test_the_interval_is_steady_as_a_share_nears_an_edge(p):
    at_edge, near, mirrored = (intervals.of_share(each, 0.007, 1.96, 100) for each in (0, p, 1 - p))
    assert (near.low, near.high) == approx((at_edge.low, at_edge.high), abs=2e-3)
    assert (1 - mirrored.high, 1 - mirrored.low) == approx((near.low, near.high))


def test_a_rare_answer_from_light_respondents_is_still_covered():
    """Half of 400 respondents weigh four times the rest. Every count of answers in each half is enumerated."""
    light, heavy, truth, covered = 1 / 1_000, 4 / 1_000, 0.005, 0.0
    n_eff = 1 / (200 * (light**2 + heavy**2))
    for few, many in np.ndindex(12, 12):
        weights, y = np.repeat([light, heavy], 200), np.concatenate([np.arange(200) < few, np.arange(200) < many])
        share = weights @ y
        found = intervals.of_share(share, np.linalg.norm(weights * (y - share)), 1.966, n_eff)
        covered += stats.binom.pmf([few, many], 200, truth).prod() * (found.low <= truth <= found.high)
    assert covered > 0.94


def test_a_share_that_the_weights_fix_has_no_width():
    row = pick(two_groups((3, 5), (20, 500), outcome="g", by=None, model="none"), "weighted", level="A")
    assert row[LIMITS].tolist() == approx([5 / 505] * 2)
    assert row[TOTAL_LIMITS].tolist() == approx([50, 50])


def test_a_total_in_a_group_of_unknown_size_carries_that_error():
    respondents, population = survey()
    respondents["right"] = (respondents["vote"] == "Right") * 1
    options = {**ABC, "order": 1, "outcome": "right", "by": "vote", "totals": True, "model": "none"}
    estimates = multical.drp(respondents, population, **options).estimates
    everyone, nobody = (pick(estimates, "weighted", group=group) for group in ("Right", "Left"))
    assert everyone["total_ci_high"] - everyone["total"] == approx(1.98 * everyone["total_se"], rel=0.01)
    assert everyone["total"] - everyone["total_ci_low"] > 1.98 * everyone["total_se"]
    assert nobody["total_ci_low"] == 0
    assert nobody["total_ci_high"] == approx(3.84 * population["N"].sum() / 300, rel=0.25)


def test_a_rare_modelled_share_leans_less_away_from_zero():
    plain, modelled = (intervals.of_share(0.08, 0.035, 2.0, 50, is_modelled=each) for each in (False, True))
    assert 0.08 - 2 * 0.035 < modelled.low < plain.low - 0.005
    assert modelled.high == plain.high
    assert intervals.of_share(0.3, 0.035, 2.0, 200, is_modelled=True) == intervals.of_share(0.3, 0.035, 2.0, 200)

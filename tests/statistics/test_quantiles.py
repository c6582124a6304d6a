"""Medians and percentiles, against numpy's, Woodruff's interval worked by hand, and simulation."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import multical_cli as multical
from tests.surveys import ABC, FILES, pick, survey
from tests.tabulation.polls import cell, poll

FIGURES = ["estimate", "se", "ci_low", "ci_high", "n", "df"]


def least_reaching(y, w, share):
    order = np.argsort(y)
    return y[order][np.argmax(np.cumsum(w[order]) / w.sum() >= share)]


def test_a_quantile_and_its_interval_are_those_worked_by_hand_under_a_chance_of_counting():
    random = np.random.default_rng(0)
    y, w, m = random.gamma(2, 10, 400), random.uniform(1, 4, 400), random.uniform(0, 1, 400).round(1)
    frame = pd.DataFrame({"y": y, "w": w, "m": m})
    rows = multical.drp(frame, weight_column="w", outcome="y", statistics="p10,median,p97.5", among="m").estimates
    for name, share in {"p10": 0.1, "median": 0.5, "p97.5": 0.975}.items():
        value = least_reaching(y, w * m, share)
        reached, t = np.average(y <= value, weights=w * m), stats.t.ppf(0.975, (m > 0).sum() - 1)
        reach = t * np.sqrt(400 / 399 * np.square(w * m * ((y <= value) - reached) / (w @ m)).sum())
        low, high = (least_reaching(y, w * m, reached + side * reach) for side in (-1, 1))
        expected = [value, (high - low) / (2 * t), low, high, (m > 0).sum(), (m > 0).sum() - 1]
        assert pick(rows, "weighted", statistic=name)[FIGURES].tolist() == approx(expected)
    assert rows["deff"].isna().all()


@pytest.mark.parametrize("n", [6, 10, 30, 49, 70])
def test_rounding_never_decides_a_quantile_of_equal_weights(n):
    frame = pd.DataFrame({"y": np.arange(n) * 1.5, "w": 0.1})
    rows = multical.tables(frame, weight_column="w", questions="y:numeric", statistics="p1,median").topline
    assert rows["estimate"].tolist() == np.quantile(frame["y"], [0.01, 0.5], method="inverted_cdf").tolist()
    assert rows["answer"].tolist() == ["1st percentile", "Median"]


@pytest.mark.parametrize("replicates", [None, "jackknife"])
def test_drp_and_tables_agree_and_no_model_corrects_a_quantile(replicates):
    frame, cells = poll(1)
    options = {**ABC, "cluster": "psu", "statistics": "mean,median,total", "replicates": replicates, "jobs": 1}
    book = multical.tables(frame, cells, questions="spend,spend/base", banner="a", totals=True, **options)
    rows = multical.drp(
        frame, cells, outcome="spend,spend/base", by="a", contrast=["a0", "a1"], model="ridge", totals=True, **options
    ).estimates
    columns = [*FIGURES, "total", "total_se", "total_ci_low", "total_ci_high"]
    for ours in book.crosstabs.to_dict("records"):
        theirs = pick(rows, "weighted", statistic=ours["statistic"], group=ours["group"])
        assert theirs[columns].tolist() == approx([ours[name] for name in columns], nan_ok=True)
    for name, gap in zip(("mean", "median", "total", "ratio"), book.comparisons.itertuples(), strict=True):
        theirs = pick(rows, "weighted", statistic=name, group="a0 - a1")
        assert (gap.difference, gap.se) == approx((theirs["estimate"], theirs["se"]))
    medians = rows[rows["statistic"] == "median"]
    assert set(medians["estimator"]) == {"unweighted", "raking", "weighted"}
    assert medians["note"].str.startswith("weighted only").all()
    beside, own = (pick(rows, "drp", statistic=name, group="a1") for name in ("mean", "total"))
    assert (own["estimate"], own["se"]) == approx((beside["total"], beside["total_se"]))


def test_a_panel_that_all_moves_by_one_has_a_change_without_error():
    frame = pd.DataFrame({"id": range(200), "y": np.random.default_rng(2).normal(size=200), "w": 1.0})
    waves = pd.concat([frame.assign(wave=1), frame.assign(wave=2, y=frame["y"] + 1)])
    options = {"weight_column": "w", "each": "wave", "questions": "y", "statistics": "median"}
    panel, apart = (multical.tables(waves, id=name, **options) for name in ("id", None))
    assert panel.changes[["change", "se"]].iloc[0].tolist() == approx([1, 0], abs=1e-7)
    assert apart.changes["se"].item() == approx(np.hypot(*apart.topline["se"]))
    assert apart.changes["is_significant"].item()


def test_ties_do_not_earn_letters_for_groups_that_are_alike():
    """Half of everyone answers 3 or less, so each group's median is 3 or 4 by the toss of a coin."""
    random = np.random.default_rng(3)
    answers = {f"q{at}": random.choice([2, 3, 4, 5], 600, p=[0.2, 0.3, 0.3, 0.2]) for at in range(60)}
    frame = pd.DataFrame({**answers, "real": np.repeat([1, 2, 3, 4, 5, 6], 100), "g": np.repeat(["a", "b"], 300)})
    book = multical.tables(frame, unweighted=True, questions="q*:numeric,real:numeric", banner="g", statistics="median")
    alike, real = book.comparisons.iloc[:-1], book.comparisons.iloc[-1]
    assert (alike["difference"] != 0).mean() > 0.3
    assert alike["is_significant"].mean() <= 0.07
    assert real["is_significant"]
    assert book.crosstabs["note"].str.contains("many answers tie").any()


def test_an_interval_that_runs_past_the_answers_gives_no_error_and_no_test(cli):
    frame = pd.DataFrame({"y": np.arange(160) * 1.5, "g": ["a", "b"] * 80, "wave": np.repeat([1, 2], 80), "w": 9})
    given = "r.csv --weight-column w --statistics p96 --each wave"
    run = cli(f"tables {given} --questions y --banner g", r=frame, report=True)
    groups = run.table("tables").dropna(subset="group")
    assert groups[["se", "ci_high"]].isna().all().all() and groups["ci_low"].notna().all()
    assert groups["note"].str.contains("runs past").all()
    assert run.table("comparisons").empty
    assert not run.table("changes").dropna(subset="group")["is_significant"].any()
    gaps = (
        cli(f"drp {given} --outcome y --by g --contrast a b", report=True).table("estimates").query("group == 'a - b'")
    )
    assert gaps["se"].isna().all() and gaps["note"].str.contains("runs past").all()


def test_a_question_has_its_own_statistics_and_a_share_has_no_quantile():
    frame, cells = survey()
    declared = {"base": {"statistics": ["p90"]}}
    rows = multical.tables(
        frame, cells, **ABC, questions="y,base,yes:numeric,vote", statistics="median", question=declared
    )
    assert rows.topline["statistic"].tolist() == ["median", "p90", *["share"] * 4]
    assert cell(rows.topline, "90th percentile")["kind"] == "mean"


def test_those_who_answered_are_weighted_again_for_a_quantile_too():
    frame, cells = poll(5)
    options = {**ABC, "order": 1, "outcome": "spend", "statistics": "median", "model": "none"}
    again = multical.drp(frame, cells, **options, outcome_missing="reweight").estimates
    alone = multical.drp(frame.dropna(), cells, **options).estimates
    assert pick(again, "weighted")[FIGURES].tolist() == approx(pick(alone, "weighted")[FIGURES].tolist())


def test_the_page_says_what_is_weighted_only_and_what_passes_over_a_quantile(cli):
    frame, cells = survey()
    options = "--statistics mean,median,total --model ridge --areas zone --sensitivity --known y=1.5"
    run = cli(f"drp r.csv p.csv --vars a,c --count N --outcome y,y/base {options}", r=frame, p=cells, report=True)
    assert "no model corrects it" in (run.folder / "drp.html").read_text()
    assert "--areas gives no quantiles or ratios" in run.err and "--sensitivity bounds means" in run.err
    assert pick(run.table("estimates"), "mrp", statistic="total")["estimate"] == approx(1.5 * cells["N"].sum())
    assert run.table("sensitivity")["level"].isna().all()


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("y --statistics p100", 2, "such as p25"),
        ("y --statistics p5,p05", 2, "given twice"),
        ("y --statistics median --known y=2", 2, "is for a mean or a share"),
        ("vote --statistics median --model none", 0, "--statistics has no effect"),
    ],
)
def test_what_cannot_be_given_is_said(cli, words, code, said):
    frame, cells = survey()
    cli(f"drp {FILES} --outcome {words}", r=frame, p=cells).fails(code, said)

"""Ratios of two totals, and totals in tables."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, FILES, pick, survey
from tests.tabulation.polls import cell, poll


def test_a_ratio_is_among_those_who_gave_both_and_has_the_textbook_error():
    frame = poll(0)[0].assign(size=lambda each: 1 + each["id"] % 4)
    found = multical.tables(frame, weight_column="base", questions="spend / size,size:numeric")
    a, b, w = (frame[name].where(frame["spend"].notna(), 0) for name in ("spend", "size", "base"))
    ratio = w @ a / (w @ b)
    error = np.sqrt(400 / 399 * np.square(w * (a - ratio * b)).sum()) / (w @ b)
    row = cell(found.topline, "Ratio")
    assert row[["question", "statistic", "estimate", "se"]].tolist() == approx(["spend/size", "ratio", ratio, error])
    assert row["n"] == frame["spend"].count()
    assert any("with only one of its two numbers" in note for note in found.notes)


@pytest.mark.parametrize("model", ["ridge", "multilevel"])
@pytest.mark.parametrize("replicates", [None, "bootstrap:20"])
def test_drp_corrects_both_sides(model, replicates):
    frame, cells = survey(1)
    options = {**ABC, "order": 1, "model": model, "by": "zone", "replicates": replicates, "jobs": 1}
    rows = multical.drp(frame.assign(two=2), cells, outcome="y,base,y/base,y/two", **options).estimates
    for estimator in ("weighted", "mrp", "drp"):
        for group in ("", "north"):
            y, base, ratio, half = (
                pick(rows, estimator, outcome=name, group=group) for name in ("y", "base", "y/base", "y/two")
            )
            assert ratio["estimate"] == approx(y["estimate"] / base["estimate"])
            assert (2 * half["estimate"], 2 * half["se"]) == approx((y["estimate"], y["se"]), nan_ok=True)
    drp, weighted = (pick(rows, name, outcome="y/base") for name in ("drp", "weighted"))
    assert drp["bias_correction"] == approx(drp["estimate"] - weighted["estimate"])
    assert drp["se"] == approx(weighted["se"], rel=0.3)


def test_the_error_of_a_corrected_ratio_is_that_of_its_residual():
    """Ridge is linear in the outcome, so a ratio of a number to its own multiple has no error."""
    frame, cells = survey(2)
    found = multical.drp(frame.assign(z=4 * frame["y"]), cells, **ABC, outcome="y/z", model="ridge")
    assert pick(found.estimates, "drp")[["estimate", "se"]].tolist() == approx([0.25, 0], abs=1e-7)
    assert set(found.tables["predictions"]["level"]) == {"y", "z"}


def test_an_exact_name_wins_and_a_side_may_be_computed_or_declared():
    frame = pd.DataFrame({"a": [1, 2, 3, 99], "b": [2, 2, 4, 4], "a/b": [5.5, 6.5, 7.5, 8.5], "w": 1})
    found = multical.drp(
        frame, weight_column="w", outcome="a/b,a/twice", compute="twice=2*b", question={"a": {"blank": [99]}}
    ).estimates.query("estimator == 'weighted'")
    assert found["estimate"].tolist() == approx([7, 6 / 16])
    assert found["statistic"].tolist() == ["mean", "ratio"]


def test_a_group_with_nothing_below_the_line_has_no_ratio(cli):
    frame = pd.DataFrame({"a": [1, 2, 3, 4.5], "b": [0, 0, 4, 5], "g": list("xxyy"), "w": 1})
    for line, name in (("tables --questions a/b --banner g", "tables"), ("drp --outcome a/b --by g", "estimates")):
        rows = cli(f"{line} r.csv --weight-column w", r=frame, report=True).table(name).set_index("group")
        assert np.isnan(rows.loc[["x"], "estimate"]).all() and rows.loc[["x"], "note"].str.contains("no ratio").all()
        assert rows.loc[["y"], "estimate"].iloc[0] == approx(7.5 / 9)


@pytest.mark.parametrize(
    ("outcome", "code", "said"),
    [
        ("y/bass", 3, "base"),
        ("y/vote", 3, "should hold numbers"),
        ("y/base:categorical", 2, "ratio of two numbers"),
        ("y/none --compute none=0*y", 3, "is 0 for everyone"),
    ],
)
def test_a_ratio_that_cannot_be_read_says_why(cli, outcome, code, said):
    frame, cells = survey()
    cli(f"drp {FILES} --outcome {outcome}", r=frame, p=cells).fails(code, said)


def test_tables_count_the_people_behind_each_answer(cli):
    frame, cells = survey()
    run = cli(f"tables {FILES} --questions vote,y --banner a --totals", r=frame, p=cells, report=True)
    rows = run.table("tables").query("question == 'vote'")
    assert rows.groupby("group")["total"].sum().tolist() == approx(cells.groupby("a")["N"].sum().tolist())
    shares = "--target a:a0=0.3 --target a:a1=0.3 --target a:a2=0.4"
    cli(f"tables r.csv {shares} --questions y --statistics total").fails(2, "--population-size")

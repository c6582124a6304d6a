"""NCHS's standard for shares, and what a client then sees."""

import zipfile

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import multical_cli as multical
from tests.surveys import FILES, survey
from tests.tabulation.polls import cell, counts


@pytest.mark.parametrize(
    ("events", "n", "verdict"),
    [
        (15, 29, "suppress"),  # The sample is under 30.
        (0, 29, "suppress"),
        (20, 40, "suppress"),  # The interval is 32 points wide.
        (25, 50, "present"),
        (8, 100, "suppress"),  # It is 12 points wide, and 1.45 times the share.
        (12, 100, "present"),
        (92, 100, "review"),  # The complement is unreliable.
        (1, 200, "present"),  # It is under 5 points wide.
        (0, 50, "suppress"),  # It is 7 points wide, and infinitely many times the share.
        (0, 100, "review"),
        (50, 50, "review"),
    ],
)
def test_each_rule_of_the_standard_on_a_simple_sample(events, n, verdict):
    frame, declared = counts(all={"yes": events, "no": n - events}), {"q": {"answers": ["yes", "no"]}}
    found = multical.tables(frame, weight_column="w", questions="q", reliability="nchs", question=declared)
    row, size = cell(found.topline, "yes"), n if events in (0, n) else n - 1
    hits = events / n * size
    low = stats.beta.ppf(0.025, hits, size - hits + 1) if events else 0
    high = stats.beta.ppf(0.975, hits + 1, size - hits) if events < n else 1
    assert row["reliability"] == verdict
    assert (row["ci_low"], row["ci_high"]) == approx((low, high))


def test_the_interval_is_at_the_adjusted_size_and_the_verdict_is_always_at_95():
    frame = counts(all={"yes": 120, "no": 280}).assign(psu=lambda each: (each.index // 10) % 8)
    options = {"weight_column": "w", "cluster": "psu", "questions": "q", "reliability": "nchs"}
    row = cell(multical.tables(frame, **options, confidence=0.999).topline, "yes")
    size = 0.3 * 0.7 / row["se"] ** 2 * (stats.t.ppf(0.9995, 399) / stats.t.ppf(0.9995, 7)) ** 2
    limits = stats.beta.ppf(0.0005, 0.3 * size, 0.7 * size + 1), stats.beta.ppf(0.9995, 0.3 * size + 1, 0.7 * size)
    assert (row["ci_low"], row["ci_high"]) == approx(limits)
    assert limits[1] - limits[0] > 0.3
    assert (row["df"], row["reliability"]) == (7, "review")


def test_a_client_sees_no_suppressed_figure_nor_anything_made_from_one(cli):
    """The rare group is at 7.3% in the first wave, and then at 50%."""
    first = counts(common={"yes": 300, "no": 300}, rare={"yes": 6, "no": 76}).assign(wave=1)
    second = counts(common={"yes": 300, "no": 300}, rare={"yes": 41, "no": 41}).assign(wave=2)
    frame = pd.concat([first, second]).assign(w=1234.0)
    given = "r.csv --weight-column w --each wave --contrast yes no --totals"
    book = f"tables {given} --questions q --banner g"
    estimates = f"drp {given} --outcome q --by g --contrast common rare"

    def seen(line, *more):
        run = cli(line, *more, r=frame, report=True)
        text = run.out + (run.folder / f"{line.split()[0]}.html").read_text()
        if line == book:
            with zipfile.ZipFile(run.folder / "tables.xlsx") as workbook:
                text += "".join(workbook.read(name).decode() for name in workbook.namelist() if name.endswith("xml"))
        return run, text

    for line, leaks in (
        (book, [">7%", "0.07317", "85.365", "7,404"]),
        (estimates, [">7.3%", " 7.3%", "85.4", "7,404"]),
    ):
        (_, plain), (run, judged) = seen(line), seen(line, "--reliability", "nchs")
        assert [leak for leak in leaks if leak in plain] == leaks
        assert [leak for leak in leaks if leak in judged] == []
        assert "uppressed" in judged and "asks for a review" in run.err
    rows = run.table("tables").query("each == 1 and group == 'rare'")
    assert dict(zip(rows["answer"], rows["reliability"], strict=True)) == {
        "no": "review", "yes": "suppress", "yes - no": "suppress",
    }  # fmt: skip
    assert cell(rows, "yes", "rare")["estimate"] == approx(6 / 82)
    assert pd.isna(cell(run.table("tables"), "yes", "common", each=1)["higher_than"])
    assert cell(run.table("changes"), "yes", "rare")[["reliability", "is_significant"]].tolist() == ["suppress", False]


@pytest.mark.parametrize("more", ["--areas zone --model multilevel", "--sensitivity --model ridge"])
def test_a_page_can_be_made_when_every_share_is_suppressed(cli, more):
    frame, cells = survey(n=28, sizes=(2, 3, 2))
    line = f"drp {FILES.replace('a,b,c', 'a,c')} --outcome yes,y --reliability nchs --order 1 {more}"
    rows = cli(line.replace("yes,y", "yes"), r=frame, p=cells, report=True).table("estimates")
    assert set(rows["reliability"]) == {"suppress"}
    assert cli(line).table("estimates").query("outcome == 'y'")["reliability"].isna().all()

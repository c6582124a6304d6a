"""`--bin DATE=PERIOD`, against pandas' own periods."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import multical_cli as multical

DATES = pd.Series(pd.date_range("2025-09-20 23:30", "2026-02-10", freq="17h"))[::-1].reset_index(drop=True)
NAMES = {
    "week": DATES.dt.to_period("W").dt.start_time.dt.strftime("Week of %Y-%m-%d"),
    "month": DATES.dt.strftime("%Y-%m"),
    "quarter": DATES.dt.to_period("Q").dt.strftime("%Y-Q%q"),
    "year": DATES.dt.strftime("%Y"),
}
POLL = pd.DataFrame({"date": DATES, "y": np.random.default_rng(0).normal(size=len(DATES))})


def means(period):
    return POLL["y"].groupby(NAMES[period]).mean()


@pytest.mark.parametrize("period", NAMES)
def test_periods_serve_as_waves_banners_and_answers_in_order_of_time(period):
    options, expected = {"unweighted": True, "bin": {"date": period}, "jobs": 1}, means(period)
    waves = multical.tables(POLL, questions="y", each="date", **options).topline
    groups = multical.tables(POLL, questions="y", banner="date", **options).crosstabs[1:]
    for table, column in ((waves, "each"), (groups, "group")):
        assert table[column].tolist() == expected.index.tolist()
        assert table["estimate"].tolist() == approx(expected.tolist())
    assert multical.tables(POLL, questions="date", **options).topline["answer"].tolist() == expected.index.tolist()


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%y", "%d %b %Y", "%Y%m%d", "%Y-%m", "sav", "zone"])
def test_dates_are_read_however_they_are_written(cli, form):
    if form == "sav":
        pyreadstat.write_sav(POLL, "r")
    elif form == "zone":
        POLL.assign(date=DATES.dt.tz_localize("Asia/Tokyo")).to_parquet("r")
    else:
        POLL.to_csv("r", index=False, date_format=form)
    run = cli("tables r --unweighted --questions y --bin date=quarter --each date")
    assert run.table("tables").set_index("each")["estimate"].to_dict() == approx(means("quarter").to_dict())
    again = cli("tables --config multical-out/tables.json --out again")
    pd.testing.assert_frame_equal(again.table("tables"), run.table("tables"))


def test_each_period_has_its_own_targets():
    poll = POLL.assign(a=np.resize(["x", "y"], len(POLL)))
    margins = pd.DataFrame(
        {"date": ["2025-Q3", "2025Q4", "2026-01-01"] * 2, "a": list("xxxyyy"), "N": [1, 2, 3, 3, 2, 1]}
    )
    result = multical.tables(poll, margins=margins, bin="date=quarter", each="date", questions="a", jobs=1)
    assert result.topline.query("answer == 'x'")["estimate"].tolist() == approx([0.25, 0.5, 0.75])


@pytest.mark.parametrize(
    ("dates", "phrase"),
    [
        (["03/04/2026", "04/03/2026"], "--date-order"),
        (["2026-03-04", "unknown"], "--missing-values date=unknown"),
        (["46000", "46001"], "cannot tell the month"),
        (["2026-Q1", "2026-Q2"], "cannot tell the month"),
        (["2026-W01", "2026-W02"], "cannot tell the month"),
    ],
)
def test_a_value_whose_period_is_not_known_is_refused(cli, dates, phrase):
    frame = pd.DataFrame({"date": dates, "y": 1})
    cli("tables r.csv --unweighted --questions y --bin date=month --banner date", r=frame).fails(3, phrase)


def test_an_unknown_period_is_refused(cli):
    cli("tables r.csv --unweighted --bin date=fortnight", r=POLL).fails(2, "week, month, quarter or year")


def test_nobody_is_twice_in_one_period(cli):
    frame = pd.DataFrame({"id": [7, 7, 8, 8], "date": ["2026-01-05", "2026-02-05"] * 2, "y": [1, 0, 0, 0]})
    line = "tables r.csv --unweighted --questions y --id id --each date --bin"
    assert cli(line, "date=month", r=frame).record("tables")["overlap"][0]["respondents"] == 2
    cli(line, "date=quarter").fails(3, "the same id ('7' and '8')", "twice in one wave")

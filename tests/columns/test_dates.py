"""Dates in every usual spelling, in conditions and as waves."""

import datetime
import shlex

import pandas as pd
import pytest

import multical_cli as multical
from multical_cli.columns.dates import instant
from multical_cli.formats.text import delimited, records

MOMENTS = [datetime.datetime(2025, 12, 20, 0, 30) + datetime.timedelta(hours=61 * step) for step in range(40)]
SPELLINGS = [
    "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y", "%d-%b-%y",
    "%d%b%Y:%H:%M:%S", "%d/%m/%y", "%m/%d/%y %I:%M %p", "%Y/%m/%d %I:%M:%S %p GMT+1", "%a, %d %b %Y %H:%M:%S +0000",
    "%A, %B %d, %Y", "%d. %m. %Y", "%Y年%m月%d日", "%Y%m%d",
]  # fmt: skip
TABLES = "tables r.csv --weight-column w --questions q"


def poll(dates, **more):
    return pd.DataFrame({"date": dates, "q": [("Yes", "No")[row % 2] for row in range(len(dates))], "w": 1, **more})


def kept(frame, where, **options):
    return multical.describe(frame, columns="q", where=where, **options).codebook["count"].sum()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_condition_keeps_the_same_people_however_dates_are_spelt(spelling):
    frame = poll([moment.strftime(spelling) for moment in MOMENTS])
    assert kept(frame, "date >= '2026-02-03'") == sum(each >= datetime.datetime(2026, 2, 3) for each in MOMENTS)


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("3rd of March 2026", "2026-03-03"),
        ("28. März 2026", "2026-03-28"),
        ("1er juil. 2026", "2026-07-01"),
        ("28 de marzo de 2026", "2026-03-28"),
        ("Sept. 5, 2026 12:05 a.m.", "2026-09-05 00:05"),
        ("3/28/2026 12:05\u202fPM", "2026-03-28 12:05"),
        ("15-Mar-55", "1955-03-15"),
    ],
)
def test_a_date_with_one_reading(text, iso):
    assert instant(text) == pd.Timestamp(iso).timestamp()


@pytest.mark.parametrize("text", ["03/04/2026", "31/02/2026", "March 2026", "Mar 2026", "1-2-3", "18-29", "3 May", ""])
def test_what_has_no_single_reading(text):
    assert instant(text) is None


def test_a_day_and_month_that_could_be_swapped_are_asked_about(cli):
    frame, line = poll(["03/04/2026", "03/04/2026", "04/03/2026"]), TABLES + " --where \"date >= '2026-04-01'\""
    cli(line, r=frame).fails(3, "r.csv=dmy for 3 April 2026", "r.csv=mdy for 4 March 2026")
    assert cli(line, "--date-order", "r.csv=dmy").table("tables")["n"].max() == 2
    assert kept(frame, "date >= '2026-04-01'", date_order="mdy") == 1
    cli(line, "--date-order", "british").fails(2, "dmy, mdy or ymd")


def test_another_column_or_dots_settle_the_order_unless_it_is_stated():
    assert kept(poll(["03/04/2026"] * 2, end=["03/04/2026", "13/04/2026"]), "date > '2026-04-01'") == 2
    dotted = poll(["03.04.2026", "03.04.2026", "04.03.2026"])
    assert kept(dotted, "date > '2026-04-01'") == 2
    assert kept(dotted, "date > '2026-04-01'", date_order="mdy") == 1


def test_a_short_year_that_may_be_first_is_asked_about():
    frame = poll(["26/03/14", "26/03/21", "26/03/28"])
    with pytest.raises(multical.InputError, match="the day first or the year first"):
        kept(frame, "date > '2026-03-15'")
    assert kept(frame, "date > '2026-03-15'", date_order="ymd") == 2


@pytest.mark.parametrize(
    ("dates", "more", "phrase"),
    [
        (["28/03/2026", "03/28/2026"], "", "more than one order"),
        (["28/03/2026", "03/03/2026"], "--date-order mdy", "is no date with the month first"),
        (["28/03/2026", "31/02/2026"], "", "Write each date as in"),
    ],
)
def test_dates_that_cannot_be_read_are_refused(cli, dates, more, phrase):
    cli(TABLES, "--where", "date > '2026-03-01'", *shlex.split(more), r=poll(dates)).fails(3, phrase)


def test_dates_are_equal_and_ordered_across_spellings():
    frame = poll(["28/03/2026", "02/04/2026", "02/04/2026"], end=["2026-04-01", "2026-04-01", "2026-04-02"])
    assert kept(frame, "date == '2026-04-02'") == kept(frame, "date == '02/04/2026'") == 2
    assert kept(frame, "date != '2026-04-02'") == kept(frame, "date == end") == kept(frame, "date < end") == 1


def test_a_late_date_of_a_large_file_settles_the_order(cli, monkeypatch):
    monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", 1_000)
    monkeypatch.setattr(records, "BLOCK_BYTES", 1_000)
    population = "g,date\n" + "a,03/04/2026\nb,04/03/2026\n" * 5_000 + "b,13/04/2026\n"
    line = "weight r.csv p.csv --no-count --vars g --where \"date >= '2026-04-01'\""
    assert cli(line, r="g\na\nb\n", p=population).weights == pytest.approx([5_000, 1])


def test_dates_that_a_spreadsheet_half_converted_are_warned_of(cli):
    run = cli(TABLES, "--where", "date > '2026-03-01'", r=poll(["28/03/2026", "2026-11-03"]))
    assert "may have swapped the day and month" in run.err


def test_the_stated_order_puts_waves_in_time(cli):
    run = cli(TABLES + " --each date --date-order dmy", r=poll(["01/02/2024", "01/02/2024", "02/01/2024"] * 2))
    assert run.record("tables")["waves"] == ["02/01/2024", "01/02/2024"]
    assert "month first" not in run.err


def test_waves_in_two_orders_are_warned_of(cli):
    assert (
        "have no one order" in cli(TABLES + " --each date", r=poll(["28/03/2026", "04/28/2026", "03/04/2026"] * 2)).err
    )


def test_dates_with_named_months_are_not_tabulated(cli):
    run = cli("tables r.csv --weight-column w", r=poll(["28 Mar 2026", "29 Mar 2026"] * 5))
    assert set(run.table("tables")["question"]) == {"q"}

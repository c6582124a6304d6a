"""Rows of sums and averages among the respondents."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.formats.text import delimited, records
from tests.formats.published import workbook

POLL = pd.DataFrame(
    {
        "id": range(1, 13),
        "area": ["North"] * 6 + ["South"] * 6,
        "x": [310.5, 220, 480, 150, 905, 330, 270, 645, 120, 515, 385, 760],
        "w": [0.5, 1.25, 2, 0.75, 1, 1.5] * 2,
    }
)
HEADER, ROWS = list(POLL), POLL.to_numpy().tolist()
MEAN = np.average(POLL["x"], weights=POLL["w"])
X, W = POLL["x"].sum(), POLL["w"].sum()
TABLES = "tables r.csv --weight-column w --questions x"
SHEETS = {
    "labelled": [*ROWS, ["Total", None, X, W]],
    "label further in": [*ROWS, [12, "Grand total:", X, W]],
    "bare": [*ROWS, [None, None, X, W]],
    "weights alone": [*ROWS, [None] * 4, [None, None, None, W]],
    "bare sum and mean": [*ROWS, [None, None, X, W], [None, None, X / 12, W / 12]],
    "rounded mean": [*ROWS, ["Average", "#DIV/0!", round(X / 12), round(W / 12, 2)]],
    "several": [*ROWS, ["Min", None, 120, 0.5], ["Sum", None, X, W], ["Max", None, 905, 2]],
    "first": [["Total", None, X, W], *ROWS],
    "subtotals": [
        *ROWS[:6], [None, "North Total", 2395.5, 7], *ROWS[6:], [None, "South Total", 2695, 7],
        [None, "Grand Total", X, W],
    ],
}  # fmt: skip


def frame(rows):
    return pd.DataFrame(rows, columns=HEADER)


def mean_and_n(table):
    return table[["estimate", "n"]].iloc[0].tolist()


@pytest.mark.parametrize("name", SHEETS)
def test_summaries_are_no_respondents(cli, name):
    run = cli(TABLES, r=frame(SHEETS[name]))
    assert mean_and_n(run.table("tables")) == approx([MEAN, 12])
    assert "as a spreadsheet's totals do" in run.err


def test_a_workbook_a_frame_and_decimal_commas_agree(cli):
    rows = SHEETS["labelled"]
    workbook("r.xlsx", [HEADER, *rows])
    for table in (
        cli(TABLES.replace(".csv", ".xlsx")).table("tables"),
        cli(TABLES, r=frame(rows).to_csv(index=False, sep=";", decimal=",")).table("tables"),
        multical.tables(frame(SHEETS["bare"]), weight_column="w", questions="x").crosstabs,
    ):
        assert mean_and_n(table) == approx([MEAN, 12])


def test_a_large_file_loses_its_total_too(cli, monkeypatch):
    monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", 50)
    monkeypatch.setattr(records, "BLOCK_BYTES", 50)
    assert mean_and_n(cli(TABLES, r=frame(SHEETS["labelled"])).table("tables")) == approx([MEAN, 12])


def test_the_row_keeps_its_number_and_has_no_weight(cli):
    sheet, expected = frame(SHEETS["first"]), [np.nan, *[1] * 6, *[3] * 6]
    run = cli("weight r.csv p.csv --vars area --count N", r=sheet, p="area,N\nNorth,6\nSouth,18\n")
    assert run.weights == approx(expected, nan_ok=True)
    result = multical.weight(sheet, pd.read_csv("p.csv"), vars="area", count="N")
    assert result.weights["population_weight"].tolist() == approx(expected, nan_ok=True)


def test_a_total_that_does_not_add_up_is_warned_of(cli):
    run = cli(TABLES, r=frame([*ROWS, ["Total", None, 2 * X, 2 * W]]))
    assert "row 13 says 'Total', but does not sum" in run.record("tables")["warnings"][0]


@pytest.mark.parametrize(
    "text",
    [
        "q,w\n" + "Good,1\nPoor,1\n" * 4 + "Average,1\n",
        "q,w\n" + "Shell,1\nTotal,1\n" * 4 + "Total,4\n",
        "q,w\n" + "Yes,1\nNo,1\n" * 4 + "Yes,8\n",
        "q,w\n" + "0,1\n1,1\n" * 4 + "1,8\n",
    ],
)
def test_people_who_look_like_summaries_stay(cli, text):
    assert cli("tables r.csv --weight-column w --questions q", r=text).table("tables")["n"].max() == 9

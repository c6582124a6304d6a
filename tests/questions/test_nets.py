"""A net agrees with the rows of its own table, whatever was merged."""

import pandas as pd
import pyreadstat
import pytest
from pytest import approx

PARTIES = {"Dem": 30, "Lean Dem": 15, "Other": 15, "Lean Rep": 12, "Rep": 28}
LEANERS = "--collapse 'q:Lean Dem=Dem' --collapse 'q:Lean Rep=Rep'"


def net(run):
    return run.table("tables").set_index("answer").loc["N", "estimate"]


@pytest.mark.parametrize(
    ("merges", "condition", "expected"),
    [
        (LEANERS, "q in ('Dem', 'Rep')", 0.85),
        (LEANERS, "q in ('Lean Dem', 'Lean Rep')", 0.27),
        (LEANERS, "q in ('Dem', 'Lean Rep')", 0.57),
        (LEANERS, "q != 'Dem'", 0.55),
        (LEANERS, "not (q == 'Dem' or q == 'Other')", 0.40),
        ("--collapse 'q:Lean Dem=Leaner' --collapse 'q:Lean Rep=Leaner'", "q in ('Leaner', 'Other')", 0.42),
    ],
)
def test_a_label_stands_for_its_row_or_else_for_what_was_merged_away(cli, merges, condition, expected):
    frame = pd.DataFrame({"q": [party for party, n in PARTIES.items() for _ in range(n)], "w": 1})
    run = cli(f"tables r.csv --weight-column w --questions q {merges} --net", f"q:N={condition}", r=frame)
    assert net(run) == approx(expected)


@pytest.mark.parametrize(
    ("condition", "expected"), [("q == 1", 0.45), ("q <= 1", 0.45), ("q <= 2", 0.45), ("q > 3", 0.4)]
)
def test_codes_follow_the_merge_too(cli, condition, expected):
    frame = pd.DataFrame({"q": [code for code, n in enumerate(PARTIES.values(), 1) for _ in range(n)], "w": 1})
    pyreadstat.write_sav(frame, "r.sav", variable_value_labels={"q": dict(enumerate(PARTIES, 1))})
    run = cli(f"tables r.sav --weight-column w --questions q {LEANERS} --net", f"q:N={condition}")
    assert net(run) == approx(expected)


@pytest.mark.parametrize(("condition", "expected"), [("q in ('<30', '65+')", 0.5), ("q >= 40", 0.5)])
def test_a_net_may_name_bands_or_the_numbers_in_them(cli, condition, expected):
    frame = pd.DataFrame({"q": [20, 35, 50, 70], "w": 1})
    run = cli("tables r.csv --weight-column w --questions q --bin q=30,65 --net", f"q:N={condition}", r=frame)
    assert net(run) == approx(expected)

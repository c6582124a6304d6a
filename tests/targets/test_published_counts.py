"""Counts as statistics offices publish them: rounded at random, and beside other years' counts."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

SEXES = "sex\nF\nM\n"


def rounded_at_random(counts, base, rng):
    return base * (counts // base + (rng.random(np.shape(counts)) < counts % base / base))


@pytest.mark.parametrize("base", [3, 5, 10])
@pytest.mark.parametrize("seed", range(5))
def test_totals_rounded_at_random_are_left_out(cli, base, seed):
    rng = np.random.default_rng(seed)
    true = pd.DataFrame(rng.integers(40, 120, (2, 3)), ["F", "M"], ["young", "middle", "old"])
    true["Total"] = true.sum(axis=1)
    true.loc["Total"] = true.sum()
    table = rounded_at_random(true.stack(), base, rng).rename_axis(["sex", "age"]).reset_index(name="N")
    cells = table.query("sex != 'Total' and age != 'Total'")
    run = cli("weight r.csv p.csv --vars sex,age --count N --poststratify", r=cells[["sex", "age"]], p=table)
    assert run.weights == approx(cells["N"].tolist())


def test_one_rounded_total_row_is_left_out(cli):
    run = cli("weight r.csv --margins m.csv", r=SEXES, m="sex,N\nTotal,105\nF,45\nM,55\n")
    assert run.weights == approx([45, 55])
    assert "but for rounding (100)" in run.err


@pytest.mark.parametrize("total", [100, 120])
def test_a_gap_that_is_no_rounding_is_refused(cli, total):
    cli("weight r.csv --margins m.csv", r=SEXES, m=f"sex,N\nTotal,{total}\nF,45\nM,50\n").fails(3, "Total rows")


def test_rounded_subtotals_of_ages_are_not_counted_twice(cli):
    population = (
        "age,N\nTotal - Age,505\n15 to 64 years,305\n15 to 39 years,140\n40 to 64 years,160\n65 years and over,195\n"
        "65 to 84 years,150\n85 years and over,50\n85 to 94 years,35\n95 years and over,10\n"
    )
    run = cli("weight r.csv p.csv --vars age --count N --bin age=15,65", r="age\n30\n70\n", p=population)
    assert run.weights == approx([300, 195])


def test_a_margin_is_summed_over_a_column_with_many_values(cli):
    margin = pd.DataFrame({"sex": np.resize(["F", "M"], 5_001), "tract": range(5_001), "N": 1})
    assert cli("weight r.csv --margins m.csv --count N --vars sex", r=SEXES, m=margin).weights == approx([2_501, 2_500])


def test_other_years_counts_do_not_hide_a_total(cli):
    margin = (
        "sex,origin,Y2023,Y2024,Y2025\nF,Both,90,100,111\nF,A,61,70,72\nF,B,29,30,39\n"
        "M,Both,80,88,97\nM,A,55,57,64\nM,B,25,31,33\n"
    )
    assert cli("weight r.csv --margins m.csv --count Y2024 --vars sex", r=SEXES, m=margin).weights == approx([100, 88])

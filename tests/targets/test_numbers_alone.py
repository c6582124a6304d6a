"""Calibration on numbers, without any categorical variable or beside margins."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import pick

FRAME = pd.DataFrame({"beds": np.arange(11, 210), "region": np.resize(list("nsw"), 199)})
TOTAL = "variable,level,N\nbeds,total,21890\n"


@pytest.fixture
def hospitals():
    random = np.random.default_rng(0)
    drawn = FRAME.sample(30, random_state=0).assign(base=random.uniform(5, 8, 30).round(2))
    return drawn.assign(staff=2 * drawn["beds"] + random.normal(0, 20, 30))


def regression_weights(base, columns, totals):
    return base * (1 + columns @ np.linalg.solve(columns.T * base @ columns, totals - base @ columns))


@pytest.mark.parametrize("targets", ["--margins m.csv --population-size 199", "p.csv --no-count"])
def test_the_regression_estimator(cli, hospitals, targets):
    line = f"r.csv {targets} --numeric beds --base-weight base"
    columns, base = np.column_stack([np.ones(30), hospitals["beds"]]), hospitals["base"].to_numpy()
    weights = regression_weights(base, columns, [199, 21890])
    assert cli(f"weight {line}", r=hospitals, m=TOTAL, p=FRAME, report=True).weights == approx(weights)

    staff = hospitals["staff"].to_numpy()
    residuals = staff - columns @ np.linalg.solve(columns.T * base @ columns, columns.T * base @ staff)
    found = pick(cli(f"drp {line} --outcome staff --totals").table("estimates"), "weighted")
    assert [found["total"], found["total_se"]] == approx(
        [weights @ staff, np.sqrt(30 * np.var(weights * residuals, ddof=1))]
    )


def test_areas_from_numbers_alone(hospitals):
    found = multical.drp(
        hospitals, FRAME, no_count=True, numeric="beds", outcome="staff", areas="region", model="ridge"
    )
    columns = np.column_stack([np.ones(30), hospitals["beds"]])
    weights = regression_weights(np.ones(30), columns, [1, FRAME.query("region == 'n'")["beds"].mean()])
    assert pick(found.estimates, "weighted", group="n")["estimate"] == approx(weights @ hospitals["staff"])


def test_what_numbers_alone_cannot_do(cli, hospitals):
    cli("weight r.csv --margins m.csv --numeric beds", r=hospitals, m=TOTAL, p=FRAME).fails(2, "--population-size")
    cli("weight r.csv p.csv --no-count --numeric beds --order 2").fails(2, "--vars")
    cli("trace r.csv p.csv --no-count --numeric beds").fails(2, "no λ to trace")
    assert "miss the target for beds" in cli("balance r.csv p.csv --no-count --numeric beds --weight-column base").out


@pytest.mark.parametrize("words", ["'n_*'", "n_child..n_adult"])
def test_a_pattern_names_the_numbers_of_a_margins_file(cli, words):
    counts = np.random.default_rng(0).integers(1, 4, (40, 2))
    homes = pd.DataFrame({"tenure": ["own", "rent"] * 20, "n_child": counts[:, 0], "n_adult": counts[:, 1]})
    margins = "variable,level,N\ntenure,own,2200\ntenure,rent,1800\nn_child,total,7800\nn_adult,total,8000\n"
    found = cli(f"weight r.csv --margins m.csv --vars tenure --numeric {words}", r=homes, m=margins).weights
    columns = np.column_stack([homes["tenure"] == "own", homes["tenure"] == "rent", counts])
    assert found == approx(regression_weights(np.ones(40), columns, [2200, 1800, 7800, 8000]))

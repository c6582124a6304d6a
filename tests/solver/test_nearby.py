"""Replicates that are solved in blocks, against solving each alone, and their certificates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.calibration import recalibrate
from multical_cli.solver import nearby, solvers
from multical_cli.solver.certificate import certify
from tests.calibration.test_given_replicates import GIVEN, with_replicates
from tests.surveys import ABC, PEW, survey

FIVE = {"vars": "a,b,c,d,e", "count": "N"}


def replicates(**options):
    made = multical.weight(*survey(1, 500, (3, 4, 2, 5, 4), 0.5), **FIVE, replicates="bootstrap:5", **options)
    weights = made.tables["replicates"].filter(like="replicate_").to_numpy()
    return weights / weights.mean()


@pytest.mark.parametrize(
    "options",
    [
        {"lambda_": 30},
        {"order": 4, "lambda_": "2=10,3=inf,4=20", "coding": "reference"},
        {"lambda_": 10, "min_weight": 0.2, "max_weight": 3, "base_weight": "base"},
        {"lambda_": 20, "exact": "a:c", "soft": "e"},
        {"lambda_": 20, "distance": "entropy"},
    ],
)
def test_thin_tables_are_solved_in_a_block_as_each_is_alone(monkeypatch, options):
    with monkeypatch.context() as patch:
        patch.setattr(recalibrate, "solve_nearby", lambda known, start, problems: [None] * len(problems))
        patch.setattr(solvers, "ranked_routes", lambda *_: ["columns"])
        alone = replicates(**options, solver="newton" if "distance" in options else "clarabel")
    monkeypatch.setattr(nearby, "_route", lambda *_: "iterative")
    monkeypatch.setattr(recalibrate, "_alone", None)
    assert replicates(**options) == approx(alone, abs=1e-6)


def test_pews_replicates_are_solved_in_a_block_as_each_is_alone(shared, monkeypatch):
    frames = [
        pd.read_csv(shared / "data" / "pew2016_cces2016" / f"{name}.csv")
        for name in ("respondents", "population_cells")
    ]

    def made():
        weights = multical.weight(*frames, **PEW, lambda_=131.3, replicates="bootstrap:3").tables["replicates"]
        return (weights.filter(like="replicate_") / weights["population_weight"].mean()).to_numpy()

    with monkeypatch.context() as patch:
        patch.setattr(recalibrate, "_alone", None)
        together = made()
    monkeypatch.setattr(recalibrate, "solve_nearby", lambda known, start, problems: [None] * len(problems))
    monkeypatch.setattr(solvers, "ranked_routes", lambda *_: ["kernel"])
    assert together == approx(made(), abs=1e-6)


@pytest.mark.parametrize("options", [{"order": 1}, {"lambda_": 30}])
def test_a_block_hands_over_no_weights_that_fail_their_certificate(monkeypatch, options):
    expected = replicates(**options)
    monkeypatch.setattr(nearby, "errors_of", lambda *_: (0.0, 0.0))
    assert replicates(**options) == approx(expected, abs=1e-6)


@pytest.mark.parametrize("distance", ["squared", "entropy"])
def test_the_certificate_judges_negative_counts_too(monkeypatch, distance):
    seen = []
    monkeypatch.setattr(nearby, "certify", lambda *given: seen.append(given) or certify(*given))
    multical.weight(*with_replicates(2, spread=0.6), **ABC, lambda_=50, distance=distance, **GIVEN)
    assert len(seen) == 2
    for problem, weights, hint in seen:
        assert certify(problem, weights, hint).holds
        assert certify(problem, weights).holds
        # A move within one cell keeps every total.
        cell, count = problem.units.cell, problem.units.count
        negative = np.argmin(count)
        other = np.argmax(count * (cell == cell[negative]))
        moved = weights.copy()
        moved[[negative, other]] += 1e-4 * np.array([1, -count[negative] / count[other]])
        assert certify(problem, moved, hint).exact < 1e-12
        assert not certify(problem, moved, hint).holds
        assert certify(replace(problem, upper=np.where(count < 0, weights / 2, np.inf)), weights, hint).bounds > 0

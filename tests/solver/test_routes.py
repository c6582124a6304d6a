"""The four routes to one answer, and the certificate that judges them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli import limits
from multical_cli.calibration import calibrator
from multical_cli.solver import solvers, systems
from tests.surveys import ABC, FILES, survey, weights_of

FIVE = {"vars": "a,b,c,d,e", "count": "N"}
ROUTES = ("kernel", "iterative", "columns", "matrix-free")


@pytest.fixture
def force(monkeypatch):
    def force(route):
        def ranked(matrix, *_):
            return [route if matrix.lambdas else "columns"]

        monkeypatch.setattr(solvers, "ranked_routes", ranked)
        monkeypatch.setattr(systems, "ranked_routes", ranked)
        monkeypatch.setattr(calibrator, "is_large", lambda *system: route == "matrix-free")

    return force


@pytest.mark.parametrize(
    "options",
    [
        {"lambda_": 5},
        {"order": 4, "lambda_": "2=1,3=inf,4=20", "coding": "reference"},
        {"lambda_": 0.5, "min_weight": 0.4, "max_weight": 2, "base_weight": "base"},
        {"lambda_": 3, "exact": "a:b", "soft": "e"},
        {"lambda_": "2=0,3=4"},
        {"lambda_": 2, "distance": "entropy", "max_weight": 2.5},
        {},
    ],
)
def test_routes_agree(force, options):
    frames, weights = survey(1, 1_500, (3, 4, 2, 5, 4), 0.8), []
    for route in ROUTES:
        force(route)
        result = multical.weight(*frames, **FIVE, **options, solver="newton")
        assert result.summary["route"] == route
        weights.append(weights_of(result))
    for others in weights[1:]:
        assert others == approx(weights[0], abs=1e-5)


def test_routes_agree_on_the_ridge_model_and_the_trace(force):
    frames, found = survey(1, 800, (3, 4, 2, 5, 4), 0.8), {}
    for route in ROUTES:
        force(route)
        predictions = multical.drp(*frames, **FIVE, lambda_=10, outcome="y", model="ridge").tables["predictions"]
        found[route] = (
            predictions["prediction"].to_numpy(),
            multical.trace(*frames, **FIVE, select="gain", points=5).summary,
        )
    for predictions, summary in found.values():
        assert predictions == approx(found["kernel"][0], abs=1e-5)
        assert summary["lambda"] == approx(found["kernel"][1]["lambda"], rel=0.02)
    assert [summary["floor"] for _, summary in found.values()] == ["converged"] * 3 + ["approximate"]


def test_many_exact_columns_need_no_factorisation(monkeypatch):
    frames = survey(n=900, tilt=0.2)
    expected = weights_of(multical.weight(*frames, **ABC, poststratify=True))
    monkeypatch.setattr(systems, "_DIRECT_MARGIN_COLUMNS", 5)
    monkeypatch.setattr(limits, "memory", lambda: 1e4)
    result = multical.weight(*frames, **ABC, poststratify=True, balance_order=1)
    assert result.summary["route"] == "matrix-free"
    assert weights_of(result) == approx(expected, abs=1e-8)


def spoil(monkeypatch, change):
    newton = solvers.newton_by_stages

    def spoilt(problem, *rest):
        found = newton(problem, *rest)
        return type(found)(change(problem, found.weights.copy()), found.coefficients, "newton")

    monkeypatch.setattr(solvers, "newton_by_stages", spoilt)


def within_the_margins(problem, weights):
    """Move four cells so that every margin stays as it is."""
    weights[[0, 1, 2, 3]] += 1e-4 * np.array([1, -1, -1, 1]) / problem.units.count[:4]
    return weights


@pytest.mark.parametrize("change", [within_the_margins, lambda problem, weights: weights * (1 + 1e-7)])
def test_uncertified_weights_are_never_written(cli, monkeypatch, change):
    spoil(monkeypatch, change)
    respondents, population = survey(n=900, tilt=0.2)
    run = cli(f"weight {FILES} --lambda 5 --solver newton", r=respondents, p=population)
    run.fails(5, "certified")
    assert not run.folder.exists()
    cli(f"weight {FILES} --order 1 --solver newton").fails(5, "certified")


def test_auto_falls_back_on_clarabel(monkeypatch):
    frames = survey(n=900, tilt=0.2)
    monkeypatch.setattr(solvers, "_CLARABEL_SECONDS", 0)
    expected = multical.weight(*frames, **ABC, lambda_=5)
    spoil(monkeypatch, within_the_margins)
    result = multical.weight(*frames, **ABC, lambda_=5)
    assert (expected.summary["solver"], result.summary["solver"]) == ("newton", "clarabel")
    assert weights_of(result) == approx(weights_of(expected), abs=1e-7)


def test_auto_takes_clarabel_for_a_small_problem():
    assert multical.weight(*survey(), **ABC, lambda_=5).summary["solver"] == "clarabel"


def test_the_certificate_sees_a_broken_bound(monkeypatch):
    seen = []
    monkeypatch.setattr(
        calibrator, "solve", lambda problem, *rest: seen.append(problem) or solvers.solve(problem, *rest)
    )
    multical.weight(*survey(), **ABC, lambda_=5, max_weight=1.5)
    weights = solvers.solve(seen[0], "clarabel", None, None).solution.weights
    assert solvers.certify(seen[0], weights).holds
    assert not solvers.certify(seen[0], np.where(weights == 1.5, np.nextafter(1.5, 2), weights)).holds


@pytest.mark.parametrize("penalty", [1e-2, 1e-5])
def test_a_cold_start_at_a_small_lambda_with_tight_bounds(penalty):
    frames, options = survey(1, 400, (3, 4, 2, 5, 4), 1.0), {"lambda_": penalty, "min_weight": 0.3, "max_weight": 2.5}
    newton, clarabel = (
        weights_of(multical.weight(*frames, **FIVE, **options, solver=s)) for s in ("newton", "clarabel")
    )
    assert newton == approx(clarabel, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(9))
def test_degenerate_problems_are_solved(seed):
    """Few respondents leave weights at zero and multipliers undetermined; base weights span many magnitudes."""
    respondents, population = survey(seed, n=14, tilt=1)
    respondents.loc[:2, "a"], respondents.loc[:1, "c"] = ["a0", "a1", "a2"], ["c0", "c1"]
    respondents["base"] = np.exp((0.3, 3)[seed % 2] * np.random.default_rng(seed).standard_normal(14))
    for options in ({"distance": "entropy", "lambda_": 0.1}, {"order": 1, "max_weight": 8}):
        options |= {**ABC, "base_weight": "base", "solver": "newton", "replicates": "jackknife", "soft": "b"}
        assert weights_of(multical.weight(respondents, population, **options)).mean() == approx(1)


def test_entropy_reaches_a_weight_that_the_margins_force_to_zero():
    respondents = pd.DataFrame({"a": list("xxy") * 5, "b": list("pqq") * 5})
    population = pd.DataFrame({"a": list("xy"), "b": list("pq"), "N": [3, 7]})
    result = multical.weight(respondents, population, vars="a,b", count="N", distance="entropy", lambda_=5)
    assert weights_of(result) == approx([0.9, 0, 2.1] * 5, abs=1e-8)

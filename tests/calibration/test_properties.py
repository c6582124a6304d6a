"""The solvers against a plain explicit programme, and the invariances of the weights."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, explicit_weights, indicators, survey, weights_of

seeds = st.integers(0, 10_000)
penalties = st.sampled_from([0.05, 1.0, 7.0, 100.0, np.inf])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=60)
@given(
    seeds,
    st.one_of(st.just(0.0), penalties),
    penalties,
    st.sampled_from([-np.inf, 0, 0.5, 0.7]),
    st.sampled_from([1.4, 1.8, np.inf]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_both_solvers_agree_with_the_explicit_programme(seed, second, third, lower, upper, has_base, nested, reference):
    respondents, population = survey(seed, n=90)
    names, lambdas = ["a", "b", "c", *["zone"] * nested], {2: second, 3: third}
    expected = explicit_weights(
        respondents, population, names, lambdas, lower, upper, respondents["base"] if has_base else None, reference
    )
    options = {
        "lambda_": lambdas,
        "min_weight": lower,
        "max_weight": upper,
        "base_weight": "base" if has_base else None,
    }
    options |= {"vars": names, "count": "N", "coding": "reference" if reference else "full"}
    if expected is None:
        with pytest.raises(multical.InfeasibleError):
            multical.weight(respondents, population, **options)
        return
    newton, clarabel = (
        weights_of(multical.weight(respondents, population, **options, solver=s)) for s in ("newton", "clarabel")
    )
    assert newton == approx(expected, abs=1e-5)
    assert newton == approx(clarabel, abs=1e-7)
    assert lower <= min(newton.min(), clarabel.min())
    assert max(newton.max(), clarabel.max()) <= upper


@pytest.mark.parametrize("solver", ["newton", "clarabel"])
def test_both_bounds_bind_for_respondents_with_base_weights(solver):
    respondents, population = survey(3, n=150)
    options = {"lambda_": 2, "min_weight": 0.5, "max_weight": 1.7, "base_weight": "base", "solver": solver}
    weights = weights_of(multical.weight(respondents, population, **ABC, **options))
    assert (weights.min(), weights.max()) == (0.5, 1.7)
    assert weights == approx(
        explicit_weights(respondents, population, "abc", {2: 2, 3: 2}, 0.5, 1.7, respondents["base"]), abs=1e-5
    )


@pytest.mark.parametrize("solver", ["newton", "clarabel"])
def test_exact_and_soft_terms(solver):
    respondents, population = survey(5, n=150)
    respondents = respondents[respondents["b"] != "b3"]
    result = multical.weight(respondents, population, **ABC, lambda_=5, exact="a:c", soft="b", solver=solver)
    expected = explicit_weights(respondents, population, "abc", {2: 5, 3: 5}, exact=["ac"], soft=["b"])
    assert weights_of(result) == approx(expected, abs=1e-5)
    assert any("b3" in warning for warning in result.warnings)


@pytest.mark.slow
@settings(max_examples=12)
@given(seeds, st.sampled_from([None, 3.0]), st.sampled_from(["squared", "entropy"]))
def test_what_must_not_matter(seed, penalty, distance):
    respondents, population = survey(seed)
    options = {"lambda_": penalty, "distance": distance, "solver": "newton"}

    def weights(respondents=respondents, population=population, **more):
        return weights_of(multical.weight(respondents, population, **{**ABC, **options, **more}))

    expected, order = approx(weights(), abs=1e-6), np.random.default_rng(seed).permutation(len(respondents))
    assert weights(respondents.iloc[order], population.iloc[::-1])[np.argsort(order)] == expected
    renamed = {"a0": "z", "b1": "A", "c0": "zz"}
    assert weights(respondents.replace(renamed), population.replace(renamed), vars="c,a,b") == expected
    assert weights(population=population.assign(N=population["N"] * 1234.567)) == expected
    assert (
        weights(population=population.loc[population.index.repeat(population["N"])].drop(columns="N"), count=None)
        == expected
    )


@pytest.mark.slow
@settings(max_examples=10)
@given(seeds)
def test_the_ends_of_the_path(seed):
    respondents, population = survey(seed, n=200)
    respondents = pd.concat([respondents, population], ignore_index=True)

    def weights(**options):
        return weights_of(multical.weight(respondents, population, **ABC, **options))

    assert weights(lambda_=1e10) == approx(weights(order=1), abs=1e-6)
    assert weights(lambda_="inf") == approx(weights(order=1), abs=1e-9)
    cells = respondents[list("abc")].merge(population, how="left")
    poststratified = cells["N"] / cells.groupby(list("abc"))["N"].transform("size") * len(cells) / population["N"].sum()
    assert weights(lambda_=0) == approx(poststratified.to_numpy(), abs=1e-9)
    assert weights(poststratify=True) == approx(poststratified.to_numpy(), abs=1e-9)


def test_entropy_is_iterative_proportional_fitting():
    respondents, population = survey()
    expected = respondents["base"].copy()
    for name in "abc" * 100:
        expected *= respondents[name].map(
            population.groupby(name)["N"].sum() / expected.groupby(respondents[name]).sum()
        )
    result = multical.weight(respondents, population, **ABC, order=1, distance="entropy", base_weight="base")
    assert result.weights["population_weight"].to_numpy() == approx(expected.to_numpy(), rel=1e-9)
    assert result.summary["method"] == "multiplicative raking"


def test_multilevel_entropy_with_bounds_against_a_general_optimiser():
    from scipy.optimize import minimize

    respondents, population = survey(2, n=50, sizes=(2, 3, 2))
    margins, exact = indicators(respondents, population, "abc")
    pairs, targets = indicators(respondents, population, ["ab", "ac", "bc"])
    base, independent = (respondents["base"] / respondents["base"].mean()).to_numpy(), [0, 1, 2, 3, 5]
    found = minimize(
        lambda w: (w * np.log(w / base) - w).sum() + ((w @ pairs - targets) ** 2).sum() / 8,
        base,
        jac=lambda w: np.log(w / base) + pairs @ (w @ pairs - targets) / 4,
        bounds=[(0.5, 1.6)] * 50,
        constraints={"type": "eq", "fun": lambda w: (w @ margins - exact)[independent]},
        options={"ftol": 1e-14, "maxiter": 500},
    )
    options = {
        "order": 2,
        "lambda_": 4,
        "distance": "entropy",
        "base_weight": "base",
        "min_weight": 0.5,
        "max_weight": 1.6,
    }
    weights = weights_of(multical.weight(respondents, population, **ABC, **options))
    assert (weights.min(), weights.max()) == (0.5, 1.6)
    assert weights == approx(found.x, abs=1e-5)


def test_a_stated_reference_level_is_the_one_left_out():
    respondents, population = survey()
    stated = multical.weight(respondents, population, **ABC, lambda_=3, coding="reference", reference="b=b2")
    first = explicit_weights(
        respondents.replace({"b2": "b"}), population.replace({"b2": "b"}), "abc", {2: 3, 3: 3}, reference=True
    )
    assert weights_of(stated) == approx(first, abs=1e-5)

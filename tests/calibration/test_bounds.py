"""Bounds on final over base weight, against explicit programmes."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog, root

import multical_cli as multical
from tests.surveys import ABC, FILES, explicit_weights, indicators, survey, weights_of

BOUNDED = {**ABC, "base_weight": "base", "min_adjustment": 0.75, "max_adjustment": 1.6}


def in_people(seed=0, coverage=0.9, n=300):
    """A survey whose base weights stand for a share of the population."""
    respondents, population = survey(seed, n, tilt=0.3)
    respondents["base"] *= coverage * population["N"].sum() / respondents["base"].sum()
    respondents["psu"] = np.arange(n) % 12
    return respondents, population


def margins_in_people(respondents, population):
    columns, targets = indicators(respondents, population, "abc")
    return columns, targets * population["N"].sum() / len(respondents)


@pytest.mark.parametrize("solver", ["newton", "clarabel"])
@pytest.mark.parametrize(("lambdas", "cap"), [({}, np.inf), ({2: 2.0, 3: 5.0}, np.inf), ({2: 2.0, 3: 5.0}, 1.9)])
def test_truncated_weights_equal_the_explicit_programme(solver, lambdas, cap):
    respondents, population = in_people()
    options = {"lambda_": lambdas} if lambdas else {"order": 1}
    result = multical.weight(respondents, population, **BOUNDED, **options, max_weight=cap, solver=solver)
    base = respondents["base"].to_numpy() * len(respondents) / population["N"].sum()
    expected = explicit_weights(respondents, population, "abc", lambdas, 0.75 * base, np.minimum(1.6 * base, cap), base)
    assert weights_of(result) == approx(expected, abs=1e-6)
    adjustments = result.weights["population_weight"] / respondents["base"]
    assert result.weights["adjustment"].to_numpy() == approx(adjustments.to_numpy())
    assert result.summary["adjustments"]["at_min"] == np.isclose(adjustments, 0.75).sum() > 0


@pytest.mark.parametrize("penalty", [np.inf, 3.0])
def test_logit_weights_solve_deville_and_sarndals_equations(penalty):
    respondents, population = in_people()
    base = respondents["base"].to_numpy() * len(respondents) / population["N"].sum()
    margins, exact = indicators(respondents, population, "abc")
    pairs, wanted = indicators(respondents, population, ["ab", "ac", "bc"] if penalty < np.inf else ["a"])
    kept = [0, 1, 2, 4, 5, 6, 8]
    columns, targets = np.hstack([margins[:, kept], pairs]), np.concatenate([exact[kept], wanted])
    penalties = np.repeat([0, min(penalty, 1e12)], [len(kept), len(wanted)])

    def weights(theta, low=0.75, high=1.6):
        rising = np.exp((high - low) / ((1 - low) * (high - 1)) * (columns @ theta))
        return base * (low * (high - 1) + high * (1 - low) * rising) / ((high - 1) + (1 - low) * rising)

    found = root(lambda theta: weights(theta) @ columns - targets + penalties * theta, 0 * targets, tol=1e-12)
    result = multical.weight(respondents, population, **BOUNDED, distance="logit", order=2, lambda_={2: penalty})
    assert weights_of(result) == approx(weights(found.x), abs=1e-6)


@pytest.mark.parametrize("distance", ["squared", "entropy", "logit"])
def test_a_replicate_is_bounded_against_its_own_base_weights(distance):
    respondents, population = in_people(n=600)
    respondents.loc[:20, "psu"] = 0
    options = {**BOUNDED, "min_adjustment": 0.7, "cluster": "psu", "replicates": "jackknife", "jobs": 1}
    result = multical.weight(respondents, population, **options, distance=distance, lambda_=5)
    assert result.summary["replicates"]["relaxed"] == 0
    for weights in result.tables["replicates"].filter(like="replicate_").to_numpy().T[:3]:
        kept = respondents[weights > 0].assign(base=lambda rows: rows["base"] * 12 / 11)
        assert (weights[weights > 0] / kept["base"]).between(0.7 - 1e-9, 1.6 + 1e-9).all()
        # λ acts on counts that sum to the number of respondents.
        alone = multical.weight(
            kept, population, **BOUNDED | {"min_adjustment": 0.7}, distance=distance, lambda_=5 * len(kept) / 600
        )
        assert weights[weights > 0] == approx(alone.weights["population_weight"].to_numpy(), rel=1e-5)


@pytest.mark.parametrize("base", [{}, {"base_weight": "base"}])
def test_base_weights_that_are_not_in_people_are_scaled_to_the_total(base):
    respondents, population = survey(tilt=0.3)
    respondents["base"] = (respondents["base"] / respondents["base"].mean()).round(3) if base else 1.0
    result = multical.weight(respondents, population, **ABC, **base, order=1, min_adjustment=0.75)
    assert (weights_of(result) * respondents["base"].mean() / respondents["base"]).min() == approx(0.75)
    assert any("scaled to the targets' total" in note for note in result.notes)


@pytest.mark.parametrize("distance", ["squared", "logit"])
def test_the_repairs_are_the_tightest_bounds(cli, distance):
    respondents, population = in_people()
    columns, targets = margins_in_people(respondents, population)

    def exists(low, high):
        return linprog(
            np.zeros(300), A_eq=columns.T * respondents["base"].values, b_eq=targets, bounds=(low, high)
        ).success

    offered = set()
    for low, high in [(0.5, 1.2), (0.95, 3), (0.98, 1.15), (0.5, 1.05)]:
        line = f"weight {FILES} --base-weight base --order 1 --distance {distance}"
        line += f" --min-adjustment {low} --max-adjustment {high}"
        run = cli(line, "--json", r=respondents, p=population)
        run.fails(4, f"with adjustments from {low} to {high}")
        for words in json.loads(run.out)["repairs"]:
            assert cli(line, *words).code == 0
            if "adjustment" in words[0]:
                new = dict(zip(words[::2], map(float, words[1::2]), strict=True))
                least, most = new.get("--min-adjustment", low), new.get("--max-adjustment", high)
                assert exists(least, most)
                assert least == low or not exists(least + 0.001, most)
                assert most == high or not exists(least, most - 0.01)
                offered.add(tuple(new))
    assert len(offered) == 3


@pytest.mark.parametrize(
    ("options", "code", "phrase"),
    [
        ("--distance logit --min-adjustment 1.1 --max-adjustment 3", 2, "--min-adjustment 1.1 and --max-adjustment 3"),
        ("--distance logit --min-adjustment 0.5 --max-adjustment 1", 2, "exclude it"),
        ("--distance logit --max-adjustment 3", 2, "needs both bounds"),
        ("--min-adjustment 3 --max-adjustment 2", 2, "must be less"),
        ("--max-adjustment 1.05", 4, "must average 1.11"),
        ("--min-adjustment 0.9 --max-weight 1.2", 4, "both kinds of bounds in rows"),
    ],
)
def test_bounds_that_cannot_be_meant(cli, options, code, phrase):
    respondents, population = in_people()
    cli(f"weight {FILES} --base-weight base {options}", r=respondents, p=population).fails(code, phrase)


def test_base_weights_follow_from_every_stage_of_sampling(cli):
    rows = "g,town,towns,homes\n" + "a,1,4,10\nb,1,4,10\na,2,4,30\nb,2,4,30\n"
    line = "weight r.csv --target g:a=44 --target g:b=44 --cluster town --fpc towns,homes --max-adjustment 2"
    assert cli(line, r=rows).table("weights")["adjustment"].tolist() == approx([1.1] * 4)


def test_a_free_level_leaves_the_bounds_to_be_explained(cli):
    rows = "g,h,base\n" + "a,x,100\nb,x,100\na,y,100\nb,y,100\n"
    line = "weight r.csv --target g:a=400 --target g:b=400 --target h:x=1 --target h:y=free --base-weight base"
    cli(line, "--max-adjustment", 1.5, r=rows).fails(4, "--max-adjustment 2")


def test_base_weights_in_people_need_targets_in_people(cli):
    line = "weight r.csv --target g:a=40% --target g:b=60% --base-weight base --max-adjustment 2"
    cli(line, r="g,base\na,500\nb,500\n").fails(2, "--population-size")
    assert cli(line, "--population-size", 1000).table("weights")["adjustment"].tolist() == approx([0.8, 1.2])


def test_the_page_shows_the_adjustments_and_stored_weights_keep_their_bounds(cli):
    respondents, population = in_people()
    options = f"{FILES} --base-weight base --distance logit --min-adjustment 0.75 --max-adjustment 1.6"
    made = cli(f"weight {options} --out w", r=respondents, p=population, report=True)
    (page,) = made.folder.glob("*.html")
    assert "The adjustments" in page.read_text()
    assert "an adjustment from 0.75 to 1.6" in page.read_text()
    stored = cli("drp --weights w --outcome y --model none --out stored").table("estimates")
    anew = cli(f"drp {options} --outcome y --model none").table("estimates")
    assert stored["se"].to_numpy() == approx(anew["se"].to_numpy())

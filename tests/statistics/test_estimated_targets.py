"""Targets that are estimates, from a reference survey or for a free level, carry their error into every figure."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import pick

REFERENCE = {"count": "w", "vars": "group"}
PAST = {"sex": {"F": 51, "M": 49}, "past": {"D": 50, "R": 50, "DNV": "free"}}


def panel_and_reference():
    random = np.random.default_rng(0)
    panel = pd.DataFrame({"group": np.repeat(["a", "b"], 200), "zone": random.choice(["n", "s"], 400)})
    panel["y"] = (random.random(400) < np.where(panel["group"] == "a", 0.9, 0.1)) * 1
    reference = pd.DataFrame({"group": random.choice(["a", "b"], 100), "w": random.choice([10.0, 20, 300], 100)})
    factors = random.choice([0.5, 1.5], (16, 100))
    replicates = {f"w{r + 1}": reference["w"] * row for r, row in enumerate(factors)}
    return panel, reference.assign(zone=random.choice(["n", "s"], 100), **replicates)


def estimate(*frames, estimator="weighted", **options):
    options = {"outcome": "y:numeric", "model": "none", "totals": True} | options
    return pick(multical.drp(*frames, **options).estimates, estimator)


def from_exported(made, values):
    """The standard errors of a mean and a total, as Σ scale × (replicate − full sample)²."""
    scales = made.tables["replicate_scales"]
    weights = made.tables["replicates"][["population_weight", *scales["replicate"]]]
    totals = values @ weights
    return [np.sqrt(scales["scale"] @ np.square(x[1:] - x[0])) for x in map(np.array, (totals / weights.sum(), totals))]


def test_a_total_has_the_error_of_the_references_size_unless_that_is_stated():
    panel, reference = panel_and_reference()
    fixed, row = (estimate(panel, reference, **REFERENCE, population_is_sample=each) for each in (False, True))
    fitted = reference["group"].map(panel.groupby("group")["y"].mean())
    assert row["total_se"] ** 2 == approx(fixed["total_se"] ** 2 + 100 * (reference["w"] * fitted).var())
    size, centred = reference["w"].sum(), reference["w"] * (fitted - row["estimate"])
    assert row["se"] ** 2 == approx(fixed["se"] ** 2 + 100 * centred.var() / size**2)
    stated = estimate(panel, reference, **REFERENCE, population_is_sample=True, population_size=size)
    assert stated["total_se"] == approx(size * row["se"])
    corrected = estimate(panel, reference, **REFERENCE, population_is_sample=True, model="ridge", estimator="drp")
    assert corrected[["se", "total_se"]].tolist() == approx(row[["se", "total_se"]].tolist(), rel=0.02)


def test_a_filtered_reference_is_a_domain_of_its_survey():
    panel, reference = panel_and_reference()
    options = {**REFERENCE, "where": "population: zone == 'n'"}
    fixed, row = (estimate(panel, reference, **options, population_is_sample=each) for each in (False, True))
    fitted = reference["group"].map(panel.groupby("group")["y"].mean()) * (reference["zone"] == "n")
    assert row["total_se"] ** 2 == approx(fixed["total_se"] ** 2 + 100 * (reference["w"] * fitted).var())


def test_a_references_own_replicates_give_its_error():
    panel, reference = panel_and_reference()
    given = {"replicate_columns": "population:w*", "replicate_type": "population:fay:0.5"}
    fixed, row = estimate(panel, reference, **REFERENCE), estimate(panel, reference, **REFERENCE, **given)
    totals = reference["group"].map(panel.groupby("group")["y"].mean()) @ reference.filter(regex="^w")
    assert row["total_se"] ** 2 == approx(fixed["total_se"] ** 2 + np.square(totals - totals["w"]).sum() * 4 / 16)
    given |= {"replicate_type": None, "replicate_scales": {"population": pd.DataFrame({"scale": [4 / 16] * 16})}}
    assert estimate(panel, reference, **REFERENCE, **given)["se"] == approx(row["se"])
    with pytest.raises(multical.InputError, match="is blank or no number"):
        estimate(panel, reference.assign(w3=reference["w3"].where(reference.index > 0)), **REFERENCE, **given)


@pytest.mark.parametrize(
    "options",
    [
        {"population_is_sample": True},
        {"population_is_sample": True, "population_size": 1e4},
        {"population_is_sample": True, "vars": "group,zone", "lambda_": 5},
        {"replicate_columns": "population:w*", "replicate_type": "population:fay:0.5"},
    ],
)
def test_exported_replicates_have_the_references_error(options):
    panel, reference = panel_and_reference()
    options = REFERENCE | options
    made = multical.weight(panel, reference, **options, replicates="bootstrap:100")
    printed = estimate(panel, reference, weights=made, by="zone")[["se", "total_se"]].tolist()
    assert from_exported(made, panel["y"]) == approx(printed, rel=1e-9)
    assert printed == approx(estimate(panel, reference, **options)[["se", "total_se"]].tolist(), rel=0.06)
    corrected = estimate(panel, reference, weights=made, model="ridge", estimator="drp")
    assert corrected[["se", "total_se"]].tolist() == approx(printed, rel=0.06)


def poll(n=600, seed=0):
    random = np.random.default_rng(seed)
    sex = random.choice(["F", "M"], n, p=[0.6, 0.4])
    past = np.where(random.random(n) < np.where(sex == "F", 0.25, 0.5), "DNV", random.choice(["D", "R"], n))
    y = (random.random(n) < pd.Series(past).map({"D": 0.9, "R": 0.8, "DNV": 0.05})) * 1
    return pd.DataFrame({"sex": sex, "past": past, "y": y, "psu": np.arange(n) % 12})


def cells():
    levels = pd.MultiIndex.from_product([["F", "M"], ["D", "R", "DNV"]], names=["sex", "past"])
    return pd.DataFrame({"N": [200, 150, 160, 140, 170, 180]}, levels).reset_index()


@pytest.mark.parametrize("joint", [False, True])
def test_a_free_share_has_the_error_that_it_has_on_the_other_variables(joint):
    data = poll().assign(stayed=lambda data: (data["past"] == "DNV") * 1)
    frames, options = ((data, cells()), {"count": "N", "order": 1}) if joint else ((data,), {})
    row = estimate(*frames, **options, target=PAST, outcome="stayed:numeric", totals=False)
    alone = estimate(data, target={"sex": PAST["sex"]}, outcome="stayed:numeric", totals=False)
    assert row[["estimate", "se"]].tolist() == approx(alone[["estimate", "se"]].tolist())


def test_a_change_in_a_free_share_is_tested_against_its_error():
    data = pd.concat([poll(seed=1).assign(wave=1), poll(seed=2).assign(wave=2)])
    ours, alone = (
        multical.tables(data, target=target, questions="past", each="wave").changes.query("answer == 'DNV'")
        for target in (PAST, {"sex": PAST["sex"]})
    )
    assert ours[["se", "p_value"]].to_numpy() == approx(alone[["se", "p_value"]].to_numpy())


@pytest.mark.parametrize(
    ("joint", "target"),
    [
        (False, PAST),
        (True, PAST),
        (False, {"past": PAST["past"]}),
        (
            False,
            {
                "sex": PAST["sex"],
                "sex:past": {"F:D": 3, "F:R": 2, "F:DNV": "free", "M:D": 2, "M:R": 3, "M:DNV": "free"},
            },
        ),
    ],
)
def test_each_replicate_estimates_its_own_free_share(joint, target):
    data = poll()
    people, options = ([cells()], {"count": "N", "order": 1}) if joint else ([], {"population_size": 1000})
    options |= {"target": target}
    made = multical.weight(data, *people, **options, cluster="psu", replicates="jackknife")
    kept = data["psu"] != 0
    without = multical.weight(data[kept], *people, **options).weights["population_weight"]
    assert made.tables["replicates"]["replicate_1"][kept].tolist() == approx(without.tolist())
    printed = estimate(data, *people, weights=made)["se"]
    assert from_exported(made, data["y"])[0] == approx(printed)
    assert estimate(data, *people, **options, cluster="psu")["se"] == approx(printed, rel=0.02)
    if joint:
        ways = {"weights": made}, options | {"cluster": "psu"}
        replicated, linear = (estimate(data, *people, **way, model="ridge", estimator="drp")["se"] for way in ways)
        assert replicated == approx(linear, rel=0.02)
        assert linear == approx(printed, rel=0.1)


def test_exported_replicates_have_the_error_of_a_split():
    data = poll()
    people, options = (
        cells().groupby("sex", as_index=False)["N"].sum(),
        {"count": "N", "vars": "sex", "target": {"past": PAST["past"]}},
    )
    made = multical.weight(data, people, **options, replicates="bootstrap:200")
    printed = estimate(data, people, weights=made)["se"]
    assert from_exported(made, data["y"])[0] == approx(printed)
    assert estimate(data, people, **options)["se"] == approx(printed, rel=0.1)


@pytest.mark.parametrize("name", ["linear", "raking"])
def test_louisville_equals_r_survey_and_svrep(shared, name):
    folder = shared / "data" / "louisville_estimated_control"
    sample, reference = (pd.read_csv(folder / f"{file}.csv.gz") for file in ("survey", "reference_survey"))
    sample["y"] = sample["VAX_STATUS"].map({"Vaccinated": 1, "Unvaccinated": 0})
    expected = json.loads((folder / "reference.json").read_text())[name]
    options = {
        "count": "PWGTP",
        "vars": "RACE_ETHNICITY,SEX,EDUC_ATTAINMENT",
        "order": 1,
        "distance": "entropy" if name == "raking" else "squared",
        "base_weight": "SAMPLING_WEIGHT",
        "responded": "RESPONSE_STATUS == 'Respondent'",
        "replicates": "jackknife",
        "replicate_columns": "population:PWGTP*",
        "replicate_type": "population:successive-difference",
        "jobs": 1,
    }
    row, fixed = estimate(sample, reference, **options), expected["controls_fixed_jackknife"]
    assert row[["estimate", "total"]].tolist() == approx([fixed["mean"]["estimate"], fixed["total"]["estimate"]])
    assert row[["se", "total_se"]].tolist() == approx(list(expected["additive"]["se"].values()))


def test_household_targets_stay_fixed_while_a_reference_moves():
    panel, reference = panel_and_reference()
    panel = panel.assign(home=np.arange(400) * 5 // 8).assign(tenure=lambda rows: rows["home"] % 2)
    homes = pd.DataFrame({"tenure": [0, 1], "N": reference["w"].sum() / 3.2})
    options = {**REFERENCE, "population_is_sample": True, "household": "home", "household_margins": homes}
    options |= {"min_weight": -np.inf}
    linear, replicated = (estimate(panel, reference, **options, replicates=kind) for kind in (None, "jackknife"))
    assert linear[["se", "total_se"]].tolist() == approx(replicated[["se", "total_se"]].tolist(), rel=0.03)

"""A file's own replicate weights, calibrated along with the full sample's."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, FILES, pick, survey

GIVEN = {"base_weight": "base", "replicate_columns": "rep*", "replicate_type": "bootstrap"}


def with_replicates(count=8, spread=0.25, n=400):
    respondents, population = survey(n=n, tilt=0.1)
    factors = np.random.default_rng(1).normal(1, spread, (count, n))
    return respondents.assign(**{f"rep{r + 1}": respondents["base"] * row for r, row in enumerate(factors)}), population


def jackknife(sizes=(2, 2, 3, 5), calibrated=False):
    """A stratified jackknife, with each replicate's true scale."""
    random, stratum = np.random.default_rng(3), np.repeat(np.arange(len(sizes)), sizes)
    psu = np.repeat(np.arange(len(stratum)), 10)
    data = pd.DataFrame({"stratum": stratum[psu], "psu": psu, "w": random.integers(80, 160, len(psu)) * 1.0})
    data = data.assign(sex=random.choice(["F", "M"], len(psu)), y=random.normal(50, 8, len(psu)) + 2 * psu)
    for dropped, own in enumerate(stratum):
        factor = np.where(data["stratum"] == own, sizes[own] / (sizes[own] - 1), 1.0) * (psu != dropped)
        data[f"rep{dropped + 1}"] = data["w"] * factor
    if calibrated:
        data = post_stratified(data)
    return data, np.array([(sizes[own] - 1) / sizes[own] for own in stratum])


def post_stratified(data):
    weights = data.filter(regex=r"^(w|rep\d+)$")
    shares = weights / weights.groupby(data["sex"]).transform("sum")
    return data.assign(**shares.mul(data["sex"].map({"F": 9000, "M": 3000}), axis=0))


def by_hand(data, scales):
    weights = data.filter(regex=r"^(w|rep\d+)$")
    full, *again = data["y"] @ weights / weights.sum()
    return full, np.sqrt(scales @ (np.array(again) - full) ** 2)


def estimated(data, **options):
    given = {"replicate_columns": "rep*", "outcome": "y", "model": "none"}
    result = multical.drp(data, **given, **options)
    return pick(result.estimates, "weighted"), result


@pytest.mark.parametrize("options", [{"order": 1}, {"lambda_": 5}, {"lambda_": 5, "distance": "entropy"}])
def test_each_replicate_is_the_weighting_that_starts_from_it(options):
    respondents, population = with_replicates(3)
    made = multical.weight(respondents, population, **ABC, **options, **GIVEN).tables
    assert made["replicate_scales"]["scale"].tolist() == approx([1 / 2] * 3)
    for number in (1, 3):
        alone = multical.weight(respondents, population, **ABC, **options, base_weight=f"rep{number}").weights
        assert made["replicates"][f"replicate_{number}"].tolist() == approx(alone["population_weight"], rel=1e-6)


@pytest.mark.parametrize(("distance", "spread"), [("squared", 0.6), ("entropy", 0.6), ("entropy", 2.0)])
def test_negative_weights_keep_their_sign_and_meet_the_targets(distance, spread):
    respondents, population = with_replicates(spread=spread)
    result = multical.weight(respondents, population, **ABC, order=1, distance=distance, **GIVEN)
    assert result.summary["replicates"]["relaxed"] == 0
    x = pd.get_dummies(respondents[list("abc")]).to_numpy(float)
    wanted = population["N"] @ pd.get_dummies(population[list("abc")]).to_numpy(float)
    for number in range(1, 9):
        base, found = respondents[f"rep{number}"], result.tables["replicates"][f"replicate_{number}"]
        assert (base < 0).any()
        assert (np.sign(found) == np.sign(base)).all()
        assert found @ x == approx(wanted, rel=1e-9)
        g = np.log(found / base) if distance == "entropy" else found / base
        assert x @ np.linalg.lstsq(x, g, rcond=None)[0] == approx(g.to_numpy(), rel=1e-8)


def test_a_level_whose_weights_sum_below_zero_is_reported():
    respondents, population = with_replicates()
    respondents.loc[respondents["a"] == "a0", "rep2"] *= -0.1
    result = multical.weight(respondents, population, **ABC, order=1, **GIVEN)
    assert result.tables["replicate_scales"]["relaxed"].tolist() == [0, 1, 0, 0, 0, 0, 0, 0]
    assert any("could not meet the targets" in warning for warning in result.warnings)


def test_margins_calibrate_the_replicates_and_weights_taken_as_they_are_warn():
    data, scales = jackknife()
    options = {"target": {"sex": {"F": 9000, "M": 3000}}, "replicate_type": "jackknife"}
    row, _ = estimated(data, base_weight="w", **options)
    assert (row["estimate"], row["se"]) == approx(by_hand(post_stratified(data), scales))
    row, result = estimated(data, weight_column="w", **options)
    assert (row["estimate"], row["se"]) == approx(by_hand(data, scales))
    assert any("miss the targets" in warning and "--base-weight w" in warning for warning in result.warnings)
    assert not estimated(post_stratified(data), weight_column="w", strata="stratum", **options)[1].warnings


@pytest.mark.parametrize("design", [{"strata": "stratum", "cluster": "psu"}, {"strata": "stratum"}])
def test_a_calibrated_jackknife_gets_the_scales_of_the_strata_that_are_named(design):
    data, scales = jackknife(calibrated=True)
    row, result = estimated(data, weight_column="w", replicate_type="jackknife", **design)
    assert row["se"] == approx(by_hand(data, scales)[1])
    assert not result.warnings
    _, result = estimated(data, weight_column="w", replicate_type="jackknife")
    assert any("scale 11/12" in warning for warning in result.warnings)


@pytest.mark.parametrize(("stated", "t"), [(None, 2.306004135), (5, 2.570581836), (30, 2.042272456)])
def test_a_stratified_jackknife_has_its_clusters_less_its_strata_unless_stated(stated, t):
    row, _ = estimated(jackknife()[0], weight_column="w", replicate_type="jackknife", degrees_of_freedom=stated)
    assert (row["ci_high"] - row["estimate"]) / row["se"] == approx(t)


def test_scales_are_matched_by_name_or_else_by_order():
    data, scales = jackknife(calibrated=True)
    table = pd.DataFrame({"replicate": [f"rep{r}" for r in range(1, 13)], "scale": scales})
    for given in (table[::-1], table[["scale"]]):
        assert estimated(data, weight_column="w", replicate_scales=given)[0]["se"] == approx(by_hand(data, scales)[1])
    for given, phrase in (
        (table[1:], "has no scale for these"),
        (table[["scale"]][1:], "11 scales"),
        (table.assign(scale=-1), "0 or more"),
        (table[["replicate"]], "no column 'scale'"),
        (pd.concat([table, table[:1]]), "twice"),
    ):
        with pytest.raises(multical.InputError, match=phrase):
            estimated(data, weight_column="w", replicate_scales=given)


@pytest.mark.parametrize("each", ["", "--each wave"])
def test_our_own_replicates_are_read_back_with_their_scales(cli, each):
    respondents, population = survey(n=300, tilt=0.1)
    number = np.arange(300)
    respondents = respondents.assign(wave=number // 170, psu=number % np.where(number < 170, 11, 9))
    respondents["stratum"] = respondents["psu"] > 2
    design = f"--order 1 --strata stratum --cluster psu --replicates jackknife {each}"
    made = cli(f"weight {FILES} {design} --out w", r=respondents, p=population).table("replicates")
    ours = cli("drp --weights w --outcome y --model none").table("estimates").query("estimator == 'weighted'")
    given = f"--weight-column population_weight --replicate-columns replicate_* {each}"
    given += " --replicate-scales w/replicate_scales.csv"
    read = cli(f"drp all.csv {given} --outcome y --model none --out back", all=respondents.join(made))
    assert read.table("estimates").query("estimator == 'weighted'")["se"].tolist() == approx(ours["se"].tolist())
    assert cli("drp --config back/drp.json --out again").table("estimates").equals(read.table("estimates"))
    assert cli(f"tables all.csv {given} --questions y").table("tables")["se"].tolist() == approx(ours["se"].tolist())


def test_weights_made_with_scales_ask_for_them_again():
    frames, scales = with_replicates(), pd.DataFrame({"scale": [0.1] * 8})
    made = multical.weight(
        *frames, **ABC, order=1, base_weight="base", replicate_columns="rep*", replicate_scales=scales
    )
    with pytest.raises(multical.OptionError, match="made with replicate_scales"):
        multical.drp(*frames, weights=made, outcome="y")


def test_stored_weights_bring_the_files_replicates(cli):
    respondents, population = with_replicates()
    given = "--base-weight base --replicate-columns rep* --replicate-type brr --lambda 5"
    estimate = "--outcome y --model ridge"
    fresh = cli(f"drp {FILES} {given} {estimate} --out fresh", r=respondents, p=population).table("estimates")
    cli(f"weight {FILES} {given}", report=True)
    reused = cli(f"drp --weights multical-out {estimate}", report=True).table("estimates")
    assert reused["se"].tolist() == approx(fresh["se"].tolist(), nan_ok=True)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--replicate-columns rep* --replicate-type brr", "Add --base-weight COL"),
        ("--base-weight base --replicate-columns rep*", "go together"),
        ("--base-weight base --replicate-columns rep* --replicate-type brr --replicates jackknife", "contradict"),
        ("--replicate-type population:brr", "Give both after population:"),
    ],
)
def test_options_that_do_not_go_together(cli, options, phrase):
    respondents, population = with_replicates()
    cli(f"weight {FILES} {options}", r=respondents, p=population).fails(2, phrase)


@pytest.mark.parametrize("name", ["linear", "raking"])
def test_the_acs_with_its_successive_differences_equals_r_survey(shared, name):
    folder = shared / "data" / "acs_oregon_sdr"
    households, theirs = pd.read_csv(folder / "households.csv.gz"), pd.read_csv(folder / "reference_weights.csv.gz")
    expected = json.loads((folder / "reference.json").read_text())[f"calibrated_{name}"]
    made = multical.weight(
        households,
        margins=(margins := pd.read_csv(folder / "controls.csv")),
        base_weight="WGTP",
        replicate_columns="WGTP*",
        replicate_type="successive-difference",
        distance="entropy" if name == "raking" else "squared",
    )
    assert made.tables["replicates"]["population_weight"].tolist() == approx(theirs[name].tolist(), rel=1e-6)
    assert made.tables["replicates"]["replicate_1"].tolist() == approx(theirs[f"{name}_rep1"].tolist(), rel=1e-6)
    outcomes = "income:numeric,owner:numeric,vehicles:numeric"
    found = multical.drp(households, margins=margins, weights=made, outcome=outcomes, by="type", totals=True).estimates
    for outcome, mean in expected["mean"].items():
        row, total = pick(found, "weighted", outcome=outcome), expected["total"][outcome]
        assert row[["estimate", "se", "total", "total_se"]].tolist() == approx([*mean.values(), *total.values()])
    for group, mean in expected["mean_by_type"].items():
        row = pick(found, "weighted", outcome="income", group=group)
        assert row[["estimate", "se"]].tolist() == approx(list(mean.values()))

"""Real samples in several stages or with replicates, against R survey's figures for them."""

import json

import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import pick

QUANTILES = {0.1: "p10", 0.25: "p25", 0.5: "median", 0.75: "p75", 0.9: "p90"}
STATISTICS = ["mean", *QUANTILES.values()]
DESIGNS = {"two_stage": (2, 2), "first_stage_fpc_only": (1, 1), "no_fpc": (2, 0)}


def read(shared, folder, name):
    place = shared / "data" / folder
    return pd.read_csv(place / f"{name}.csv.gz"), json.loads((place / "reference.json").read_text())


def stages(design, clusters, sizes):
    return {"cluster": clusters[: DESIGNS[design][0]], "fpc": sizes[: DESIGNS[design][1]]}


def assert_equal(estimates, reference, by=""):
    """Compare all the means, totals, ratios and default quantiles that the reference has."""

    def check(expected, columns, outcome, level="", group=""):
        row = pick(estimates, "weighted", outcome=outcome, level=level, group=group)
        assert row[columns].tolist() == approx(list(expected), rel=1e-6), (outcome, level, group)

    for kind, columns in (
        ("mean", ["estimate", "se"]),
        ("ratio", ["estimate", "se"]),
        ("total", ["total", "total_se"]),
    ):
        for outcome, expected in reference.get(kind, {}).items():
            check(expected.values(), columns, outcome)
    for group, expected in reference.get(f"mean_by_{by}", {}).items():
        check(expected.values(), ["estimate", "se"], next(iter(reference["mean"])), group=group)
    for each in reference.get("quantiles", ())[:1]:
        assert (each["qrule"], each["interval_type"]) == ("math", "mean")
        for row in each["rows"]:
            expected = row["quantile"], row["low"], row["high"], row["se"], each["df"]
            check(expected, ["estimate", "ci_low", "ci_high", "se", "df"], each["variable"], QUANTILES[row["p"]])


@pytest.mark.parametrize("design", DESIGNS)
def test_swedish_municipalities(shared, design):
    frame, reference = read(shared, "multistage", "mu284")
    frame["w"], options = frame["n1"] / 5 * frame["n2"] / 3, stages(design, ["id1", "id2"], ["n1", "n2"])
    found = multical.drp(frame, weight_column="w", outcome="y1:numeric", totals=True, **options)
    assert_equal(found.estimates, reference["mu284"][design])


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("weights", ["plain", "calibrated"])
def test_californian_schools(shared, design, weights):
    frame, reference = read(shared, "multistage", "apiclus2")
    frame["w"] = frame["fpc1"] / 40 * frame["fpc2"] / frame.groupby("dnum")["snum"].transform("size")
    targets = ["stype:E=4421", "stype:H=755", "stype:M=1018", f"api99:mean={3914069 / 6194}"]
    options = {
        "plain": {"weight_column": "w"},
        "calibrated": {"base_weight": "w", "target": targets, "numeric": "api99"},
    }
    found = multical.drp(
        frame, outcome="api00,api_stu,sch_wide,api_stu/enroll", by="stype", totals=True, statistics=STATISTICS,
        **options[weights], **stages(design, ["dnum", "snum"], ["fpc1", "fpc2"]),
    )  # fmt: skip
    assert_equal(found.estimates, reference["apiclus2"][design][weights], "stype")


@pytest.mark.parametrize("weights", ["plain", "calibrated_linear", "calibrated_raking"])
def test_oregon_households_with_their_own_replicates(shared, weights):
    frame, reference = read(shared, "acs_oregon_sdr", "households")
    calibrated = {"base_weight": "WGTP", "margins": pd.read_csv(shared / "data" / "acs_oregon_sdr" / "controls.csv")}
    options = {
        "plain": {"weight_column": "WGTP"},
        "calibrated_linear": {**calibrated, "min_weight": "-inf"},
        "calibrated_raking": {**calibrated, "distance": "entropy"},
    }
    found = multical.drp(
        frame, **options[weights], replicate_columns="WGTP*", replicate_type="successive-difference", by="type",
        outcome="income,owner,vehicles,vehicles/persons", totals=True, statistics=STATISTICS,
    )  # fmt: skip
    assert_equal(found.estimates, reference[weights], "type")


def test_cholesterol_by_the_nchs_standard(shared):
    frame, reference = read(shared, "multistage", "nhanes")
    design = {"weight_column": "WTMEC2YR", "strata": "SDMVSTRA", "cluster": "SDMVPSU", "outcome": "HI_CHOL"}
    found = multical.drp(frame, **design, by="race,race:agecat:RIAGENDR", totals=True, reliability="nchs").estimates
    assert_equal(found, {**reference["nhanes"], "mean_by_race": reference["nhanes"]["by_race"]}, "race")
    for each in reference["nhanes"]["korn_graubard"]:
        row = pick(found, "weighted", group=f"{each['race']}:{each['agecat']}:{each['RIAGENDR']}")
        expected = [each[name] for name in ("n", "df", "estimate", "se", "kg_low", "kg_high", "verdict")]
        assert row[["n", "df", "estimate", "se", "ci_low", "ci_high", "reliability"]].tolist() == approx(expected)


def test_both_of_the_manuals_ways_to_standardise_by_age(shared):
    frame, reference = read(shared, "multistage", "nhanes")
    standard = pd.DataFrame({"agecat": sorted(set(frame["agecat"])), "N": [55901, 77670, 72816, 45364]})
    options = {"base_weight": "WTMEC2YR", "strata": "SDMVSTRA", "cluster": "SDMVPSU"}
    options |= {"outcome": "HI_CHOL", "outcome_missing": "reweight"}
    repeated = frame[["race", "RIAGENDR"]].drop_duplicates().merge(standard, how="cross")
    together = multical.drp(frame, margins=repeated, by="race:RIAGENDR", **options).estimates
    for key, expected in reference["nhanes"]["age_standardised_by_race_and_sex"].items():
        where = "race == {} and RIAGENDR == {}".format(*key.split("."))
        alone = pick(multical.drp(frame, margins=standard, where=where, **options).estimates, "weighted")
        assert (alone["estimate"], alone["se"]) == approx(tuple(expected.values()), rel=1e-6)
        beside = pick(together, "weighted", group=key.replace(".", ":"))
        assert beside["estimate"] == approx(alone["estimate"])
        assert 1 <= beside["se"] / alone["se"] < 1.02

"""Models that know where a respondent lives, in a made-up country whose true shares are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import logit

import multical_cli as multical
from multical_cli.models import frame
from multical_cli.statistics import weights as variance
from tests.countries import country, of_areas, rmse
from tests.surveys import ABC, pick, survey

# Each test fits the models to every area of a simulated country.
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def land():
    return country()


@pytest.fixture(scope="module")
def plain(land):
    return land.drp(model="boosting,ridge,multilevel")


def test_area_effects_and_then_predictors_bring_every_model_nearer_the_truth(land, plain):
    blind = land.drp(no_area_effects=True)
    informed = land.drp(model="boosting,ridge,multilevel", area_data=land.areas, area_vars="lean")
    for model in ("boosting", "ridge", "multilevel"):
        errors = [rmse(of_areas(each, "drp", model), land.truth) for each in (informed, plain)]
        assert errors[0] < errors[1] < 0.6 * rmse(of_areas(blind, "drp"), land.truth)
    for name in ("raking", "weighted"):
        pd.testing.assert_frame_equal(*(of_areas(each, name, "").drop(columns="note") for each in (informed, blind)))


def test_an_area_leans_on_its_answers_and_its_interval_narrows_with_them(land, plain):
    for estimator in ("mrp", "drp"):
        rows = of_areas(plain, estimator, "multilevel")
        assert rows["area_n"].to_dict() == {"A00": 0} | land.respondents["area"].value_counts().to_dict()
        assert rows["se"]["A00"] > 2 * rows["se"]["A11"]
        assert rows["se"].corr(rows["area_n"].astype(float), "spearman") < -0.7
        assert rows[["n_eff", "deff"]].isna().all(axis=None)
    own = of_areas(plain, "unweighted", "")
    assert rows["estimate"]["A11"] == approx(own["estimate"]["A11"], abs=0.03)
    assert of_areas(plain, "mrp", "boosting")["se"].isna().all()


def test_intervals_cover_in_repeated_countries():
    covered = []
    for seed in range(8):
        land = country(seed, n=500)
        result = land.drp(model="multilevel", area_data=land.areas, area_vars="lean")
        for estimator in ("mrp", "drp"):
            rows = of_areas(result, estimator, "multilevel")
            covered.append(((rows["estimate"] - land.truth) / rows["se"]).to_numpy())
    assert 0.75 < np.std(covered) < 1.25


def test_the_areas_mrp_adds_up_to_the_overall_one_and_to_the_predictions(land, plain):
    for model in ("boosting", "ridge", "multilevel"):
        overall = pick(plain.estimates, "mrp", model=model)["estimate"]
        cells = plain.tables["predictions"].query("model == @model")
        assert np.average(of_areas(plain, "mrp", model)["estimate"], weights=land.people) == approx(overall)
        assert np.average(cells["prediction"], weights=cells["population"]) == approx(overall)


@pytest.mark.parametrize("outcome", ["y", "vote"])
def test_ridge_with_areas_is_still_a_weighting_of_the_answers(land, outcome):
    result = land.drp(outcome=outcome, model="ridge", area_data=land.areas, base_weight="base")
    weights = result.tables["drp_weights"][f"ridge_weight_{outcome}"]
    for row in result.estimates.query("by == '' and estimator == 'drp'").itertuples():
        answers = land.respondents[outcome] == row.level if row.level else land.respondents[outcome]
        assert (weights * answers).mean() == approx(row.estimate, abs=1e-7)


def test_a_useless_predictor_is_shrunk_away(land):
    noise = dict(zip("pqrs", np.random.default_rng(0).normal(size=(4, len(land.areas))), strict=True))
    one, more = (
        of_areas(land.drp(model="multilevel", area_data=data), "mrp", "multilevel")
        for data in (land.areas[["area", "lean"]], land.areas[["area", "lean"]].assign(**noise))
    )
    assert rmse(more, one["estimate"]) < 0.4 * one["se"].mean()


def test_names_order_and_units_move_nothing(land):
    options = {"outcome": "vote", "model": "multilevel"}
    first = land.drp(**options, area_data=land.areas[["area", "lean", "part", "before"]])
    renamed = land.respondents.assign(vote=land.respondents["vote"].replace("Left", "Zed")).iloc[::-1]
    data = land.areas[["before", "part", "area"]].assign(lean=7 - 100 * land.areas["lean"]).iloc[::-1]
    second = replace(land, respondents=renamed).drp(**options, area_data=data)
    ours, theirs = (of_areas(each, "drp", "multilevel", level="Right") for each in (first, second))
    assert ours["estimate"].to_numpy() == approx(theirs["estimate"].to_numpy(), abs=1e-6)


@pytest.mark.parametrize(("outcome", "sums_to_one"), [("vote", True), ("many", True), ("box*:multi", False)])
def test_each_kind_of_outcome_has_shares_inside_their_intervals(land, outcome, sums_to_one):
    random, n = np.random.default_rng(0), len(land.respondents)
    more = {"many": random.choice(list("abcdefghijklmn"), n), "box1": land.respondents["yes"]}
    more |= {"box2": (random.random(n) < 0.9) * 1, "box3": (random.random(n) < 0.003) * 1}
    result = replace(land, respondents=land.respondents.assign(**more)).drp(outcome=outcome, model="multilevel,ridge")
    rows = result.estimates.query("by == 'area' and model != ''")
    assert rows["estimate"].between(0, 1).all()
    assert rows.dropna(subset="se").eval("0 <= ci_low <= estimate <= ci_high <= 1").all()
    sums = rows.groupby(["model", "estimator", "group"])["estimate"].sum()
    assert np.allclose(sums, 1) == sums_to_one
    if not sums_to_one:
        alone = of_areas(land.drp(model="multilevel"), "mrp", "multilevel")["estimate"]
        assert of_areas(result, "mrp", "multilevel", level="box1")["estimate"].to_numpy() == approx(alone.to_numpy())


def test_a_share_is_held_within_its_ends():
    land = country(n=200)
    rare = (land.respondents["area"] == "A11") & (land.respondents["a"] == "a0")
    data = land.areas.assign(lean=np.arange(12.0) ** 2)
    result = replace(land, respondents=land.respondents.assign(yes=rare * 1)).drp(model="ridge", area_data=data)
    rows = of_areas(result, "drp", "ridge")
    held = rows[rows["note"].str.contains("held")]
    assert len(held)
    assert (held["estimate"] == 0).all()
    assert (held["ci_high"] > 0).all()
    assert rows["estimate"].to_numpy() == approx(of_areas(result, "weighted", "")["estimate"] + rows["bias_correction"])


@pytest.mark.parametrize(
    ("outcome", "level", "baseline"),
    [("yes", "", "before"), ("vote", "Right", "vote:Right=before"), ("y", "", "y=mean_before")],
)
@pytest.mark.parametrize("model", ["multilevel", "ridge"])
def test_a_baseline_gives_the_map_and_the_poll_the_swing(outcome, level, baseline, model):
    land = country(n=400)
    options = {"outcome": outcome, "model": model, "area_data": land.areas, "area_vars": "part"}
    result = land.drp(**options, area_baseline=baseline)
    rows, without = (of_areas(each, "drp", model, level=level) for each in (result, land.drp(**options)))
    truth = land.mean if outcome == "y" else land.truth
    assert rmse(rows, truth) < 0.6 * rmse(without, truth)
    assert rows["baseline"].to_numpy() == approx(land.areas[baseline.split("=")[-1]].to_numpy())
    assert rows["swing"].to_numpy() == approx((rows["estimate"] - rows["baseline"]).to_numpy())
    error = pick(result.estimates, "weighted", level=level)["se"]
    assert rows["swing"].mean() == approx((truth - rows["baseline"]).mean(), abs=2 * error)


def test_an_area_without_data_is_named_and_has_a_wider_interval(land):
    whole, partial = (
        land.drp(model="multilevel", area_data=data, area_vars="lean") for data in (land.areas, land.areas.iloc[1:])
    )
    assert any("no row for A00" in text for text in partial.warnings)
    assert of_areas(partial, "drp", "multilevel")["se"]["A00"] > 1.3 * of_areas(whole, "drp", "multilevel")["se"]["A00"]


@pytest.mark.parametrize(
    ("outcome", "known"),
    [
        ("yes", {"": 0.7}),
        ("y", {"": -1.0}),
        ("vote", {"Right": 0.3}),
        ("vote", {"Right": 0.3, "Left": 0.5, "Other": 0.2}),
    ],
)
def test_a_known_result_is_met_overall_and_by_the_areas(land, outcome, known):
    texts = [f"{outcome}{':' * bool(level)}{level}={value}" for level, value in known.items()]
    options = {"outcome": outcome, "model": "boosting,multilevel", "totals": True}
    result, free = land.drp(**options, known=texts), land.drp(**options)
    for level, value in known.items():
        for estimator, model in (("mrp", "multilevel"), ("drp", "multilevel"), ("drp", "boosting")):
            overall = pick(result.estimates, estimator, model=model, level=level)
            rows = of_areas(result, estimator, model, level=level)
            assert overall[["estimate", "ci_low", "ci_high"]].tolist() == approx([value] * 3, abs=1e-7)
            assert np.average(rows["estimate"], weights=land.people) == approx(value, abs=1e-7)
            assert rows["total"].sum() == approx(value * land.people.sum())
            assert rows["note"].str.contains("known").all()
    pd.testing.assert_frame_equal(*(each.estimates.query("model == ''") for each in (result, free)))
    if outcome == "vote":
        assert np.allclose(
            result.estimates.query("estimator == 'drp'").groupby(["model", "group"])["estimate"].sum(), 1
        )


def test_a_shift_toward_an_end_shrinks_the_errors_with_the_shares(land):
    options = {"model": "multilevel", "population_size": 1e12}
    near, far = (of_areas(land.drp(**options, known=f"yes={p}"), "mrp", "multilevel") for p in (0.5, 0.02))
    in_logits = [(rows["se"] / rows["estimate"] / (1 - rows["estimate"])).to_numpy() for rows in (near, far)]
    assert in_logits[0] == approx(in_logits[1], rel=0.1)


def test_a_known_result_moves_every_cell_by_one_logit_and_takes_out_the_shared_error():
    respondents, population = survey()
    options = {"vars": "a", "count": "N", "outcome": "yes", "model": "multilevel", "by": "a"}
    free, tied = (
        multical.drp(respondents, population, **options, known=known).estimates.query(
            "estimator == 'mrp' and by == 'a'"
        )
        for known in (None, "yes=40%")
    )
    assert np.ptp(logit(tied["estimate"].to_numpy()) - logit(free["estimate"].to_numpy())) < 1e-8
    options["outcome"], options["by"] = "y", "zone"
    tied = multical.drp(respondents, population, **options, known="y=2").estimates.query("estimator == 'mrp'")
    # Given the whole, the errors of its two halves cancel.
    halves = tied["se"].to_numpy()[1:] * population.groupby("zone")["N"].sum().to_numpy()
    assert halves[0] == approx(halves[1])


@pytest.mark.parametrize("by", ["a", "zone"])
def test_subgroups_within_areas_are_added_and_change_no_other_row(land, plain, by):
    result = land.drp(model="boosting,ridge,multilevel", by=by)
    others = result.estimates.query("by in ('', 'area')").reset_index(drop=True)
    pd.testing.assert_frame_equal(others, plain.estimates)
    rows = of_areas(result, "drp", "multilevel", by=f"area:{by}")
    cells = land.cells.assign(group=land.cells["area"] + ":" + land.cells[by], yes=land.cells["N"] * land.cells["p"])
    sums = cells.groupby("group")[["yes", "N"]].sum()
    truth = sums["yes"] / sums["N"]
    assert list(rows.index) == list(truth.index)
    assert truth.between(rows["ci_low"], rows["ci_high"]).mean() >= 0.85
    assert rmse(rows, truth) < 0.7 * rmse(of_areas(result, "weighted", "", by=f"area:{by}"), truth)
    assert rows["area_n"].sum() == len(land.respondents)


def test_too_many_subgroups_for_a_term_take_the_variance_between_them(land, monkeypatch):
    monkeypatch.setattr(frame, "_MOST_CROSSED", 0)
    result = land.drp(model="multilevel", by="a", contrast=("a0", "a1"))
    rows = of_areas(result, "drp", "multilevel", by="area:a")
    assert list(result.tables["models"]["by"]) == [""]
    assert rows["estimate"]["A05:a0 - A05:a1"] == approx(rows["estimate"]["A05:a0"] - rows["estimate"]["A05:a1"])
    assert (rows["se"] > 0).all()


@pytest.mark.parametrize("model", ["boosting", "forest", "ridge", "multilevel"])
def test_mrp_respects_base_weights(model):
    respondents, population = survey(n=600)
    is_high = np.arange(600) % 2 == 0
    respondents = respondents.assign(y=respondents["y"] + 10 * is_high, base=np.where(is_high, 1, 9))
    estimates = multical.drp(respondents, population, **ABC, outcome="y", base_weight="base", model=model).estimates
    assert pick(estimates, "mrp")["estimate"] == approx(pick(estimates, "weighted")["estimate"], abs=0.3)


def test_an_oversampled_area_keeps_what_its_answers_say(land, plain):
    base = land.respondents["area"].map(land.people / land.respondents["area"].value_counts())
    weighted = replace(land, respondents=land.respondents.assign(base=base)).drp(model="multilevel", base_weight="base")
    ours, theirs = (of_areas(each, "mrp", "multilevel")["se"]["A11"] for each in (weighted, plain))
    assert ours == approx(theirs, rel=0.1)


def test_the_error_of_mrp_follows_the_clusters():
    respondents, population = survey()
    twice = pd.concat([respondents.assign(home=np.arange(300))] * 4)
    errors = [
        pick(multical.drp(twice, population, **ABC, outcome="yes", model="multilevel", **design).estimates, "mrp")["se"]
        for design in ({}, {"cluster": "home"})
    ]
    assert errors[1] == approx(2 * errors[0], rel=0.1)


def test_the_error_of_a_split_population_is_in_every_estimate(land, monkeypatch):
    """Against the variance of the estimates themselves, each made again on one of the other counts."""
    tilts = np.array([-0.06, 0.0, 0.06])
    options = {"model": "multilevel", "order": 1, "lambda_": None, "no_area_effects": True}

    def estimates(cells):
        rows = replace(land, cells=cells).drp(**options).estimates
        return rows[rows["estimator"] != "unweighted"]

    again = [estimates(land.cells.assign(N=land.cells["N"] * (1 + t * (land.cells["a"] == "a2")))) for t in tilts]
    variance_terms = variance.Weights.variance_terms

    def with_splits(self, *arguments):
        people = self.survey.population
        splits = people.counts * (1 + np.outer(tilts, people.codes[0] == 2))
        return variance_terms(
            replace(self, survey=replace(self.survey, population=replace(people, splits=splits))), *arguments
        )

    monkeypatch.setattr(variance.Weights, "variance_terms", with_splits)
    monkeypatch.setattr(variance.Weights, "population_is_unsure", True)
    added = estimates(land.cells)["se"] ** 2 - again[1]["se"] ** 2
    assert added.to_numpy() == approx(np.var([each["estimate"] for each in again], axis=0, ddof=1), rel=0.1)

"""The estimators against their formulas."""

import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, FILES, SAMPLE, indicators, pick, survey

MODELS = ["boosting", "ridge", "forest"]


def drp(frames, **options):
    return multical.drp(*frames, **{**ABC, "lambda_": None if options.get("order") == 1 else 20, **options})


@pytest.mark.parametrize("model", MODELS)
def test_both_forms_of_the_identity(model):
    respondents, population = frames = survey(n=150, tilt=1)
    result = drp(frames, outcome="y", model=model)
    shares, cells = result.tables["drp_weights"]["weight"] / 150, result.tables["predictions"]
    fitted = respondents.merge(cells, "left", list("abc"))["prediction"]
    people = population.merge(cells, "left", list("abc"))
    mrp, weighted, row = (
        np.average(people["prediction"], weights=people["N"]),
        shares @ respondents["y"],
        pick(result.estimates, "drp"),
    )
    assert pick(result.estimates, "mrp")["estimate"] == approx(mrp)
    assert row["bias_correction"] == approx(mrp - shares @ fitted)
    assert abs(row["bias_correction"]) > 1e-4
    assert row["estimate"] == approx(weighted + row["bias_correction"])
    assert row["estimate"] == approx(mrp + shares @ (respondents["y"] - fitted))


@pytest.mark.parametrize("model", MODELS)
def test_models_learn_an_interaction_and_report_an_honest_fit(model):
    fit = drp(survey(n=1_000), outcome="y", model=model).summary["models"][0]
    # The noise has a standard deviation of 1, and main effects alone leave about 1.3.
    assert 0.95 < fit["rmse"] < 1.1


def test_ridge_is_the_closed_form_and_has_implied_weights():
    respondents, population = frames = survey(n=150, tilt=1)
    result = drp(frames, outcome="y", model="ridge")
    penalty = float(result.summary["models"][0]["tuning"].rpartition("=")[2])
    terms = ["a", "b", "c", "ab", "ac", "bc", "abc"]
    columns, everywhere = (indicators(rows, population, terms)[0] for rows in frames)
    prior = np.diag(np.where(np.arange(columns.shape[1]) < 9, 1e-7, penalty))
    expected = everywhere @ np.linalg.solve(columns.T @ columns + prior, columns.T @ respondents["y"])
    assert population.merge(result.tables["predictions"], "left")["prediction"].tolist() == approx(
        expected.tolist(), abs=1e-4
    )
    implied = result.tables["drp_weights"]["ridge_weight_y"]
    assert (implied * respondents["y"]).mean() == approx(pick(result.estimates, "drp")["estimate"], abs=1e-9)


@pytest.mark.parametrize("rule", ["omit", "reweight"])
def test_implied_weights_with_blanks_and_numbers(rule):
    respondents, population = survey(n=200, tilt=1)
    population = pd.concat([population.assign(x=x) for x in (0, 1, 5)])
    respondents["x"] = np.arange(200) % 6
    respondents.loc[(respondents["c"] == "c0") & (respondents.index % 2 == 0), "y"] = np.nan
    result = drp((respondents, population), outcome="y", model="ridge", numeric="x:2", outcome_missing=rule)
    implied = result.tables["drp_weights"]["ridge_weight_y"]
    assert (implied * respondents["y"]).mean() == approx(pick(result.estimates, "drp")["estimate"], abs=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_shares_sum_to_one_and_intervals_stay_inside(model):
    respondents, population = survey()
    respondents.loc[0, "vote"] = "Rare"
    estimates = drp((respondents, population), outcome="vote", model=model, by="zone").estimates
    assert estimates.groupby(["group", "estimator"])["estimate"].sum().tolist() == approx([1] * 15)
    intervals = estimates.dropna(subset="se")
    assert (intervals["ci_low"] >= 0).all()
    assert (intervals["ci_high"] <= 1).all()
    assert (intervals["ci_high"] > intervals["ci_low"]).all()


def test_unweighted_intervals_are_students_and_wilsons():
    from scipy import stats

    respondents, _ = frames = survey()
    estimates = drp(frames, outcome="y,yes", model="none", confidence=0.9).estimates
    mean, share = (pick(estimates, "unweighted", outcome=name) for name in ("y", "yes"))
    assert (mean["ci_low"], mean["ci_high"]) == approx(
        tuple(stats.ttest_1samp(respondents["y"], 0).confidence_interval(0.9))
    )
    assert (share["ci_low"], share["ci_high"]) == approx(
        tuple(stats.binomtest(respondents["yes"].sum(), 300).proportion_ci(0.9, "wilson")), abs=3e-4
    )
    assert mean["deff"] == approx(1)


def test_subgroups_gaps_and_totals_against_a_plain_regression():
    respondents, population = frames = survey()
    result = drp(frames, outcome="y", model="none", by="vote", contrast=["Right", "Left"], totals=True)
    weights, y = result.tables["drp_weights"]["population_weight"].to_numpy(), respondents["y"].to_numpy()
    margins, _ = indicators(respondents, population, "abc")

    def error(scores):
        return np.sqrt(300) * np.std(weights * (scores - margins @ np.linalg.lstsq(margins, scores)[0]), ddof=1)

    inside = {name: (respondents["vote"] == name).to_numpy() for name in ("Right", "Left")}
    means = {name: np.average(y[rows], weights=weights[rows]) for name, rows in inside.items()}
    scores = {name: rows * (y - means[name]) / weights[rows].sum() for name, rows in inside.items()}
    left, gap = (pick(result.estimates, "weighted", group=group) for group in ("Left", "Right - Left"))
    assert (left["estimate"], left["se"]) == approx((means["Left"], error(scores["Left"])))
    assert (gap["estimate"], gap["se"]) == approx(
        (means["Right"] - means["Left"], error(scores["Right"] - scores["Left"]))
    )
    assert (left["total"], left["total_se"]) == approx((weights @ (y * inside["Left"]), error(y * inside["Left"])))


def test_subgroup_drp_needs_the_subgroups_population():
    result = drp(survey(n=100), outcome="y", by="zone,vote", totals=True)
    estimators = result.estimates.groupby("by")["estimator"].agg(set)
    assert "drp" in estimators["zone"]
    assert estimators["vote"] == {"unweighted", "raking", "weighted"}
    assert any("no column 'vote'" in warning for warning in result.warnings)
    assert "too small" in pick(result.estimates, "weighted", group="Left")["note"]
    overall = pick(result.estimates, "drp")
    assert overall["estimate"] == pick(drp(survey(n=100), outcome="y").estimates, "drp")["estimate"]
    assert overall["total"] == approx(overall["estimate"] * survey()[1]["N"].sum())


def test_poststratified_errors_are_the_textbook_ones():
    respondents, population = survey(n=900, tilt=0.2)
    row = pick(
        multical.drp(respondents, population, **ABC, poststratify=True, outcome="y", model="none").estimates, "weighted"
    )
    cells = respondents.groupby(list("abc"))["y"].sem().to_numpy()
    assert row["se"] == approx(np.linalg.norm(population["N"] / population["N"].sum() * cells), rel=1e-3)


def test_a_lone_respondent_in_an_exact_cell_still_adds_variance():
    respondents = pd.DataFrame({"a": list("xxyy"), "b": list("pqpq"), "y": [0.5, 0.5, 0.5, 4.5]})
    result = multical.drp(
        respondents, respondents[["a", "b"]], vars="a,b", poststratify=True, outcome="y", model="none"
    )
    assert pick(result.estimates, "weighted")["se"] == approx(np.sqrt(4 / 3 * 4 / 16))


def test_reweighting_those_who_answered():
    respondents, population = survey()
    respondents.loc[(respondents["a"] == "a2") & (respondents.index % 3 > 0), "y"] = np.nan
    again = drp((respondents, population), outcome="y,yes", model="none", outcome_missing="reweight").estimates
    alone = drp((respondents.dropna(), population), outcome="y", model="none").estimates
    assert pick(again, "weighted", outcome="y")["estimate"] == approx(pick(alone, "weighted")["estimate"])
    assert pick(again, "weighted", outcome="yes")["n"] == 300


def test_a_sampled_population_adds_its_own_error():
    respondents, cells = survey()
    people = (
        cells.loc[cells.index.repeat(cells["N"])].drop(columns="N").assign(w=lambda rows: 1 + np.arange(len(rows)) % 3)
    )
    respondents["is_a0"] = (respondents["a"] == "a0") * 1
    estimates = drp((respondents, people), count="w", outcome="is_a0", population_is_sample=True).estimates
    is_a0, shares = people["a"] == "a0", people["w"] / people["w"].sum()
    for estimator in ("weighted", "drp"):
        assert pick(estimates, estimator)["se"] == approx(
            (shares * (is_a0 - shares @ is_a0)).std() * len(people) ** 0.5, rel=1e-4
        )
    with pytest.raises(multical.InputError, match="one row a person"):
        drp((respondents, cells.drop(columns="zone")), outcome="y", population_is_sample=True)
    with pytest.raises(multical.InputError, match="one row a person"):
        drp(survey(sizes=(3, 4, 2, 5)), outcome="y", population_is_sample=True)


def test_kinds_of_outcome(cli):
    respondents, population = survey()
    respondents = respondents.assign(
        code=np.arange(300) % 4 + 1, mixed=["Refused", *range(299)], gaps=["NA", *[0, 1] * 149, 1]
    )
    run = cli(f"drp {FILES} --model none --outcome code,gaps", r=respondents, p=population)
    assert "code:categorical" in run.err
    assert pick(run.table("estimates"), "weighted", outcome="gaps")["n"] == 299
    assert set(cli(f"drp {FILES} --model none --outcome code:categorical").table("estimates")["level"]) == {1, 2, 3, 4}
    cli(f"drp {FILES} --outcome mixed").fails(3, "'Refused'", "--missing-values")
    assert pick(
        cli(f"drp {FILES} --model none --outcome mixed --missing-values Refused").table("estimates"), "unweighted"
    )["estimate"] == approx(149)


def test_without_lightgbm_the_message_says_how_to_mend_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    respondents, population = survey()
    cli(f"drp {FILES} --outcome y", r=respondents, p=population).fails(3, "libgomp", "--model ridge")
    assert cli(f"drp {FILES} --outcome y --model ridge").code == cli(f"weight {FILES}").code == 0


def test_on_the_sample_data_each_step_comes_closer(cli):
    estimates = cli("drp --outcome over_50k --out out --config", SAMPLE / "multical.toml").table("estimates")
    truth = pd.read_parquet(SAMPLE / "population.parquet")["over_50k"].mean()
    errors = [abs(pick(estimates, name)["estimate"] - truth) for name in ("unweighted", "raking", "weighted", "drp")]
    assert errors == sorted(errors, reverse=True)


def test_few_answers_or_few_replicates_give_wide_intervals():
    respondents, population = survey()
    tiny = respondents.index[(respondents["a"] == "a0") & (respondents["b"] == "b1") & (respondents["yes"] == 0)][:3]
    respondents["spot"] = np.where(respondents.index.isin(tiny), "tiny", "rest")
    population = pd.concat([population.assign(spot="rest"), population.assign(spot="tiny", N=1)])
    row = pick(drp((respondents, population), outcome="yes", by="spot", model="ridge").estimates, "drp", group="tiny")
    assert row["ci_high"] - row["ci_low"] > 0.8
    row = pick(drp(survey(), outcome="y", model="none", replicates="bootstrap:5").estimates, "weighted")
    assert (row["ci_high"] - row["estimate"]) / row["se"] == approx(2.776, abs=1e-3)


@pytest.mark.parametrize("options", [{"lambda_": 0.01}, {"order": 1, "soft": "a", "lambda_": "1=0.01"}])
def test_a_sampled_population_moves_the_penalised_terms_too(options):
    respondents, cells = survey(n=900, tilt=0.2)
    people = cells.loc[cells.index.repeat(cells["N"])].drop(columns="N")
    inside = "a == 'a0'" if "soft" in options else "a == 'a0' and b == 'b1'"
    frames = respondents.assign(inside=respondents.eval(inside) * 1), people
    plain, sampled = (
        pick(
            drp(frames, count=None, outcome="inside", model="none", population_is_sample=on, **options).estimates,
            "weighted",
        )["se"]
        for on in (False, True)
    )
    assert sampled**2 - plain**2 == approx(people.eval(inside).var(ddof=0) / len(people), rel=0.01)


@pytest.mark.parametrize("order", [1, -1])
def test_collapsing_a_numeric_outcome_changes_its_numbers(order):
    respondents = pd.DataFrame({"g": "a", "y": [*range(20), 999][::order]})
    estimates = multical.drp(
        respondents, respondents[["g"]], vars="g", outcome="y", collapse="y:999=20", model="none"
    ).estimates
    assert pick(estimates, "weighted")["estimate"] == approx(10)


@pytest.mark.parametrize("model", ["ridge", "boosting"])
def test_each_level_of_a_select_all_question_is_estimated_as_if_alone(model):
    respondents, population = survey()
    respondents["bus"] = (respondents["y"] > 0) * 1
    respondents["ways"] = np.select([respondents["yes"] == 1, respondents["bus"] == 1], ["bus,car", "bus"], "car")
    respondents["car"] = respondents["ways"].str.contains("car") * 1
    # An outcome's levels share one penalty on interactions, so ridge is held to main effects.
    options = {"model": model, "model_order": 1 if model == "ridge" else None}
    estimates = drp(
        (respondents, population), outcome="ways:multi,bus,car", **options, contrast=["bus", "car"]
    ).estimates
    alone = {name: pick(estimates, "mrp", outcome=name)["estimate"] for name in ("bus", "car")}
    assert sum(alone.values()) > 1.2
    for name, share in {**alone, "bus - car": alone["bus"] - alone["car"]}.items():
        assert pick(estimates, "mrp", outcome="ways", level=name)["estimate"] == approx(share, abs=0.01)

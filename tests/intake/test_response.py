"""The non-response step: those who responded are first weighted to the whole sample."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import pick

STEP = {"responded": "status == 'done'", "response_vars": "frame", "base_weight": "base"}
TARGET = {"target": {"sex": {"F": 5100, "M": 4900}}}


def sampled(n=600):
    """`frame` and `size` are known for all who were sampled, and the rest only for those who responded."""
    random = np.random.default_rng(0)
    frame, size = random.integers(3, size=n), random.integers(10, 50, n)
    done = random.random(n) < 0.3 + 0.25 * frame
    data = pd.DataFrame({"frame": frame, "size": size, "base": random.uniform(10, 30, n), "psu": np.arange(n) % 15})
    answers = pd.DataFrame({"sex": random.choice(["F", "M"], n), "y": 3 * frame + random.normal(size=n)})
    return data.join(answers[done]).assign(status=np.where(done, "done", "refused"))


def estimate(data, **options):
    return pick(multical.drp(data, **{**TARGET, **STEP, **options}, outcome="y").estimates, "weighted")


@pytest.mark.parametrize("crossed", [False, True])
def test_a_class_is_weighted_by_the_inverse_of_its_response_rate(crossed):
    data = sampled()
    done, classes = data["status"] == "done", [data["frame"], *[data["size"] >= 30] * crossed]
    rate = (data["base"] * done).groupby(classes).transform("sum") / data["base"].groupby(classes).transform("sum")
    theirs = multical.weight(data.assign(base=data["base"] / rate)[done], **TARGET, base_weight="base").weights
    options = STEP | ({"response_vars": "frame:size", "bin": "size=10,30"} if crossed else {})
    ours = multical.weight(data, **TARGET, **options).weights["population_weight"]
    assert ours[done].tolist() == approx(theirs["population_weight"].tolist())
    assert ours[~done].isna().all()


def test_every_replicate_repeats_the_step():
    data, options = sampled(), {**TARGET, **STEP, "response_vars": "frame,size", "bin": "size=10,30"}
    kept = data["psu"] != 0
    without = multical.weight(data[kept], **options).weights["population_weight"].tolist()
    data = data.assign(rep1=data["base"] * kept, rep2=data["base"])
    for given in (
        {"cluster": "psu", "replicates": "jackknife"},
        {"replicate_columns": "rep*", "replicate_type": "brr"},
    ):
        first = multical.weight(data, **options, **given).tables["replicates"]["replicate_1"]
        assert first[kept].tolist() == approx(without, nan_ok=True)


@pytest.mark.parametrize(
    "options", [{}, {"cluster": "psu"}, {"fpc": "units"}, {"outcome_missing": "reweight"}, {"response_vars": None}]
)
def test_the_linearised_error_is_that_of_the_jackknife(options):
    data = sampled().assign(units=900)
    data.loc[::7, "y"] = np.nan
    linear, replicated = (estimate(data, **options, replicates=kind)["se"] for kind in (None, "jackknife"))
    assert linear == approx(replicated, rel=0.02)


def test_a_census_has_the_error_of_responding_alone():
    data = sampled().assign(units=600, base=1.0, sex="F")
    by_class = data.groupby("frame")["y"].agg(["size", "count", lambda y: y.var(ddof=0)]).to_numpy()
    everyone, responded, scatter = by_class.T
    expected = np.sqrt((everyone / 600) ** 2 @ ((1 - responded / everyone) * scatter / responded))
    assert estimate(data, fpc="units", target={"sex": {"F": 600}})["se"] == approx(expected)


def test_waves_and_stored_weights_have_their_own_step(cli):
    data = sampled().assign(wave=np.arange(600) // 300)
    step = "--responded \"status == 'done'\" --response-vars frame --base-weight base --each wave"
    cli(f"weight r.csv --target sex:F=5100 --target sex:M=4900 {step} --out w", r=data, report=True)
    found = cli("tables --weights w --questions y", report=True).table("tables")
    assert found["se"].tolist() == approx([estimate(data[data["wave"] == wave])["se"] for wave in (0, 1)])


def test_those_dropped_for_a_blank_count_as_nonrespondents():
    data = sampled()
    data.loc[:40, "sex"] = None
    as_refusals = estimate(data.assign(status=data["status"].where(data["sex"].notna(), "refused")))
    assert estimate(data, missing="drop")[["estimate", "se"]].tolist() == approx(
        as_refusals[["estimate", "se"]].tolist()
    )


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"response_vars": "sex"}, "must be known for everyone who was sampled"),
        ({"responded": "status == 'done' and frame > 0"}, "nobody responded in"),
        ({"responded": "frame > 7"}, "holds for nobody"),
        ({"responded": None}, "needs to know who responded"),
        ({"response_vars": "fram"}, "frame"),
        ({"base_weight": None, "weight_column": "base"}, "contradict"),
    ],
)
def test_bad_input_is_refused(options, phrase):
    with pytest.raises(multical.MulticalError, match=phrase):
        estimate(sampled(), **options)


def test_a_household_responds_as_one_whatever_its_rows():
    homes = sampled().assign(home=np.arange(600))
    done = homes["status"] == "done"
    rate = (homes["base"] * done).groupby(homes["frame"]).transform("sum") / homes.groupby("frame")["base"].transform(
        "sum"
    )
    people = homes.assign(adjusted=homes["base"] / rate).loc[
        homes.index.repeat(np.where(done, 1 + homes["size"] % 3, 1))
    ]
    people, options = people.reset_index(drop=True), {**TARGET, "household": "home"}
    done = people["status"] == "done"
    ours = multical.weight(people, **options, **STEP).weights["population_weight"]
    theirs = multical.weight(people[done], **options, base_weight="adjusted").weights["population_weight"]
    assert ours[done].tolist() == approx(theirs.tolist())
    linear, replicated = (estimate(people, household="home", replicates=kind)["se"] for kind in (None, "jackknife"))
    assert linear == approx(replicated, rel=0.02)
    with pytest.raises(multical.InputError, match="must describe the household"):
        estimate(people.assign(frame=people.index % 2), household="home")


def test_bounds_on_adjustments_are_measured_from_the_adjusted_weights():
    data = sampled()
    size = data["base"].sum()
    options = {"target": {"sex": {"F": 0.5 * size, "M": 0.5 * size}}, "min_adjustment": 0.8, "max_adjustment": 1.2}
    assert estimate(data, **options)["estimate"] == approx(estimate(data, target=options["target"])["estimate"])


def test_replicates_that_would_lack_a_part_of_the_error_are_not_written():
    with pytest.raises(multical.OptionError, match="variance of responding"):
        multical.weight(sampled().assign(units=900), **TARGET, **STEP, fpc="units", replicates="jackknife")

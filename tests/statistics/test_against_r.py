"""Random combinations of the design and estimate options, each against R survey."""

import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, survey

# Households and bounds are drawn only in the cases after the first so many.
CASES, PLAIN_CASES = 72, 44
SWITCHES = "base", "strata", "cluster", "entropy", "unbounded", "numeric", "exact", "lead", "gap", "totals", "jackknife"
# These are drawn from a stream of their own.
MORE_SWITCHES = "second_stage", "quantiles", "ratio", "among"
HOUSEHOLD_SWITCHES = "households", "household_margins", "homes_are_clusters", "bounded", "logit"
# In so many further cases every replicate repeats the earlier steps. R has no counterpart where those meet an fpc.
STEP_CASES = 20
STEP_SWITCHES = "given", "scales", "response", "reference", "stated"
REPLICATES, STATED_FREEDOM = 12, 9
LEAST, MOST = 0.55, 1.6
CHOICES = {
    "fpc": ("none", "counts", "shares"),
    "blanks": ("none", "omit", "reweight"),
    "by": ("none", "c", "zone", "own"),
}
GROUPS = {"c": ("c1", "c0"), "zone": ("south", "north"), "own": ("tenant", "owner")}


def drawn(index):
    """A case, its respondents and its population. Without bounds, response is uneven enough for negative weights."""
    random = np.random.default_rng(index)
    case = {name: bool(random.integers(2)) for name in SWITCHES}
    case |= {name: str(random.choice(values)) for name, values in CHOICES.items()}
    case["jackknife"] &= case["cluster"] or index % 3 == 0
    case |= drawn_for_steps(index, case)
    case |= drawn_for_households(index, case)
    case["unbounded"] &= not (case["entropy"] or case["bounded"])
    n = 150 if case["jackknife"] and not case["cluster"] else 300
    n *= 1 + (case["bounded"] and case["households"]) + case["bounded"]
    tilt = 0.3 if case["bounded"] and not (case["households"] or case["blanks"] == "reweight") else 0.1
    respondents, cells = survey(index, n, (2, 3, 2), tilt=0.6 if case["unbounded"] else tilt)
    respondents["x"] = random.integers(3, size=n) + case["unbounded"] * random.exponential(1.0, n).round(1)
    respondents["own"] = random.choice(["owner", "tenant"], n)
    respondents["psu"] = random.integers(18, size=n)
    respondents["stratum"] = np.digitize(respondents["psu"], [4, 10])
    respondents["hh"] = np.arange(n)
    if case["households"]:
        respondents = in_households(respondents, case["homes_are_clusters"])
        case["cluster"] = True
    stratum = respondents["stratum"] * case["strata"]
    sampled = (respondents["psu"] if case["cluster"] else respondents.index.to_series()).groupby(stratum).nunique()
    units = np.ceil(sampled * random.uniform(1.1, 3, len(sampled)))
    respondents["fpc"] = stratum.map(sampled / units if case["fpc"] == "shares" else units)
    if case["blanks"] != "none":
        respondents.loc[random.random(n) < 0.25, ["y", "vote"]] = None
    more = np.random.default_rng([index, 1])
    case |= {name: bool(more.integers(2)) for name in MORE_SWITCHES}
    case["second_stage"] = case["cluster"] and bool(more.integers(4)) and not case["homes_are_clusters"]
    case["among"] &= case["blanks"] != "reweight"
    respondents["ssu"] = (respondents.groupby("psu")["hh"].rank("dense").astype(int) - 1) % 3
    within = 3 + respondents["psu"] % 4
    respondents["fpc2"] = 3 / within if case["fpc"] == "shares" else within
    respondents["size"], respondents["chance"] = more.integers(1, 6, n), more.choice([0, 0.4, 1, 1], n)
    population = pd.concat(cells.assign(x=x) for x in (0, 1, 2))
    if case["bounded"] and (case["base"] or case["fpc"] != "none"):
        base = (
            respondents["base"] if case["base"] else stratum.map(units / sampled) * (within / 3) ** case["second_stage"]
        )
        counted = base[respondents["y"].notna()] if case["blanks"] == "reweight" else base
        population["N"] *= (
            (1.04 if case["household_margins"] or case["blanks"] == "reweight" else 1.2)
            * counted.sum()
            / population["N"].sum()
        )
    return case, *with_steps(index, case, respondents, population)


def drawn_for_steps(index, case):
    random = np.random.default_rng([index, 3])
    own = {name: index > CASES and bool(random.integers(2)) for name in STEP_SWITCHES}
    if index <= CASES:
        return own
    own["scales"] &= own["given"]
    blanks = "omit" if case["blanks"] == "reweight" else case["blanks"]
    return own | {"jackknife": not own["given"], "base": True, "cluster": True, "fpc": "none", "blanks": blanks}


def with_steps(index, case, respondents, population):
    """The file gains replicates, of which a few are negative, and non-respondents. The population gains replicates."""
    random, n = np.random.default_rng([index, 4]), len(respondents)
    if case["given"]:
        for number in range(1, REPLICATES + 1):
            respondents[f"rep{number}"] = respondents["base"] * random.choice([-0.2, 0.7, 1.4], n, p=[0.03, 0.5, 0.47])
    if case["response"]:
        respondents["responded"] = 1 * (random.random(n) < np.where(respondents["own"] == "owner", 0.9, 0.7))
    if case["reference"]:
        for number in range(1, REPLICATES + 1):
            population[f"N{number}"] = population["N"] * random.uniform(0.8, 1.2, len(population))
    return respondents, population


def options_of_steps(case):
    files = ["respondents"] * case["given"] + ["population"] * case["reference"]
    kinds = {"respondents": "fay:0.5", "population": "population:successive-difference"}
    return {
        "replicate_columns": [{"respondents": "rep*", "population": "population:N*"}[file] for file in files],
        "replicate_type": [kinds[file] for file in files[case["scales"] :]],
        "replicate_scales": case["scales"]
        and {"respondents": pd.DataFrame({"scale": 1 / np.arange(1, REPLICATES + 1)})},
        "degrees_of_freedom": case["stated"] and STATED_FREEDOM,
        "responded": case["response"] and "responded = 1",
        "response_vars": case["response"] and "own,stratum",
    }


def drawn_for_households(index, case):
    random = np.random.default_rng([index, 2])
    own = {name: PLAIN_CASES < index <= CASES and bool(random.integers(3)) for name in HOUSEHOLD_SWITCHES}
    own["household_margins"] &= own["households"] and case["blanks"] != "reweight"
    own["homes_are_clusters"] = own["households"] and not case["cluster"]
    own["bounded"] |= PLAIN_CASES < index <= CASES and not own["households"]
    own["logit"] &= own["bounded"] and not case["entropy"]
    return own


def in_households(respondents, are_clusters):
    """The respondents in households of one, two and three, whose members share their design and their tenure."""
    respondents["hh"] = np.repeat(respondents.index, np.resize([1, 2, 3], len(respondents)))[: len(respondents)]
    shared = ["base", "own", "psu", "stratum"]
    respondents[shared] = respondents.groupby("hh")[shared].transform("first")
    return respondents.assign(psu=respondents["hh"]) if are_clusters else respondents


def household_margins(population):
    return pd.DataFrame({"own": ["owner", "tenant"], "N": np.array([0.26, 0.245]) * population["N"].sum()})


def options_of(case, population):
    contrasts = [("Right", "Left")] * case["lead"] + [GROUPS.get(case["by"])] * (case["gap"] and case["by"] != "none")
    optional = {
        "base_weight": case["base"] and "base",
        "strata": case["strata"] and "stratum",
        "household": case["households"] and "hh",
        "household_margins": case["household_margins"] and [household_margins(population)],
        "min_adjustment": case["bounded"] and LEAST,
        "max_adjustment": case["bounded"] and MOST,
        "cluster": case["cluster"] and not case["homes_are_clusters"] and "psu" + ",ssu" * case["second_stage"],
        "fpc": case["fpc"] != "none" and "fpc" + ",fpc2" * case["second_stage"],
        "statistics": case["quantiles"] and "mean,p30,median",
        "among": case["among"] and "chance",
        "distance": "logit" if case["logit"] else case["entropy"] and "entropy",
        "min_weight": case["unbounded"] and -np.inf,
        "numeric": case["numeric"] and "x",
        "exact": case["exact"] and "a:b",
        "by": case["by"] != "none" and case["by"],
        "contrast": contrasts,
        "totals": case["totals"],
        "outcome_missing": case["blanks"] != "none" and case["blanks"],
        "replicates": case["jackknife"] and "jackknife",
        **options_of_steps(case),
    }
    fixed = {**ABC, "order": 1, "outcome": "y,vote" + ",y/size" * case["ratio"], "model": "none", "jobs": 1}
    return fixed | {name: value for name, value in optional.items() if value}


@pytest.mark.slow
def test_random_combinations_equal_r_survey(tmp_path):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "find.package('survey')"], capture_output=True).returncode
    ):
        pytest.skip("R with the survey package is not installed")
    inputs = {index: drawn(index) for index in range(1, CASES + STEP_CASES + 1)}
    for index, (_, respondents, population) in inputs.items():
        respondents.to_csv(tmp_path / f"r{index}.csv", index=False)
        population.to_csv(tmp_path / f"p{index}.csv", index=False)
        household_margins(population).to_csv(tmp_path / f"h{index}.csv", index=False)
    cases = pd.DataFrame(case for case, *_ in inputs.values())
    cases.astype(dict.fromkeys(SWITCHES + MORE_SWITCHES + HOUSEHOLD_SWITCHES + STEP_SWITCHES, int)).to_csv(
        tmp_path / "cases.csv", index=False
    )
    done = subprocess.run(
        ["Rscript", Path(__file__).with_name("against_survey.R"), tmp_path, *map(str, (LEAST, MOST, STATED_FREEDOM))],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    theirs = pd.read_csv(io.StringIO(done.stdout), names=["case", "level", "group", "kind", "value", "se"])
    assert set(theirs["case"]) == set(inputs)
    assert all(cases[name].nunique() == len(CHOICES.get(name, (False, True))) for name in cases)

    for index, expected in theirs.groupby("case"):
        case, *frames = inputs[index]
        ours = multical.drp(*frames, **options_of(case, frames[1])).estimates.query("estimator == 'weighted'")
        ours = ours.set_index(
            [ours["level"].where(ours["level"] != "", ours["outcome"]), ours["group"].replace("", "all")]
        )
        for row in expected.itertuples():
            found = ours.loc[(row.level, row.group), [row.kind, "total_se" if row.kind == "total" else "se"]]
            assert found.tolist() == approx([row.value, row.se], rel=1e-5, abs=1e-7, nan_ok=True), (case, row)

"""Replicate weights, checked by hand and by R survey."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, FILES, ROOT, pick, survey


def clustered(n=240):
    respondents, population = survey(n=n)
    return respondents.assign(psu=np.arange(n) % 24, stratum=np.arange(n) % 3, units=40), population


def test_a_jackknife_replicate_is_the_weighting_without_its_cluster():
    respondents, population = clustered()
    options = {**ABC, "base_weight": "base", "order": 1}
    result = multical.weight(respondents, population, **options, cluster="psu", replicates="jackknife")
    kept = respondents["psu"] != 0
    without = multical.weight(respondents[kept], population, **options).weights["population_weight"]
    first = result.tables["replicates"]["replicate_1"]
    assert first[kept].tolist() == approx(without.tolist())
    assert (first[~kept] == 0).all()
    assert result.tables["replicate_scales"]["scale"].tolist() == approx([23 / 24] * 24)


@pytest.mark.parametrize("kind", ["jackknife", "bootstrap:600"])
def test_replicates_agree_with_linearisation(kind):
    options = {
        **ABC,
        "order": 1,
        "outcome": "y",
        "model": "ridge",
        "strata": "stratum",
        "cluster": "psu",
        "fpc": "units",
    }
    linear, replicated = (multical.drp(*clustered(960), **options, replicates=each).estimates for each in (None, kind))
    for estimator in ("weighted", "drp"):
        assert pick(replicated, estimator)["se"] == approx(pick(linear, estimator)["se"], rel=0.1)
        assert pick(replicated, estimator)["se"] != pick(linear, estimator)["se"]


def test_a_replicate_that_loses_a_level_is_relaxed_and_counted():
    respondents, population = survey(n=60)
    respondents = respondents[
        (respondents["a"] != "a0") | (respondents.index == respondents.index[respondents["a"] == "a0"][0])
    ]
    result = multical.weight(respondents, population, **ABC, lambda_=10, replicates="jackknife")
    assert result.summary["replicates"]["relaxed"] == result.tables["replicate_scales"]["relaxed"].sum() == 1
    assert any(warning.startswith("1 of") for warning in result.warnings)
    assert result.tables["replicates"].filter(like="replicate_").sum().tolist() == approx(
        [population["N"].sum()] * len(respondents)
    )


@pytest.mark.parametrize("kind", ["jackknife", "bootstrap:30"])
def test_r_survey_gets_our_standard_error_from_the_documented_lines(cli, kind):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "find.package('survey')"], capture_output=True).returncode
    ):
        pytest.skip("R with the survey package is not installed")
    respondents, population = clustered()
    respondents.loc[3, "a"] = ""
    design = f"--strata stratum --cluster psu --fpc units --replicates {kind} --missing drop"
    cli(f"weight respondents.csv p.csv --vars a,b,c --count N {design}", respondents=respondents, p=population)
    ours = pick(cli("drp --weights multical-out --outcome y --model none").table("estimates"), "weighted")
    lines = re.search(r"```r\n(.*?svrepdesign.*?)```", (ROOT / "docs/reference/design.md").read_text(), re.DOTALL)[1]
    script = lines + 'found <- svymean(~y, design); cat(sprintf("%.15g", c(coef(found), SE(found))))'
    printed = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True, check=True).stdout
    assert list(map(float, printed.split()[-2:])) == approx([ours["estimate"], ours["se"]], rel=1e-9)


def test_stored_replicates_give_the_same_errors(cli):
    respondents, population = clustered()
    design = "--cluster psu --replicates bootstrap:20 --lambda 10"
    fresh = cli(f"drp {FILES} {design} --outcome y --out fresh", r=respondents, p=population).table("estimates")
    cli(f"weight {FILES} {design}")
    reused = cli("drp --weights multical-out --outcome y").table("estimates")
    assert reused["se"].tolist() == approx(fresh["se"].tolist(), nan_ok=True)

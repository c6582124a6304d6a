"""Estimates from a weight column, and from a file's own replicate weights, against R survey."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, pick, survey

# Ours, and the type by which R makes the replicates and then reads them as a user would.
TYPES = {
    "jackknife": ("JK1", "JK1"),
    "jackknife ": ("JKn", "JKn"),
    "bootstrap": ("subbootstrap", "bootstrap"),
    "brr": ("BRR", "BRR"),
    "fay:0.3": ("Fay", "Fay"),
    "successive-difference": ("Fay", "successive-difference"),
}
SCRIPT = """
library(survey); set.seed(1); d <- read.csv("r.csv")
report <- function(case, design) {
  gap <- summary(svyglm(y ~ c, design))$coefficients[2, 1:2]
  found <- list(svymean(~y, design, na.rm = TRUE), svytotal(~y, design, na.rm = TRUE))
  cat(case, sprintf("%.15g", c(unlist(lapply(found, function(x) c(coef(x), SE(x)))), gap)), "\\n")
}
nested <- svydesign(~psu, strata = ~stratum, weights = ~w, data = d)
report("plain", svydesign(~1, weights = ~w, data = d))
report("design", svydesign(~psu, strata = ~stratum, weights = ~w, fpc = ~fpc, data = d))
report("subset", subset(nested, psu > 2))
for (pair in strsplit(commandArgs(TRUE), ",")) {
  from <- if (pair[1] == "JK1") svydesign(~psu, weights = ~w, data = d) else nested
  made <- as.svrepdesign(from, type = pair[1], fay.rho = 0.3)
  columns <- weights(made, "analysis"); colnames(columns) <- paste0("w", seq_len(ncol(columns)))
  write.csv(cbind(d, columns), paste0(pair[2], ".csv"), row.names = FALSE, na = "")
  report(pair[2], suppressWarnings(svrepdesign(data = d, weights = ~w, repweights = columns, type = pair[2], mse = TRUE,
    rho = if (pair[2] == "Fay") 0.3, rscales = if (pair[2] == "JKn") made$rscales)))
}
"""


@pytest.fixture(scope="module")
def in_r(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    frame = survey()[0].assign(psu=np.arange(300) % 12, fpc=5)
    frame = frame.assign(stratum=frame["psu"] // 2, w=frame["base"] * 130, y=frame["y"].mask(frame.index % 7 == 0))
    frame.to_csv(folder / "r.csv", index=False)
    (folder / "check.R").write_text(SCRIPT)
    words = ["Rscript", "check.R", *map(",".join, TYPES.values())]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder, {case: list(map(float, rest)) for case, *rest in map(str.split, done.stdout.splitlines())}


def figures(cli, file, *options):
    run = cli("drp --weight-column w --outcome y --by c --contrast c1 c0 --totals", file, *options)
    overall, gap = (pick(run.table("estimates"), "weighted", group=group) for group in ("", "c1 - c0"))
    assert "credit for calibration" in run.err
    return [*overall[["estimate", "se", "total", "total_se"]], *gap[["estimate", "se"]]]


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("plain", ""),
        ("design", "--strata stratum --cluster psu --fpc fpc"),
        ("subset", "--strata stratum --cluster psu --where psu>2"),
    ],
)
def test_a_weight_column_equals_svydesign(cli, in_r, case, options):
    assert figures(cli, in_r[0] / "r.csv", *options.split()) == approx(in_r[1][case], rel=1e-9)


@pytest.mark.parametrize("kind", TYPES)
def test_replicate_columns_equal_svrepdesign(cli, in_r, kind):
    case = TYPES[kind][1]
    found = figures(cli, in_r[0] / f"{case}.csv", "--replicate-columns", "w*", "--replicate-type", kind)
    assert found == approx(in_r[1][case], rel=1e-9)


def test_multipliers_are_told_from_weights():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"y": random.normal(size=80), "w": random.uniform(10, 90, 80)})
    factors = pd.DataFrame(random.choice([0.5, 1.5], (80, 16))).add_prefix("r")
    options = {"weight_column": "w", "outcome": "y", "replicate_columns": "r*", "replicate_type": "fay:0.5"}
    combined, alone = (multical.drp(frame.join(each), **options) for each in (factors.mul(frame["w"], axis=0), factors))
    assert alone.estimates["se"].tolist() == approx(combined.estimates["se"].tolist())
    assert (len(combined.warnings), len(alone.warnings)) == (0, 1)


def test_with_a_population_the_weights_get_drp():
    respondents, population = survey()
    made = multical.drp(respondents, population, **ABC, outcome="y", model="ridge")
    column = respondents.assign(w=7 * made.tables["drp_weights"]["weight"])
    given = multical.drp(column, population, **ABC, outcome="y", model="ridge", weight_column="w")
    assert pick(given.estimates, "weighted")["estimate"] == approx(pick(made.estimates, "weighted")["estimate"])
    # These weights meet the targets already, so as base weights they stay as they are, and teach the same model.
    based = multical.drp(column, population, **ABC, outcome="y", model="ridge", base_weight="w", order=1)
    for name in ("mrp", "drp"):
        assert pick(given.estimates, name)["estimate"] == approx(pick(based.estimates, name)["estimate"])
    assert pick(given.estimates, "weighted")["se"] > pick(made.estimates, "weighted")["se"]


def test_a_config_that_names_weights_for_balance_still_calibrates(cli):
    Path("c.toml").write_text(
        'respondents = "r.csv"\npopulation = "p.csv"\nvars = "a,b"\ncount = "N"\nweight_column = "base"\n'
    )
    run = cli("drp --config c.toml --outcome y --model none", **dict(zip("rp", survey(), strict=True)))
    assert "raking" in set(run.table("estimates")["estimator"])
    assert "raking" not in set(
        cli("drp --config c.toml --outcome y --weight-column base").table("estimates")["estimator"]
    )


@pytest.mark.parametrize(
    ("options", "code", "phrase"),
    [
        ("--max-weight 3", 2, "contradict"),
        ("--replicate-columns y*", 2, "go together"),
        ("--replicate-columns y --replicate-type brr", 3, "needs two"),
        ("--replicate-columns y* --replicate-type fay:50", 2, "fay:0.5"),
        ("--sensitivity", 2, "--base-weight"),
    ],
)
def test_what_cannot_go_with_a_weight_column(cli, options, code, phrase):
    cli(f"drp r.csv --weight-column base --outcome y {options}", r=survey()[0]).fails(code, phrase)

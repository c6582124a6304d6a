"""Coverage, small-area error, and replicate against linearised errors: python -m benchmarks.accuracy [PART...]"""

import numpy as np
import pandas as pd

import multical_cli as multical
from benchmarks.common import ADULT_VARIABLES, DATA, PEW_VARIABLES, header, line, run_chosen
from benchmarks.intervals import intervals

PEW, ELECTION = DATA / "pew2016_cces2016", DATA / "election88"


def coverage():
    header("outcome", "estimator", "coverage", "Monte Carlo error", "bias", "RMSE", "draws relaxed")
    scores = multical.simulate(
        pd.read_csv(DATA / "adult" / "population.csv.gz"),
        vars=ADULT_VARIABLES,
        no_count=True,
        outcome="over_50k,hours_per_week",
        response="main",
        order=3,
        estimators="raking,weighted,drp",
        draws=1_000,
    ).simulation
    for row in scores[(scores["order"] == 3) | (scores["estimator"] == "raking")].itertuples():
        line(
            row.outcome,
            row.estimator,
            f"{row.coverage:.1%}",
            f"{row.coverage_mcse:.1%}",
            f"{row.bias:.4f}",
            f"{row.rmse:.4f}",
            row.relaxed,
        )


def areas():
    header("data", "options", "own respondents", "weighted", "MRP", "DRP", "weighted covers", "DRP covers", "relaxed")
    pew = {"vars": PEW_VARIABLES.removesuffix(",region"), "count": "weight_proxy", "outcome": "rep_vote"}
    election = {"vars": "sex,race,age,educ", "count": "N", "outcome": "bush"}
    for folder, population, options, region in (
        (PEW, "population.csv.gz", pew, "region4"),
        (ELECTION, "population_cells.csv", election, "region"),
    ):
        frames = pd.read_csv(folder / "respondents.csv"), pd.read_csv(folder / population)
        truth = pd.read_csv(folder / "truth_by_state.csv").set_index("state")[options["outcome"]]
        for name, more in {
            "order 1": {"order": 1},
            "order 2, λ 100": {"order": 2, "lambda_": 100},
            "order 3, λ 100": {"lambda_": 100},
            "order 3, default λ": {},
            f"order 3, λ 100, within {region}": {"lambda_": 100, "within": region},
        }.items():
            rows = multical.drp(*frames, areas="state", **options, **more).estimates.query("by == 'state'")
            rows = rows.assign(truth=rows["group"].map(truth))
            by = dict(list(rows.groupby("estimator")))
            errors = (
                np.sqrt(((by[k]["estimate"] - by[k]["truth"]) ** 2).mean())
                for k in ("unweighted", "weighted", "mrp", "drp")
            )
            covers = (
                f"{len(by[k].query('ci_low <= truth <= ci_high'))} of {by[k]['se'].count()}"
                for k in ("weighted", "drp")
            )
            line(
                folder.name,
                name,
                *(f"{error:.4f}" for error in errors),
                *covers,
                by["drp"]["note"].str.contains("relaxed").sum(),
            )


def replicates():
    header("standard error of `rep_vote`", "raking", "weighted", "DRP")
    frames = pd.read_csv(PEW / "respondents.csv"), pd.read_csv(PEW / "population_cells.csv")
    for penalty in (None, 10):
        for kind in (None, "bootstrap:500"):
            options = {
                "vars": PEW_VARIABLES,
                "count": "N",
                "outcome": "rep_vote",
                "lambda_": penalty,
                "replicates": kind,
            }
            errors = multical.drp(*frames, **options).estimates.set_index("estimator")["se"]
            line(
                f"λ {penalty or 'chosen'}, {kind or 'linearised'}",
                *(f"{errors[k]:.5f}" for k in ("raking", "weighted", "drp")),
            )


if __name__ == "__main__":
    run_chosen({part.__name__: part for part in (coverage, intervals, areas, replicates)})

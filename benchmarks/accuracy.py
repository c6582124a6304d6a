"""Error on real polls, coverage, and replicates against linearisation: python -m benchmarks.accuracy [PART...]"""

import pandas as pd

import multical_cli as multical
from benchmarks.among import among
from benchmarks.common import ADULT_VARIABLES, DATA, PEW_VARIABLES, header, line, run_chosen
from benchmarks.intervals import intervals
from benchmarks.optin import optin
from benchmarks.ratios import ratios
from benchmarks.real_polls import real_polls
from benchmarks.rule_drp import rules
from benchmarks.schemes import schemes
from benchmarks.steps import steps

PEW = DATA / "pew2016_cces2016"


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
    run_chosen(
        {
            part.__name__: part
            for part in (real_polls, optin, rules, coverage, intervals, among, ratios, schemes, steps, replicates)
        }
    )

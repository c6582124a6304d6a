"""Score each method on every real test: its mean absolute error in points, and how often its 95% intervals cover.

Nothing is tuned on these. Each row of a test's table is one estimate, with its truth.
"""

from functools import partial

import pandas as pd

import multical_cli as multical
from benchmarks import optin
from benchmarks.common import DATA, OPTIN_VARIABLES, header, kept, line

METHODS = ("unweighted", "raking", "budget", "gain", "drp")
LEAST_RESPONDENTS = 500


def estimated(respondents, population, **options):
    """Each method's estimates. `drp` corrects the default weights with the default model."""
    default = multical.drp(respondents, population, **options).estimates
    gain = multical.drp(respondents, population, **options, select="gain", model="none").estimates
    rows = [
        default.replace({"estimator": {"weighted": "budget"}}),
        gain[gain.estimator == "weighted"].assign(estimator="gain"),
    ]
    return pd.concat(rows).query("estimator in @METHODS")


def pew_2016():
    """Each vendor's whole sample. As in Pew's score, an outcome's levels share its weight."""
    respondents, population, truth = optin.data()
    options = {"vars": OPTIN_VARIABLES, "no_count": True, "outcome": optin.outcomes(), "each": "vendor"}
    rows = estimated(respondents, population[OPTIN_VARIABLES.split(",")], **options)
    rows = rows.join(truth.rename("truth"), ["outcome", "level"], how="inner")
    return rows.assign(weight=1 / rows.groupby(["each", "estimator", "outcome"]).estimate.transform("size"))


def abc_2020(variables):
    folder = DATA / "abc2020"
    respondents = pd.read_csv(folder / "respondents.csv.gz").dropna(subset=["sex", "age", "educ", "race", "party"])
    cells, truth = pd.read_csv(folder / "population_cells.csv.gz"), pd.read_csv(folder / "truth.csv", index_col="state")
    rows = estimated(respondents, cells, count="N", vars=variables, outcome="trump", each="state")
    return rows.assign(truth=rows.each.map(truth.trump))


def ces_2022():
    folder = DATA / "ces2022"
    respondents = pd.read_csv(folder / "respondents.csv.gz").dropna(subset="sex")
    respondents = respondents[respondents.groupby("state").sex.transform("size") >= LEAST_RESPONDENTS]
    cells = pd.read_csv(folder / "population_cells.csv.gz")
    truth = pd.read_csv(folder / "truth_by_state.csv", index_col="state")
    rows = estimated(respondents, cells, count="N", vars="sex,age,race,educ", outcome="biden_2party", each="state")
    return rows.assign(truth=rows.each.map(truth.biden_2party))


def nyt_2018():
    """The Democratic lead in each poll, raked to the margins that the Times's own weights imply."""
    folder = DATA / "nyt2018"
    respondents, margins = (pd.read_csv(folder / name) for name in ("respondents.csv.gz", "implied_margins.csv"))
    options = {"outcome": "response", "contrast": ["Dem", "Rep"], "each": "poll"}
    rows = multical.drp(respondents, margins=margins, **options).estimates
    rows = rows.query("level == 'Dem - Rep' and estimator in @METHODS")
    return rows.assign(truth=rows.each.map(pd.read_csv(folder / "results.csv", index_col="poll").dem_lead) / 100)


TESTS = {
    "Pew 2016, three opt-in vendors": pew_2016,
    "ABC 2020, seven states": partial(abc_2020, "sex,age,educ,race"),
    "ABC 2020, with party": partial(abc_2020, "sex,age,educ,race,party"),
    "CES 2022, each large state": ces_2022,
    "New York Times 2018, 96 polls": nyt_2018,
}


def real_polls():
    header("test", "estimates", *METHODS, "budget over raking")
    for name, test in TESTS.items():
        rows = kept("real_polls", name, test)
        rows = rows.assign(error=100 * (rows.estimate - rows.truth).abs(), weight=rows.get("weight", 1.0))
        errors, cells = {}, dict.fromkeys(METHODS, "")
        for method, own in rows.groupby("estimator"):
            errors[method] = own.error @ own.weight / own.weight.sum()
            cells[method] = f"{errors[method]:.2f} ({own.truth.between(own.ci_low, own.ci_high).mean():.0%})"
        ratio = f"{errors['budget'] / errors['raking']:.2f}" if "budget" in errors else ""
        line(name, (rows.estimator == "raking").sum(), *cells.values(), ratio)

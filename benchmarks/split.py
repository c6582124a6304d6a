"""A variable that the population lacks: hide party from Pew's population. python -m benchmarks.split"""

import numpy as np
import pandas as pd

import multical_cli as multical
from benchmarks.common import DATA, header, line, run_chosen

PEW = DATA / "pew2016_cces2016"
KNOWN = "educ,income,race,female,age,region4"


def split():
    respondents, people = pd.read_csv(PEW / "respondents.csv"), pd.read_csv(PEW / "population.csv.gz")
    truth = pd.read_csv(PEW / "truth_by_state.csv").set_index("state")["rep_vote"]
    hidden = people.drop(columns="pid")

    def margin(*names):
        return people.groupby([*names, "pid"])["weight_proxy"].sum().reset_index()

    header("the population has", "national `weighted`", "state RMSE: `mrp`", "`drp`", "`drp` covers")
    for name, population, options in (
        ("no party", hidden, {"vars": KNOWN}),
        ("its national margin", hidden, {"vars": f"{KNOWN},pid", "margins": margin()}),
        ("its margin in each state", hidden, {"vars": f"{KNOWN},pid", "margins": margin("state")}),
        ("the true joint", people, {"vars": f"{KNOWN},pid"}),
    ):
        rows = multical.drp(
            respondents, population, count="weight_proxy", outcome="rep_vote", areas="state", **options
        ).estimates
        national = rows.query("by == '' and estimator == 'weighted'")["estimate"].item()
        states = rows.query("by == 'state'").assign(truth=lambda own: own["group"].map(truth))
        scored = [states[states["estimator"] == estimator] for estimator in ("mrp", "drp")]
        errors = (f"{np.sqrt(((own['estimate'] - own['truth']) ** 2).mean()):.4f}" for own in scored)
        line(name, f"{national:.4f}", *errors, f"{len(scored[1].query('ci_low <= truth <= ci_high'))} of {len(truth)}")


if __name__ == "__main__":
    run_chosen({"split": split})

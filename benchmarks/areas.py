"""Small areas, beside lme4 and against real returns: python -m benchmarks.areas [PART...]"""

import time
from unittest.mock import patch

import numpy as np
import pandas as pd

import multical_cli as multical
from benchmarks.area_items import DRAWS, LATER_YEARS, TUNING_YEARS, VARIABLES, has_r_package, in_r, items, textbook
from benchmarks.common import DATA, PEW_VARIABLES, WORK, header, line, run_chosen
from multical_cli.models.multilevel_model import Multilevel

PREDICTORS = DATA / "state_predictors"


def scored(estimates, truth, estimator="drp", model="boosting"):
    """The RMSE over the states in points, and how many of their intervals cover the truth."""
    rows = estimates[(estimates["by"] == "state") & (estimates["estimator"] == estimator)]
    rows = rows[rows["model"].isin([model, ""])].set_index("group")
    truth = truth[rows.index]
    return rmse(rows["estimate"], truth), int(truth.between(rows["ci_low"], rows["ci_high"]).sum())


def rmse(estimates, truth):
    return 100 * np.sqrt(((estimates - truth) ** 2).mean())


def of_item(item, draw, **options):
    return multical.drp(
        item.poll(draw), item.cells, vars=VARIABLES, count="N", outcome="y", areas="state", jobs=1, **options
    ).estimates


def area_items():
    """Each draw's RMSE, averaged. Each method is compared with lme4 on the draws that it was given."""
    found = []
    for item in (item for year in TUNING_YEARS + LATER_YEARS for item in items(year)):
        for draw, theirs in textbook(item).groupby("draw"):
            ours = of_item(item, draw, area_data=item.states(), model="boosting,multilevel")
            scores = {
                "`drp`": scored(ours, item.truth),
                "`mrp`, `--model multilevel`": scored(ours, item.truth, "mrp", "multilevel"),
                "`weighted`": scored(ours, item.truth, "weighted"),
                "own respondents": scored(ours, item.truth, "unweighted"),
            }
            scores |= {name: scored(of_item(item, draw, **more), item.truth) for name, more in variants(item, draw)}
            rival = rmse(theirs.set_index("state")["estimate"], item.truth)
            found += [(item.year, name, *score, rival) for name, score in scores.items()]
    table = pd.DataFrame(found, columns=["year", "method", "rmse", "covered", "lme4"])
    table.to_csv(WORK / "area_items.csv", index=False)
    header("items", "method", "polls", "RMSE", "lme4's", "ratio", "intervals cover")
    for label, years in (("2006 to 2010", TUNING_YEARS), ("2012 and 2014", LATER_YEARS), ("all", table["year"])):
        for name, own in table[table["year"].isin(years)].groupby("method", sort=False):
            ours, theirs, covered = own[["rmse", "lme4", "covered"]].mean()
            line(label, name, len(own), f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.3f}", f"{covered / 48:.1%}")


def variants(item, draw):
    states = item.states()
    yield "`drp`, all that was known", {"area_data": item.states(everything=True)}
    yield "`drp`, regions only", {"area_data": states[["state", "region"]]}
    if draw == 0:
        noise = np.random.default_rng([item.year, len(item.people)]).normal(size=(5, len(states)))
        yield (
            "`drp`, five useless predictors more",
            {"area_data": states.assign(**dict(zip("abcde", noise, strict=True)))},
        )
        yield "`drp --no-area-effects`", {"no_area_effects": True}


def area_polls():
    header("poll", "area data", "own respondents", "`weighted`", "`drp`", "its intervals cover")

    def show(poll, data, frames, truth, **options):
        estimates = multical.drp(*frames, areas="state", jobs=1, **options).estimates
        errors = (f"{scored(estimates, truth, name)[0]:.2f}" for name in ("unweighted", "weighted", "drp"))
        line(poll, data, *errors, f"{scored(estimates, truth)[1]} of {len(truth)}")

    frames, truth, states, options = election88("respondents.csv")
    show("1988, last", "`--no-area-effects`", frames, truth, **options, no_area_effects=True)
    show("1988, last", "regions", frames, truth, **options, area_data=states, area_vars="region")

    folder, states = DATA / "pew2016_cces2016", pd.read_csv(PREDICTORS / "states.csv")
    frames = pd.read_csv(folder / "respondents.csv"), pd.read_csv(folder / "population.csv.gz")
    truth = pd.read_csv(folder / "truth_by_state.csv").set_index("state")["rep_vote"]
    options = {"vars": PEW_VARIABLES.removesuffix(",region"), "count": "weight_proxy", "outcome": "rep_vote"}
    show("Pew 2016", "`--no-area-effects`", frames, truth, **options, no_area_effects=True)
    options["area_data"] = states.assign(state=states["state_name"])
    show("Pew 2016", "regions", frames, truth, **options, area_vars="region")
    show("Pew 2016", "regions, 2012", frames, truth, **options, area_vars="region,rep_2012")
    show(
        "Pew 2016", "regions, 2012 as baseline", frames, truth, **options, area_vars="region", area_baseline="rep_2012"
    )

    folder, outcome = DATA / "cces2016_returns", "trump_2party_post"
    frames = pd.read_csv(folder / "respondents.csv.gz"), pd.read_csv(DATA / "cces2018_acs" / "population_cells.csv")
    truth = pd.read_csv(folder / "truth_by_state.csv").set_index("state")["trump_2party"]
    options = {"vars": "eth,sex,age,educ", "count": "N", "outcome": outcome}
    options |= {"area_data": states, "area_vars": "region,rep_2party_2012"}
    show("CCES 2016", "regions, 2012", frames, truth, **options)
    show("CCES 2016", "the same, `--known`", frames, truth, **options, known=f"{outcome}=0.4897")


def election88(name):
    folder = DATA / "election88"
    frames = pd.read_csv(folder / name), pd.read_csv(folder / "population_cells.csv")
    states = frames[1][["state", "region"]].drop_duplicates().merge(pd.read_csv(PREDICTORS / "election88_states.csv"))
    truth = pd.read_csv(folder / "truth_by_state.csv").set_index("state")["bush"]
    return frames, truth, states, {"vars": "sex,race,age,educ", "count": "N", "outcome": "bush"}


def area_swing():
    """Uniform swing adds one amount to every state's earlier result, so that they meet the poll's weighted mean."""
    (respondents, cells), truth, states, options = election88("respondents_all.csv")
    earlier, people = states.set_index("state")["v_prev"], cells.groupby("state")["N"].sum()
    uses = {
        "regions only": {"area_vars": "region"},
        "`v_prev` as a predictor": {"area_vars": "region,v_prev"},
        "`v_prev` as the baseline": {"area_vars": "region", "area_baseline": "v_prev"},
        "the same, and earlier votes as predictors": {"area_baseline": "v_prev"},
    }
    found = []
    for _, poll in respondents.groupby("poll"):
        for name, more in uses.items():
            estimates = multical.drp(poll, cells, **options, areas="state", area_data=states, jobs=1, **more).estimates
            found.append((name, *scored(estimates, truth)))
        overall = estimates.query("by == '' and estimator == 'weighted'")["estimate"].item()
        found.append(
            ("uniform swing", rmse(earlier + overall - (earlier * people).sum() / people.sum(), truth), np.nan)
        )
    header("the eight polls of 1988", "mean RMSE", "intervals cover")
    for name, own in pd.DataFrame(found, columns=["name", "rmse", "covered"]).groupby("name", sort=False):
        line(name, f"{own['rmse'].mean():.2f}", f"{own['covered'].mean() / len(truth):.1%}".replace("nan%", ""))


def area_stan():
    """The first draw of the first item. It needs rstanarm, and is skipped without it."""
    item = items(2006)[0]
    kept = WORK / "rstanarm" / f"{item.year}_{item.name}.csv"
    if not kept.exists():
        if not has_r_package("rstanarm"):
            print("Skipped: R has no rstanarm.")
            return
        in_r("stan_mrp.R", item, item.poll(0), kept)
    theirs = pd.read_csv(kept).set_index("state")
    ours = of_item(item, 0, area_data=item.states(), model="multilevel")
    ours = ours.query("by == 'state' and estimator == 'mrp'").set_index("group")
    header(f"{item.name}, {item.year}", "RMSE", "mean width", "cover")
    widths = [100 * (rows["ci_high"] - rows["ci_low"]) for rows in (ours, theirs)]
    for name, rows, width in zip(("multical", "rstanarm"), (ours, theirs), widths, strict=True):
        covered = item.truth.between(rows["ci_low"], rows["ci_high"]).sum()
        line(name, f"{rmse(rows['estimate'], item.truth):.2f}", f"{width.mean():.1f}", f"{covered} of {len(rows)}")
    print(
        f"\nThe estimates differ by {rmse(ours['estimate'], theirs['estimate']):.2f} points, and the widths have a "
        f"correlation of {widths[0].corr(widths[1]):.2f}. rstanarm took {theirs['seconds'].iloc[0]:.0f} CPU seconds."
    )


def area_speed():
    header("work", "time", "memory", "")
    fits, lme4 = [], []
    for item in items(2006):
        fits += [seconds_to_fit(item, draw) for draw in range(DRAWS)]
        lme4 += list(textbook(item).groupby("draw")["seconds"].first())
    ratio = f"lme4 {np.mean(lme4):.2f} s, {np.mean(lme4) / np.mean(fits):.0f} times as long"
    line("one fit on 1,500 respondents, in CPU", f"{np.mean(fits):.3f} s", "", ratio)


def seconds_to_fit(item, draw):
    """Within a run: the whole model, with its variances and its predictions for the population."""
    seconds, fit = [], Multilevel.of

    def timed(*arguments):
        started = time.process_time()
        model = fit(*arguments)
        seconds.append(time.process_time() - started)
        return model

    with patch.object(Multilevel, "of", timed):
        of_item(item, draw, area_data=item.states(), model="multilevel", order=1)
    return sum(seconds)


if __name__ == "__main__":
    run_chosen({part.__name__: part for part in (area_items, area_polls, area_swing, area_stan, area_speed)})

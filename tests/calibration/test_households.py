"""One weight a household, against explicit columns and against R survey's figures."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.solver import solvers, systems
from tests.households import exact_columns, explicit_household_weights, household_survey, mean_rows
from tests.surveys import ABC, FILES, pick, weights_of

LINE = f"{FILES} --household hh --household-data h.csv --household-margins m.csv --numeric cars --base-weight base"
BOUNDS = {"min_adjustment": 0.5, "max_adjustment": 1.8}


@pytest.fixture(scope="module")
def frames():
    return household_survey()


def options_for(frames, **more):
    homes = {"household": "hh", "household_data": frames[2], "household_margins": frames[3], "numeric": "cars"}
    return {**ABC, **homes, "base_weight": "base", "jobs": 1, **more}


def files_of(frames):
    return dict(zip("rphm", frames, strict=True))


@pytest.mark.parametrize("route", ["columns", "iterative", "matrix-free", "clarabel"])
@pytest.mark.parametrize(("lambdas", "bounds"), [({2: 3.0}, {}), ({2: 0.5, 3: 4.0}, BOUNDS)])
def test_interactions_equal_clarabel_on_explicit_columns(frames, monkeypatch, route, lambdas, bounds):
    if route != "clarabel":
        for module in (solvers, systems):
            monkeypatch.setattr(module, "ranked_routes", lambda matrix, *_: [route if matrix.lambdas else "columns"])
    options = options_for(frames, lambda_=lambdas, solver="clarabel" if route == "clarabel" else "newton", **bounds)
    result = multical.weight(*frames[:2], **options)
    assert weights_of(result) == approx(explicit_household_weights(*frames, lambdas, *bounds.values()), abs=1e-6)
    assert result.summary["certificate"]["stationarity"] < 2e-6
    assert result.weights.groupby(frames[0]["hh"])["weight"].nunique().max() == 1


def test_without_household_margins_members_still_share_a_weight(frames):
    options = options_for(frames, lambda_=2, household_margins=None, numeric=None)
    expected = explicit_household_weights(*frames[:3], frames[3][:0], {2: 2, 3: 2})
    assert weights_of(multical.weight(*frames[:2], **options)) == approx(expected, abs=1e-6)


@pytest.mark.parametrize("distance", ["squared", "entropy", "logit"])
def test_every_replicate_meets_both_kinds_of_target(frames, distance):
    people, population, homes, margins = frames
    options = options_for(frames, distance=distance, cluster="psu", replicates="jackknife", min_adjustment=0.3)
    result = multical.weight(people, population, **options, max_adjustment=2.5)
    assert result.summary["replicates"]["relaxed"] == 0
    joined = people.merge(homes, on="hh", how="left")
    for _, weights in result.tables["replicates"].drop(columns="row").items():
        assert weights.groupby(people["a"]).sum().to_numpy() == approx(population.groupby("a")["N"].sum().to_numpy())
        own = weights / joined["members"]
        found = [*own.groupby(joined["size"]).sum(), *own.groupby(joined["tenure"]).sum(), own @ joined["cars"]]
        assert found == approx(margins["N"].tolist())
    rows = result.balance[result.balance["term"].str.endswith("(households)")]
    assert len(rows) == len(margins)
    assert rows["difference"].abs().max() < 1e-9


@pytest.mark.parametrize("exact", [False, True])
def test_errors_come_from_the_households_residuals(frames, exact):
    people, population, homes, _ = frames
    options = options_for(frames, order=1, exact="a:c" if exact else None)
    weights = weights_of(multical.weight(people, population, **options))
    columns = np.hstack([exact_columns(*frames)[0], mean_rows(people, population, ["ac" if exact else "a"])[0]])
    root = np.sqrt(people.merge(homes, on="hh", how="left")["base"].to_numpy())
    hat = root[:, None] * columns @ np.linalg.pinv(root[:, None] * columns, 1e-10)
    scores = (people["y"] - np.average(people["y"], weights=weights)).to_numpy() / weights.sum()
    totals = pd.Series(weights * (scores - hat @ (root * scores) / root)).groupby(people["hh"]).sum()
    if exact:
        totals /= np.sqrt(1 - pd.Series(hat.diagonal()).groupby(people["hh"]).sum())
    found = multical.drp(people, population, **options, outcome="y", model="none").estimates
    assert pick(found, "weighted")["se"] == approx(np.sqrt(len(totals) * totals.var()), rel=1e-7)


def test_stored_weights_serve_drp_and_tables(cli, frames):
    made = cli(f"weight {LINE} --lambda 3 --out w", report=True, **files_of(frames))
    assert made.record()["households"]["population_size"] == approx(frames[3]["N"][:2].sum())
    assert "share one weight" in next(made.folder.glob("*.html")).read_text()
    anew = cli(f"drp {LINE} --lambda 3 --outcome y,yes --by tenure --model ridge").table("estimates")
    stored = cli("drp --weights w --outcome y,yes --by tenure --model ridge --out d", report=True).table("estimates")
    assert stored["se"].to_numpy() == approx(anew["se"].to_numpy(), nan_ok=True)
    tables = cli("tables --weights w --questions y --out t", report=True).table("tables")
    assert tables["se"].dropna().iloc[0] == approx(pick(anew, "weighted", outcome="y")["se"])
    assert cli("weight --config w/weight.json --out again").weights == made.weights
    cli("drp --weights w --outcome y", h=frames[2].assign(cars=1)).fails(3, "h.csv")

    result = multical.weight(*frames[:2], **options_for(frames, lambda_=3))
    again = {"household_data": frames[2].set_index("hh"), "household_margins": frames[3]}
    found = multical.drp(*frames[:2], weights=result, **again, outcome="y", model="none").estimates
    assert pick(found, "weighted")["se"] == approx(pick(anew, "weighted", outcome="y")["se"])
    with pytest.raises(multical.MulticalError):
        multical.drp(*frames[:2], weights=result, household_data=frames[2], outcome="y")


def test_a_variable_may_count_both_people_and_households_and_be_crossed():
    people = pd.DataFrame({"hh": [1, 2, 2, 3, 4, 4, 4, 5, 6, 6], "region": list("nnnnnnnsss")})
    people["kind"] = np.where(people["hh"] == 3, "flat", "house")
    of_people = pd.DataFrame({"region": list("ns"), "N": [800, 500]})
    of_homes = pd.DataFrame({"region": list("nns"), "kind": ["flat", "house", "house"], "N": [50, 350, 300]})
    result = multical.weight(people, margins=of_people, household="hh", household_margins=of_homes)
    weights = result.weights["population_weight"]
    assert weights.groupby(people["region"]).sum().tolist() == approx([800, 500])
    assert weights[[3, 7, 8]].tolist() == approx([50, 100, 200])
    assert weights[[0, 1, 4]].sum() == approx(350)


def test_waves_join_and_count_their_own_households(frames):
    other = household_survey(1)
    both = [pd.concat([ours.assign(wave=1), theirs.assign(wave=2)]) for ours, theirs in zip(frames, other, strict=True)]
    found = weights_of(multical.weight(*both[:2], **options_for(both, lambda_=3, each="wave")))
    alone = [weights_of(multical.weight(*each[:2], **options_for(each, lambda_=3))) for each in (frames, other)]
    assert found == approx(np.concatenate(alone))


def test_a_free_level_takes_its_share_under_the_households_targets(frames):
    people, population, homes, margins = frames
    size, by_b = population["N"].sum(), population.groupby("b")["N"].sum()
    shares = {"b": dict(by_b / size)}
    options = options_for(frames, vars=None, count=None, population_size=size, max_adjustment=1.8)
    first = multical.weight(people, **options, target=shares).weights["population_weight"]
    result = multical.weight(people, **options, target=shares | {"a": {"a0": 0.5, "a1": 0.5, "a2": "free"}})
    weights, is_free = result.weights["population_weight"], people["a"] == "a2"
    assert weights[is_free].sum() == approx(first[is_free].sum())
    assert weights @ (1 / people.merge(homes, on="hh", how="left")["members"]) == approx(margins["N"][:2].sum())


def test_every_scheme_of_compare_keeps_the_households_targets(cli, frames):
    found = cli(f"compare {LINE} --order 1 --outcome cars:numeric", **files_of(frames)).table("compare")
    alone = cli(f"drp {LINE.replace('a,b,c', 'b,c')} --order 1 --outcome cars:numeric --model none").table("estimates")
    assert found.set_index("scheme")["estimate"]["without a"] == approx(pick(alone, "weighted")["estimate"])
    cli(f"weight {LINE.replace('--numeric cars', '')}").fails(3, "gives the total of 'cars'. Add --numeric cars")


def test_household_margins_need_only_the_number_of_people(cli):
    line = "weight r.csv --household hh --household-margins m.csv"
    files = {"r": "hh,kind\n1,a\n2,a\n2,a\n3,b\n", "m": "kind,N\na,300\nb,200\n"}
    cli(line, **files).fails(2, "--population-size")
    assert cli(line, "--population-size", 700, report=True).weights == approx([100, 200, 200, 200])
    cli(line, "--target", "kind:a=70%", "--target", "kind:b=30%").fails(2, "100 people in 500 households")


@pytest.mark.parametrize(
    ("second", "options", "phrases"),
    [
        ("1,b,7,s,x", "--base-weight w", ["household '1' differ in their base weight, 'w'", "rows 1 and 2"]),
        ("1,b,0,s,x", "--base-weight w", ["household '1' differ in their base weight"]),
        ("1,b,5,t,x", "--strata s", ["household '1' differ in their stratum, 's'", "rows 1 and 2"]),
        ("1,b,5,t,x", "--cluster s", ["household '1' differ in their cluster"]),
        ("1,b,5,s,y", "--household-margins m.csv", ["household '1' differ in 'kind'"]),
        ("1,b,5,s,", "--household-margins m.csv --missing drop", ["household '1' differ in 'kind'"]),
        (",b,5,s,x", "", ["blank in row 2", "no household"]),
        ("9,b,5,s,x", "--household-data h.csv", ["h.csv has no household '9'", "row 2"]),
        ("1,b,5,s,x", "--household-data twice.csv", ["the same household ('2')", "rows 2 and 3"]),
    ],
)
def test_members_who_do_not_fit_their_household(cli, second, options, phrases):
    people = f"hh,g,w,s,kind\n1,a,5,s,x\n{second}\n2,a,5,t,y\n3,b,5,t,x\n"
    files = {"r": people, "m": "kind,N\nx,20\ny,10\n", "h": "hh,z\n1,1\n2,1\n3,1\n", "twice": "hh,z\n1,1\n2,1\n2,1\n"}
    line = f"weight r.csv --target g:a=20 --target g:b=20 --household hh {options}"
    cli(line, **files).fails(3, *phrases)
    if second[0] != "1":
        assert cli(line, "--where", "hh in (1, 2, 3)").code == 0


def test_a_column_in_both_files_is_never_replaced(cli):
    files = {"r": "hh,g,age\n1,a,30\n2,b,40\n", "h": "hh,g,age\n1,a,5\n2,b,80\n3,b,1\n"}
    run = cli(
        "weight r.csv --target g:a=2 --target g:b=2 --household hh --household-data h.csv --keep-columns", **files
    )
    assert run.table("weights")[["age", "age_household"]].to_numpy().tolist() == [[30, 5], [40, 80]]
    assert "1 household with no member" in run.err
    assert "'g'" not in run.err


@pytest.mark.parametrize(
    ("extra", "options", "phrase"),
    [
        ([("tenure", "boat", 5.0)], "", "tenure (households): boat"),
        ([], "--min-adjustment 0.6 --max-adjustment 1.5", "(households)"),
    ],
)
def test_repairs_work_on_the_households_targets_too(cli, frames, extra, options, phrase):
    margins = pd.DataFrame([*frames[3].to_numpy().tolist(), *extra], columns=frames[3].columns)
    margins.loc[2, "N"] -= 5 * len(extra)
    line = f"weight {LINE} --order 1 {options}"
    run = cli(line, "--json", **files_of(frames) | {"m": margins})
    run.fails(4, phrase)
    repairs = json.loads(run.out)["repairs"]
    assert len(repairs) > 1
    assert all(cli(line, *words).code == 0 for words in repairs)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("linear", {"min_weight": -np.inf}),
        ("raking", {"distance": "entropy"}),
        ("truncated", {"min_adjustment": 0.5, "max_adjustment": 3}),
        ("logit", {"min_adjustment": 0.5, "max_adjustment": 3, "distance": "logit"}),
    ],
)
def test_a_travel_survey_equals_r_survey(shared, method, options):
    folder = shared / "data" / "household_travel"
    people, homes, theirs = (
        pd.read_csv(folder / f"{name}.csv.gz") for name in ("persons", "households", "reference_g_weights")
    )
    controls = {unit: rows.drop(columns="unit") for unit, rows in pd.read_csv(folder / "controls.csv").groupby("unit")}
    tables = {"margins": controls["person"], "household_margins": controls["household"], "household_data": homes}
    result = multical.weight(people, **tables, **options, household="hh", base_weight="base", strata="stratum")
    joined = people.merge(homes, on="hh", how="left").merge(theirs, on="hh", how="left")
    expected = joined["base"] * joined[f"person_{method}"]
    assert result.weights["population_weight"].to_numpy() == approx(expected.to_numpy(), rel=1e-6)

    outcomes = "transit:numeric,full_time:numeric"
    found = multical.drp(people, weights=result, **tables, outcome=outcomes, totals=True).estimates
    reference = json.loads((folder / "reference.json").read_text())["person"][method]
    for name, total in reference["totals"].items():
        assert pick(found, "weighted", outcome=name)[["total", "total_se"]].tolist() == approx(
            [*total.values()], rel=1e-6
        )
    share = pick(found, "weighted", outcome="transit")[["estimate", "se"]].tolist()
    assert share == approx([*reference["transit_share_of_persons"].values()], rel=1e-6)


def test_weights_name_their_households_and_the_screen_counts_households(cli, frames):
    run = cli(f"weight {LINE} --order 1 --min-adjustment 0.5 --max-adjustment 1.8", **files_of(frames))
    weights = run.table("weights")
    assert list(weights.columns[:3]) == ["row", "hh", "weight"]
    assert weights["hh"].tolist() == frames[0]["hh"].tolist()
    low, high = (weights.loc[np.isclose(weights["adjustment"], bound), "hh"] for bound in (0.5, 1.8))
    assert 1 < low.nunique() < len(low) == run.record()["adjustments"]["at_min"]
    assert f"{low.nunique()} households at the lower bound and {high.nunique()} at the upper" in run.out
    kept = cli(f"weight {LINE} --order 1 --keep-columns").table("weights")
    assert [name for name in kept if name.startswith("hh")] == ["hh"]


def test_the_household_is_no_id_and_needs_none(cli, frames):
    cli(f"weight {LINE} --id hh", **files_of(frames)).fails(3, "the --household column is written beside the weights")
    cli(f"weight {LINE} --id a").fails(3, "If it numbers the members of each household")


def test_a_ratio_to_first_members_is_a_mean_per_household(cli, frames):
    people = frames[0].assign(person=frames[0].groupby("hh").cumcount() + 1)
    weights = cli(f"weight {LINE} --order 1 --out w", **files_of((people, *frames[1:]))).table("weights")
    run = cli("tables --weights w --compute 'homes=(person == 1)' --questions y/homes")
    expected = np.average(people.groupby("hh")["y"].sum(), weights=weights.groupby("hh")["weight"].first())
    assert run.table("tables")["estimate"].item() == approx(expected)

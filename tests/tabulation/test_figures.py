"""The cells and gaps of tables are those of drp, by whatever weights."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.tabulation.polls import cell, counts, poll

MADE = {"vars": "a,b,c", "count": "N", "order": 1}
WAYS = {
    "a weight column": {"weight_column": "base"},
    "multilevel weights": {"vars": "a,b,c", "count": "N", "order": 2, "lambda_": 3},
    "exact interactions": {**MADE, "exact": "a:b", "base_weight": "base"},
    "a soft margin at bounds": {**MADE, "soft": "b", "min_weight": 0.8, "max_weight": 1.3},
    "a design, filtered": {**MADE, "strata": "stratum", "cluster": "psu", "fpc": "units", "where": "id > 60"},
    "a bootstrap": {**MADE, "cluster": "psu", "replicates": "bootstrap:20"},
    "the file's replicates": {"weight_column": "base", "replicate_columns": "rep*", "replicate_type": "bootstrap"},
    "a sampled population": {"vars": "a,b,c", "no_count": True, "lambda_": 3, "population_is_sample": True},
    "a split population": {**MADE, "order": 2, "lambda_": 3, "target": {"past": {"Yes": 55, "No": 45}}},
    "a number's mean": {"vars": "a,b", "no_count": True, "order": 1, "numeric": "psu", "confidence": 0.9},
}


@pytest.mark.parametrize("way", WAYS)
def test_cells_and_gaps_equal_those_of_drp(way):
    (respondents, cells), options, random = poll(1), {**WAYS[way], "jobs": 1}, np.random.default_rng(0)
    respondents = respondents.assign(
        units=30, **{f"rep{r}": respondents["base"] * random.exponential(1, 400) for r in range(8)}
    )
    respondents["past"] = np.where((respondents["vote"] == "Left") ^ (respondents["id"] % 4 == 0), "Yes", "No")
    respondents.loc[:11, "own"] = "rare"
    population = None if "weight_column" in options else poll(2, 900)[0] if "no_count" in options else cells
    lead = ("Right", "Left")
    ours = multical.tables(respondents, population, questions="vote,spend", banner="own,a:c", contrast=lead, **options)
    theirs = multical.drp(
        respondents, population, outcome="vote,spend", by="own,a:c", contrast=[lead, ("owner", "tenant")],
        model="none", **options,
    ).estimates  # fmt: skip
    theirs = theirs[theirs["estimator"] == "weighted"].replace({"level": {"": "Mean"}}).set_index(["level", "group"])
    figures = ["estimate", "se", "ci_low", "ci_high", "n", "n_eff"]
    table = ours.crosstabs.set_index(["answer", "group"])
    assert len(table) >= 40
    assert table[figures].to_numpy() == approx(theirs.loc[table.index, figures].to_numpy(float), rel=1e-6, abs=1e-9)
    gaps = ours.comparisons.query("group == 'owner' and other == 'tenant'").set_index("answer")
    expected = theirs.xs("owner - tenant", level="group")
    assert gaps.loc[expected.index, ["difference", "se"]].to_numpy() == approx(expected[["estimate", "se"]].to_numpy())


def test_stored_weights_give_the_tables_of_weights_made_now(cli):
    respondents, cells = poll(3)
    made = cli("tables r.csv p.csv --vars a,b,c --count N --banner own --out made", r=respondents, p=cells)
    weights = cli("weight r.csv p.csv --vars a,b,c --count N --out w")
    stored = cli("tables --weights w --banner own --out stored")
    pd.testing.assert_frame_equal(stored.table("tables"), made.table("tables"), rtol=1e-6)
    assert made.table("tables_weights")["weight"].tolist() == approx(weights.table("weights")["weight"].tolist())
    assert not (stored.folder / "tables_weights.csv").exists()
    in_python = multical.tables(
        respondents, cells, weights=multical.weight(respondents, cells, vars="a,b,c", count="N"), banner="own"
    )
    assert in_python.crosstabs["se"].tolist() == approx(made.table("tables")["se"].tolist(), abs=1e-9)


def test_a_filtered_question_is_of_those_who_were_asked():
    frame = counts(x={"Yes": 3, "No": 1, None: 4}, y={None: 5}).assign(w=[2.0, *[1.0] * 12])
    result = multical.tables(frame, weight_column="w", questions="q", banner="g")
    yes = cell(result.crosstabs, "Yes")
    assert (yes["estimate"], yes["n"], yes["n_eff"]) == approx((4 / 5, 4, 25 / 7))
    nobody = cell(result.crosstabs, "Yes", "y")
    assert np.isnan(nobody["estimate"])
    assert (nobody["n"], nobody["note"], nobody["is_small"]) == (0, "nobody answered", False)
    assert result.summary["questions"][0]["is_filtered"]


def test_a_group_without_weight_or_of_one_has_no_test():
    frame = counts(x={"Yes": 30, "No": 30}, zero={"Yes": 5}, one={"Yes": 1})
    frame.loc[frame["g"] == "zero", "w"] = 0
    result = multical.tables(frame, weight_column="w", questions="q", banner="g", small_base=0)
    assert cell(result.crosstabs, "Yes", "zero")["note"] == "no answers with weight"
    assert "no standard error" in cell(result.crosstabs, "Yes", "one")["note"]
    assert result.comparisons.empty


def test_too_many_tests_are_refused_but_pairs_too_small_to_test_do_not_count(cli, monkeypatch):
    monkeypatch.setattr("multical_cli.limits.COMPARISONS", 20)
    frame = counts(**{f"g{group}": {"Yes": 5, "No": 5} for group in range(6)})
    line = "tables r.csv --weight-column w --questions q --banner g"
    cli(f"{line} --small-base 0", r=frame).fails(3, "30 pairs of groups", "--questions", "--banner")
    assert len(cli(line).table("tables")) == 14

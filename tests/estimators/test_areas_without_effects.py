"""Areas' estimates that rest on demographics alone say so, and the ways out that they name give the right number."""

import html
from itertools import product

import pandas as pd
import pytest
from pytest import approx

ALONE = "from demographics alone"
COMMAND = "drp r.csv p.csv --vars a --count N --outcome yes --jobs 1"
AREAS = f"{COMMAND} --areas area"


def share(area, party):
    return 0.15 + 0.1 * int(area[1]) + 0.2 * (party == "Red")


def files():
    """Six areas are alike in their people and their parties, and far apart in their answers."""
    areas = [f"A{k}" for k in range(6)]
    rows = [
        (area, a, party, int(k < round(100 * share(area, party))))
        for area, a, party, k in product(areas, ["old", "young"], ["Blue", "Red"], range(100))
    ]
    return {
        "r": pd.DataFrame(rows, columns=["area", "a", "party", "yes"]).assign(country="X"),
        "p": pd.DataFrame(product(areas, ["old", "young"], [1e5], "X"), columns=["area", "a", "N", "country"]),
        "m": pd.DataFrame(product(areas, ["Blue", "Red"], [50]), columns=["area", "party", "N"]),
    }


def of_groups(run, by, estimator):
    table = run.table("estimates", dtype={"note": str}).fillna({"note": ""})
    return table[(table["by"] == by) & (table["estimator"] == estimator)].set_index("group")


def test_subgroups_that_the_population_lacks_are_the_nations_and_say_so(cli):
    run = cli(f"{AREAS} --model multilevel --by party", report=True, **files())
    rows = of_groups(run, "area:party", "weighted")
    assert rows["estimate"].tolist() == approx([0.4, 0.6] * 6)
    for text in (*rows["note"], run.err):
        assert ALONE in text
        assert "give --margins a file with the shares of 'party' in each 'area'" in text
        assert "--by area:party" in text
    assert not of_groups(run, "area:party", "unweighted")["note"].str.contains(ALONE).any()
    assert not of_groups(run, "area", "drp")["note"].any()
    page = html.unescape((run.folder / "drp.html").read_text())
    assert page.count("not those of each area's own respondents. Respondents from the whole sample") == 1
    assert "answered" not in page.partition("Respondents from the whole sample")[0].rpartition("<table")[2]


@pytest.mark.parametrize(
    ("way_out", "estimator", "error"),
    [("--by party --margins m.csv", "drp", 0.02), ("--by area:party", "weighted", 1e-9)],
)
def test_each_way_out_gives_the_areas_own_subgroups(cli, way_out, estimator, error):
    run = cli(f"{AREAS} --model multilevel {way_out}", **files())
    rows = of_groups(run, "area:party", estimator)
    assert len(rows) == 12
    assert rows["estimate"].tolist() == approx([share(*group.split(":")) for group in rows.index], abs=error)
    assert ALONE not in run.err


@pytest.mark.parametrize(
    ("options", "estimator", "way_out"),
    [
        ("--model none", "weighted", "leave out --model none"),
        ("--model multilevel --no-area-effects", "drp", "leave out --no-area-effects"),
        ("--model none --within country", "weighted", "from its whole country"),
    ],
)
def test_whole_areas_without_effects_say_so(cli, options, estimator, way_out):
    run = cli(f"{AREAS} {options}", report=True, **files())
    rows = of_groups(run, "area", estimator)
    assert rows["estimate"].tolist() == approx([0.5] * 6)
    for text in (*rows["note"], run.err):
        assert ALONE in text
        assert way_out in text
        assert "--by area in place of --areas" in text
    assert "only what its demographics would suggest" in (run.folder / "drp.html").read_text()


def test_respondents_without_an_area_are_not_offered_as_its_own(cli):
    given = files()
    run = cli(f"{AREAS} --model multilevel", **given | {"r": given["r"].drop(columns="area")})
    assert of_groups(run, "area", "drp")["note"].str.contains("give each respondent's 'area'").all()
    assert "--by" not in run.err


def test_crossed_areas_are_offered_their_own_respondents(cli):
    run = cli(f"{COMMAND} --areas country:area --by party --model none", **files())
    assert "--by country:area:party" in run.err
    rows = of_groups(cli(f"{COMMAND} --by country:area:party --model none"), "country:area:party", "weighted")
    assert rows["estimate"].tolist() == approx([share(*group.split(":")[1:]) for group in rows.index])

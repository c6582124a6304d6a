"""Published margins, and numeric targets."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.surveys import ABC, survey, weights_of


def table(population, names, scale=1.0):
    return (population.groupby(list(names))["N"].sum() * scale).reset_index()


def test_margins_alone_rake_whatever_their_units():
    respondents, population = survey()
    total = population["N"].sum()
    margins = [table(population, "a", 1 / total), table(population, "b", 100 / total), table(population, "c")]
    result = multical.weight(respondents, margins=margins)
    expected = multical.weight(respondents, population, **ABC, order=1).weights["population_weight"]
    assert result.weights["population_weight"].tolist() == approx(expected.tolist())
    assert any("joint population" in note for note in result.notes)
    estimates = multical.drp(respondents, margins=margins, outcome="y").estimates
    assert estimates["estimator"].tolist() == ["unweighted", "raking", "weighted"]


def test_shares_take_the_population_size():
    respondents, population = survey()
    margins = table(population, "a", 1 / population["N"].sum())
    assert multical.weight(respondents, margins=margins, population_size=5e6).weights[
        "population_weight"
    ].sum() == approx(5e6)
    with pytest.raises(multical.OptionError, match="--population-size"):
        multical.drp(respondents, margins=margins, outcome="y", totals=True)


def test_crossed_and_overlapping_tables_are_exact():
    respondents, population = survey()
    result = multical.weight(
        respondents, margins=[table(population, "ab"), table(population, "bc"), table(population, "b")]
    )
    assert weights_of(result) == approx(
        weights_of(multical.weight(respondents, population, **ABC, order=1, exact=["a:b", "b:c"]))
    )
    assert not any("reconciled" in note for note in result.notes)


def test_a_long_file_with_percent_signs_crossed_rows_and_totals(cli):
    margins = (
        "Variable;Level;Percent\ng:h;a:x;10,5 %\ng:h;a:y;29,5 %\ng:h;b:x;60 %\nk;p;70 %\nk;q;30 %\nk;Total;100 %\n"
    )
    run = cli("weight r.csv --margins m.csv", r="g,h,k\na,x,p\na,y,p\nb,x,p\nb,x,q\n", m=margins)
    assert run.weights == approx([10.5, 29.5, 30, 30])


def test_a_population_is_first_adjusted_to_the_margins():
    respondents, population = survey()
    newer, adjusted = survey(7)[1], population.astype({"N": float})
    for name in ["a", "zone"] * 60:
        adjusted["N"] *= adjusted[name].map(newer.groupby(name)["N"].sum() / adjusted.groupby(name)["N"].sum())
    result = multical.weight(
        respondents, population, **ABC, lambda_=5, margins=[table(newer, "a"), table(newer, ["zone"])]
    )
    expected = multical.weight(respondents, adjusted, **ABC, lambda_=5).weights["population_weight"]
    assert result.weights["population_weight"].tolist() == approx(expected.tolist())


def test_nested_margins_that_differ_by_rounding(cli):
    margins = "variable,level,N\nstate,CA,33\nstate,OR,33\nstate,NY,33\nregion,West,67\nregion,East,33\n"
    run = cli("weight r.csv --margins m.csv", r="state,region\nCA,West\nOR,West\nNY,East\n", m=margins)
    assert np.array(run.weights) / sum(run.weights) == approx([0.335, 0.335, 0.33])


@pytest.mark.parametrize(
    ("margins", "options", "code", "phrase"),
    [
        ("variable,level,N\ng,a,1\n", [], 3, "'b' (1 respondent)"),
        ("variable,level,N\ng,a,1\ng,a,1\ng,b,1\n", [], 3, "more than once"),
        ("variable,level,N\ng,a,48\ng,b,16\nh,x,12\nh,y,88\n", [], 3, "disagree"),
        ("variable,level,N\nh,x,12\nh,y,88\ng,a,48\ng,b,42\n", [], 3, "disagree"),
        ("g,N\na,48%\nb,16%\n", [], 3, "sum to 64"),
        ("variable,level,n,target\ng,a,1,60\ng,b,1,40\n", [], 3, "--count"),
        ("variable,level,N\ng,a,1\ng,b,1\nx,mean,1.5\nx,mean,1.6\n", ["--numeric", "x"], 3, "twice"),
        ("variable,level,N\nsexx,a,1\n", [], 3, "sexx"),
        ("g,N\na,1\nb,1\n", ["--vars", "g,h"], 3, "No margin covers 'h'"),
        ("g,N\na,1\nb,1\n", ["--order", 2], 2, "joint population"),
        ("g,N\na,1\nb,1\n", ["--numeric", "x"], 3, "mean of 'x'"),
    ],
)
def test_faults_in_margins(cli, margins, options, code, phrase):
    cli("weight r.csv --margins m.csv", *options, r="g,h,x\na,x,1\nb,y,2\n", m=margins).fails(code, phrase)


def test_two_moments_from_a_population_and_from_a_table():
    respondents, cells = survey()
    random = np.random.default_rng(0)
    respondents["year"] = random.normal(1980, 12, 300)
    people = cells.loc[cells.index.repeat(cells["N"])].assign(year=lambda rows: random.normal(1977, 10, len(rows)))
    result = multical.weight(respondents, people, vars="a", no_count=True, numeric="year:2")
    mean, spread = people["year"].mean(), people["year"].std(ddof=0)
    assert np.average(respondents["year"], weights=weights_of(result)) == approx(mean, abs=1e-8)
    assert np.average((respondents["year"] - mean) ** 2, weights=weights_of(result)) == approx(spread**2)
    assert result.balance.query("term == 'year'")["target"].tolist() == approx([mean, mean**2 + spread**2])
    rows = [
        *(("a", *pair) for pair in people.groupby("a").size().items()),
        ("year", "mean", mean),
        ("year", "sd", spread),
    ]
    published = multical.weight(
        respondents, margins=pd.DataFrame(rows, columns=["variable", "level", "N"]), numeric="year:2"
    )
    assert weights_of(published) == approx(weights_of(result))


def test_vars_picks_among_the_margins_and_count_among_the_numbers(cli):
    margins = "variable,level,2020,2024\ng,a,50,40\ng,b,50,60\nunasked,x,100,100\n"
    cli("weight r.csv --margins m.csv --vars g", r="g\na\nb\n", m=margins).fails(3, "--count")
    assert cli("weight r.csv --margins m.csv --vars g --count 2024").weights == approx([40, 60])


@pytest.mark.parametrize("role", ["population", "margins"])
@pytest.mark.parametrize("rest", ["else", "age < 55"])
@pytest.mark.parametrize("name", ["age", "stage"])
def test_a_total_stays_out_of_a_derived_level(role, rest, name):
    ages = pd.DataFrame({"age": ["18-34", "35-54", "55+", "Total"], "N": [2_130, 3_870, 4_000, 10_000]})
    rules = [f"{name}:Old=age >= 55", f"{name}:Young={rest}"]
    result = multical.weight(pd.DataFrame({"age": [20, 40, 60]}), **{role: ages}, vars=name, count="N", derive=rules)
    assert result.weights["population_weight"].tolist() == approx([3_000, 3_000, 4_000])


def test_a_grid_of_column_percentages_with_its_totals(cli):
    people = pd.DataFrame({"age": ["Young", "Old"] * 2, "sex": ["F", "F", "M", "M"]})
    grid = pd.DataFrame(
        {"age": ["Young", "Old", "Total"], "F": [30, 70, 100], "M": [50, 50, 100], "Total": [38, 62, 100]}
    )
    run = cli("weight r.csv --margins g.csv --dimensions age,sex --target sex:F=60 --target sex:M=40", r=people, g=grid)
    assert run.table("weights")["population_weight"].tolist() == approx([18, 42, 20, 20])

"""Every repair that is printed must work when pasted."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import multical_cli as multical
from multical_cli import limits
from tests.surveys import ABC, FILES, survey


def repairs_work(cli, line, **files):
    run = cli(line, "--json", **files)
    assert run.code == 4, run.err
    printed = [shlex.split(text) for text in run.err.splitlines() if text.startswith("    --")]
    assert printed == json.loads(run.out)["repairs"] != []
    for words in printed:
        mended = cli(line, *words)
        assert mended.code == 0, (words, mended.err)
    return {words[0] for words in printed}


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
@pytest.mark.parametrize(
    "options",
    [
        "--lambda 5 --max-weight 1.05",
        "--lambda 5 --min-weight 0.97",
        "--order 1 --min-weight 0.97 --max-weight 1.03",
        "--order 1 --max-weight 1.05 --distance entropy --base-weight base",
        "--order 1 --max-weight 1.02 --min-weight=-inf",
        "--poststratify",
        "--lambda 0",
        "--lambda 5 --exact a:b:c",
    ],
)
def test_repairs_of_bounds_and_empty_cells(cli, seed, options):
    respondents, population = survey(seed, n=40, tilt=1)
    assert repairs_work(cli, f"weight {FILES} {options}", r=respondents, p=population)


def test_repairs_survive_awkward_labels(cli):
    labels = ["<=25", "$10,000", "65+", "a=b: it's"]
    population = pd.DataFrame({"age band": labels, "N": [10, 20, 30, 40]})
    line = "weight r.csv p.csv --vars 'age band' --count N"
    for kept in ([0, 1], [2, 3], [1]):
        assert repairs_work(cli, line, r=population.iloc[kept, :1], p=population) == {"--collapse", "--soft", "--where"}


def test_a_repair_keeps_the_configs_own_recodes(cli, tmp_path):
    (tmp_path / "c.toml").write_text('collapse = ["g:a=b"]')
    assert repairs_work(
        cli, "weight r.csv p.csv --vars g --count N --config c.toml", r="g\nb\nc\n", p="g,N\na,1\nb,1\nc,1\nd,1\n"
    )


def test_a_floor_conflicts_with_a_level_of_no_people(cli):
    line = "weight r.csv p.csv --vars g --count N --min-weight 0.2"
    assert "--min-weight" in repairs_work(cli, line, r="g\na\nb\nc\n", p="g,N\na,1\nb,1\nc,0\n")


def test_conflicting_margins(cli):
    margins = "variable,level,N\ng,a,50\ng,b,50\nh,x,30\nh,y,70\n"
    assert "--soft" in repairs_work(cli, "weight r.csv --margins m.csv", r="g,h\na,x\nb,y\n", m=margins)


def test_states_without_respondents(cli, shared):
    folder = shared / "data" / "election88"
    line = (
        f"weight {folder}/respondents.csv {folder}/population_cells.csv --vars state,region,sex,race,age,educ "
        "--count N --lambda 100"
    )
    assert repairs_work(cli, line) == {"--collapse", "--soft", "--where"}
    cli(line).fails(4, "HI and AK are 0.7%")


def test_a_mean_out_of_reach(cli):
    cli("weight r.csv p.csv --vars g --count N --numeric x", r="g,x\na,1\na,2\n", p="g,x,N\na,5,1\n").fails(
        4, "x: ", "mean"
    )


def test_worrying_weights_get_warnings():
    respondents = pd.DataFrame({"g": ["a"] * 99 + ["b"]})
    warnings = " ".join(
        multical.weight(respondents, pd.DataFrame({"g": ["a", "b"], "N": 1}), vars="g", count="N").warnings
    )
    assert "design effect is 25" in warnings
    assert "one or two respondents carry b (50%" in warnings
    respondents = pd.DataFrame({"g": list("aabbbbbb"), "h": list("xyxxxxyy")})
    population = pd.DataFrame({"g": list("ab"), "h": list("xy"), "N": [9, 1]})
    assert "get weight 0" in " ".join(multical.weight(respondents, population, vars="g,h", count="N", order=1).warnings)
    assert multical.weight(*survey(), **ABC).warnings == []


def test_limits_refuse_before_allocating(cli, monkeypatch):
    wide = pd.DataFrame(np.random.default_rng(0).integers(2, size=(300, 40))).add_prefix("v")
    cli("weight r.csv r.csv --order 9 --vars", ",".join(wide), r=wide).fails(3, "limit", "--order 3 fits")
    ids = pd.DataFrame({"id": range(limits.LEVELS + 1)})
    cli("weight r.csv r.csv --vars id", r=ids).fails(3, "5,000 levels", "--id", "--bin")
    monkeypatch.setattr(limits, "memory", lambda: 2e7)
    cli("weight r.csv r.csv --vars", ",".join(wide), r=wide).fails(3, "memory", "--order 2 fits")


def test_a_misspelt_population_level_is_merged_into_its_twin(cli):
    cli("weight r.csv p.csv --vars g --count N", r="g\nMale\nFemale\n", p="g,N\nMale.,1\nMale,2\nFemale,9\n").fails(
        4, "g:Male.=Male"
    )

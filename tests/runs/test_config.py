"""Configs, records as configs, and stored weights."""

import json
from pathlib import Path

import pytest
from pytest import approx

from tests.surveys import FILES, survey

CONFIG = """
respondents = "../r.csv"
population = "../p.csv"
vars = ["a", "b", "c"]
count = "N"
max-weight = 3
lambda = { 2 = 1, 3 = inf }
outcome = "y"
out = "results"
[drp]
model = "none"
"""


@pytest.fixture
def weighted(cli):
    respondents, population = survey()
    return cli(f"weight {FILES}", r=respondents, p=population)


def test_one_config_serves_every_command_and_flags_win(cli, weighted):
    Path("poll").mkdir()
    Path("poll/poll.toml").write_text(CONFIG)
    for command in ("cells", "weight", "trace", "drp"):
        assert cli(f"{command} --config poll/poll.toml").code == 0
    assert json.loads(Path("poll/results/weight.json").read_text())["lambda"] == {"2": 1, "3": "inf"}
    record = cli("weight --config poll/poll.toml --select gain --max-weight 4 --out flags").record()
    assert (record["settings"]["lambda"], record["settings"]["max_weight"]) == (None, 4)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("max_wieght = 3", "Did you mean 'max_weight'"),
        ("order = 'high'", "--order"),
        ("order = ", "line 1"),
        ("[drp]\nmodle = 1", "'model'"),
    ],
)
def test_faults_in_a_config(cli, text, phrase):
    Path("c.toml").write_text(text + "\n")
    cli("weight --config c.toml").fails(2, "c.toml", phrase)


@pytest.mark.parametrize(
    "line",
    [
        f"weight {FILES} --gain 0.5 --min-weight=-inf --collapse b:b0=b1 --replicates bootstrap:3 --seed 5",
        f"weight {FILES} --lambda 2=0,3=inf --coding reference",
        f"weight {FILES} --poststratify --collapse b:b0=b1 --collapse b:b2=b3",
        f"drp {FILES} --outcome vote --contrast Left Right --by zone --model ridge",
        "drp --weights multical-out --outcome y",
        f"trace {FILES} --points 6",
        "weight r.csv --margins m.csv",
    ],
)
def test_a_record_reproduces_its_run(cli, weighted, line):
    command = line.split()[0]
    first = cli(line, "--out", "deep/first", m="a,N\na0,1\na1,2\na2,3\n").record(command)
    second = cli(f"{command} --config deep/first/{command}.json --out deep/second").record(command)
    assert second == first


def test_the_record_keeps_a_chosen_lambda_out_of_the_settings(weighted):
    record = weighted.record()
    assert (record["schema"], record["status"], record["settings"]["lambda"]) == (1, "ok", None)
    assert record["lambda"] > 0
    assert record["design_effect"] == approx(record["n"] / record["n_eff"])
    assert record["margin_of_error"] == approx(0.98 / record["n_eff"] ** 0.5, rel=1e-4)


def test_stored_weights_give_the_same_estimates(cli, weighted):
    fresh = cli(f"drp {FILES} --outcome y --out fresh").table("estimates")
    reused = cli(f"drp {FILES} --outcome y --weights multical-out")
    assert reused.table("estimates")[["estimate", "se"]].to_numpy() == approx(
        fresh[["estimate", "se"]].to_numpy(), nan_ok=True
    )
    assert not (reused.folder / "drp_weights.csv").exists()


@pytest.mark.parametrize("file", ["r.csv", "p.csv", "multical-out/weights.csv"])
def test_stored_weights_are_refused_if_a_file_has_changed(cli, weighted, file):
    Path(file).write_text(Path(file).read_text() + "\n")
    cli("drp --outcome y --weights multical-out").fails(3, Path(file).name, "hash")


def test_stored_weights_are_refused_for_another_problem(cli, weighted):
    cli("drp --outcome y --weights multical-out --order 2").fails(2, "--order contradicts --weights")
    cli("drp --outcome y --weights multical-out --collapse a:a0=a1").fails(3, "do not fit")
    cli("drp --outcome y --weights elsewhere").fails(3, "Run weight first")

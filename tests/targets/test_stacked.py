"""One margins file for several polls."""

import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from pytest import approx

# Each poll has its own two regions, with a man and a woman in each. The margins are those of these weights.
POLL = pd.DataFrame(
    [(f"p{i}", f"{side} of {i}", sex, (i + 1) * a * b) for i in range(80) for side, a in (("Top", 1), ("End", 3))
     for sex, b in (("Male", 1), ("Female", 2))],
    columns=["poll", "zone", "sex", "right"],
)  # fmt: skip


def files(polls):
    poll = POLL[: 4 * polls]
    sums = {name: poll.groupby(["poll", name])["right"].sum() for name in ("sex", "zone")}
    margins = pd.concat(sums, names=["variable", "poll", "level"]).rename("N").reset_index()
    return {"r": poll.drop(columns="right"), "m": margins}


LINE = "r.csv --margins m.csv"
RAKE = "--distance entropy"


def test_one_error_names_the_column_and_both_ways_out(cli):
    error = cli(f"weight {LINE}", **files(3)).err
    assert error.count("m.csv has margins for each of 3 values of 'poll'") == 1
    one, each = (shlex.split(re.search(rf"{flag} ('.*'|\w+)", error)[0]) for flag in ("--where", "--each"))
    assert cli(f"weight {LINE} {RAKE} --out a", *each).weights == approx(POLL["right"][:12].tolist())
    run = cli(f"weight {LINE} {RAKE}", *one)
    assert run.weights[:4] == approx([1, 2, 3, 6])
    assert "on 2 variables" in run.out


def test_a_column_that_only_the_margins_have_gets_a_filter_on_them(cli):
    contents = {
        "r": "sex\nM\nF\n",
        "m": "year,variable,level,N\n2020,sex,M,1\n2020,sex,F,2\n2024,sex,M,3\n2024,sex,F,4\n",
    }
    error = cli(f"weight {LINE}", **contents).err
    assert "--each" not in error
    assert cli(f"weight {LINE}", *shlex.split(re.search("--where '.*'", error)[0])).weights == approx([1, 2])
    condition = re.search("add (.*) to the config's where", cli(f"init {LINE}").err)[1]
    config = Path("multical.toml")
    config.write_text(f"where = [{condition}]\n{config.read_text()}")
    assert cli("weight --config multical.toml").weights == approx([1, 2])


def test_init_weights_each_poll_on_all_its_margins(cli):
    assert "values of 'poll'" in cli(f"init {LINE}", **files(3)).out
    assert cli(f"weight --config multical.toml {RAKE}").weights == approx(POLL["right"][:12].tolist())


def test_init_keeps_a_margin_that_has_many_levels_over_all_the_polls(cli):
    cli(f"init {LINE}", **files(80))
    config = tomllib.loads(Path("multical.toml").read_text())
    assert (config["vars"], config.get("each")) == (["sex", "zone"], "poll")
    weights = np.array(cli(f"weight --config multical.toml {RAKE}", "--where", 'poll = "p1"').weights)
    assert weights[~np.isnan(weights)] == approx([2, 4, 6, 12])


def test_init_says_that_it_cannot_match_a_margin_of_many_levels(cli):
    contents = files(80)
    contents["r"]["zone"] += "x"
    assert "left for you to fill in: zone" in cli(f"init {LINE}", **contents).out

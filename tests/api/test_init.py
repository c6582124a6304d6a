"""The config that init writes runs as it stands, and changes nothing."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.surveys import FILES, SAMPLE, survey

N = 60
AGREE = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree", "Don't know"]
WORDS = ["Bus", 'The "tram"', "Friends, family", "Café\\bar", "a=b #1"]


def battery(shape, name, random):
    chosen, orders = random.random((N, 4)) < 0.4, np.argsort(random.random((N, 4)), axis=1)
    items = {
        "scale": lambda at: random.choice(AGREE[at % 2 :], N),
        "odd scale": lambda at: random.choice([*AGREE[1:4], "Never heard of it", "NA", ""], N),
        "codes": lambda at: random.integers(1, 4 + at, N),
        "numbers": lambda at: random.choice([*range(0, 100, 3), 999], N),
        "ticks": lambda at: np.where(chosen[:, at], WORDS[at], ""),
        "yes and no": lambda at: np.where(chosen[:, at], "Yes", "No"),
        "selected": lambda at: np.where(chosen[:, at], "Selected", "Not selected"),
        "ranks": lambda at: orders[:, at] + 1,
        "mentions": lambda at: np.array(WORDS)[orders[:, at] + 1 - (orders[:, at] == 0) * (np.arange(N) % 2)],
        "mixed": lambda at: random.choice([AGREE, WORDS, ["x", ""], ["1 - Low", "2", "3 - High"]][at], N),
    }
    if shape == "list":
        return {name: [", ".join(np.array(WORDS[:4])[row]) for row in chosen]}
    return {f"{name}_{at + 1}": items[shape](at) for at in range(random.integers(1, 5))}


def assert_same_tables(cli, line, weights):
    shutil.rmtree("start", ignore_errors=True)
    assert cli(f"init {line} --out start", *([] if weights == "--unweighted" else weights.split())).code == 0
    with_config = cli("tables --config start/multical.toml --out with").table("tables")
    pd.testing.assert_frame_equal(with_config, cli(f"tables {line} {weights} --out without").table("tables"))
    return with_config


SHAPES = [
    "scale",
    "odd scale",
    "codes",
    "numbers",
    "ticks",
    "yes and no",
    "selected",
    "ranks",
    "mentions",
    "mixed",
    "list",
]
NAMES = ["q1", "q10", "Q 2.a", 'Why "so"?', "größe", "a*b", "x[1]", "rank"]


@settings(max_examples=25)
@given(st.dictionaries(st.sampled_from(NAMES), st.sampled_from(SHAPES), min_size=2, max_size=6), st.integers(0, 99))
def test_a_run_with_the_config_equals_a_run_without(cli, shapes, seed):
    random = np.random.default_rng(seed)
    columns = {key: each for name, shape in shapes.items() for key, each in battery(shape, name, random).items()}
    pd.DataFrame({**columns, "w": random.uniform(0.5, 2, N)}).to_csv("r.csv", index=False)
    assert len(assert_same_tables(cli, "r.csv", "--weight-column w")) > 1


def polls(shared):
    files = (
        *shared.glob("data/raw_polls/*.gz"),
        *shared.glob("data/*/respondents*.csv*"),
        *shared.glob("data/*/*.sav"),
    )
    return sorted({*files, *shared.glob("data/cces_items/cces*.gz")})


@pytest.mark.slow
def test_it_does_on_every_real_poll(cli, shared):
    assert len(polls(shared)) > 15
    for path in polls(shared):
        shutil.rmtree("start", ignore_errors=True)
        assert cli(f"init {path} --out start").code == 0
        found = re.search(r'^weight_column = "(.*)"', Path("start/multical.toml").read_text(), re.MULTILINE)
        assert_same_tables(cli, str(path), f"--weight-column {found[1]}" if found else "--unweighted")


def switched_on(*starts):
    """Take the # off the lines that start so, and return how many those are."""
    text, count = re.subn(rf"^# (?={'|'.join(starts)})", "", Path("multical.toml").read_text(), flags=re.MULTILINE)
    Path("multical.toml").write_text(text)
    return count


def test_a_few_edits_finish_the_mobiles_survey(cli, shared):
    cli("init", shared / "data/raw_polls/mobiles.sav")
    config = Path("multical.toml")
    config.write_text(config.read_text().replace("unweighted = true", "target = { Q1 = { Male = 49, Female = 51 } }"))
    assert switched_on("nets", "leads") == 4
    table = cli("tables --config multical.toml").table("tables")
    assert table.query("answer == 'NPS'")["estimate"].tolist() == approx([0.342], abs=5e-4)
    assert len(table.query("answer == 'Top two'")) == 9


def test_a_few_edits_finish_the_star_wars_survey(cli, shared):
    path = shared / "data/raw_polls/star_wars.csv.gz"
    cli("init", path)
    only_asked = Path("multical.toml").read_text().replace("asked:\n# among", "asked:\namong")
    Path("multical.toml").write_text(only_asked)
    assert switched_on("nets") == 1
    table, raw = (
        cli("tables --config multical.toml").table("tables"),
        pd.read_csv(path, skiprows=[1], encoding="cp1252"),
    )
    characters, seen = raw.iloc[:, 15:29], raw[raw.iloc[:, 3:15].notna().any(axis=1)].iloc[:, 3:9]
    top_two = characters.isin(["Very favorably", "Somewhat favorably"]).sum() / characters.count()
    assert table.query("answer == 'Top two'")["estimate"].tolist() == approx(top_two.tolist())
    assert table["estimate"][table["question"].str.startswith("Which of")].tolist() == approx(
        seen.notna().mean().tolist()
    )
    assert table["estimate"][table["answer"].str.startswith("Mean rank")].tolist() == approx(
        raw.iloc[:, 9:15].mean().tolist()
    )


def test_it_never_replaces_a_config_and_says_little_of_a_plain_file(cli):
    assert cli("init", SAMPLE / "respondents.csv").code == 0
    text = Path("multical.toml").read_text()
    assert "unweighted = true" in text
    assert len(text.splitlines()) < 24
    cli("init", SAMPLE / "poll.sav").fails(3, "multical.toml exists")
    assert Path("multical.toml").read_text() == text


def test_with_a_population_it_proposes_the_shared_columns(cli):
    respondents, cells = survey()
    cli("init r.csv q.csv", r=respondents.drop(columns="zone"), q=cells.rename(columns={"N": "x"})).fails(2, "--count")
    assert cli("init r.csv p.csv", p=cells).code == 0
    assert cli("weight --config multical.toml").weights == cli(f"weight {FILES}").weights


@pytest.mark.parametrize("more", ["", "--weight-column w"])
def test_a_panel_gets_its_id_and_a_banner_that_every_wave_has(cli, more):
    before = np.random.default_rng(0).normal(size=N).round(2)
    after = before + np.resize([0.1, 0.3], N)
    both = pd.DataFrame({"panel_id": np.arange(N) + 500, "age": np.resize(["Young", "Old"], N), "w": 1})
    waves = {"poll_1": both.assign(x=before, sex=np.resize(["Male", "Female"], N)), "poll_2": both.assign(x=after)}
    assert cli(f"init poll_*.csv {more}", **waves).code == 0
    assert '# banner = ["age"]' in Path("multical.toml").read_text()
    changes = cli("tables --config multical.toml --questions x").table("changes")
    assert changes["se"].tolist() == approx([np.std(after - before, ddof=1) / np.sqrt(N)])


def test_recodes_for_the_weights_are_not_tabulated_beside_their_questions(cli):
    poll = pd.DataFrame({"Gender": np.resize(["Man", "Woman"], N), "q": np.resize(["A", "B", "C"], N)})
    assert cli("init r.csv p.csv", r=poll, p="sex,N\nMale,490\nFemale,510\n").code == 0
    line = "tables --config multical.toml --banner sex --small-base 0"
    assert cli(line).table("tables")["question"].unique().tolist() == ["Gender", "q"]
    assert cli(f"{line} --questions sex").table("tables")["estimate"].iloc[0] == approx(0.49)

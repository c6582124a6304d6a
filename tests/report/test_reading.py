"""What a client reads on the pages and screens, and in what order."""

import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from multical_cli.document.charts import Axis
from multical_cli.report.compose import without_advice
from tests.report.polls import HOSTILE, TABLES, in_order, poll, words
from tests.surveys import FILES, survey

CANDIDATES = ["Zimmer", "Young", "Xu", "Abbott", "Baker " + "and a very long running mate " * 3 + "too", "Clark"]
RACE = "drp r.sav --weight-column w --outcome vote --by size --contrast Zimmer Young"


@pytest.fixture
def race(cli):
    """Zimmer has 30% and Young 20%."""
    votes = np.repeat([1.0, 2, 3, 4, 5, 6], [60, 40, 40, 30, 20, 10])
    pyreadstat.write_sav(
        pd.DataFrame({"vote": votes, "size": np.resize([1.0, 2], 200), "w": 1.0}),
        "r.sav",
        column_labels={"vote": "Whom will you vote for?"},
        variable_value_labels={"vote": dict(enumerate(CANDIDATES, 1)), "size": {1: "Small", 2: "Large"}},
    )


def test_the_headline_has_every_candidate_in_order_and_the_lead_in_points(cli, race):
    run = cli(RACE, report=True)
    for text in (" ".join(run.out.partition("\n  n ")[0].split()), words(run, "drp").partition("Base:")[0]):
        assert in_order(
            text, ["Whom will you vote for? Zimmer 30.0%", *CANDIDATES[1:], "Zimmer minus Young +10.0 points"]
        )
    page = (run.folder / "drp.html").read_text()
    assert re.findall(r'class="bar" style="width:([\d.]+)%', page) == ["30.0", "20.0", "20.0", "15.0", "10.0", "5.0"]
    assert in_order(words(run, "drp"), ["By size", "Small", "Large", "Lead by size", "How the estimators compare"])
    assert "…" not in page
    assert run.table("estimates")["level"].iloc[0] == "Abbott"


def test_weights_from_the_file_take_no_credit(cli, race):
    for command, run in (("drp", cli(RACE, report=True)), ("tables", cli(TABLES, r=poll(), report=True))):
        assert "take no credit for calibration" in run.out
        assert in_order(words(run, command), ["Methods", "came with the data", "take no credit for calibration"])


def test_the_weights_page_opens_with_warnings_and_shares_and_ends_with_the_technical(cli):
    respondents, population = survey()
    run = cli(f"weight {FILES} --missing-values nothing --seed 77", r=respondents, p=population, report=True)
    top, _, methods = words(run, "weight").partition(" Methods ")
    own, target = respondents["a"] == "a0", population.query("a == 'a0'")["N"].sum() / population["N"].sum()
    row = f"a0 {own.sum()} {own.mean():.1%} {target:.1%} {target:.1%}"
    assert in_order(top, ["Before you use", "Weighted 300", "unweighted target weighted", row, "design effect"])
    for phrase in ("certified", "λ", "seed was 77", "--vars a,b,c"):
        assert phrase in methods
        assert phrase not in top


def test_raking_to_margins_has_no_chart_of_imbalance(cli):
    run = cli("weight r.csv --target c:c0=1 --target c:c1=1", r=survey()[0], report=True)
    assert "Imbalance" not in words(run, "weight")


@pytest.mark.parametrize("line", ["describe r.csv", TABLES])
def test_the_poll_is_named_on_every_page(cli, line):
    run = cli(line, "--about", "title=Spring <poll>", "--about", "mode=By post", r=poll(), report=True)
    assert in_order(words(run, line.split()[0]), ["Spring <poll> Mode By post", "Methods", "By post"])


def test_the_methods_name_what_was_not_supplied(cli):
    run = cli(TABLES, "--about", "sponsor=The Gazette", "--about", "mode=By post", r=poll(), report=True)
    missing = words(run, "tables").partition("Not supplied")[2].partition("Files")[0]
    assert in_order(missing, ["who conducted", "population", "sample", "field dates", "quality", "targets", "wording"])
    assert not re.search("sponsor|mode", missing)


def test_the_oracle_is_not_crowned(cli):
    people = survey(n=2_000)[0]
    line = (
        "simulate p.csv --vars a,b --no-count --outcome y --draws 20 --response shared --estimators unweighted,oracle"
    )
    run = cli(line, p=people)
    assert run.table("simulation").set_index("estimator")["rmse"].idxmin() == "oracle"
    assert run.out.splitlines()[0].endswith(": unweighted under shared.")


def test_the_tables_page_has_every_question_and_the_screen_a_few(cli):
    frame = poll().assign(**{f"more{at}": poll(at)["q"] for at in range(70)})
    run = cli(TABLES, "--questions", "more*", r=frame, report=True)
    shares = [np.average(own["more69"] == "Yes", weights=own["w"]) for _, own in frame.groupby("group")]
    last = words(run, "tables").partition("more69")[2]
    assert f"{shares[0]:.0%} B {shares[1]:.0%} {shares[2]:.0%} Unweighted base 600 350 241 9" in last
    assert re.search(r"Effective base \d+ \d+ \d+ \d\*", last)
    assert re.search(r"tables.xlsx also has 6\d more questions", run.out)
    assert len(run.out.splitlines()) < 45


def test_the_trend_chart_puts_each_wave_at_its_share(cli):
    frame = poll()
    run = cli(TABLES, "--each", "wave", "--figures", "svg", r=frame, report=True)
    chart = re.search("<svg.*?</svg>", (run.folder / "tables.html").read_text(), re.DOTALL)[0]
    heights, ticks = np.array(re.findall(r'class="tick" x="-6" y="([\d.]+)%">(\d+)%', chart), float).T
    drawn = np.polyval(np.polyfit(heights, ticks, 1), np.array(re.findall(r'y="([\d.]+)%">■', chart), float))
    waves = (frame[frame["wave"] == name] for name in ("wave 1", "wave 2", "wave 10"))
    assert drawn == pytest.approx([100 * np.average(own["q"] == "Yes", weights=own["w"]) for own in waves], abs=0.1)
    assert len(list(run.folder.glob("tables_*_trend.svg"))) == 2


def test_users_text_stays_text_on_the_tables_page(cli):
    labels = np.resize(HOSTILE, 600)
    frame = poll().assign(q=labels, group=np.sort(labels), wave=np.resize(["<b>1", "<b>2"], 600))
    run = cli(TABLES, "--each", "wave", r=frame, report=True)
    page = (run.folder / "tables.html").read_text()
    assert all(label.replace("\x1b", r"\x1b") in words(run, "tables") for label in HOSTILE)
    assert page.count("<script") == 1
    assert not re.search('\x1b|<r>|<b>1|(href|src)="http', page + run.out.replace("<r>", "").replace("<b>", ""))


@pytest.mark.parametrize(
    ("warning", "shown"),
    [
        ("Two get weight 0. --min-weight 0.1 prevents it.", "Two get weight 0."),
        ("DC is thin. It is 0.3%. Consider --collapse.", "DC is thin. It is 0.3%."),
        ("--bin left one out. It is blank.", "--bin left one out. It is blank."),
    ],
)
def test_advice_about_flags_is_kept_from_the_top_of_a_page(warning, shown):
    assert without_advice(warning) == shown


def test_an_axis_holds_its_values_in_a_few_round_steps():
    random = np.random.default_rng(0)
    for _ in range(300):
        values = (random.normal() + random.normal(size=3) * 10.0 ** random.integers(-17, 2)) * 10.0 ** random.integers(
            -5, 9
        )
        ticks, slack = Axis.spanning(values, "number").ticks, 1e-6 * abs(values).max()
        assert 2 <= len(ticks) <= 7
        assert ticks[0] - slack <= values.min() <= values.max() <= ticks[-1] + slack


@pytest.mark.parametrize("line", ["drp r.csv --weight-column w --outcome q,x --by group", TABLES])
def test_a_question_that_one_wave_did_not_ask(cli, line):
    frame = poll()
    frame.loc[frame["wave"] == "wave 10", ["q", "x"]] = None
    text = words(cli(line, "--each", "wave", r=frame, report=True), line.split()[0])
    asked = frame[frame["wave"] == "wave 2"]
    assert f"{np.average(asked['q'] == 'Yes', weights=asked['w']):.1%}" in text
    assert not re.search(r"\bnan\b", text)


def test_every_areas_gap_is_in_points(cli):
    respondents, population = survey()
    line = "drp r.csv p.csv --vars a,c --count N --outcome yes --areas b --by c --model none --contrast c0 c1"
    text = words(cli(line, r=respondents, p=population, report=True), "drp")
    assert all(re.search(rf"Gap: b{area}:c0 - b{area}:c1 [-+]?\d+\.\d pts", text) for area in range(4))

"""drp and tables read a question alike, count the same base, and give the same figures."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.statistics import catalogue
from multical_cli.statistics.statistic import Statistic
from tests.surveys import pick
from tests.tabulation.polls import cell, poll

FIGURES = ["estimate", "se", "ci_low", "ci_high", "n", "n_eff"]
RATING = {1: "Poor", 2: "Fair", 3: "Good", 4: "Excellent", 8: "Don't know (VOL.)", 99: "Refused"}
KINDS = {
    "vote:categorical": ("Left", "Right"),
    "rating:categorical": ("Good", "Poor"),
    "rating:scale": ("Good", "Poor"),
    "rating:numeric": None,
    "spend:numeric": None,
    "voted:numeric": None,
    "media:multi": ("Radio", "TV"),
    "tick_*:multi": ("tick_a", "tick_b"),
    "box_*:multi": ("box_b", "box_c"),
}


@pytest.fixture
def tracker(cli):
    """Two waves. The second does not offer tick_a or box_a, and box_c is put to half of each."""
    (frame, cells), random = poll(3, 600), np.random.default_rng(3)
    frame["wave"], draw = 1 + frame["id"] % 2, lambda: (random.random(600) < 0.4) * 1.0
    frame = frame.assign(
        rating=random.choice([*RATING, np.nan], 600),
        voted=draw(),
        media=random.choice(["TV", "Radio;TV", "Radio", "Web;TV", ""], 600),
        tick_a=np.where(draw() * (frame["wave"] == 1), 1, np.nan),
        tick_b=np.where(draw(), 1, np.nan),
        box_a=np.where(frame["wave"] == 1, draw(), np.nan),
        box_b=draw(),
        box_c=np.where(frame["id"] % 4 < 2, draw(), np.nan),
    )
    pyreadstat.write_sav(frame, "r.sav", variable_value_labels={"rating": RATING})
    cells.to_csv("p.csv", index=False)
    return "r.sav p.csv --vars a,b,c --count N --order 1 --cluster psu --each wave --jobs 1"


@pytest.mark.parametrize("question", KINDS)
def test_every_kind_of_question_has_the_same_figures(cli, tracker, question):
    lead = ("--contrast", *KINDS[question]) if KINDS[question] else ()
    ours = cli(f"tables {tracker} --banner own --questions", question, *lead).table("tables")
    theirs = cli(f"drp {tracker} --by own --model ridge --outcome", question, *lead).table("estimates")
    ours = ours.fillna({"group": ""}).set_index(["each", "answer", "group"]).sort_index()
    theirs = theirs[theirs["estimator"] == "weighted"].astype({"level": object}).fillna({"level": "Mean", "group": ""})
    theirs = theirs.set_index(["each", "level", "group"]).sort_index()
    assert list(ours.index) == list(theirs.index)
    assert ours["estimate"].notna().sum() >= 8
    assert ours[FIGURES].to_numpy() == approx(theirs[FIGURES].to_numpy(), rel=1e-9, nan_ok=True)


def test_a_scale_and_options_with_their_own_bases_are_modelled_as_they_would_be_alone(cli, tracker):
    def corrected(outcome):
        rows = cli(f"drp {tracker} --model ridge --outcome", outcome).table(
            "estimates", keep_default_na=False, na_values={"estimate": "", "se": ""}
        )
        return rows[rows["estimator"] == "drp"].set_index(["each", "level"])[["estimate", "se"]]

    scale, alone = corrected("rating:scale"), pd.concat([corrected("rating:categorical"), corrected("rating:numeric")])
    assert scale.sort_index().to_numpy() == approx(alone.sort_index().to_numpy())
    boxes = corrected("box_*:multi")
    assert list(boxes.index) == [(1, "box_a"), (1, "box_b"), (1, "box_c"), (2, "box_b"), (2, "box_c")]
    assert boxes.xs("box_c", level="level").to_numpy() == approx(corrected("box_c:numeric").to_numpy())


class Variance(Statistic):
    name = "median"  # It takes over a word that --statistics has.
    label = "Variance"

    def values(self, base, answers):
        return base.mean(answers**2) - base.mean(answers) ** 2

    def scores(self, base, answers, values):
        return base.parts * ((answers - base.mean(answers)[:, None]) ** 2 - values[:, None])


@pytest.mark.parametrize("replicates", [None, "bootstrap:100"])
def test_a_new_statistic_needs_only_its_class_and_its_registration(monkeypatch, replicates):
    monkeypatch.setattr(catalogue, "_OF_NUMBERS", [Variance(), *catalogue._OF_NUMBERS])
    frame, cells = poll(4, 300)
    frame["y"] = np.random.default_rng(0).normal(size=300)
    options = {"vars": "a", "count": "N", "replicates": replicates, "statistics": "mean,median", "jobs": 1}
    ours = cell(multical.tables(frame, cells, questions="y", **options).crosstabs, "Variance")
    rows = multical.drp(frame, cells, outcome="y", model="ridge", **options).estimates
    w = frame["a"].map(cells.groupby("a")["N"].sum() / frame["a"].value_counts())
    assert ours["estimate"] == approx(np.cov(frame["y"], aweights=w, ddof=0))
    assert ours["se"] == approx(np.sqrt(2 / ours["n_eff"]), rel=0.2)
    assert pick(rows, "weighted", level="median")[FIGURES].tolist() == approx(ours[FIGURES].tolist())
    assert set(rows[rows["estimator"] == "drp"]["level"]) == {""}

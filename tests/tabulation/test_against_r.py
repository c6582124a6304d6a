"""Cells, pairwise tests and changes, against R survey's svymean and svyttest."""

import io
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from tests.tabulation.polls import poll, with_media

CASES = [
    "", "cluster", "cluster strata", "raked", "raked cluster", "raked cluster strata", "raked cluster jackknife",
    "apart", "panel", "panel cluster strata",
]  # fmt: skip
KEY = ["answer", "group", "other"]


def respondents_of(index):
    """In a panel, each wave has its own choices of media."""
    return with_media(waves_of(index), index)


def waves_of(index):
    first, _ = poll(index)
    if "apart" in CASES[index]:
        return pd.concat([first.assign(wave=1), poll(99, 300)[0].assign(wave=2, id=lambda d: d["id"] + 1000)])
    if "panel" in CASES[index]:
        fresh, _ = poll(99)
        stays = (first["id"] % 5 > 0).to_numpy()
        second = first.assign(vote=first["vote"].where(stays, fresh["vote"]), spend=first["spend"] + fresh["base"])
        return pd.concat([first.assign(wave=1), second.assign(wave=2, base=first["base"] * fresh["base"])])
    return first


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    cases = {name: [name in case for case in CASES] for name in ("cluster", "strata", "raked", "jackknife")}
    waves = [next((kind for kind in ("apart", "panel") if kind in case), "none") for case in CASES]
    pd.DataFrame(cases).astype(int).assign(waves=waves).to_csv(folder / "cases.csv", index=False)
    poll(0)[1].to_csv(folder / "people.csv", index=False)
    for index in range(len(CASES)):
        respondents_of(index).to_csv(folder / f"r{index + 1}.csv", index=False)
    script = Path(__file__).with_name("against_survey.R")
    return pd.read_csv(io.StringIO(subprocess.check_output(["Rscript", script, folder], text=True)))


@pytest.mark.parametrize("index", range(len(CASES)), ids=CASES)
def test_figures_equal_r_survey(from_r, index):
    case = CASES[index]
    options = {
        "cluster": "psu" if "cluster" in case else None,
        "strata": "stratum" if "strata" in case else None,
        "replicates": "jackknife" if "jackknife" in case else None,
        "each": "wave" if "apart" in case or "panel" in case else None,
    }
    if "raked" in case:
        options |= {"vars": "a,b,c", "count": "N", "base_weight": "base", "order": 1, "distance": "entropy"}
    else:
        options |= {"weight_column": "base"}
    result = multical.tables(
        respondents_of(index),
        poll(0)[1] if "raked" in case else None,
        id="id",
        questions="vote,spend",
        banner="own,b,media:multi",
        net="vote:Either=vote in ('Left', 'Right')",
        contrast=("Right", "Left"),
        small_base=0,
        jobs=1,
        **options,
    )
    if options["each"]:
        ours = result.changes.assign(other="change").rename(columns={"change": "value"})
    else:
        cells = result.crosstabs.assign(other="none").rename(columns={"estimate": "value"})
        ours = pd.concat([cells, result.comparisons.rename(columns={"difference": "value"})])
    theirs = from_r[from_r["case"] == index + 1].set_index(KEY)
    ours = ours.replace({"group": {"": "all"}}).set_index(KEY).loc[theirs.index]
    assert len(theirs) == (40 if options["each"] else 76)
    ours.loc[theirs["p_value"].isna(), "p_value"] = float("nan")
    for column in ("value", "se", "p_value"):
        assert ours[column].to_numpy() == approx(theirs[column].to_numpy(), rel=2e-6, abs=1e-8, nan_ok=True)

"""What a release wrote still opens. The folders in `stored/` are never regenerated: they stand for users' disks."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from tests.surveys import ROOT, pick

WEIGHT_READERS = {
    "each": lambda folder: pd.read_csv(folder / "weights.csv"),
    "margins": lambda folder: pd.read_csv(folder / "weights.csv"),
    "parquet": lambda folder: pd.read_parquet(folder / "weights.parquet"),
    "sav": lambda folder: pyreadstat.read_sav(folder / "weights.sav")[0],
    "dta": lambda folder: pd.read_stata(folder / "weights.dta", convert_categoricals=False),
    "xlsx": lambda folder: pd.read_excel(folder / "weights.xlsx", engine="openpyxl"),
}


@pytest.fixture
def old(cli):
    return Path(shutil.copytree(ROOT / "tests" / "stored" / "schema1_more", "old"))


def assert_same_estimates(found, folder, numbers):
    stored = pd.read_csv(folder / "estimates.csv")
    keys = list(stored.loc[:, :"model"])
    pd.testing.assert_frame_equal(found[keys], stored[keys])
    assert found[numbers].to_numpy() == approx(stored[numbers].to_numpy(), rel=1e-6, nan_ok=True)


def test_a_folder_stored_with_schema_1_still_opens(cli):
    shutil.copytree(ROOT / "tests" / "stored" / "schema1", "old")
    stored = [float(line.split(",")[-1]) for line in Path("old/out/weights.csv").read_text().splitlines()[1:]]
    assert cli("weight --config old/poll.toml --out a").weights == approx(stored)
    assert cli("weight --config old/out/weight.json --out b").weights == approx(stored)
    reused = cli("drp --weights old/out --outcome y --model none").table("estimates")
    fresh = cli("drp --config old/poll.toml --outcome y --model none --out c").table("estimates")
    assert reused[["estimate", "se"]].to_numpy() == approx(fresh[["estimate", "se"]].to_numpy())


@pytest.mark.parametrize("name", WEIGHT_READERS)
def test_a_stored_record_gives_the_stored_weights(cli, old, name):
    run = cli(f"weight --config old/{name}/weight.json --out again")
    assert run.code == 0, run.err
    found, stored = (WEIGHT_READERS[name](folder) for folder in (run.folder, old / name))
    assert list(found) == list(stored)
    assert found["population_weight"].to_numpy() == approx(stored["population_weight"].to_numpy())


@pytest.mark.parametrize("name", WEIGHT_READERS)
def test_stored_weights_give_the_stored_estimates(cli, old, name):
    for line in (f"drp --weights old/{name} --outcome y,vote --model none", f"drp --config old/{name}/drp.json"):
        assert_same_estimates(cli(line, "--out", "again").table("estimates"), old / name, ["estimate", "se", "n"])


def test_a_stored_drp_record_is_replayed(cli, old):
    assert_same_estimates(
        cli("drp --config old/drp/drp.json --out again").table("estimates"), old / "drp", ["estimate"]
    )


def test_weights_stored_without_the_empty_rows_still_fit(cli):
    """Release 0.1.0 gave an empty row no number. Its weights are those of the same file without that row."""
    line, rows = "r.csv p.csv --vars s --count N", ["s,y", "m,1.5", "f,2", "f,5"]
    cli(f"weight {line}", r="\n".join(rows), p="s,N\nm,60\nf,40\n")
    Path("r.csv").write_text("\n".join([*rows[:2], ",", *rows[2:]]))
    record = json.loads(Path("multical-out/weight.json").read_text()) | {"version": "0.1.0"}
    record["inputs"][0]["sha256"] = hashlib.sha256(Path("r.csv").read_bytes()).hexdigest()
    Path("multical-out/weight.json").write_text(json.dumps(record))
    run = cli("drp --weights multical-out --outcome y --model none")
    assert pick(run.table("estimates"), "weighted")["estimate"] == approx(0.6 * 1.5 + 0.4 * 3.5)
    assert "weight --config multical-out/weight.json" in run.err

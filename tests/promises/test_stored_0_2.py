"""The configs, records and weights that release 0.2.0 wrote give what they gave."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.surveys import ROOT

STORED = ROOT / "tests" / "stored" / "release_0.2.0"
RECORDS = sorted(path.relative_to(STORED).as_posix() for path in STORED.glob("*/*.json"))

# The weights in `typed` have a free level, whose share the release took as known. All that rests on an error has moved.
OF_ERRORS = ["se", "ci_low", "ci_high", "deff", "p_value", "p_adjusted", "is_significant", "higher_than"]


@pytest.fixture
def old(cli):
    return Path(shutil.copytree(STORED, "old"))


def assert_same_tables(run, record):
    """Every table that the record lists, in the columns that it had. A note may be reworded."""
    assert run.code == 0, run.err
    names = [each["path"] for each in json.loads(record.read_text())["outputs"] if each["path"].endswith(".csv")]
    assert names
    for name in names:
        stored = pd.read_csv(record.parent / name).drop(columns="note", errors="ignore")
        stored = stored.drop(columns=OF_ERRORS * (record.parent.name == "typed"), errors="ignore")
        found = pd.read_csv(run.folder / name)[list(stored)]
        if name == "drivers.csv":
            # The release left the order of equal coefficients to rounding error, which differs by machine.
            assert found["coefficient"].abs().tolist() == pytest.approx(stored["coefficient"].abs().tolist(), abs=1e-7)
            found, stored = (table.sort_values(["term", "level"], ignore_index=True) for table in (found, stored))
        pd.testing.assert_frame_equal(found, stored, rtol=1e-6, atol=1e-7, obj=name)


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_gives_its_tables_again(cli, old, name):
    run = cli(f"{Path(name).stem} --config old/{name} --out again")
    assert_same_tables(run, old / name)
    told = " ".join(run.err.split())
    has_new_errors = name in ("typed/drp.json", "typed/tables.json")
    assert told.count("The record was made by") == has_new_errors
    assert ("so the estimates are the same, but their intervals differ." in told) == has_new_errors


@pytest.mark.parametrize("command", ["weight", "tables", "drp"])
def test_a_config_with_derives_nets_and_targets_gives_its_tables(cli, old, command):
    assert_same_tables(cli(f"{command} --config old/typed.toml --out again"), old / "typed" / f"{command}.json")


@pytest.mark.parametrize("name", ["replicates", "waves", "split"])
def test_a_weights_folder_gives_its_estimates_and_tables(cli, old, name):
    drp = cli(f"drp --weights old/{name} --outcome vote,hours --model none --totals --by sex --out a")
    assert_same_tables(drp, old / name / "drp.json")
    tables = cli(f"tables --weights old/{name} --questions vote,q1 --net 'q1:Agree=q1 >= 4' --banner sex --out b")
    assert_same_tables(tables, old / name / "tables.json")


def test_weights_made_from_a_config_serve_that_config(cli, old):
    run = cli("drp --config old/typed.toml --weights old/typed --out again")
    stored = pd.read_csv(old / "typed" / "estimates.csv").drop(columns=["note", *OF_ERRORS], errors="ignore")
    pd.testing.assert_frame_equal(run.table("estimates")[list(stored)], stored, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("column", "phrase"),
    [
        ("estimate", "differ from the ones that it gave, in 7 rows of drp"),
        ("se", "the same, but their intervals differ"),
    ],
)
def test_a_replay_says_which_of_a_models_figures_changed(cli, old, column, phrase):
    stored = pd.read_csv(old / "areas" / "estimates.csv")
    stored.loc[stored.query("estimator == 'drp'").index[:7], column] += 0.01
    stored.to_csv(old / "areas" / "estimates.csv", index=False)
    assert phrase in " ".join(cli("drp --config old/areas/drp.json --out again").err.split())


@pytest.mark.parametrize(
    ("column", "phrase"), [("estimate", "that it gave, in 2 rows of vote"), ("se", "but their intervals differ")]
)
def test_a_replay_says_which_rows_of_the_tables_changed(cli, old, column, phrase):
    stored = pd.read_csv(old / "waves" / "tables.csv", dtype={"answer": str})
    stored.loc[stored.query("question == 'vote'").index[:2], column] += 0.01
    # The rows are matched by their names, so neither their order nor a new row is a change.
    stored[:-1][::-1].to_csv(old / "waves" / "tables.csv", index=False)
    assert phrase in " ".join(cli("tables --config old/waves/tables.json --out again").err.split())

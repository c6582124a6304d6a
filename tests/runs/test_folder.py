"""Outputs appear whole or not at all."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from multical_cli.runs.writing import outputs
from tests.awkward import AWKWARD, ONE, TARGETS, is_whole, snapshot
from tests.surveys import FILES, MULTICAL, survey


def test_runs_are_equal_byte_for_byte(cli):
    respondents, population = survey()
    for folder in ("first", "second"):
        cli(
            f"drp {FILES} --outcome y,vote --model boosting,forest --out {folder}",
            r=respondents,
            p=population,
            report=True,
        )
    assert snapshot("first") == snapshot("second")


def test_a_good_run_removes_only_its_own_stale_files(cli):
    respondents, population = survey()
    cli(f"weight {FILES} --replicates bootstrap:2", r=respondents, p=population)
    cli(f"cells {FILES}")
    Path("multical-out/weights.xlsx").write_text("mine")
    cli(f"weight {FILES} --format parquet")
    weight = {f"{name}.parquet" for name in ("weights", "balance", "propensity", "drivers")}
    assert {path.name for path in Path("multical-out").iterdir()} == {
        *weight,
        "weight.json",
        "cells.csv",
        "coverage.csv",
        "cells.json",
        "weights.xlsx",
    }


def test_an_input_is_never_overwritten(cli):
    cli("cells r.csv cells.csv --vars g --count N --out .", r="g\na\n", cells="g,N\na,1\n").fails(3, "an input")
    assert set(snapshot(".")) == {"r.csv", "cells.csv"}
    assert Path("cells.csv").read_text() == "g,N\na,1\n"


def test_a_folder_that_cannot_be_written(cli):
    cli(ONE, "--out", "r.csv/out", r=AWKWARD, p=TARGETS).fails(3, "Cannot write", "--out")


@pytest.mark.parametrize(
    ("error", "code"), [(OSError(errno.ENOSPC, "No space left on device"), 3), (KeyboardInterrupt(), 130)]
)
def test_a_failure_in_mid_write_leaves_the_earlier_outputs(cli, monkeypatch, error, code):
    cli(ONE, r=AWKWARD, p=TARGETS)
    before, write = snapshot(), outputs.write_table

    def failing(frame, path, *rest):
        write(frame, path, *rest)
        if path.stem == "balance":
            raise error

    monkeypatch.setattr(outputs, "write_table", failing)
    cli(ONE, p=TARGETS.assign(N=1)).fails(code)
    assert snapshot() == before
    assert len(list(Path("multical-out").iterdir())) == len(before)


@pytest.mark.parametrize("renames", [1, 7])
def test_a_kill_among_the_renames_leaves_no_record(cli, renames):
    cli(ONE, r=AWKWARD, p=TARGETS)
    script = f"""
import os, pathlib, signal
from multical_cli.cli.main import main
replace, done = pathlib.Path.replace, []
def dying(source, target):
    done.append(replace(source, target))
    if len(done) == {renames}:
        os.kill(os.getpid(), signal.SIGKILL)
pathlib.Path.replace = dying
main()
"""
    killed = subprocess.run([sys.executable, "-c", script, *ONE.split(), "--no-report", "--max-weight", "5"])
    assert killed.returncode == -signal.SIGKILL
    assert "weight.json" not in snapshot()
    run = cli(ONE, "--format", "parquet")
    assert is_whole(run)
    assert {path.suffix for path in run.folder.iterdir()} == {".parquet", ".json"}


@pytest.mark.slow
def test_two_runs_into_one_folder_do_not_mix(cli):
    respondents, population = survey()
    run = cli(f"weight {FILES}", r=respondents, p=population)
    commands = [
        [*MULTICAL, "weight", *FILES.split(), "--lambda", str(value), "--quiet", "--no-report"] for value in (1, 2, 3)
    ]
    assert [process.wait() for process in [subprocess.Popen(command) for command in commands]] == [0, 0, 0]
    assert is_whole(run)


def test_a_closed_pipe_is_no_failure(cli):
    cli(ONE, r=AWKWARD, p=TARGETS)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*MULTICAL, *ONE.split(), "--no-report"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 0
    assert b"Error" not in done.stderr

"""Output formats, and outputs that appear whole or not at all."""

import errno
import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from multical_cli.files import outputs
from tests.surveys import FILES, MULTICAL, survey

ONE = "weight r.csv p.csv --vars g --count N"
AWKWARD = pd.DataFrame(
    {
        "id": ["0012", "1234567890123456789", "7"],
        "g": ["=1+1", "=1+1", 'a,"b"\nc'],
        "my age": [30, 40, 50],
        "Weight": 1.5,
    }
)
TARGETS = pd.DataFrame({"g": ["=1+1", 'a,"b"\nc'], "N": [40, 60]})


def snapshot(folder="multical-out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def is_whole(run):
    return all(
        hashlib.sha256((run.folder / each["path"]).read_bytes()).hexdigest() == each["sha256"]
        for each in run.record()["outputs"]
    )


@pytest.mark.parametrize(
    ("form", "read"),
    [
        ("csv", lambda path: pd.read_csv(path, dtype={"id": str})),
        ("parquet", pd.read_parquet),
        ("xlsx", lambda path: pd.read_excel(path, engine="openpyxl", dtype={"id": str})),
        ("sav", lambda path: pyreadstat.read_sav(str(path))[0]),
        ("dta", pd.read_stata),
    ],
)
def test_formats_keep_values_and_are_reproducible(cli, form, read):
    line = f"{ONE} --id id --keep-columns --format {form}"
    run = cli(line, r=AWKWARD, p=TARGETS)
    table = read(run.folder / f"weights.{form}")
    assert table["population_weight"].tolist() == approx([20, 20, 60])
    assert table[["id", "g"]].to_numpy().tolist() == AWKWARD[["id", "g"]].to_numpy().tolist()
    assert table.iloc[:, -2].tolist() == [30, 40, 50]
    assert is_whole(run)
    assert (run.folder / f"weights.{form}").read_bytes() == (
        cli(line, "--out", "again").folder / f"weights.{form}"
    ).read_bytes()
    assert cli("drp --weights multical-out --outcome 'my age' --model none").table("estimates")["estimate"].iloc[
        -1
    ] == approx(44)


def test_a_formula_stays_text_in_a_workbook(cli):
    run = cli(ONE, "--keep-columns", "--format", "xlsx", r=AWKWARD, p=TARGETS)
    cells = [
        cell
        for row in openpyxl.load_workbook(run.folder / "weights.xlsx").active
        for cell in row
        if cell.value == "=1+1"
    ]
    assert [cell.data_type for cell in cells] == ["s", "s"]


def test_labels_are_kept_in_every_labelled_format(cli):
    frame, labels = (
        pd.DataFrame({"g": [1, 1, 2], "weight": [1, 9, 9]}),
        {"g": {1: "Male", 2: "Female"}, "weight": {9: "Refused"}},
    )
    pyreadstat.write_sav(
        frame, "r.sav", column_labels={"g": "Sex", "weight": "Body weight"}, variable_value_labels=labels
    )
    line = "weight r.sav p.csv --vars g --count N --keep-columns --format"
    for form in ("sav", "dta"):
        meta = getattr(pyreadstat, f"read_{form}")(
            str(cli(line, form, p="g,N\n1,1\n2,1\n").folder / f"weights.{form}")
        )[1]
        assert meta.variable_value_labels == {"g": labels["g"], "weight_input": labels["weight"]}
        assert meta.column_names_to_labels["weight_input"] == "Body weight"
    assert pd.read_excel(cli(line, "xlsx").folder / "weights.xlsx", engine="openpyxl")["g"].tolist() == [
        "Male",
        "Male",
        "Female",
    ]


def test_a_real_spss_file_comes_out_with_all_its_labels(cli, shared):
    path = shared / "data" / "native_files" / "pew_oct16.sav"
    run = cli("weight --margins m.csv --keep-columns --format sav", path, m="sex,N\nMale,48\nFemale,52\n")
    (before, old), (after, new) = (
        pyreadstat.read_sav(str(each), user_missing=True) for each in (path, run.folder / "weights.sav")
    )
    assert after["population_weight"].groupby(after["sex"]).sum().tolist() == approx([48, 52])
    for name in before:
        written = "weight_input" if name == "weight" else name
        assert after[written].equals(before[name]), name
        for kind in ("variable_value_labels", "column_names_to_labels", "missing_ranges"):
            assert getattr(new, kind).get(written) == getattr(old, kind).get(name), (name, kind)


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

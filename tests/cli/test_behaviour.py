"""What the command prints, and which options it refuses."""

import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest

import multical_cli as multical
from tests.surveys import FILES, MULTICAL, survey


@pytest.fixture
def files():
    return dict(zip("rp", survey(), strict=True))


def test_the_screen(cli, files):
    run = cli(f"weight {FILES}", **files)
    for phrase in (
        "n_eff",
        "design effect",
        "margin of error",
        "are zero",
        "budget rule",
        "Imbalance by order",
        "worst",
        "weights.csv",
    ):
        assert phrase in run.out
    assert len(run.out.splitlines()) <= 26
    assert "\x1b" not in run.out + run.err


def test_a_repeated_list_flag_adds_to_the_list(cli, files):
    estimates = cli(f"drp {FILES} --model none --outcome y --outcome yes --by a --by c", **files).table("estimates")
    assert (set(estimates["outcome"]), set(estimates["by"].dropna())) == ({"y", "yes"}, {"a", "c"})


def test_a_threshold_in_percent_is_caught(cli, files):
    cli(f"drp {FILES} --outcome yes --sensitivity --threshold 50", **files).fails(2, "--threshold 0.5")


def test_swapped_files_are_noticed(cli, files):
    cli("weight p.csv r.csv --vars a,b --count N", **files).fails(3, "swapped")


def test_json_and_quiet(cli, files):
    run = cli(f"weight {FILES} --json", **files)
    assert json.loads(run.out) == run.record()
    quiet = cli(f"weight {FILES} --quiet --missing-values nothing")
    assert (quiet.out, quiet.err, len(quiet.record()["warnings"])) == ("", "", 1)
    assert json.loads(cli(f"weight {FILES} --json --max-weight 1").out)["exit_code"] == 4


def test_markup_and_escapes_are_printed_as_written(cli, files):
    labels = {"a0": "[red]x[/blue]", "a1": ":smile:", "a2": "\x1b[2J"}
    respondents, population = (frame.replace(labels) for frame in files.values())
    run = cli(f"drp {FILES} --outcome y --by a --model none", r=respondents, p=population)
    failure = cli(f"weight {FILES}", p=files["p"])
    for text in (run.out, failure.err):
        assert all(label in text for label in ("[red]x[/blue]", ":smile:", r"\x1b[2J"))
        assert "\x1b" not in text


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--no-count", "contradict"),
        ("--lambda 5 --select gain", "contradict"),
        ("--lambda 5 --gain 0.5", "--gain contradict"),
        ("--poststratify --order 2", "contradict"),
        ("--order 1 --lambda 5", "no effect"),
        ("--select gain --budget 0.2", "no effect"),
        ("--reference a=a1", "--coding reference"),
        ("--order 4", "--order 3"),
        ("--order 3 --lambda 2=1", "Name each"),
        ("--lambda -1", "--lambda"),
        ("--min-weight 2", "at most 1"),
        ("--soft a --exact a:b", "contradicts"),
        ("--soft d", "not among the variables"),
        ("--distance entropy --solver clarabel", "quadratic"),
        ("--threshold 0.5", "--sensitivity"),
        ("--weights r.csv", "the folder"),
        ("--match-column d=e", "not among"),
        ("--each zone --areas zone", "splits the run"),
        ("--within zone", "--areas"),
        ("--contrast a b", "--contrast needs"),
        ("--sheet one", "no effect"),
        ("--decimal other.csv=comma", "names no input"),
        ("--model none,ridge", "contradicts"),
    ],
)
def test_options_that_contradict_or_do_nothing(cli, files, options, phrase):
    run = cli(f"drp {FILES} --outcome y {options}", **files)
    run.fails(2, phrase)
    assert not run.folder.exists()


def test_a_fault_of_ours_exits_1_without_a_traceback(cli, files, monkeypatch):
    monkeypatch.delenv("MULTICAL_DEBUG")
    monkeypatch.setattr("multical_cli.runs.reading.opening.open_job", lambda *_: 1 / 0)
    cli(f"weight {FILES}", **files).fails(1, "fault in multical", "MULTICAL_DEBUG")


def test_progress_shows_on_a_terminal(cli, files):
    cli(f"cells {FILES}", **files)
    screen, terminal = pty.openpty()
    command = [*MULTICAL, "trace", *FILES.split(), "--no-report"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env={**os.environ, "TERM": "xterm"})
    os.close(terminal)
    seen = b""
    with os.fdopen(screen, "rb", 0) as stream, pytest.raises(OSError, match="Input/output"):
        while chunk := stream.read(4096):
            seen += chunk
    assert process.wait() == 0
    assert b"Tracing" in seen


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", "numpy pydantic"),
        (f"weight {FILES}", "lightgbm"),
        (f"weight {FILES} --no-report", "matplotlib models.multilevel lark pydantic typer"),
        (f"weight {FILES} --no-report --solver newton", "scipy.optimize"),
    ],
)
def test_heavy_libraries_load_only_when_used(cli, files, words, unwanted):
    cli(f"cells {FILES}", **files)
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *MULTICAL[1:], *words.split()], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "multical_cli.cli.main" in done.stderr
    assert [name for name in unwanted.split() if name in done.stderr] == []


def test_version_and_completion():
    assert subprocess.check_output([*MULTICAL, "--version"], text=True) == f"multical {multical.__version__}\n"
    asking = {
        **os.environ,
        "_MULTICAL_COMPLETE": "complete_bash",
        "COMP_WORDS": "multical weight --max",
        "COMP_CWORD": "2",
    }
    assert subprocess.check_output(MULTICAL, env=asking, text=True).split() == ["--max-weight", "--max-adjustment"]


@pytest.mark.slow
def test_the_example_redoes_only_what_changed(cli):
    assert cli("example poll").code == 0

    def make():
        done = subprocess.check_output(["make", "-j2", "-C", "poll", f"MULTICAL={' '.join(MULTICAL)}"], text=True)
        return sorted(line.split()[3] for line in done.splitlines() if "--config" in line)

    assert make() == ["cells", "drp", "trace", "weight"]
    assert make() == []
    Path("poll/estimates.toml").write_text(Path("poll/estimates.toml").read_text() + 'model = "none"\n')
    assert make() == ["drp"]
    cli("example poll").fails(3, "estimates.toml")


def test_the_public_names_are_deliberate():
    verbs = ["balance", "cells", "compare", "describe", "drp", "simulate", "tables", "trace", "weight"]
    errors = [f"{name}Error" for name in ("Infeasible", "Input", "Multical", "Option", "Solver")]
    assert sorted(multical.__all__) == sorted([*verbs, *errors, *(f"{verb.title()}Result" for verb in verbs)])
    assert all(callable(getattr(multical, name)) for name in multical.__all__)


def test_help_is_plain_and_starts_with_what_most_runs_need():
    env = {**os.environ, "COLUMNS": "200"}
    top, drp = (subprocess.check_output([*MULTICAL, *words, "--help"], text=True, env=env) for words in ([], ["drp"]))
    assert "<bool>" not in top + drp
    assert "double regression with post-stratification" in drp
    flags = re.findall(r"^\W+(--[-a-z]+)", drp, re.MULTILINE)
    assert flags.index("--vars") < flags.index("--outcome") < flags.index("--areas") < flags.index("--solver")

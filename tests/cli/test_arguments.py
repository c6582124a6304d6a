"""How the words of a command line are read."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from multical_cli.cli.arguments import Arguments, read_arguments
from multical_cli.cli.commands import COMMANDS
from multical_cli.cli.main import run


def read(line):
    name, *words = line.split()
    return read_arguments(next(each for each in COMMANDS if each.name == name), words)


@pytest.mark.parametrize(
    ("line", "files", "options"),
    [
        ("describe -", {"respondents": "-"}, {}),
        ("weight r --no-count p", {"respondents": "r", "population": "p"}, {"no_count": True}),
        ("weight --min-weight -1 -- -r --help", {"respondents": "-r", "population": "--help"}, {"min_weight": "-1"}),
        ("weight --out --help --where=a==1 --id=", {}, {"out": "--help", "where": ["a==1"], "id": ""}),
        ("weight --vars a,b --vars b,c", {}, {"vars": "a,b,b,c"}),
        ("weight --missing a=drop --missing b=level", {}, {"missing": ["a=drop", "b=level"]}),
        ("drp --contrast a b r --contrast=c -d", {"respondents": "r"}, {"contrast": ["a", "b", "c", "-d"]}),
        ("simulate p --respondents r", {"respondents": "r", "population": "p"}, {}),
    ],
)
def test_values_are_kept_as_typed(line, files, options):
    assert read(line) == Arguments(files, options)


def test_the_last_of_a_single_value_is_used():
    repeat = "--config takes one value, and is given 'a' and 'b'. The last is used."
    assert read("weight --config a --config b") == Arguments(config="b", repeats=[repeat])


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("weight r --var a", "--vars"),
        ("weight r --outcome y", "No such option"),
        ("weight r --quiet=yes", "does not take a value"),
        ("drp r --contrast a b p surplus", "(surplus)"),
        ("-- describe r surplus", "(surplus)"),
        ("wait r", "No such command"),
    ],
)
def test_a_mistyped_line_is_a_usage_error(cli, line, phrase):
    cli(line).fails(2, phrase)


def test_a_flag_needs_its_value(cli):
    cli("weight r --vars", report=True).fails(2, "requires an argument")


def test_help_wins_over_the_other_words(cli):
    done = cli("drp r --contrast a b -h")
    assert (done.code, "--outcome" in done.out, done.folder.exists()) == (0, True, False)


def test_a_verb_runs_whatever_the_version_of_typer(cli, monkeypatch):
    """Typer 0.16 failed on a repeatable option that was left out. `.ci/install-check oldest` runs that version."""
    monkeypatch.setitem(sys.modules, "typer", None)
    monkeypatch.setitem(sys.modules, "multical_cli.cli.usage", None)
    done = cli("describe r.csv", r="answer\nYes\nNo\n")
    assert (done.code, "answer" in done.out) == (0, True)


def test_a_pattern_of_waves_is_not_expanded_on_windows(cli, monkeypatch):
    Path("poll_1.csv").write_text("q,w\nYes,1\nNo,3\n")
    Path("poll_2.csv").write_text("q,w\nYes,3\nNo,1\n")
    line = "multical tables poll_*.csv --weight-column w --each wave --no-report"
    monkeypatch.setattr("typer.core.os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    monkeypatch.setattr(sys, "argv", line.split())
    run(sys.argv[1:])
    agreeing = pd.read_csv("multical-out/tables.csv").query("answer == 'Yes'")
    assert dict(zip(agreeing["each"], agreeing["estimate"], strict=True)) == {1: 0.25, 2: 0.75}


def test_a_script_that_runs_the_command_keeps_its_files_and_its_exit_code(tmp_path):
    (tmp_path / "poll.csv").write_text("sex\nF\nM\n")
    script = """
import runpy
log = open("log.txt", "w")
log.write("kept")
runpy.run_module("multical_cli", run_name="__main__")
raise SystemExit(7)
"""
    done = subprocess.run([sys.executable, "-c", script, "describe", "poll.csv", "--quiet"], cwd=tmp_path)
    assert (done.returncode, (tmp_path / "log.txt").read_text()) == (7, "kept")

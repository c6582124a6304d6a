"""`-h` fits one screen, and its examples run."""

import re
import shutil

import pytest

from multical_cli.cli.commands import COMMANDS
from tests.in_process import invoke

NAMES = [command.name for command in COMMANDS]


def screen(line):
    code, out, err = invoke([*line.split(), "-h"], None)
    assert (code, err) == (0, "")
    return out


def examples(name):
    shown = screen(name).partition("Example:\n")[2].partition("\n\n")[0]
    return [line.strip().removeprefix("multical ") for line in shown.replace("\\\n", "").splitlines()]


@pytest.mark.parametrize("name", ["", "example", *NAMES])
def test_it_fits_one_screen_with_the_next_prompt(name):
    lines = screen(name).splitlines()
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80
    assert examples(name)[0].startswith(name)


def test_the_program_lists_every_command():
    assert set(re.findall(r"^  (\w+)  ", screen(""), re.MULTILINE)) == {*NAMES, "example"}


def test_it_may_end_a_half_typed_command():
    assert screen("weight poll.csv --vars sex") == screen("weight")


def test_the_complete_help_has_what_it_leaves_out():
    assert "--solver" not in screen("weight")
    complete = invoke(["weight", "--help"], None)[1]
    assert "--solver" in complete
    assert " -h " in complete


@pytest.mark.slow
@pytest.mark.parametrize("name", ["", "example", *NAMES])
def test_the_example_runs_on_the_sample_data(name, cli):
    cli("example .")
    if name == "balance":
        cli("weight --config multical.toml --keep-columns")
        shutil.copy("out/weights.csv", "weighted.csv")
    for line in examples(name):
        # No census file is shipped, so the sample population stands in for it.
        run = cli(line.replace("csv_pus.zip", "population_cells.csv --count N --out new"))
        assert run.code == 0, run.err

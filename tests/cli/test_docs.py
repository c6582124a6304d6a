"""The manual's commands run, and its reference matches the product."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from multical_cli.runs.reading.config import load_config
from multical_cli.settings.options import OPTIONS, flag_of
from tests.surveys import ROOT, SAMPLE

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def run_shown(page, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-e"],
        input="".join(blocks(page, "sh")),
        cwd=folder,
        env={**os.environ, "PATH": path},
        text=True,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_readme_shows_what_its_commands_print(tmp_path):
    def shape(text):
        """Fitted trees may differ a little between versions of LightGBM."""
        return re.sub(r"\d", "0", text) if re.search("boosting|DRP", text) else text

    printed = {shape(line) for line in run_shown("README.md", tmp_path).splitlines()}
    assert {shape(line) for line in blocks("README.md", "text")[0].splitlines()} <= printed


@pytest.mark.slow
def test_the_walkthrough_runs_and_its_columns_are_documented(cli, tmp_path, monkeypatch):
    for line in "".join(blocks("docs/guides/correct-an-estimate.md", "sh")).splitlines():
        program, _, rest = line.partition(" ")
        if program == "cd":
            monkeypatch.chdir(rest)
        else:
            run = cli(rest, report=True)
            assert (program, run.code) == ("multical", 0), run.err
    documented = (ROOT / "docs/reference/outputs.md").read_text()
    theirs = (SAMPLE / "respondents.csv").read_text().partition("\n")[0].split(",")
    tables = list(tmp_path.glob("poll/*/*.csv"))
    assert len({table.name for table in tables}) == 20
    for table in tables:
        for name in [table.name, *table.read_text().partition("\n")[0].split(",")]:
            assert name in theirs or f"`{name}`" in documented


def test_the_questionnaire_guide_runs(cli, monkeypatch):
    def run_block(block):
        for line in block.replace(" && ", "\n").splitlines():
            program, _, rest = line.partition(" ")
            if program == "cd":
                monkeypatch.chdir(rest)
            else:
                assert (run := cli(rest)).code == 0, run.err

    page, config = "docs/guides/tabulate-a-questionnaire.md", Path("transit/multical.toml")
    first, second = blocks(page, "sh")
    run_block(first)
    assert blocks(page, "text")[0] in config.read_text()
    config.write_text(blocks(page, "toml")[0])
    run_block(second)
    for written in ("tables.csv", "estimates.csv"):
        assert all(row in Path("multical-out", written).read_text() for row in ("NPS", "Top two"))


def test_the_python_page_runs(monkeypatch, capsys):
    monkeypatch.chdir(SAMPLE)
    exec(blocks("docs/guides/use-from-python.md", "python")[0], {})
    assert "--max-weight" in capsys.readouterr().out


def test_the_config_shown_loads(tmp_path):
    (tmp_path / "c.toml").write_text(blocks("docs/guides/run-from-make-or-cron.md", "toml")[0])
    assert load_config(tmp_path / "c.toml", "drp").options["by"] == ("region",)


@pytest.mark.parametrize(
    ("script", "saved"), [("options", "docs/reference/options.md"), ("stub", "multical_cli/__init__.pyi")]
)
def test_the_generated_reference_is_current(script, saved, capsys):
    runpy.run_path(str(ROOT / "docs" / f"generate_{script}.py"), run_name="__main__")
    assert capsys.readouterr().out == (ROOT / saved).read_text(), "run: make reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_flags_and_links_exist(page):
    text, flags = (
        page.read_text(),
        {*map(flag_of, OPTIONS), "--config", "--respondents", "--help", "--version", "--install-completion"},
    )
    assert set(re.findall(r"(?<![-\w])--[a-z][-a-z]+", text)) <= flags
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text):
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]

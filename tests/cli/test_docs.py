"""The manual's commands run, and its reference matches the product."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

from multical_cli.settings.options import OPTIONS, flag_of
from tests.manual import Reader, blocks, never_run, save_downloads
from tests.surveys import ROOT, SAMPLE

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md")), SAMPLE / "README.md"]
QUICK = ("README.md", "use-from-python.md")


def links(page):
    """Return the file and the anchor of each link or image that points into the repository."""
    targets = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', page.read_text())
    return [((page.parent / target).resolve() if target else page, anchor) for target, anchor in targets]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=() if page.name in QUICK else pytest.mark.slow)
        for page in PAGES
        if any(block.language != "math" for block in blocks(page.read_text()))
    ],
)
def test_a_page_works_as_typed(page, tmp_path):
    """A guide starts in an empty folder, and a reference page among the sample data and the census downloads."""
    if page.parent.name == "reference":
        shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
        save_downloads(tmp_path)
    Reader(tmp_path).follow(page.read_text())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_command_or_config_escapes_the_tests(page):
    assert never_run(page.read_text()) == []


@pytest.mark.parametrize(
    ("page", "complaint"),
    [
        ("```sh\nfalse && true\n```", "false"),
        ("```sh\ntrue  # exits 4\n```", "true"),
        ("```sh\necho 25.8%\n```\n\n```text\n25.9%\n```", "The page shows"),
        ("A config:\n\n```toml\nvars = []\n```", "Name the file"),
        ("Save this as `a.toml`:\n\n```toml\nvars = []\n```", "No command uses"),
        ("```shell\nmultical\n```", "No test runs"),
        ("```console\npip install .\nmultical init poll.sav\n```", "No test runs"),
        ("```console\n[derive.sex]\n```", "No test runs"),
        ("```\nvars = []\n```", "No test runs"),
        ("- Run it:\n\n  ```sh\n  multical weight\n  ```", "No test runs"),
        ("Run it:\n\n    multical weight", "No test runs"),
        ("Run `multical weight --config a.toml`.", "No test runs"),
    ],
)
def test_a_wrong_page_is_caught(page, complaint, tmp_path):
    with pytest.raises(AssertionError, match=complaint):
        Reader(tmp_path).follow(page)


@pytest.mark.slow
def test_every_table_and_column_is_documented(cli):
    cli("example .")
    for line in [
        "describe poll.sav",
        "cells --config multical.toml",
        "trace --config multical.toml",
        "weight --config multical.toml --keep-columns --out kept",
        "balance kept/weights.csv --config multical.toml --weight-column weight",
        "weight --config multical.toml --order 1 --replicates bootstrap:2",
        "tables --config poll.toml --each month",
        "drp --config poll.toml --outcome q1 --totals --sensitivity",
        "drp --config multical.toml --vars sex,marital --outcome over_50k --areas work_class --out areas",
        "compare --config multical.toml --vars sex,marital --outcome over_50k",
        "simulate population.parquet --no-count --vars sex,marital --outcome over_50k --response main --draws 2",
    ]:
        assert (run := cli(line)).code == 0, run.err
    documented = set(re.findall(r"`([\w.]+)`", (ROOT / "docs/reference/outputs.md").read_text()))
    theirs = (SAMPLE / "respondents.csv").read_text().partition("\n")[0].split(",")
    tables = list(Path().glob("*/*.csv"))
    assert {table.name for table in tables} == {name for name in documented if name.endswith(".csv")}
    for table in tables:
        columns = table.read_text().partition("\n")[0].split(",")
        assert set(columns) <= {*documented, *theirs, "replicate_2"}, table


@pytest.mark.parametrize(
    ("script", "saved"), [("options", "docs/reference/options.md"), ("stub", "multical_cli/__init__.pyi")]
)
def test_the_generated_reference_is_current(script, saved, capsys):
    runpy.run_path(str(ROOT / "docs" / f"generate_{script}.py"), run_name="__main__")
    assert capsys.readouterr().out == (ROOT / saved).read_text(), "run: make reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_flags_and_links_exist(page):
    flags = {*map(flag_of, OPTIONS), "--config", "--respondents", "--help", "--version", "--install-completion"}
    assert set(re.findall(r"(?<![-\w])--[a-z][-a-z]+", page.read_text())) <= flags
    for target, anchor in links(page):
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^-\w ]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert set(PAGES) - {target for target, _ in links(README)} == {README}

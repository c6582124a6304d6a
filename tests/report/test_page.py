"""The HTML pages and their figures."""

import html
import json
import math
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from multical_cli.document.charts import Axis, Chart, Series
from multical_cli.render.picture import picture
from tests.report.polls import TABLES, poll
from tests.surveys import FILES, survey

LABELS = {"a0": "<script>alert(1)</script>", "a1": "$5 to $_{9", "a2": "東京 القاهرة"}
COMMANDS = {
    "cells": ("", 1),
    "weight": ("--id id --keep-columns", 2),
    "trace": ("", 1),
    "balance": ("--weight-column base", 1),
    "drp": ("--outcome y --by a --sensitivity --threshold 2", 1),
}


def page_of(cli, command, *more):
    respondents, population = (frame.replace(LABELS) for frame in survey())
    respondents["id"] = [f"person-{row}" for row in range(len(respondents))]
    run = cli(f"{command} {FILES} {COMMANDS[command][0]}", *more, r=respondents, p=population, report=True)
    assert run.code == 0, run.err
    return run.folder / f"{command}.html"


@pytest.mark.parametrize("command", COMMANDS)
def test_a_page_is_self_contained_and_holds_no_respondent(cli, command):
    page = page_of(cli, command).read_text()
    assert page.count("<img") == COMMANDS[command][1]
    assert not re.search(r"https?:|<script|person-\d", page)
    assert "300 respondents" in page.partition("<h2>Methods</h2>")[2]


def test_labels_stay_text_in_tables_and_figures(cli):
    path = page_of(cli, "drp", "--figures", "svg")
    page, figures = path.read_text(), next(path.parent.glob("drp_*_groups.svg")).read_text()
    for label in LABELS.values():
        assert f"<td>{html.escape(label)}</td>" in page
        assert html.escape(label) in figures


@pytest.mark.parametrize(("form", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_figures_can_be_saved(cli, form, start):
    folder = page_of(cli, "weight", "--figures", form).parent
    assert [path.read_bytes()[: len(start)] for path in folder.glob(f"weight_*.{form}")] == [start] * 2


def test_a_page_stays_small_with_500_subgroups(cli):
    respondents = pd.DataFrame(
        {"g": np.arange(5_000) % 2, "area": np.arange(5_000) % 500, "y": np.random.default_rng(0).random(5_000)}
    )
    run = cli(
        "drp r.csv p.csv --vars g --count N --outcome y --by area --model none",
        r=respondents,
        p="g,N\n0,1\n1,1\n",
        report=True,
    )
    assert (run.folder / "drp.html").stat().st_size < 400_000


@pytest.mark.slow
def test_in_a_browser_on_a_narrow_screen(cli, tmp_path):
    """No page scrolls sideways, and the search runs under its page's policy."""
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    pages = [page_of(cli, "drp")]
    for line in (f"{TABLES} --each wave", "describe r.csv"):
        pages.append(cli(line, r=poll(), report=True).folder / f"{line.split()[0]}.html")
    frames = "".join(f'<iframe width="360" src="{page.as_uri()}"></iframe>' for page in pages)
    (tmp_path / "frame.html").write_text(f"""<body onload="
        document.body.textContent = JSON.stringify([...document.querySelectorAll('iframe')].map(frame => {{
            const page = frame.contentDocument, box = page.querySelector('input');
            const overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
            if (box) {{ box.value = 'YES'; box.dispatchEvent(new Event('input')); }}
            const found = [...page.querySelectorAll('.item')].filter(item => box ? item.offsetHeight : false);
            return {{
                overflow,
                drawn: [...page.images].map(image => image.naturalWidth != 0),
                found: found.map(item => item.querySelector('h2, h3').textContent.trim()),
            }};
        }}))">{frames}""")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    )
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        browser,
        *flags.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "frame.html").as_uri(),
    ]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert json.loads(re.search(r"(\[\{.*)</body>", shown.rpartition('">')[2], re.DOTALL)[1]) == [
        {"overflow": 0, "drawn": [True], "found": []},
        {"overflow": 0, "drawn": [], "found": ["1. q"]},
        {"overflow": 0, "drawn": [], "found": ["q"]},
    ]


def test_a_picture_places_each_bar_by_its_value_and_keeps_labels_as_text():
    bars = Series("bars", [10, 40, math.nan], texts=["10", "40", ""], name="<b>&")
    chart = Chart("c", "", Axis((0, 20, 40), "number"), [bars], categories=["</text>", "b", "c"])
    root = ElementTree.fromstring(picture(chart))
    first, second, _ = (float(each.get("height")) for each in root.findall("{*}rect"))
    assert second == pytest.approx(4 * first, rel=0.01)
    assert {"</text>", "<b>&"} <= {each.text for each in root.findall("{*}text")}

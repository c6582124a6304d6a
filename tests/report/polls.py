"""A small poll for the tests of pages and workbooks, and ways to read a page."""

import html
import re

import numpy as np
import pandas as pd

TABLES = "tables r.csv --weight-column w --questions q,x --banner group"
HOSTILE = ["=SUM(A1:A9)", "{=1+1}", "https://example.org", "<r><t>x</t></r>", "<script>x</script>", "a\x1b[2Jb", "東京"]


def poll(seed=0):
    """The big group says Yes far more often than the other, and the tiny one is too small to test."""
    random = np.random.default_rng(seed)
    group = np.repeat(["big", "other", "tiny"], [350, 241, 9])
    says_yes = random.random(600) < np.where(group == "big", 0.7, 0.3)
    return pd.DataFrame(
        {
            "q": np.where(says_yes, "Yes", "No"),
            "x": random.normal(50, 10, 600).round(2),
            "group": group,
            "wave": np.resize(["wave 10", "wave 2", "wave 1"], 600),
            "w": random.uniform(0.5, 2, 600).round(3),
        }
    )


def words(run, command):
    """A page's text, in order."""
    assert run.code == 0, run.err
    body = (run.folder / f"{command}.html").read_text().partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def in_order(text, phrases):
    return re.search(".*".join(map(re.escape, phrases)), text) is not None


def rows_of(page):
    rows = re.findall(r"<tr.*?</tr>", page, re.DOTALL)
    return [html.unescape(re.sub(r"<[^>]*>", " ", row)).split() for row in rows]

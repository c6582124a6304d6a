"""A config is read as editors save it, and as it is pasted from a page."""

from pathlib import Path

import pytest
from pytest import approx

CONFIG = (
    'respondents = "r.csv"  # It\'s the poll\npopulation = "p.csv"\nvars = [ "g" ]\ncount = "N"\nout = "a\u00a0b"\n'
)
FILES = {"r": "g\na\nb\n", "p": "g,N\na,1\nb,3\n"}


@pytest.mark.parametrize(
    "content",
    [
        *(CONFIG.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CONFIG.replace("\n", "\r\n").encode("utf-16"),
        *(CONFIG.replace(" ", space).encode() for space in "\u00a0\u202f\u3000"),
    ],
    ids=range(9),
)
def test_encodings_and_odd_spaces(cli, content):
    Path("c.toml").write_bytes(content)
    run = cli("weight --config c.toml", **FILES)
    run.folder = Path("a\u00a0b")
    assert run.weights == approx([1, 3])


def test_what_cannot_be_read_is_named(cli):
    Path("c.toml").write_text('count = "N"\nvars = “g”\n', "utf-8")
    cli("weight --config c.toml").fails(2, "line 2", "curly")
    Path("c.toml").write_text('vars = "âge"\n', "cp1252")
    cli("weight --config c.toml").fails(3, "Save it as UTF-8")

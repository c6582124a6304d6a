"""Damaged files and options end in a clear refusal, never in a fault of ours."""

import gzip
import io
from pathlib import Path

import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multical_cli.settings.options import OPTIONS, flag_of, options_of
from tests.surveys import FILES, survey

RESPONDENTS, POPULATION = survey(n=30, sizes=(2, 2, 2))
SCRAPS = [
    b",",
    b'"',
    b"\n",
    b"\r",
    b";",
    b"\0",
    b"\xff",
    b"-",
    b"1e999",
    b"e",
    b" ",
    b".",
    b"Total",
    b"\xef\xbb\xbf",
    b"",
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30), st.one_of(st.sampled_from(SCRAPS), st.binary(max_size=4))),
    min_size=1,
    max_size=4,
)
WORDS = [
    "",
    "a",
    "b",
    "a0",
    "a1",
    "y",
    "N",
    "vote",
    "base",
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "inf",
    "nan",
    "1e400",
    "1e-300",
    ",",
    ":",
    "=",
    "[/b]",
    "é",
    "\n",
    "²",
    "bootstrap:",
]
words = st.lists(st.sampled_from(WORDS), min_size=1, max_size=5).map("".join)


def damaged(data, changes):
    for where, length, scrap in changes:
        at = int(where * len(data))
        data = data[:at] + scrap + data[at + length * (length < 12) :] if length != 30 else data[:at]
    return data


def saved(frame, form):
    buffer = io.BytesIO()
    if form in ("sav", "dta"):
        getattr(pyreadstat, f"write_{form}")(frame, "saved")
        return Path("saved").read_bytes()
    {"parquet": frame.to_parquet, "xlsx": frame.to_excel}.get(form, frame.to_csv)(buffer, index=False)
    return gzip.compress(buffer.getvalue(), mtime=0) if form == "gz" else buffer.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("role", ["r", "p"])
@pytest.mark.parametrize("form", ["csv", "gz", "parquet", "xlsx", "sav", "dta"])
def test_damaged_tables(cli, role, form):
    files = {"r": RESPONDENTS, "p": POPULATION}
    whole = saved(files[role], form)

    @settings(max_examples=60 if form == "csv" else 15)
    @given(edits)
    def check(changes):
        run = cli(
            f"drp {FILES} --order 1 --base-weight base --outcome y --model none --solver newton",
            **{**files, role: damaged(whole, changes)},
        )
        assert run.code in (0, 3, 4), run.err

    check()


@pytest.mark.slow
@settings(max_examples=60)
@given(edits)
def test_damaged_margins(cli, changes):
    margins = (
        b"variable,level,N\na,a0,40\na,a1,60\nb:c,b0:c0,20%\nb:c,b0:c1,30%\nb:c,b1:c0,25%\nb:c,b1:c1,25%\ny,mean,1.5\n"
    )
    assert cli("weight r.csv --margins m.csv --numeric y", r=RESPONDENTS, m=damaged(margins, changes)).code in (
        0,
        2,
        3,
        4,
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["c.toml", "multical-out/weight.json"])
def test_damaged_configs_and_records(cli, name):
    cli(f"weight {FILES} --lambda 2", r=RESPONDENTS, p=POPULATION)
    Path("c.toml").write_text(
        'respondents = "r.csv"\npopulation = "p.csv"\nvars = ["a", "b"]\ncount = "N"\nlambda = { 2 = 1 }\n'
    )
    whole = Path(name).read_bytes()

    @settings(max_examples=60)
    @given(edits)
    def check(changes):
        Path(name).write_bytes(damaged(whole, changes))
        option = f"--config {name}" if name == "c.toml" else "--weights multical-out"
        assert cli(f"drp {option} --outcome y --model none --out other").code in (0, 2, 3, 4)

    check()


@pytest.mark.slow
@pytest.mark.parametrize("command", ["weight", "drp"])
@settings(max_examples=250)
@given(st.data())
def test_damaged_options(cli, command, data):
    names = [name for name in options_of(command) if name not in ("out", "scheduler", "jobs")]
    given_options = []
    for name in data.draw(st.lists(st.sampled_from(names), min_size=1, max_size=2)):
        count = {"flag": 0, "pair": 2}.get(OPTIONS[name][1].shape, 1)
        given_options += [flag_of(name), *(data.draw(words) for _ in range(count))]
    outcome = "--outcome y,vote --model ridge" if command == "drp" else ""
    assert cli(f"{command} {FILES} --solver newton {outcome}", *given_options, r=RESPONDENTS, p=POPULATION).code in (
        0,
        2,
        3,
        4,
        5,
    )

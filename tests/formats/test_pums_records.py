"""The quick reader of large PUMS files, against Python's own CSV reader and against the general one."""

import csv
import gzip
import io
import zipfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from multical_cli import progress
from multical_cli.formats.microdata import blocks, pums_records
from multical_cli.formats.request import Blob, Request
from multical_cli.messages import Messages
from multical_cli.settings.groups.files import ReadingOptions

HEADER = "RT,PWGTP,AGEP,SEX,NOTE\n"
ROWS = "P,1,20,1,\nP,2,30,2,\n" * 20


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 100)
    monkeypatch.setattr(pums_records, "_BATCH_ROWS", 15)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("seed", range(12))
def test_fields_are_those_that_a_parser_finds(tmp_path, monkeypatch, seed, ending):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 20_000)
    monkeypatch.delattr(pums_records, "read_delimited")
    random = np.random.default_rng(seed)
    names = random.permutation(["PWGTP", *(f"V{at}" for at in range([1, 7, 300][seed % 3]))]).tolist()
    texts = ["", "", "", "", "1", "01", "-3", "2024HU0000001", "9" * 300 * (seed % 2)]
    rows = [
        [str(row) if name == "PWGTP" else random.choice(texts) for name in names] for row in range(30_000 // len(names))
    ]
    text = "".join(",".join(row) + ending for row in [names, *rows])
    (tmp_path / "p.csv").write_bytes(text.encode())
    request = Request("p.csv", "population", frozenset(), ReadingOptions(), Messages())
    source = pums_records.read_pums(Blob(tmp_path / "p.csv"), request)
    expected = list(csv.DictReader(io.StringIO(text)))
    assert source.head.to_pylist() == expected[: len(source.head)]
    for wanted in (names[::-1], names[-1:], names[::37]):
        assert source.read(wanted).to_pylist() == [{name: row[name] for name in wanted} for row in expected]


@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize(
    ("odd", "more"),
    [
        (b'P,100,40,1,"a,b\nc"\n', 100),
        (b'P,"100",40,"1",\n', 100),
        (b"P,100,40,1,Mu\xf1oz\n", 100),
        (b"P,100.5,40,1,\r\n", 100.5),
        (b"\n", 0),
        (b",,,,\n", 0),
        (HEADER.encode(), 0),
    ],
)
def test_any_other_row_is_left_to_the_general_reader(cli, odd, more, is_first):
    before, after = (b"", ROWS.encode() * 2) if is_first else (ROWS.encode(), ROWS.encode())
    Path("p.csv").write_bytes(HEADER.encode() + before + odd + after.rstrip())
    cells = cli("cells p.csv --vars sex").table("cells")
    assert cells.set_index("sex")["population"].to_dict() == {"Male": 40 + more, "Female": 80}


def test_a_long_row_does_not_make_up_for_a_short_one(cli):
    cli("cells p.csv --vars sex", p=HEADER + ROWS + "P,1,20,1,,P\n2,30,2,\n" + ROWS).fails(3, "line 42")


def packed(form):
    data = (HEADER + ROWS * 50).encode()
    if form == "gz":
        Path("psam_p56.csv.gz").write_bytes(gzip.compress(data))
        return Path("psam_p56.csv.gz")
    with zipfile.ZipFile("csv_pus.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for part in "ab":
            archive.writestr(f"psam_pus{part}.csv", data)
    return Path("csv_pus.zip")


@pytest.mark.parametrize(("form", "names"), [("gz", ["psam_p56.csv.gz"]), ("zip", ["psam_pusa.csv", "psam_pusb.csv"])])
def test_each_file_has_a_bar_that_runs_to_its_end(cli, monkeypatch, form, names):
    bars = {}

    @contextmanager
    def listener(label, total):
        bars[label] = total, (steps := [])
        yield steps.append

    monkeypatch.setattr(blocks, "_MEGABYTE", 100)
    token = progress.listener.set(listener)
    try:
        run = cli("cells", str(packed(form)), "--vars", "sex")
    finally:
        progress.listener.reset(token)
    assert run.table("cells")["population"].sum() == 3_000 * len(names)
    for total, steps in (bars[f"Reading {name}, in MB"] for name in names):
        assert sum(steps) == total > 0


@pytest.mark.parametrize("form", ["gz", "zip"])
def test_a_changed_byte_in_a_download_is_noticed(cli, form):
    path = packed(form)
    whole = path.read_bytes()
    for at in range(70, 110, 4):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :])
        cli("cells", str(path), "--vars", "sex").fails(3, "psam_p" if form == "gz" else "pus")

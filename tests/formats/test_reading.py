"""Files as people save them give the same weights as their clean twins."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from multical_cli.formats.arrow import parquet
from multical_cli.formats.text import delimited, records
from multical_cli.targets.counting import tally
from tests.surveys import FILES, survey

ONE = "weight r.csv p.csv --vars g --count N"
RESPONDENTS, CLEAN, WEIGHTS = (
    "g,k\nZürich,1\nZürich,1\nGenève,1\n",
    "g,N\nZürich,1234.5\nGenève,20\n",
    [617.25, 617.25, 20],
)


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


TWINS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal comma": "g;N\nZürich;1234,5\nGenève;20\n",
    "point between thousands": "g;N\nZürich;1.234,5\nGenève;20\n",
    "space between thousands": "g;N\nZürich;1\u202f234,5\nGenève;20\n",
    "comma between thousands": 'g,N\nZürich,"1,234.5"\nGenève,20\n',
    "wide digits": "g,N\nZürich,１２３４．５\nGenève,２０\n",
    "fenced": "```csv\n" + CLEAN + "```\n",
    "percent": "g,N\nZürich,1234.5%\nGenève,20 %\n",
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Census, table 4\nAll adults,\n\n" + CLEAN,
    "empty rows": "\ng,N\n\nZürich,1234.5\n,\nGenève,20\n \n\n",
    "footnote": CLEAN + "\nFigures are rounded\nSource: census,\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "padded": 'g , N\n "Zürich" , 1234.5\n "Genève" , 20',
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(**{"p.csv": CLEAN, "__MACOSX/._p.csv": "", "README.txt": "about"}),
}


@pytest.mark.parametrize("name", TWINS)
def test_twins(cli, name):
    assert cli(ONE, r=RESPONDENTS, p=TWINS[name]).weights == approx(WEIGHTS)


def test_the_record_lists_what_was_detected(cli):
    record = cli(ONE, r=RESPONDENTS, p=("Title\n" + TWINS["decimal comma"]).encode("cp1252")).record()
    assert record["inputs"][1]["detected"] == {
        "format": "delimited",
        "encoding": "cp1252",
        "separator": ";",
        "header_line": 2,
    }
    assert "cp1252" in record["warnings"][0]
    assert any("decimal comma" in note for note in record["notes"])


def test_a_stated_encoding(cli):
    files = {"r": "g\nŁódź\nKraków\n", "p": "g,N\nŁódź,1\nKraków,3\n".encode("cp1250")}
    assert cli(ONE, "--encoding", "population=cp1250", **files).weights == approx([1, 3])


@pytest.mark.parametrize(
    ("population", "point", "comma"), [('g,N\na,"1,234"\nb,5\n', 1234, 1.234), ("g;N\na;1.234\nb;5\n", 1.234, 1234)]
)
def test_an_ambiguous_number_is_never_guessed(cli, population, point, comma):
    cli(ONE, r="g\na\nb\n", p=population).fails(3, "234'", "--decimal p.csv=point")
    assert cli(ONE, "--decimal", "p.csv=point").weights == approx([point, 5])
    assert cli(ONE, "--decimal", "comma").weights == approx([comma, 5])


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("", "is empty"),
        ("g,N\n", "no rows"),
        ('g,N\n"Zürich,1\nGenève,2\n', "line 2"),
        ("g,N\nZürich,1\nGen", "line 3"),
        ("g,N,g\nZürich,1,a\n", "more than one column"),
        ("g,N\n" + "x" * 1_000_001 + ",1\n", "limit"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (zipped(a=CLEAN, b=CLEAN), "a and b"),
        (bytes(range(256)), "no table"),
    ],
    ids=range(9),
)
def test_damaged_files(cli, content, phrase):
    cli(ONE, r=RESPONDENTS, p=content).fails(3, "p.csv", phrase)


def test_missing_files_are_all_named(cli):
    cli("weight rr.csv q.csv --vars g", r=RESPONDENTS).fails(3, "'rr.csv'", "Did you mean 'r.csv'", "'q.csv'")


def test_standard_input(cli):
    assert cli(
        "weight - p.csv --vars g --count N", stdin=gzip.compress(RESPONDENTS.encode()), p=CLEAN
    ).weights == approx(WEIGHTS)


def test_workbooks(cli):
    cells = pd.read_csv(io.StringIO(CLEAN))
    with pd.ExcelWriter("p.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"About": ["Counts of adults"]}).to_excel(book, sheet_name="Notes", index=False)
        cells.to_excel(book, sheet_name="2020", index=False, startrow=2, startcol=1)
    line = "weight r.csv p.xlsx --vars g --count N"
    assert cli(line, r=RESPONDENTS).weights == approx(WEIGHTS)
    with pd.ExcelWriter("p.xlsx", engine="openpyxl", mode="a") as book:
        cells.assign(N=[1.234, 2]).to_excel(book, sheet_name="2024", index=False)
    cli(line).fails(3, "'2020'", "'2024'", "--sheet")
    assert cli(line, "--sheet", "2024").weights == approx([0.617, 0.617, 2])


@pytest.mark.parametrize("population", ["g,N\nMale,40\nFemale,60\n", "g,N\n2,60\n1,40\n"])
@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_a_labelled_file_meets_labels_or_codes(cli, kind, population):
    more = {"missing_ranges": {"g": [9]}} if kind == "sav" else {}
    frame = pd.DataFrame({"g": [1, 1, 2, 9 if more else np.nan], "q": [1, 2, 2, 1]})
    labels = {"g": {1: "Male", 2: "Female", 9: "Refused"}, "q": {1: "Yes", 2: "No"}}
    getattr(pyreadstat, f"write_{kind}")(frame, "r.dat", variable_value_labels=labels, **more)
    line = "r.dat p.csv --vars g --count N --missing drop"
    assert cli(f"weight {line}", p=population).weights == approx([20, 20, 60, np.nan], nan_ok=True)
    estimates = cli(f"drp {line} --outcome q --model none").table("estimates").query("estimator == 'weighted'")
    assert dict(zip(estimates["level"], estimates["estimate"], strict=True)) == approx({"No": 0.8, "Yes": 0.2})
    assert "Yes - No" in set(cli(f"drp {line} --outcome q --model none --contrast 1 2").table("estimates")["level"])
    assert "1 ('Yes')" in cli(f"weight {line} --numeric q", p="g,q,N\n1,1.5,40\n2,2,60\n").err


def test_a_sas_transport_file(cli):
    pyreadstat.write_xport(pd.DataFrame({"g": [1.0, 1.0, 2.0]}), "r.xpt")
    assert cli("weight r.xpt p.csv --vars g --count N", p="g,N\n1,40\n2,60\n").weights == approx([20, 20, 60])


def test_an_old_stata_file(cli, shared):
    run = cli(
        "weight --vars female --count N",
        shared / "data" / "native_files" / "polls.dta",
        "p.csv",
        p="female,N\n0,48\n1,52\n",
    )
    assert (len(run.weights), sum(run.weights)) == approx((13_544, 100))


@pytest.fixture
def people(cli, monkeypatch):
    """A population of persons, and its weights from the cells, with batches so small that every path is taken."""
    respondents, cells = survey()
    expected = cli(f"weight {FILES} --lambda 5", r=respondents, p=cells).weights
    monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", 2_000)
    monkeypatch.setattr(records, "BLOCK_BYTES", 4_000)
    monkeypatch.setattr(parquet, "_ROWS_A_PART", 50)
    monkeypatch.setattr(tally, "_PENDING_ROWS", 300)
    return cells.loc[cells.index.repeat(cells["N"])].assign(N=1.0).reset_index(drop=True), approx(expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_large_csv_is_streamed(cli, people, encoding):
    rows, expected = people
    text = "A title\n\n" + rows.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
    assert cli(f"weight {FILES} --lambda 5", p=gzip.compress(text.encode(encoding))).weights == expected
    cli(f"weight {FILES}", p=text + "a0;b0;c0;north;-1\n").fails(3, f"row {len(rows) + 1}")
    cli(f"weight {FILES}", p=text + "a0;b0;c0;north;1;5\n").fails(3, f"line {len(rows) + 4} has 6")


@pytest.mark.parametrize("count", ["--no-count", "--count N"])
def test_parquet_files_and_partitioned_folders(cli, people, count):
    rows, expected = people
    rows.to_parquet("one.parquet", row_group_size=40)
    rows.to_parquet("many", partition_cols=["a", "c"])
    Path("many/_SUCCESS").touch()
    for source in ("one.parquet", "many"):
        assert cli(f"weight r.csv {source} --vars a,b,c --lambda 5 {count}").weights == expected


def test_counting_needs_no_grid(cli):
    frame = pd.DataFrame(np.random.default_rng(0).integers(10, size=(200, 25))).add_prefix("v")
    cells = cli("cells r.csv p.csv --vars", ",".join(frame), r=frame, p=pd.concat([frame, frame])).table("cells")
    assert cells.drop(columns=["respondents", "population"]).equals(frame.sort_values(list(frame), ignore_index=True))
    assert set(cells["population"]) == {2}


@pytest.mark.parametrize("population", ["g,N\nLow,10\nMid,20\nHigh,30\n", "g,N\n1,10\n2,20\n3,30\n"])
def test_codes_recode_every_file_and_apply_in_turn(cli, population):
    pyreadstat.write_sav(
        pd.DataFrame({"g": [1, 2, 3]}), "r.sav", variable_value_labels={"g": {1: "Low", 2: "Mid", 3: "High"}}
    )
    line = "weight r.sav p.csv --vars g --count N"
    assert cli(line, "--collapse", "g:1=2", p=population).weights == approx([15, 15, 30])
    assert cli(line, "--collapse", "g:1=2", "--collapse", "g:2=3").weights == approx([20, 20, 20])
    assert cli(line, "--missing-values", "1", "--missing", "drop").weights == approx([np.nan, 20, 30], nan_ok=True)


def test_a_user_missing_code_is_no_base_weight(cli):
    pyreadstat.write_sav(pd.DataFrame({"g": ["a", "a"], "w": [1, 999]}), "r.sav", missing_ranges={"w": [999]})
    cli("weight r.sav p.csv --vars g --count N --base-weight w", p="g,N\na,1\n").fails(3, "row 2")


def test_a_doubtful_number_late_in_a_large_file_is_not_guessed(cli, monkeypatch):
    monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", 200)
    cli(ONE, r="g\na\nb\n", p="g;N\n" + "a;1\n" * 100 + "b;2.201\n").fails(3, "'2.201'", "--decimal")
    assert cli(ONE, "--decimal", "comma").weights == approx([100, 2201])


def test_subtotals_in_an_unused_column_are_not_counted_twice(cli):
    cli(ONE, r="g\na\n", p="region,g,N\nNorth,a,1\nSouth,a,2\nTotal,a,4\n").fails(3, "Total")
    assert cli(ONE, p="region,g,N\nNorth,a,1\nSouth,a,2\nTotal,a,3\n").weights == approx([3])
    assert cli(ONE, p="region,g,N\nNorth,a,1\nSouth,a,2\nTotal,,3\n").weights == approx([3])


def test_nan_is_no_number(cli):
    cli(ONE, "--numeric", "x", r="g,x\na,1\na,NaN\n", p="g,x,N\na,1,1\n").fails(3, "'NaN'", "--missing-values")

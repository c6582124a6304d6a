"""What the stored values of SPSS, Stata and SAS files mean to a run."""

import gzip
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

NAN = np.nan
SPSS_DAY = (pd.Timestamp("2024-03-01").date() - pd.Timestamp("1900-01-01").date()).days * 86_400.0 + 10_010_390_400


def levels(cli, file, column, *more):
    cells = cli(f"cells {file} {file} --no-count --vars {column} --missing drop", *more).table("cells", dtype=str)
    return dict(zip(cells[column], cells["respondents"].astype(int), strict=True))


def test_single_precision_reads_as_it_was_typed(cli):
    pd.DataFrame({"share": np.float32([0.3, 0.7, 0.7, 0.9])}).to_stata("r.dta", write_index=False)
    assert levels(cli, "r.dta", "share") == {"0.3": 1, "0.7": 2, "0.9": 1}
    assert {band.startswith("0.7"): n for band, n in levels(cli, "r.dta", "share", "--bin", "share=0.7").items()} == {
        False: 1,
        True: 3,
    }
    assert levels(cli, "r.dta", "share", "--missing-values", "share=0.7") == {"0.3": 1, "0.9": 1}


@pytest.mark.parametrize("missing", [99, {"lo": -np.inf, "hi": 99}])
def test_a_missing_code_among_dates_is_blank(cli, missing):
    frame = pd.DataFrame({"dob": [SPSS_DAY, 99, SPSS_DAY], "took": [93_600, 59.5, 93_600]})
    formats = {"dob": "ADATE10", "took": "TIME8"}
    pyreadstat.write_sav(frame, "r.sav", variable_format=formats, missing_ranges={"dob": [missing]})
    assert levels(cli, "r.sav", "dob") == {"2024-03-01": 2}
    assert levels(cli, "r.sav", "took") == {"00:00:59.500000": 1, "26:00:00": 2}
    table = cli("weight r.sav p.csv --vars took --count N --keep-columns", p="took,N\n26:00:00,2\n00:00:59.500000,1\n")
    assert table.table("weights")["dob"].tolist() == ["2024-03-01", "99", "2024-03-01"]


@pytest.mark.parametrize(
    ("form", "stored", "text"),
    [
        ("%td", 23_436, "2024-03-01"),
        ("%tdDD/NN/CCYY", -1, "1959-12-31"),
        ("%td", 9_999_999, "9999999"),
        ("%tc", 23_436 * 86_400_000 + 3_600_000, "2024-03-01 01:00:00"),
        ("%tcHH:MM", 5_400_000, "01:30:00"),
        ("%tm", 64 * 12 + 2, "2024-03"),
        ("%tq", -1, "1959-Q4"),
        ("%tw", 64 * 52 + 8, "2024-W09"),
    ],
)
def test_stata_dates(cli, form, stored, text):
    pyreadstat.write_dta(pd.DataFrame({"when": [float(stored)]}), "r.dta", variable_format={"when": form})
    assert levels(cli, "r.dta", "when") == {text: 1}


def test_a_tagged_blank_is_blank(cli):
    frame = pd.DataFrame({"g": pd.Series([1, 2, "a", "b", None], dtype=object)})
    labels = {"g": {1: "Dem", 2: "Rep", "a": "Refused"}}
    pyreadstat.write_dta(frame, "r.dta", variable_value_labels=labels, missing_user_values={"g": ["a", "b"]})
    assert levels(cli, "r.dta", "g") == {"Dem": 1, "Rep": 1}
    run = cli("weight r.dta p.csv --vars g --count N --missing drop --keep-columns", p="g,N\n1,4\n2,6\n")
    assert run.table("weights")["g"].tolist() == approx([1, 2, NAN, NAN, NAN], nan_ok=True)
    assert any("tagged blanks" in text for text in run.record()["warnings"])


def test_a_padded_code_finds_its_label(cli):
    frame, labels = pd.DataFrame({"d": [" 7", "10", " 9"]}), {"d": {"7": "Rukum", "10": "Rolpa"}}
    pyreadstat.write_sav(frame, "r.sav", variable_value_labels=labels, missing_ranges={"d": ["9"]})
    assert levels(cli, "r.sav", "d") == {"Rukum": 1, "Rolpa": 1}


def test_a_portable_file_is_known_by_its_content(cli):
    pyreadstat.write_por(pd.DataFrame({"G": [1.0, 1.0, 2.0]}), "r.dat")
    Path("r.gz").write_bytes(gzip.compress(Path("r.dat").read_bytes()))
    assert levels(cli, "r.dat", "G") == levels(cli, "r.gz", "G") == {"1": 2, "2": 1}


def test_a_real_portable_file(cli, shared):
    shutil.copy(shared / "data" / "native_files" / "sample.por", "renamed.txt")
    assert levels(cli, "renamed.txt", "MYLABL") == {"Male": 3, "Female": 2}
    assert levels(cli, "renamed.txt", "MYDATE")["2018-05-06"] == 1


def test_a_sas_catalog_is_found_however_the_data_are_packed(cli, shared):
    folder = shared / "data" / "native_files"
    data, catalog = (folder / "hadley.sas7bdat").read_bytes(), (folder / "formats.sas7bcat").read_bytes()
    with zipfile.ZipFile("both.zip", "w") as archive:
        archive.writestr("poll/w.sas7bdat", data)
        archive.writestr("poll/FORMATS.sas7bcat", catalog)
    Path("w.sas7bdat.gz").write_bytes(gzip.compress(data))
    assert levels(cli, "w.sas7bdat.gz", "workshop") == {"1": 4, "2": 4}
    for file in (folder / "hadley.sas7bdat", "both.zip"):
        assert levels(cli, file, "workshop") == {"R": 4, "SAS": 4}
    Path("w.sas7bcat.gz").write_bytes(gzip.compress(catalog))
    assert levels(cli, "w.sas7bdat.gz", "gender") == {"Female": 3, "Male": 4}

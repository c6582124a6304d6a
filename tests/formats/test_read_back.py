"""R's haven and pandas find in our sav and dta files what went in, or a warning said otherwise."""

import datetime
import decimal
import json
import os
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from pytest import approx

from tests.in_process import invoke

SEX, NAN = ["F", "M", "F"], np.nan
ESSAY = "é" + "long answer " * 300 + "end"
AGREE = ["Я полностью согласен с тем, что надо " * 3 + topic + ", и это очень важно для всех нас" * 3 for topic in "АБ"]
DAY = 13_928_630_400.0  # 1 March 2024, in SPSS's seconds.
# Eleven labelled columns from q11 to q1: a writer that numbers its label sets calls both of those q110.
BATTERY = ["q11", *(f"a{number}" for number in range(9)), "q1"]


def write_inputs():
    spss = {
        **{name: [1, 2, 1] for name in BATTERY},
        "party": [1, 9, NAN],
        "income": [1200.5, 9_999_999_999, -1],
        "town": ["AB", "Ünterstadt", "none"],
        "dob": [DAY, 99, NAN],
        "month": [DAY] * 3,
        "moment": [DAY + 3_661] * 3,
        "took": [93_600, 59, NAN],
    }
    pyreadstat.write_sav(
        pd.DataFrame({"sex": SEX, **spss}),
        "r.sav",
        column_labels={"party": "Which party? " * 9 + "Say."},
        variable_value_labels={name: {1: f"{name} yes", 2: f"{name} no"} for name in BATTERY}
        | {"party": {1: "Dem", 9: "Refused"}, "income": {9_999_999_999: "Refused", -1: "Skipped"}}
        | {"town": {"AB": "Aberdeen"}, "dob": {99: "Refused"}},
        missing_ranges={"party": [9], "income": [{"lo": -9, "hi": -1}, 9_999_999_999], "town": ["none"], "dob": [99]},
        variable_format={"party": "F1.0", "income": "DOLLAR14.2", "dob": "ADATE10", "month": "MOYR8"}
        | {"moment": "DATETIME20", "took": "TIME8"},
    )
    stata = {
        "vote": pd.Series([1, "a", "z"], dtype=object),
        "view": [1.0, 2.0, NAN],
        "day": [23_436.0, NAN, 0],
        "month": [770.0] * 3,
        "moment": [23_436 * 86_400_000.0 + 3_661_000] * 3,
        "price": [1234.5, 2, 3],
    }
    pyreadstat.write_dta(
        pd.DataFrame({"sex": SEX, **stata}),
        "r.dta",
        column_labels={"vote": "Your vote"},
        variable_value_labels={"vote": {1: "Dem", "a": "Refused"}, "view": dict(enumerate(AGREE, 1))},
        missing_user_values={"vote": ["a", "z"]},
        variable_format={"day": "%tdDD/NN/CCYY", "month": "%tm", "moment": "%tc", "price": "%9.2fc"},
    )
    text = {"essay": [ESSAY, "", "short"], "str1": [1, 2, 3], "zip": ["01234", "", "9"], "big": [2**40, 1, -1]}
    pd.DataFrame({"sex": SEX, **text, "second": ["x", ESSAY + "2", ""]}).to_csv("r.csv", index=False)
    typed = {
        "share": pa.array([0.7, None, 1.5], pa.float32()),
        "ok": [True, None, False],
        "small": pa.array([1, None, 127], pa.int8()),
        "key": [2**62 + 1, 1, None],
        "day": [datetime.date(2024, 3, 1), None, datetime.date(1959, 12, 31)],
        "moment": pa.array([datetime.datetime(2024, 3, 1, 1, 1, 1)] * 3, pa.timestamp("ns")),
        "took": pa.array([93_600, 59, None], pa.duration("s")),
        "cost": [decimal.Decimal("1.10"), None, decimal.Decimal("2.25")],
        "kind": pa.array(["x", None, "y"]).dictionary_encode(),
    }
    pq.write_table(pa.table({"sex": SEX, **typed}), "r.parquet")
    Path("p.csv").write_text("sex,N\nF,40\nM,60\n")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Each input, written as each output."""
    with chdir(place := tmp_path_factory.mktemp("read_back")):
        write_inputs()
        for source in ("sav", "dta", "csv", "parquet"):
            for form in ("sav", "dta"):
                line = f"weight r.{source} p.csv --vars sex --count N --keep-columns --no-report --format {form}"
                code, _, err = invoke([*line.split(), "--out", f"{source}-{form}"])
                assert code == 0, err
    return place


@pytest.fixture(scope="module")
def haven(folder):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    files = [folder / "r.sav", folder / "r.dta", *folder.glob("*/weights.*")]
    script = Path(__file__).with_name("read_back.R")
    subprocess.run(["Rscript", script, *files], check=True, env={**os.environ, "LC_ALL": "C.UTF-8"})
    return {
        file.name if file.parent == folder else file.parent.name: json.loads(Path(f"{file}.json").read_text("utf-8"))
        for file in files
    }


def warned(folder, run, *phrases):
    warnings = json.loads((folder / run / "weight.json").read_text("utf-8"))["warnings"]
    return any(all(phrase in text for phrase in phrases) for text in warnings)


def labels(column):
    return dict(zip(column["codes"], column["labels"], strict=True))


@pytest.mark.parametrize("form", ["sav", "dta"])
def test_within_one_package_nothing_changes(folder, haven, form):
    before, after = haven[f"r.{form}"], haven[f"{form}-{form}"]
    assert {name: after[name] for name in before} == before
    assert after["population_weight"]["values"] == approx([20, 60, 20])
    assert not warned(folder, f"{form}-{form}", "weights.")


def test_from_spss_to_stata(folder, haven):
    before, after = haven["r.sav"], haven["sav-dta"]
    for name in (*BATTERY, "party"):
        assert (after[name]["values"], labels(after[name])) == (before[name]["values"], labels(before[name]))
    for name in ("income", "town", "moment"):
        assert after[name]["values"] == before[name]["values"]
    assert after["month"]["values"] == ["2024-03-01"] * 3
    assert labels(after["income"]) == {-1: "Skipped"}
    assert after["dob"]["values"] == ["2024-03-01", None, None]
    assert (after["dob"]["format"], labels(after["dob"])) == (["%tdNN/DD/CCYY"], {".a": "Refused"})
    assert after["took"]["values"] == [93_600_000, 59_000, None]
    for phrases in (
        ("lacks some labels", "'income'", "'town'"),
        ("ordinary values", "'party'", "'income'", "'town'"),
        ("tagged blanks", "'dob'"),
        ("milliseconds", "'took'"),
        ("80 characters", "'party'"),
    ):
        assert warned(folder, "sav-dta", *phrases), phrases


def test_from_stata_to_spss(folder, haven):
    before, after = haven["r.dta"], haven["dta-sav"]
    for name in ("view", "day", "moment", "price"):
        assert after[name]["values"] == before[name]["values"]
    assert [after[name]["format"][0] for name in ("day", "month", "price")] == ["EDATE10", "MOYR8", "COMMA9.2"]
    assert after["month"]["values"] == [DAY] * 3
    vote = after["vote"]
    assert (vote["values"], vote["missing"], vote["wording"]) == ([1, 901, 926], [901, 926], ["Your vote"])
    assert labels(vote) == {1: "Dem", 901: "Refused", 926: ".z"}
    assert len(set(after["view"]["labels"])) == 2
    assert warned(folder, "dta-sav", ".a as 901")
    assert warned(folder, "dta-sav", "120 bytes", "'view'")


@pytest.mark.parametrize("form", ["sav", "dta"])
def test_from_text_and_parquet(folder, haven, form):
    text, typed = (
        {name: own["values"] for name, own in haven[f"{each}-{form}"].items()} for each in ("csv", "parquet")
    )
    assert (text["essay"], text["second"]) == ([ESSAY, "", "short"], ["x", ESSAY + "2", ""])
    assert (text["zip"], text["big"]) == (["01234", "", "9"], [2**40, 1, -1])
    assert text["str1" if form == "sav" else "str1_input"] == [1, 2, 3]
    assert warned(folder, f"csv-{form}", "'str1' as") == (form == "dta")
    assert typed["share"] == [0.7 if form == "sav" else float(np.float32(0.7)), None, 1.5]
    assert (typed["ok"], typed["small"], typed["cost"]) == ([1, None, 0], [1, None, 127], [1.1, None, 2.25])
    assert (typed["day"], typed["moment"][0]) == (["2024-03-01", None, "1959-12-31"], "2024-03-01 01:01:01")
    assert typed["took"][0] == (93_600 if form == "sav" else 93_600_000)
    assert (typed["kind"], typed["key"]) == (["x", "", "y"], [str(2**62 + 1), "1", ""])
    assert warned(folder, f"parquet-{form}", "'key' as text")


def test_pandas_reads_our_stata_files(folder):
    assert b"<release>118<" in (folder / "csv-dta/weights.dta").read_bytes()[:50]
    assert pd.read_stata(folder / "csv-dta/weights.dta")["essay"].tolist() == [ESSAY, "", "short"]
    from_spss = pd.read_stata(folder / "sav-dta/weights.dta")
    assert [from_spss[name][0] for name in BATTERY] == [f"{name} yes" for name in BATTERY]
    options = {"convert_missing": True, "convert_categoricals": False, "convert_dates": False}
    before, after = (pd.read_stata(folder / file, **options) for file in ("r.dta", "dta-dta/weights.dta"))
    assert [str(value) for value in after["vote"][1:]] == [".a", ".z"]
    assert after[before.columns].astype(str).equals(before.astype(str))
    assert str(pd.read_stata(folder / "dta-dta/weights.dta")["day"][0].date()) == "2024-03-01"
    assert pd.read_stata(folder / "parquet-dta/weights.dta")["share"].dtype == np.float32


def test_pandas_reads_our_spss_files(folder):
    before, after = (pd.read_spss(folder / file) for file in ("r.sav", "sav-sav/weights.sav"))
    pd.testing.assert_frame_equal(after[before.columns], before)
    assert pd.read_spss(folder / "csv-sav/weights.sav")["essay"].tolist() == [ESSAY, "", "short"]

"""Count a generated ACS PUMS file, beside DuckDB: python -m benchmarks.pums"""

import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.common import DATA, WORK, header, line, run_chosen
from benchmarks.timing import OUT, in_turn, multical, trees
from multical_cli.columns.us_states import STATES
from multical_cli.formats.read import sha256

LAYOUTS = DATA / "census_layouts"
ROWS, BATCH = 1_000_000, 50_000
NAMES = ["age", "sex", "race", "educ", "citizen", "state"]
QUERY = """
COPY (
    SELECT AGEP AS age, ['Male', 'Female'][SEX] AS sex,
        CASE WHEN HISP::INT > 1 THEN 'Hispanic' WHEN RAC1P BETWEEN 3 AND 5 THEN 'American Indian or Alaska Native'
            ELSE ['White', 'Black', '', '', '', 'Asian', 'Pacific Islander', 'Other', 'Two or more'][RAC1P] END AS race,
        CASE WHEN SCHL::INT < 16 THEN 'No HS' WHEN SCHL::INT < 18 THEN 'HS' WHEN SCHL::INT < 20 THEN 'Some college'
            WHEN SCHL::INT = 20 THEN 'Associate' WHEN SCHL::INT = 21 THEN 'Bachelor' ELSE 'Postgraduate' END AS educ,
        if(CIT < 5, 'Yes', 'No') AS citizen, STATE::INT AS fips, sum(PWGTP) AS N
    FROM read_csv('{people}') WHERE AGEP >= 18 GROUP BY ALL
) TO '{out}'
"""


def batch(start, count, record, wyoming, random):
    """Rows in the real layout: Wyoming's records drawn again and spread over the states, with the other columns of
    one real record varied, and replicate weights scattered about the weight. It packs about as well as a download.
    """
    drawn = wyoming.iloc[random.integers(len(wyoming), size=BATCH)]
    rows, weights = np.arange(start, start + BATCH), drawn["PWGTP"].astype(int).to_numpy()
    columns = {}
    for name, value in record.items():
        if name == "SERIALNO":
            columns[name] = [f"2024HU{row // 2:07}" for row in rows]
        elif name == "STATE":
            columns[name] = np.array([f"{state.fips:02}" for state in STATES[:51]])[rows * 51 // count]
        elif name in drawn:
            columns[name] = drawn[name].to_numpy()
        elif name.startswith("PWGTP"):
            columns[name] = (weights * random.choice([0.3, 1, 1, 1.7], BATCH) * random.normal(1, 0.08, BATCH)).astype(
                int
            )
        else:
            columns[name] = pa.array([value, "1"]).take((random.random(BATCH) < 0.08 * (name != "RT")).astype(int))
    return pa.table(columns)


def generated(count=ROWS):
    """The CSV, and a zip of it with a PDF."""
    people, download = (WORK / f"pums_{count}" / name for name in ("psam_pus.csv", "csv_pus.zip"))
    people.parent.mkdir(exist_ok=True)
    if not download.exists() or not people.exists():
        record, wyoming = (
            pd.read_csv(LAYOUTS / name, dtype=str, keep_default_na=False)
            for name in ("psam_p25_one_row.csv", "psam_p56_38_columns.csv.gz")
        )
        random, options = np.random.default_rng(0), pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        with people.open("wb") as stream:
            stream.write(",".join(record.columns).encode() + b"\n")
            for start in range(0, count, BATCH):
                pyarrow.csv.write_csv(batch(start, count, record.iloc[0], wyoming, random), stream, options)
        with zipfile.ZipFile(WORK / "unfinished.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(people, people.name)
            archive.writestr("ACS2024_PUMS_README.pdf", "%PDF-1.7")
        (WORK / "unfinished.zip").replace(download)
    return people, download


def pums():
    people, download = generated()
    trees()
    for file in (people, download):
        sha256(file)  # Read through once, so that the first to be timed does not wait for the disk.
    options = ["--vars", ",".join(NAMES), "--where", "age >= 18"]
    query = QUERY.format(people=people, out=WORK / "duckdb.csv")
    jobs = {
        "DuckDB, unpacked": (people, [sys.executable, "-c", f"import duckdb; duckdb.sql({query!r})"]),
        "`cells`, unpacked": (people, multical("cells", people, *options, out=OUT / "csv")),
        "`cells`, the zip": (download, multical("cells", download, *options, out=OUT / "zip")),
    }
    figures = in_turn(*((command,) for _, command in jobs.values()))
    header(f"{ROWS:,} rows by 286 columns", "file", "time", "against DuckDB", "memory")
    for (work, (file, _)), (seconds, memory) in zip(jobs.items(), figures, strict=True):
        size = f"{file.stat().st_size / 1e6:,.0f} MB"
        line(work, size, f"{seconds:.2f} s", f"{seconds / figures[0][0]:.2f}", f"{memory:,.0f} MB")
    theirs = pd.read_csv(WORK / "duckdb.csv")
    theirs["state"] = theirs["fips"].map({state.fips: state.postal for state in STATES})
    expected = theirs.set_index(NAMES)["N"].to_dict()
    counts = (pd.read_csv(OUT / form / "cells.csv").set_index(NAMES)["population"].to_dict() for form in ("csv", "zip"))
    if any(each != expected for each in counts):
        sys.exit("The counts differ from DuckDB's.")
    print(f"\nThe counts agree with DuckDB's in all {len(expected):,} cells.")


if __name__ == "__main__":
    run_chosen({"pums": pums})

"""A small poll whose names and values are hard to write, and a way to see what was written."""

import hashlib
from pathlib import Path

import pandas as pd

ONE = "weight r.csv p.csv --vars g --count N"
AWKWARD = pd.DataFrame(
    {
        "id": ["0012", "1234567890123456789", "7"],
        "g": ["=1+1", "=1+1", 'a,"b"\nc'],
        "my age": [30, 40, 50],
        "Weight": 1.5,
    }
)
TARGETS = pd.DataFrame({"g": ["=1+1", 'a,"b"\nc'], "N": [40, 60]})


def snapshot(folder="multical-out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def is_whole(run):
    return all(
        hashlib.sha256((run.folder / each["path"]).read_bytes()).hexdigest() == each["sha256"]
        for each in run.record()["outputs"]
    )

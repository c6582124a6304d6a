"""Where the benchmarks find their data and keep their work."""

import os
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
WORK = ROOT / "benchmarks" / "work"
DATA = Path(os.environ.get("MULTICAL_SHARED", ROOT.parent / "shared")).resolve() / "data"

PEW_VARIABLES = "educ,income,race,female,age,pid,born_again,region"
# Occupation is left out: its unknown level nearly coincides with that of work class, so that few samples can meet both.
ADULT_VARIABLES = "age_group,sex,race,education,marital,work_class,native_region"
OPTIN, OPTIN_VARIABLES = DATA / "pew2016_optin", "sex,age,educ,division,registered,party,ideology,religion"
CCES_VARIABLES = "state,eth,sex,age,educ"


def require_data():
    if not DATA.is_dir():
        sys.exit("The benchmarks need the shared data. Set MULTICAL_SHARED to its folder.")
    WORK.mkdir(exist_ok=True)


def run_chosen(parts):
    """Run the parts named on the command line, or all of them."""
    require_data()
    for name, part in parts.items():
        if name in sys.argv[1:] or not sys.argv[1:]:
            print(f"\n## {name}\n", flush=True)
            part()


def kept(study, name, make):
    """A table, made once and kept in the work folder, so that a long study can be stopped and taken up again."""
    path = WORK / study / f"{name}.csv"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        make().to_csv(path)
    return pd.read_csv(path, index_col=0)


def line(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    line(*cells)
    line(*["---"] * len(cells))

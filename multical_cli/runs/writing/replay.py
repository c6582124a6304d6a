"""Say when an earlier release's record gives other numbers today."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from multical_cli import __version__
from multical_cli.arrays import Mask
from multical_cli.messages import Messages, counted, listing, printable
from multical_cli.runs.waves import waves_of

_FIGURES = ("n", "n_eff", "population_size")
_ESTIMATES = ("estimate", "total")
_ERRORS = ("se", "ci_low", "ci_high", "total_se", "total_ci_low", "total_ci_high")
# These name a row of the tables, to which a later release may add rows.
_KEYS = ("each", "question", "answer", "banner", "group")
# Relative, and well above what the certificate allows two solvers to differ by.
_SAME = 1e-4
_MAY_DIFFER = "so the estimates may differ from the ones that it gave"


def warn_of_changes(
    record: Mapping[str, Any],
    folder: Path,
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
    messages: Messages,
) -> None:
    """Warn if `record`, in `folder`, gave other numbers than these, which come from running it again as it stands."""
    if record.get("version") == __version__:
        return
    made_by = f"The record was made by multical {printable(str(record.get('version')))}"
    pairs = list(zip(waves_of(dict(record)), waves_of(dict(summary)), strict=False))
    moved = [
        f"{name} was {then[name]:,.10g} and is {now[name]:,.10g}"
        for then, now in pairs
        for name in _FIGURES
        if isinstance(then.get(name), int | float)
        and name in now
        and not math.isclose(then[name], now[name], rel_tol=_SAME)
    ]
    if moved:
        messages.warn(
            f"{made_by}, which misread these inputs in a way that is now mended: {listing(moved, 3)}. Replace what was "
            "published from it, and run again whatever used its results."
        )
    elif "estimates" in tables and (change := _change(tables["estimates"], folder)):
        messages.warn(f"{made_by}. Outcome models, standard errors and intervals have improved since, {change}.")
    elif "tables" in tables and (change := _change_of_tables(tables["tables"], folder)):
        messages.warn(f"{made_by}. The reading of questions, and their intervals, have improved since, {change}.")


def _change(now: pd.DataFrame, folder: Path) -> str:
    """Return how the estimates differ from those in the folder, to end a sentence, or nothing if they do not."""
    then = _earlier(folder, "estimates")
    return _MAY_DIFFER if then is None or len(then) != len(now) else _difference(then, now, now["estimator"])


def _change_of_tables(now: pd.DataFrame, folder: Path) -> str:
    """Return the same for the tables, in the rows that the folder's have. A row that is gone has changed."""
    then = _earlier(folder, "tables")
    if then is None or "question" not in then:
        return _MAY_DIFFER
    keys = [name for name in _KEYS if name in then and name in now]
    again = now.set_axis(_row_names(now[keys])).reindex(_row_names(then[keys]))
    return _difference(then, again, then["question"])


def _row_names(keys: pd.DataFrame) -> pd.MultiIndex:
    """Return each row's keys as text, with a number that tells apart the rows that share them."""
    texts = keys.astype("string").fillna("")
    return pd.MultiIndex.from_frame(texts.assign(repeat=texts.groupby(list(texts)).cumcount()))


def _earlier(folder: Path, name: str) -> pd.DataFrame | None:
    """Return a table of the earlier run, or None if it is gone or has no estimates."""
    read_csv = partial(pd.read_csv, dtype=dict.fromkeys(_KEYS, str), keep_default_na=False, na_values=[""])
    for ending, read in (("csv", read_csv), ("parquet", pd.read_parquet)):
        with suppress(OSError, ValueError):
            table: pd.DataFrame = read(folder / f"{name}.{ending}")
            return table if "estimate" in table else None
    return None


def _difference(then: pd.DataFrame, now: pd.DataFrame, subjects: pd.Series) -> str:
    """Return how two tables of the same rows differ. `subjects` says what each row is of."""
    with suppress(ValueError, KeyError):
        if (moved := _moved(then, now, _ESTIMATES)).any():
            rows, names = counted(int(moved.sum()), "row"), listing(dict.fromkeys(subjects[moved]))
            return f"so the estimates differ from the ones that it gave, in {rows} of {names}"
        return "so the estimates are the same, but their intervals differ" * bool(_moved(then, now, _ERRORS).any())
    return _MAY_DIFFER


def _moved(then: pd.DataFrame, now: pd.DataFrame, columns: Sequence[str]) -> Mask:
    """Return which rows differ in any of these columns that the earlier table has."""
    old, new = (table[[name for name in columns if name in then]].to_numpy(float) for table in (then, now))
    return ~np.isclose(old, new, rtol=_SAME, atol=1e-12, equal_nan=True).all(axis=1)

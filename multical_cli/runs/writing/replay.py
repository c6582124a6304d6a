"""Say when an earlier release's record gives other numbers today."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from multical_cli import __version__
from multical_cli.messages import Messages, listing, printable
from multical_cli.runs.waves import waves_of

_FIGURES = ("n", "n_eff", "population_size")
_ESTIMATES = ["estimate", "se", "ci_low", "ci_high"]
# Relative, and well above what the certificate allows two solvers to differ by.
_SAME = 1e-4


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
    elif "estimates" in tables and not _is_as_stored(tables["estimates"], folder):
        messages.warn(
            f"{made_by}. Outcome models, standard errors and intervals have improved since, so the estimates may "
            "differ from the ones that it gave."
        )


def _is_as_stored(estimates: pd.DataFrame, folder: Path) -> bool:
    for name, read in (("estimates.csv", pd.read_csv), ("estimates.parquet", pd.read_parquet)):
        with suppress(OSError, ValueError, KeyError):
            then, now = (table[_ESTIMATES].to_numpy(float) for table in (read(folder / name), estimates))
            return then.shape == now.shape and np.allclose(then, now, rtol=_SAME, atol=1e-12, equal_nan=True)
    return False

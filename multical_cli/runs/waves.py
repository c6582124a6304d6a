"""Find one wave's part of a run's summary and tables."""

from typing import Any

import pandas as pd


def waves_of(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """The summary of each wave; a run without `--each` is one wave."""
    return summary.get("each") or [summary]


def of_wave(table: pd.DataFrame, summary: dict[str, Any]) -> pd.DataFrame:
    return table[table["each"] == summary["wave"]] if "wave" in summary else table

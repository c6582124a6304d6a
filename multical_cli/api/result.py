"""What a verb returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from multical_cli.columns.source import Source
from multical_cli.settings.options import Settings


@dataclass(frozen=True)
class Result:
    """`tables` holds what the command writes, by file name without its ending; `summary` the record's results."""

    tables: dict[str, pd.DataFrame] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    warnings: list[str]
    notes: list[str]
    _settings: Settings = field(repr=False)
    _respondents: Source | None = field(repr=False)

"""Survey weighting by multilevel calibration, with DRP estimates.

The names in `__all__` are the public interface; every submodule is private. Editors and type checkers read
`__init__.pyi`, which `make reference` writes from the table of options.
"""

from importlib import import_module
from typing import Any

from multical_cli.errors import InfeasibleError, InputError, MulticalError, OptionError, SolverError

__version__ = "0.3.0"
__all__ = [
    "BalanceResult",
    "CellsResult",
    "CompareResult",
    "DescribeResult",
    "DrpResult",
    "InfeasibleError",
    "InputError",
    "MulticalError",
    "OptionError",
    "SimulateResult",
    "SolverError",
    "TablesResult",
    "TraceResult",
    "WeightResult",
    "balance",
    "cells",
    "compare",
    "describe",
    "drp",
    "simulate",
    "tables",
    "trace",
    "weight",
]


def __getattr__(name: str) -> Any:
    """Load a verb on first use, so that `multical --help` never waits for pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    verb = name.removesuffix("Result").lower()
    layer = "simulation" if verb == "simulate" else "api"
    return getattr(import_module(f"{__name__}.{layer}.{verb}"), name)

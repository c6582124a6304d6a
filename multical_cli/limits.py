"""The sizes past which a run is refused before it allocates."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

VARIABLES = 60
LEVELS = 5_000
OUTCOME_LEVELS = 100
TERMS = 100_000
CELLS = 20_000_000
BALANCE_ROWS = 10_000_000
COMPARISONS = 10_000_000
FIELD_LENGTH = 1_000_000
LABEL_LENGTH = 1_000
REPLICATES = 10_000
CONDITION_LENGTH = 10_000
CONDITION_DEPTH = 50

_MEMORY_SHARE = 0.6
_ASSUMED_MEMORY = 8 * 2**30


@cache
def memory() -> float:
    """The bytes that one run may plan to use.

    It follows the memory installed or allowed, not the memory free, so that a run takes the same route,
    and writes the same bytes, whatever else the machine is doing.
    """
    caps = []
    with suppress(AttributeError, ValueError, OSError):
        caps.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ValueError, OSError):
        caps.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        caps.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return _MEMORY_SHARE * min((cap for cap in caps if cap > 0), default=_ASSUMED_MEMORY)


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB"

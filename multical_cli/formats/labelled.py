"""What the writers of labelled formats share."""

from collections.abc import Mapping
from typing import Any

OURS = ("each", "row", "weight", "population_weight")


def relabelled(by_column: Mapping[str, Any], origin: Mapping[str, str]) -> dict[str, Any]:
    return {name: by_column[old] for name, old in origin.items() if by_column.get(old)}

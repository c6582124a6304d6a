"""Settle `unweighted` against the options and files that give weights."""

from collections.abc import Collection, Mapping
from typing import Any

from multical_cli.errors import OptionError
from multical_cli.messages import listing
from multical_cli.settings.conditions import scoped_filter
from multical_cli.settings.entries import Entry
from multical_cli.settings.options import OPTIONS, flag_of

_GIVING_WEIGHTS = ("population", "margins", "target", "weights", "weight_column")
_SCOPED = {"where", "derive", "compute", "missing_values", "collapse", "bin"}
# The options that only shape weights, and so do nothing without them.
SHAPING_WEIGHTS = (
    *(name for name, (group, _) in OPTIONS.items() if group == "weights"),
    "vars", "count", "no_count", "population_size", "missing", "match_column", "numeric", "population_is_sample",
    "household_margins", "base_weight", "replicates", "replicate_columns", "replicate_type", "replicate_scales",
    "responded", "response_vars",
)  # fmt: skip


def refuse_weights_beside(typed: Mapping[str, Any]) -> None:
    """Refuse `unweighted` together with anything that gives weights. `typed` holds options, and files by their role."""
    if typed.get("unweighted") and (given := _giving_weights(typed)):
        other = "a population" if given[0] == "population" else flag_of(given[0])
        raise OptionError(f"--unweighted and {other} contradict each other. Give one of them.")


def kept_of_config(typed: Mapping[str, Any], stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return what still applies of a config. Both hold options, and files by their role."""
    overruled = _overruled(typed, stored)
    kept = {name: value for name, value in stored.items() if name not in overruled}
    if typed.get("unweighted") or kept.get("unweighted"):
        for name in kept.keys() & _SCOPED:
            kept[name] = tuple(each for each in kept[name] if _scope(each) in (None, "respondents"))
    return kept


def _scope(entry: Entry | str) -> str | None:
    return scoped_filter(entry)[0] if isinstance(entry, str) else entry.scope


def _overruled(typed: Mapping[str, Any], stored: Mapping[str, Any]) -> Collection[str]:
    refuse_weights_beside(typed)
    if _giving_weights(typed):
        return ["unweighted"]
    if typed.get("unweighted"):
        return [*_GIVING_WEIGHTS, *SHAPING_WEIGHTS]
    if stored.get("unweighted") and (stored_weights := _giving_weights(stored)):
        raise OptionError(
            f"The config has both unweighted = true and {listing(stored_weights)}. For weighted tables, take out the "
            f"line unweighted = true. For unweighted ones, take out {listing(stored_weights)}, or type --unweighted."
        )
    return SHAPING_WEIGHTS if stored.get("unweighted") else ()


def _giving_weights(given: Mapping[str, Any]) -> list[str]:
    return [name for name in _GIVING_WEIGHTS if given.get(name) is not None]

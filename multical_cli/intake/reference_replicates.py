"""The replicate weights of a reference survey, which say how far its counts may be off."""

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.columns.source import Source
from multical_cli.errors import InputError, OptionError
from multical_cli.inputs.roles import ColumnFinder
from multical_cli.inputs.stages import IntakeOptions, Tally
from multical_cli.intake.given_weights import check_count, typical_ratio
from multical_cli.intake.replicate_scales import common_scale, listed_scales
from multical_cli.messages import Faults, Messages, listing, quoted
from multical_cli.settings.groups.weighting import ReplicateOptions


def reference_columns(
    source: Source, count: str | None, given: ReplicateOptions, messages: Messages, faults: Faults
) -> list[str]:
    """Return the population's replicate columns. A pattern may take in its weight too, which is none of them."""
    if not given:
        return []
    if count is None:
        raise OptionError(f"The replicate weights of {source.name} need its full-sample weight too. Give --count COL.")
    columns = [name for name in ColumnFinder(messages, faults).listed(given.columns, (), source)[0] if name != count]
    faults.check()
    check_count(columns)
    return columns


def reference_scales(people: Tally, columns: list[str], options: IntakeOptions, messages: Messages) -> Floats:
    """Check the replicates that were counted, and return their scales: (replicates,)."""
    assert people.replicates is not None
    sums, kind = people.replicates.sum(axis=0), options.design.given("population").kind
    if (bad := np.flatnonzero(~np.isfinite(sums))).size:
        raise InputError(
            f"{people.name}: the replicate weight {listing(quoted(columns[at]) for at in bad)} is blank or no number "
            "in some rows. Fill it in, with 0 where a replicate leaves someone out, or narrow --replicate-columns."
        )
    if people.counts.sum() > 0:
        typical_ratio(sums / people.counts.sum(), f"The replicate weights of {people.name}", "--count")
    if table := options.scales.get("population"):
        listed = listed_scales(table, columns, "", messages)
        return np.array([listed[column] for column in columns])
    assert kind
    if kind == "jackknife":
        messages.warn(
            f"The jackknife of {people.name} is given the scale {len(columns) - 1}/{len(columns)}, which is right only "
            "if it has no strata. Otherwise give --replicate-type population:jackknife:SCALE, or --replicate-scales "
            "population:FILE."
        )
    return common_scale(kind, len(columns))

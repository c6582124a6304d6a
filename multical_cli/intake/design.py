"""Step: read the strata, the clusters and the finite-population correction."""

from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.columns.labels import Labels
from multical_cli.errors import InputError
from multical_cli.groupby import group_cells
from multical_cli.intake.inputs import Inputs
from multical_cli.intake.levels import common_levels
from multical_cli.messages import Faults, Messages, listing, quoted, rows_named
from multical_cli.survey.design import Design


def read_design(inputs: Inputs, messages: Messages, faults: Faults) -> Design:
    with faults.caught():
        strata, cluster = inputs.design.get("strata"), inputs.design.get("cluster")
        return _design(inputs.rows, strata, cluster, inputs.numbers.get("fpc"), messages)
    return Design.simple(0)


def _design(
    rows: Ints, strata: Labels | None, cluster: Labels | None, fpc: Floats | None, messages: Messages
) -> Design:
    if strata is None and cluster is None and fpc is None:
        return Design.simple(len(rows))
    stratum, names = _codes(strata, rows, messages) if strata else (np.zeros(len(rows), np.int32), ("",))
    unit = _codes(cluster, rows, messages)[0] if cluster else np.arange(len(rows))
    ids, example = group_cells(np.array([stratum, unit]))
    if cluster and len(example) > unit.max() + 1:
        messages.note(f"{cluster.where}: the same label in two strata is taken as two clusters.")
    if cluster and len(example) < 2:
        raise InputError(f"{cluster.where} has one cluster, and standard errors need two. Leave out --cluster.")
    design = Design(ids, stratum[example], np.zeros(len(names)), names)
    if fpc is not None:
        design = replace(design, sampled_share=_sampled_share(design, stratum, fpc))
    if strata and (lone := np.flatnonzero((design.clusters == 1) & (design.sampled_share < 1))).size:
        messages.warn(
            f"Strata with one cluster: {listing(quoted(names[h]) for h in lone)}. Each is measured from the mean "
            "of all clusters, which errs wide. Merge it with a similar stratum for a closer standard error."
        )
    return design


def _codes(column: Labels, rows: Ints, messages: Messages) -> tuple[Ints, tuple[str, ...]]:
    if column.blank.any():
        raise InputError(f"{column.where} is blank in {rows_named(rows[column.blank])}. The design needs every row.")
    levels, (codes,) = common_levels(column.column, [column], messages)
    return codes, levels


def _sampled_share(design: Design, stratum: Ints, fpc: Floats) -> Floats:
    stated = np.zeros(len(design.strata))
    stated[stratum] = fpc
    if not np.allclose(stated[stratum], fpc, rtol=1e-9, atol=0):
        raise InputError("--fpc must be the same for all respondents of a stratum. Check it, or give --strata.")
    share = stated if stated.max() <= 1 else design.clusters / stated
    if (share > 1).any():
        worst = int(share.argmax())
        place = f"stratum {quoted(design.strata[worst])}" if len(design.strata) > 1 else "the sample"
        raise InputError(
            f"--fpc is {stated[worst]:g}, but {place} has {design.clusters[worst]:,} sampled units. Give the number "
            "of units in the population, or the share sampled; for a sample of clusters, give --cluster too."
        )
    return share

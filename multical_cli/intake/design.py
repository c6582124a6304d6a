"""Step: read the strata, the clusters, the finite-population correction and the base weights."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import fold, spelt_name, spelt_value
from multical_cli.errors import InputError
from multical_cli.groupby import group_cells
from multical_cli.guesses.nonanswers import blank_marks
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Faults, Messages, counted, listing, pasteable, printable, quoted, rows_named
from multical_cli.survey.design import Design

# Base weights whose mean is this near 1 were scaled to it, and then perhaps rounded.
_NEAR_ONE = 0.01


def read_design(inputs: Inputs, is_unweighted: bool, messages: Messages, faults: Faults) -> tuple[Design, Floats]:
    """The design, and the base weights with mean one. Without their own column, they follow from `--fpc`."""
    n, design = len(inputs.rows), Design.simple(0)
    with faults.caught():
        design = _design(_whole_sample(inputs), messages)
        design = design.take(np.arange(len(design.cluster)) < n)
    base = inputs.numbers.get("base_weight", np.ones(n))
    if "fpc" in inputs.numbers and not {"base_weight", "weight_column"} & inputs.numbers.keys() and len(design.cluster):
        rates = design.sampled_share[design.stratum_of_cluster[design.cluster]]
        if np.ptp(rates) > 0 and is_unweighted:
            messages.warn("The strata were sampled at different rates, and unweighted figures do not make up for that.")
        elif np.ptp(rates) > 0:
            messages.note("The strata were sampled at different rates, so the base weights are the inverse of those.")
            base = 1 / rates
    return design, base / base.mean() if n else base


def base_total(inputs: Inputs, design: Design) -> float | None:
    """The sum of the base weights in people, or None if there are none or they were scaled to average 1."""
    if (base := inputs.numbers.get("base_weight")) is not None:
        means = inputs.mean_base_weight, base.mean(), np.nanmean(inputs.sampled("base_weight"))
        return None if any(abs(mean - 1) < _NEAR_ONE for mean in means) else float(base.sum())
    return (
        float((1 / design.sampled_share[design.stratum_of_cluster[design.cluster]]).sum())
        if "fpc" in inputs.numbers
        else None
    )


def without_zero_base_weights(inputs: Inputs, messages: Messages) -> Inputs:
    """Set aside those whose base weight is 0. Calibration multiplies it, so it would stay 0."""
    if "base_weight" not in inputs.numbers or not (zero := inputs.numbers["base_weight"] == 0).any():
        return inputs
    column = quoted(inputs.roles.plain["base_weight"])
    if zero.all():
        raise InputError(f"The base weights in {column} are all 0. Check --base-weight.")
    messages.warn(f"Weight 0 goes to {counted(int(zero.sum()), 'respondent')} whose base weight in {column} is 0.")
    return inputs.set_aside(zero)


def _whole_sample(inputs: Inputs) -> Inputs:
    """The respondents, and after them those set aside whose place in the design is known."""
    parts = [inputs]
    for others in inputs.aside:
        known = np.isfinite(others.numbers["fpc"]) if "fpc" in others.numbers else np.ones(len(others.rows), bool)
        for column in others.design.values():
            known &= ~column.blank
        parts.append(others.take(np.flatnonzero(known)))
    design = {
        role: replace(column, codes=np.concatenate([part.design[role].codes for part in parts]))
        for role, column in inputs.design.items()
    }
    numbers = {role: np.concatenate([part.numbers[role] for part in parts]) for role in inputs.numbers if role == "fpc"}
    return replace(inputs, rows=np.concatenate([part.rows for part in parts]), design=design, numbers=numbers)


def _design(sample: Inputs, messages: Messages) -> Design:
    rows, strata, cluster, fpc = (
        sample.rows,
        sample.design.get("strata"),
        sample.design.get("cluster"),
        sample.numbers.get("fpc"),
    )
    if strata is None and cluster is None and fpc is None:
        return Design.simple(len(rows))
    stratum, names = _units(strata, "stratum", rows, messages) if strata else (np.zeros(len(rows), np.int32), ("",))
    unit = _units(cluster, "cluster", rows, messages)[0] if cluster else rows
    ids, example = group_cells(np.array([stratum, unit]))
    if cluster and len(example) > len(np.unique(unit)):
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


def _units(column: Labels, kind: str, rows: Ints, messages: Messages) -> tuple[Ints, tuple[str, ...]]:
    """Each row's stratum or cluster, and their names. A unit is its stored code or exact text, whatever its label."""
    if column.blank.any():
        raise InputError(f"{column.where} is blank in {rows_named(rows[column.blank])}. The design needs every row.")
    keys = {code: (column.texts[code].strip(), column.stored[code].strip()) for code in column.used()}
    order = {key: index for index, key in enumerate(sorted(set(keys.values())))}
    lookup = np.zeros(len(column.texts), np.int32)
    lookup[list(keys)] = [order[key] for key in keys.values()]
    spellings = defaultdict(list)
    for text, _ in order:
        spellings[fold(text)].append(text)
    if alike := next((texts for texts in spellings.values() if len(texts) > 1), None):
        messages.warn(
            f"{column.where}: {listing(map(quoted, alike))} are each a {kind} of their own, though they look alike. "
            "If they are one, spell them alike."
        )
    for code in blank_marks(column):
        condition = f"{spelt_name(column.column)} != {spelt_value(column.texts[code])}"
        messages.warn(
            f"{column.where}: {quoted(column.texts[code])} counts as one {kind}. If it means unknown, as it does in a "
            f"file from R, fill it in, or leave those rows out with {printable(pasteable('--where', condition))}."
        )
    return lookup[column.codes], tuple(text for text, _ in order)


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

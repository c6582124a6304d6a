"""Step: read the strata, each stage's clusters and finite-population correction, and the base weights."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import fold, spelt_name, spelt_value
from multical_cli.errors import InputError, OptionError
from multical_cli.groupby import group_cells
from multical_cli.guesses.nonanswers import blank_marks
from multical_cli.inputs.sampling_stages import roles_of
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Faults, Messages, counted, listing, pasteable, printable, quoted, rows_named
from multical_cli.survey.design import Design, Stage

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
        rates, has_stages = _rates(inputs, design), len(roles_of("fpc", inputs.numbers)) > 1
        uneven = f"The {'respondents' if has_stages else 'strata'} were sampled at different rates"
        if np.ptp(rates) > 0 and is_unweighted:
            messages.warn(f"{uneven}, and unweighted figures do not make up for that.")
        elif np.ptp(rates) > 0:
            messages.note(f"{uneven}, so the base weights are the inverse of those.")
            base = 1 / rates
    return design, base / base.mean() if n else base


def base_total(inputs: Inputs, design: Design) -> float | None:
    """The sum of the base weights in people, or None if there are none or they were scaled to average 1."""
    if (base := inputs.numbers.get("base_weight")) is not None:
        means = inputs.mean_base_weight, base.mean(), np.nanmean(inputs.sampled("base_weight"))
        return None if any(abs(mean - 1) < _NEAR_ONE for mean in means) else float(base.sum())
    return float((1 / _rates(inputs, design)).sum()) if "fpc" in inputs.numbers else None


def _rates(inputs: Inputs, design: Design) -> Floats:
    """Each respondent's chance of being sampled, through the stages that have an `--fpc`."""
    return replace(design, stages=design.stages[: len(roles_of("fpc", inputs.numbers)) - 1]).chance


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
        known = np.ones(len(others.rows), bool)
        for role in roles_of("fpc", others.numbers):
            known &= np.isfinite(others.numbers[role])
        for column in others.design.values():
            known &= ~column.blank
        parts.append(others.take(np.flatnonzero(known)))
    design = {
        role: replace(column, codes=np.concatenate([part.design[role].codes for part in parts]))
        for role, column in inputs.design.items()
    }
    numbers = {role: np.concatenate([part.numbers[role] for part in parts]) for role in roles_of("fpc", inputs.numbers)}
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
        places = [f"stratum {quoted(name)}" for name in names] if len(names) > 1 else ["the sample"]
        share = _sampled_share(sample, "fpc", stratum, design.clusters, places.__getitem__)
        design = replace(design, sampled_share=share)
    if strata and (lone := np.flatnonzero((design.clusters == 1) & (design.sampled_share < 1))).size:
        messages.warn(
            f"Strata with one cluster: {listing(quoted(names[h]) for h in lone)}. Each is measured from the mean "
            "of all clusters, which errs wide. Merge it with a similar stratum for a closer standard error."
        )
    return replace(design, stages=_later_stages(design, sample, messages))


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


def _later_stages(first: Design, sample: Inputs, messages: Messages) -> tuple[Stage, ...]:
    """Return the stages after the first. An `--fpc` beyond the last `--cluster` is for respondents or households."""
    clusters = [sample.design[role] for role in roles_of("cluster", sample.design)]
    sizes, rows = roles_of("fpc", sample.numbers), sample.rows
    if len(sizes) > len(clusters) + 1:
        raise OptionError(
            f"--fpc has {len(sizes)} columns, one for each stage, and --cluster has {len(clusters)}. Name the sampling "
            "unit of each stage in --cluster; only the last may be left out, where it is the respondent or the "
            "household."
        )
    if len(clusters) > 1 and not sizes:
        messages.note("Without --fpc, the spread between first-stage clusters holds the variance of every later stage.")
    if not sizes or max(len(sizes), len(clusters)) < 2:
        return ()
    if sample.roles.replicates:
        raise OptionError(
            "The file's own replicates stand for every stage of its design, so later stages would count twice. Give "
            "--cluster and --fpc one column at most, or leave out --replicate-columns."
        )
    stages, parent, chance = [], first.cluster, first.sampled_share[first.stratum_of_cluster]
    for at in range(1, max(len(sizes), len(clusters))):
        last = clusters[at] if at < len(clusters) else sample.design.get("household")
        own = _units(last, "unit", rows, messages)[0] if last else rows
        unit, example = group_cells(np.array([parent, own]))
        stage, above = Stage(unit, parent[example], np.zeros(len(chance)), chance), clusters[at - 1]
        if at < len(sizes):
            share = _sampled_share(sample, sizes[at], parent, stage.units, partial(_cluster_named, above, parent))
            stage = replace(stage, sampled_share=share)
        elif at == len(sizes):
            messages.note(
                f"--fpc has no column for {quoted(clusters[at].column)}, so those units are taken to be a small share "
                "of each cluster's."
            )
        if (lone := np.flatnonzero((stage.units == 1) & (stage.sampled_share < 1) & (chance > 0))).size:
            messages.warn(
                f"Clusters with only one of their units sampled: {counted(len(lone), 'cluster')}, such as "
                f"{_cluster_named(above, parent, int(lone[0]))}. The variance within those cannot be measured, so it "
                "is taken from the unit's whole residual, which errs wide."
            )
        stages.append(stage)
        parent, chance = unit, stage.chance
    return tuple(stages)


def _cluster_named(column: Labels, cluster: Ints, which: int) -> str:
    return f"{printable(column.column)} {quoted(column.texts[column.codes[np.argmax(cluster == which)]].strip())}"


def _sampled_share(sample: Inputs, role: str, parent: Ints, sampled: Ints, named: Callable[[int], str]) -> Floats:
    """Return the share of each parent's units that were `sampled`. A parent is a stratum or an earlier unit."""
    fpc, stated, is_first = sample.numbers[role], np.zeros(len(sampled)), role == "fpc"
    flag = "--fpc" if is_first else f"--fpc {printable(sample.roles.plain[role])}"
    stated[parent] = fpc
    if (uneven := ~np.isclose(stated[parent], fpc, rtol=1e-9, atol=0)).any():
        raise InputError(
            "--fpc must be the same for all respondents of a stratum. Check it, or give --strata."
            if is_first
            else f"{flag} must be the same for all respondents of a cluster, and differs within "
            f"{named(int(parent[uneven][0]))}. Check it, and that --fpc and --cluster list the stages in one order."
        )
    share = stated if stated.max() <= 1 else sampled / stated
    if (share > 1).any():
        worst = int(share.argmax())
        raise InputError(
            f"{flag} is {stated[worst]:g}, but {named(worst)} has {sampled[worst]:,} sampled units. Give the number "
            "of units in the population, or the share sampled; for a sample of clusters, give --cluster too."
        )
    return share

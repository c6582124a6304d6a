"""Weights made elsewhere, and the replicate weights that came with them."""

from dataclasses import dataclass, replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.errors import InputError
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Messages, counted, listing, quoted, rows_named

# Replicate weights are rounded: two ratios this near each other are the same.
_SAME_RATIO = 1e-3
_FAR_FROM_THE_WEIGHTS = 1.5


@dataclass(frozen=True)
class GivenReplicates:
    """A file's own replicate weights. A variance is Σ scale × (replicate estimate − estimate)².

    weights: (replicates, respondents), in the units of the full sample's. scales: (replicates,).
    """

    weights: Floats
    scales: Floats


def given_weights(inputs: Inputs, messages: Messages) -> Floats:
    """Return the file's weights, (respondents,), and warn of any that are negative or 0."""
    weights, column = inputs.numbers["weight_column"], quoted(inputs.roles.plain["weight_column"])
    if not weights.sum() > 1e-100:
        raise InputError(f"The weights in {column} sum to {weights.sum():g}, and must sum to more than 0.")
    if negative := int((weights < 0).sum()):
        messages.warn(f"{column} has {counted(negative, 'negative weight')}.")
    if zeros := int((weights == 0).sum()):
        messages.warn(f"{column} is 0 for {counted(zeros, 'respondent')}, who count for nothing.")
    return weights


def settled_on_whole_file(everyone: Inputs, kind: str | None, messages: Messages) -> Inputs:
    """Return all of a file's rows with its replicates settled, if they fit the weights of the whole file.

    These are facts about the whole sample, which the rows that a filter or a wave keeps need not show. But a file may
    stack samples whose replicates differ, and then `given_replicates` judges each by its own rows.
    """
    columns = everyone.roles.replicates
    if len(columns) < 2:
        raise InputError(
            f"--replicate-columns names {counted(len(columns), 'column')}, and a variance needs two. Give a pattern, "
            "as in 'repwt*'."
        )
    try:
        return _settled(everyone, kind, messages)
    except InputError:
        return everyone


def _settled(sample: Inputs, kind: str | None, messages: Messages) -> Inputs:
    """Return a sample with its replicates checked, in the weights' units, and with any scales of strata."""
    columns, (weights, full) = sample.roles.replicates, _complete_rows(sample)
    if not full.sum() > 1e-100:
        return sample
    mean, numbers = weights.mean(axis=0), dict(sample.numbers)
    are_multipliers = np.abs(mean - 1).mean() < np.abs(mean / full.mean() - full / full.mean()).mean() / 2
    if are_multipliers:
        weights *= full
        numbers |= {f"replicate {name}": numbers[f"replicate {name}"] * numbers["weight_column"] for name in columns}
    ratios = weights.sum(axis=1) / full.sum()
    if not 1 / _FAR_FROM_THE_WEIGHTS < (typical := float(np.median(ratios))) < _FAR_FROM_THE_WEIGHTS:
        raise InputError(
            f"The replicate weights sum to {typical:.3g} times the full sample's, so they cannot belong to it. Check "
            "--replicate-columns and --weight-column."
        )
    if are_multipliers:
        messages.warn(
            "The replicate columns lie about 1, and not about the weights, so they are taken as multipliers of them."
        )
    if (odd := np.flatnonzero((ratios < typical / 10) | (ratios > typical * 10))).size:
        messages.warn(
            f"{listing(quoted(columns[at]) for at in odd)} sums to far from the other replicate weights. Check "
            "--replicate-columns."
        )
    scales = _scales_within_strata(weights, full) if kind == "jackknife" else None
    return replace(sample, numbers=numbers, replicates_are_settled=True, stratum_scales=scales)


def given_replicates(inputs: Inputs, kind: str, messages: Messages) -> GivenReplicates:
    """Return the replicate weights of one wave's respondents, and their scales."""
    columns, kept = inputs.roles.replicates, replace(inputs, aside=())
    if not inputs.replicates_are_settled:
        inputs = _settled(kept, kind, messages)
    weights = np.array([inputs.numbers[f"replicate {column}"] for column in columns])
    if (blank := np.isnan(weights)).any():
        first = int(blank.any(axis=1).argmax())
        raise InputError(
            f"The replicate weight {quoted(columns[first])} is blank in {rows_named(inputs.rows[blank[first]])}. Fill "
            "it in, with 0 where a replicate leaves someone out, or narrow --replicate-columns."
        )
    scales = inputs.stratum_scales
    # Samples that are stacked in one file may each have strata of their own. A wave or a filter picks one out.
    if scales is None and kind == "jackknife" and inputs.wave:
        scales = _scales_within_strata(*_complete_rows(inputs))
    if scales is None and kind == "jackknife" and inputs.aside:
        scales = _scales_within_strata(*_complete_rows(kept))
    if scales is None:
        return GivenReplicates(weights, _common_scale(kind, len(weights)))
    messages.note("Each jackknife replicate changes one stratum, so its scale follows from that stratum's size.")
    return GivenReplicates(weights, scales)


def _complete_rows(inputs: Inputs) -> tuple[Floats, Floats]:
    """Return the replicate weights and the full sample's, of all who were sampled and have them."""
    weights = np.array([inputs.sampled(f"replicate {column}") for column in inputs.roles.replicates])
    full = inputs.sampled("weight_column")
    complete = np.isfinite(full) & np.isfinite(weights).all(axis=0)
    return (weights, full) if complete.all() else (weights[:, complete], full[complete])


def _common_scale(kind: str, count: int) -> Floats:
    name, _, number = kind.partition(":")
    scale = {
        "jackknife": float(number or (count - 1) / count),
        "bootstrap": 1 / (count - 1),
        "brr": 1 / count,
        "fay": 1 / count / (1 - float(number or 0)) ** 2 if name == "fay" else 0.0,
        "successive-difference": 4 / count,
    }[name]
    return np.full(count, scale)


def _scales_within_strata(weights: Floats, full: Floats) -> Floats | None:
    """Return the scales of a stratified jackknife.

    1 / (m (r − 1)), where m replicates change a stratum, and each multiplies what it keeps there by r.

    That is (m − 1) / m if each cluster is dropped in turn, and 1 if a pair has one replicate. None if the replicates
    do not keep to a stratum each, as when they have been raked again.
    """
    ratios = weights[:, full != 0] / full[full != 0]
    changed = np.abs(ratios - 1) > _SAME_RATIO
    _, stratum, replicates = np.unique(changed, axis=0, return_inverse=True, return_counts=True)
    strata = changed[np.unique(stratum, return_index=True)[1]]
    growth = ratios.max(axis=1) - 1
    if len(strata) < 2 or (strata.sum(axis=0) > 1).any() or (growth <= _SAME_RATIO).any():
        return None
    clusters = np.round(1 + 1 / growth)
    return (clusters - 1) / replicates[stratum]

"""Weights made elsewhere, and the replicate weights that came with them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.errors import InputError
from multical_cli.inputs.stages import Inputs, Scales
from multical_cli.intake.replicate_scales import (
    SamplingUnits,
    common_scale,
    is_unstratified,
    listed_scales,
    stratified_scales,
)
from multical_cli.messages import Messages, counted, listing, quoted, rows_named

_FAR_FROM_THE_WEIGHTS = 1.5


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
    check_count(everyone.roles.replicates)
    try:
        return _settled(everyone, kind, messages)
    except InputError:
        return everyone


def _settled(sample: Inputs, kind: str | None, messages: Messages) -> Inputs:
    """Return a sample with its replicates checked, in the weights' units, and with any scales of strata."""
    columns, role, (weights, full, _) = sample.roles.replicates, _full_role(sample), _complete_rows(sample)
    if not full.sum() > 1e-100:
        return sample
    mean, numbers = weights.mean(axis=0), dict(sample.numbers)
    are_multipliers = np.abs(mean - 1).mean() < np.abs(mean / full.mean() - full / full.mean()).mean() / 2
    if are_multipliers:
        weights *= full
        numbers |= {f"replicate {name}": numbers[f"replicate {name}"] * numbers[role] for name in columns}
    ratios = weights.sum(axis=1) / full.sum()
    typical = typical_ratio(ratios, "The replicate weights", "--" + role.replace("_", "-"))
    if are_multipliers:
        messages.warn(
            "The replicate columns lie about 1, and not about the weights, so they are taken as multipliers of them."
        )
    if (odd := np.flatnonzero((ratios < typical / 10) | (ratios > typical * 10))).size:
        messages.warn(
            f"{listing(quoted(columns[at]) for at in odd)} sums to far from the other replicate weights. Check "
            "--replicate-columns."
        )
    sample = replace(sample, numbers=numbers, replicates_are_settled=True)
    return replace(sample, stratum_scales=_stratified_scales(sample) if (kind or "").startswith("jackknife") else None)


def check_count(columns: Sequence[str]) -> None:
    if len(columns) < 2:
        raise InputError(
            f"--replicate-columns names {counted(len(columns), 'column')}, and a variance needs two. Give a pattern, "
            "as in 'repwt*'."
        )


def typical_ratio(ratios: Floats, subject: str, flag: str) -> float:
    """Return the median of the replicates' sums over the full sample's, and refuse one that is far from 1."""
    if not 1 / _FAR_FROM_THE_WEIGHTS < (typical := float(np.median(ratios))) < _FAR_FROM_THE_WEIGHTS:
        raise InputError(
            f"{subject} sum to {typical:.3g} times the full sample's, so they cannot belong to it. Check "
            f"--replicate-columns and {flag}."
        )
    return typical


def given_replicates(inputs: Inputs, kind: str | None, messages: Messages) -> tuple[Floats, Scales]:
    """Return the replicate weights of one wave's rows, (replicates, rows), and their scales."""
    kept, listed = replace(inputs, aside=()), None
    if inputs.scale_table:
        listed = listed_scales(inputs.scale_table, inputs.roles.replicates, inputs.wave, messages)
        kept = replace(kept, roles=replace(inputs.roles, replicates=tuple(listed)))
    columns = kept.roles.replicates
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
    if listed:
        is_whole = scales and len(scales.values) == len(listed)
        return weights, Scales(np.array(list(listed.values())), scales.freedom if scales and is_whole else None)
    assert kind
    if kind != "jackknife":
        return weights, Scales(common_scale(kind, len(weights)), scales.freedom if scales else None)
    # Samples that are stacked in one file may each have strata of their own. A wave or a filter picks one out.
    if scales is None and inputs.wave:
        scales = _stratified_scales(inputs)
    if scales is None and inputs.aside:
        scales = _stratified_scales(kept)
    if scales:
        messages.note("Each jackknife replicate belongs to one stratum, so its scale follows from that stratum's size.")
        return weights, scales
    if not is_unstratified(_ratios(weights, inputs.numbers[_full_role(inputs)])):
        messages.warn(
            f"The jackknife is given the scale {len(weights) - 1}/{len(weights)}, which is right only if it has no "
            "strata. Its weights were adjusted, so they do not show that. If it has strata, name them with --strata "
            "and --cluster, or give the scales with --replicate-type jackknife:SCALE or --replicate-scales FILE."
        )
    return weights, Scales(common_scale(kind, len(weights)))


def _full_role(inputs: Inputs) -> str:
    """The role of the full sample's weights: they are used as they are, or else calibrated."""
    return "weight_column" if "weight_column" in inputs.numbers else "base_weight"


def _complete_rows(inputs: Inputs) -> tuple[Floats, Floats, Mask]:
    """Return the replicate weights and the full sample's, of all who were sampled and have them; and who those are."""
    weights = np.array([inputs.sampled(f"replicate {column}") for column in inputs.roles.replicates])
    full = inputs.sampled(_full_role(inputs))
    complete = np.isfinite(full) & np.isfinite(weights).all(axis=0)
    return (weights, full, complete) if complete.all() else (weights[:, complete], full[complete], complete)


def _stratified_scales(inputs: Inputs) -> Scales | None:
    weights, full, rows = _complete_rows(inputs)
    codes = {
        role: np.concatenate([part.design[role].codes for part in (inputs, *inputs.aside)])[rows][full != 0]
        for role in inputs.design
    }
    return stratified_scales(_ratios(weights, full), SamplingUnits(codes.get("strata"), codes.get("cluster")))


def _ratios(weights: Floats, full: Floats) -> Floats:
    return weights / full if full.all() else weights[:, full != 0] / full[full != 0]

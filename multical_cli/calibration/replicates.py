"""Jackknife and rescaled bootstrap replicates, each calibrated again at the same λ."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Mask
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import InputError, SolverError
from multical_cli.groupby import sum_by
from multical_cli.messages import Messages
from multical_cli.parallel import Pool
from multical_cli.survey.design import Design

_BYTES_PER_WEIGHT = 50


@dataclass(frozen=True)
class Replicates:
    """Replicate weights and their scales. A variance is Σ scale × (replicate estimate − estimate)².

    weights: (replicates, respondents), each row with mean one. scales, relaxed: (replicates,).
    multipliers: (replicates, clusters), how often each counts a cluster before calibration. See `with_multipliers`.
    """

    weights: Floats
    scales: Floats
    relaxed: Mask
    multipliers: Floats | None = None

    def shifts(self, design: Design, influence: Floats) -> Floats:
        """How far each replicate moves Σ influence, where that sum is not calibrated again: (replicates,)."""
        assert self.multipliers is not None
        totals = sum_by(design.cluster, influence, len(design.stratum_of_cluster))
        return self.multipliers @ totals - totals.sum()


def replicate(weighting: Weighting, kind: str, seed: int, pool: Pool, messages: Messages) -> Replicates:
    """Make and calibrate the replicates. One that cannot be, as when it loses a whole level, gets soft margins."""
    design = weighting.calibrator.survey.design
    count = replicate_count(design, kind)
    needed = _BYTES_PER_WEIGHT * count * len(design.cluster)
    if count > limits.REPLICATES or needed > limits.memory():
        raise InputError(
            f"{count:,} replicates of {len(design.cluster):,} weights pass the limit of {limits.REPLICATES:,} "
            f"replicates or {limits.gigabytes(limits.memory())}. Use fewer, as in --replicates bootstrap:100."
        )
    if len(design.stratum_of_cluster) < 2:
        raise InputError("Replicates need at least two respondents. Leave out --replicates.")
    if kind == "jackknife":
        clusters = design.clusters
        scales = ((1 - design.sampled_share) * np.maximum(clusters - 1, 1) / clusters)[design.stratum_of_cluster]
    else:
        scales = np.full(count, 1 / count)
    multipliers = partial(_multipliers, design, kind, seed)
    solved = pool.map(partial(_recalibrated, replace(weighting), multipliers), range(count), "Replicates")
    relaxed = np.array([was_relaxed for _, was_relaxed in solved])
    if relaxed.any():
        messages.warn(
            f"{int(relaxed.sum()):,} of {count:,} replicates could not meet the targets, as when one loses every "
            "respondent of a level. They are kept, with soft margins; merging thin levels avoids it."
        )
    return Replicates(np.array([weights for weights, _ in solved]), scales, relaxed)


def with_multipliers(replicates: Replicates, design: Design, kind: str, seed: int) -> Replicates:
    """Draw again the multipliers that made these replicates. Only DRP needs them."""
    drawn = [_multipliers(design, kind, seed, index) for index in range(len(replicates.scales))]
    return replace(replicates, multipliers=np.array(drawn))


def _multipliers(design: Design, kind: str, seed: int, index: int) -> Floats:
    return _jackknife(design, index) if kind == "jackknife" else _bootstrap(design, seed, index)


def replicate_count(design: Design, kind: str) -> int:
    return len(design.stratum_of_cluster) if kind == "jackknife" else int(kind.partition(":")[2])


def _recalibrated(weighting: Weighting, multipliers: "partial[Floats]", index: int) -> tuple[Floats, bool]:
    calibrator = weighting.calibrator
    presence = multipliers(index)[calibrator.survey.design.cluster]
    if not presence.any():
        return weighting.fit.weights, True
    try:
        fit = calibrator.replicate(presence).or_relaxed().fit(weighting.fit.lambdas, weighting.fit)
    except SolverError as error:
        raise SolverError(f"Replicate {index + 1}: {error}") from None
    return fit.weights, fit.relaxed


def _jackknife(design: Design, dropped: int) -> Floats:
    """Drop one cluster, and let the rest of its stratum stand in for it."""
    stratum = design.stratum_of_cluster[dropped]
    size = design.clusters[stratum]
    multipliers = np.where(design.stratum_of_cluster == stratum, size / max(size - 1, 1), 1.0)
    multipliers[dropped] = 0
    return multipliers


def _bootstrap(design: Design, seed: int, index: int) -> Floats:
    """Rao and Wu's: draw m − 1 of a stratum's m clusters, and rescale. A lone cluster is dropped or doubled."""
    random, stratum, sizes = np.random.default_rng([seed, index]), design.stratum_of_cluster, design.clusters
    members, starts = np.argsort(stratum, kind="stable"), np.cumsum(sizes) - sizes
    draws = np.repeat(np.arange(len(sizes)), sizes - 1)
    times = np.bincount(members[starts[draws] + random.integers(sizes[draws])], minlength=len(stratum))
    full = np.where(
        sizes[stratum] > 1,
        times * (sizes / np.maximum(sizes - 1, 1))[stratum],
        2.0 * random.integers(2, size=len(stratum)),
    )
    return 1 + np.sqrt(1 - design.sampled_share)[stratum] * (full - 1)

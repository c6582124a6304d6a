"""Replicates, ours or the file's, each of which repeats every step: non-response, free levels and calibration."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Mask
from multical_cli.calibration.moved_targets import MovedTargets, moved_targets
from multical_cli.calibration.recalibrate import block_size, recalibrated, with_coefficients
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import InputError, SolverError
from multical_cli.frozen import frozen
from multical_cli.messages import Messages
from multical_cli.parallel import Pool
from multical_cli.survey.design import Design
from multical_cli.survey.sample import Sample
from multical_cli.survey.survey import Survey
from multical_cli.survey.targets import Targets
from multical_cli.targets.response import adjustment_of

_BYTES_PER_WEIGHT = 50
# From this size on, the work is in arrays that threads can share, and each process would need its own copy.
_RESPONDENTS_FOR_THREADS = 50_000


@frozen
class Replicates:
    """Replicate weights and their scales. A variance is Σ scale × (replicate estimate − estimate)².

    weights: (replicates, respondents), in the units of the full sample's. scales, relaxed: (replicates,).
    multipliers: (replicates, respondents), on the weights before calibration. See `with_multipliers`.
    of_targets: how many, at the end, keep the full sample and move the counts of an unsure population.
    freedom: their degrees of freedom, if more is known than their number.
    """

    weights: Floats
    scales: Floats
    relaxed: Mask
    multipliers: Floats | None = None
    of_targets: int = 0
    freedom: int | None = None

    @property
    def of_sample(self) -> int:
        """How many vary the sample."""
        return len(self.scales) - self.of_targets

    def without_targets(self) -> "Replicates":
        own = slice(self.of_sample)
        return replace(
            self, weights=self.weights[own], scales=self.scales[own], relaxed=self.relaxed[own], of_targets=0
        )

    def shifts(self, influence: Floats) -> Floats:
        """How far each of the sample's replicates moves Σ influence, where that sum is not calibrated again."""
        assert self.multipliers is not None
        return self.multipliers @ influence - influence.sum()


@frozen
class _Resampling:
    """The replicates of a sample. `drawn` gives one's multipliers on the base weights of all who were sampled."""

    sample: Sample
    scales: Floats
    drawn: Callable[[int], Floats]

    @classmethod
    def of(cls, survey: Survey, kind: str | None, seed: int) -> "_Resampling":
        sample = survey.whole_sample
        if given := sample.replicates:
            return cls(sample, given.scales, given.multipliers.__getitem__)
        assert kind
        design, count = sample.design, replicate_count(survey, kind)
        if len(design.stratum_of_cluster) < 2:
            raise InputError("Replicates need at least two respondents. Leave out --replicates.")
        if kind == "jackknife":
            clusters = design.clusters
            scales = ((1 - design.sampled_share) * np.maximum(clusters - 1, 1) / clusters)[design.stratum_of_cluster]
        else:
            scales = np.full(count, 1 / count)
        return cls(sample, scales, partial(_multipliers, design, kind, seed))

    def after_response(self, indices: range) -> tuple[Floats, Mask]:
        """Return some replicates' multipliers once each has its own non-response step, and where that step failed."""
        multipliers, failed = np.array([self.drawn(index) for index in indices]), np.zeros(len(indices), bool)
        if response := self.sample.response:
            usual = np.where(response.adjustment > 0, response.adjustment, 1.0)
            for at, row in enumerate(multipliers):
                adjustment, is_met = adjustment_of(response, row)
                multipliers[at], failed[at] = row * (adjustment / usual)[response.cell], not is_met
        return multipliers, failed


def replicate(weighting: Weighting, kind: str | None, seed: int, pool: Pool, messages: Messages) -> Replicates:
    """Calibrate the file's replicates, or else make them of the given kind, and add those of an unsure population.

    One that cannot be calibrated, as when it loses a whole level, gets soft margins.
    """
    survey = weighting.calibrator.survey
    moved, given = moved_targets(survey, seed), survey.whole_sample.replicates
    own, added = replicate_count(survey, kind), len(moved.scales) if moved else 0
    if own > limits.REPLICATES or _BYTES_PER_WEIGHT * (own + added) * survey.n > limits.memory():
        way = "Calibrate a part of them at a time." if given else "Use fewer, as in --replicates bootstrap:100."
        raise InputError(
            f"{own + added:,} replicates of {survey.n:,} weights pass the limit of {limits.REPLICATES:,} "
            f"replicates or {limits.gigabytes(limits.memory())}. {way}"
        )
    resampling, weighting = _Resampling.of(survey, kind, seed), with_coefficients(weighting)
    mapped = partial(pool.map, threads=survey.n >= _RESPONDENTS_FOR_THREADS)
    solved = mapped(partial(_of_sample, weighting, resampling), _blocks(own, weighting), "Replicates")
    scales = resampling.scales
    if moved:
        solved += mapped(partial(_of_targets, weighting, moved), _blocks(added, weighting), "Replicates of the targets")
        scales = np.concatenate([scales, moved.scales])
    weights, relaxed = (np.concatenate(parts) for parts in zip(*solved, strict=True))
    if relaxed.any():
        messages.warn(
            f"{int(relaxed.sum()):,} of {own + added:,} replicates could not meet the targets, as when one loses every "
            "respondent of a level or needs weights beyond the bounds. They are kept, with soft margins; merging thin "
            "levels or widening the bounds avoids it."
        )
    return Replicates(weights, scales, relaxed, of_targets=added, freedom=given.freedom if given else None)


def with_multipliers(replicates: Replicates, survey: Survey, kind: str | None, seed: int) -> Replicates:
    """Draw again the multipliers that made these replicates. Only DRP needs them."""
    resampling = _Resampling.of(survey, kind, seed)
    multipliers = resampling.after_response(range(replicates.of_sample))[0]
    return replace(replicates, multipliers=multipliers.take(resampling.sample.place, axis=1))


def replicate_count(survey: Survey, kind: str | None) -> int:
    """How many replicates vary the sample."""
    sample = survey.whole_sample
    if sample.replicates:
        return len(sample.replicates.scales)
    assert kind
    return len(sample.design.stratum_of_cluster) if kind == "jackknife" else int(kind.partition(":")[2])


def _blocks(count: int, weighting: Weighting) -> list[range]:
    size = block_size(len(weighting.fit.weights), len(weighting.fit.coefficients))
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def _of_sample(weighting: Weighting, resampling: _Resampling, indices: range) -> tuple[Floats, Mask]:
    sample, (multipliers, failed) = resampling.sample, resampling.after_response(indices)
    targets: list[Targets | None] = [None] * len(indices)
    try:
        if free := sample.free:
            shifts = free.shifts(free.first.replicated(multipliers.take(sample.respondents, axis=1)))
            targets = [weighting.calibrator.targets.moved(free.moves, row) for row in shifts]
        weights, relaxed = zip(*recalibrated(weighting, multipliers.take(sample.place, axis=1), targets), strict=True)
    except SolverError as error:
        raise SolverError(f"Among replicates {indices[0] + 1} to {indices[-1] + 1}: {error}") from None
    return np.array(weights), np.array(relaxed) | failed


def _of_targets(weighting: Weighting, moved: MovedTargets, indices: range) -> tuple[Floats, Mask]:
    survey, targets = weighting.calibrator.survey, [moved.targets(index) for index in indices]
    try:
        weights, relaxed = zip(*recalibrated(weighting, np.ones((len(indices), survey.n)), targets), strict=True)
    except SolverError as error:
        raise SolverError(f"In a replicate of the targets: {error}") from None
    return np.array(weights) * [[each.size / survey.targets.size] for each in targets], np.array(relaxed)


def _multipliers(design: Design, kind: str, seed: int, index: int) -> Floats:
    return (_jackknife(design, index) if kind == "jackknife" else _bootstrap(design, seed, index))[design.cluster]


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

"""Calibrate a block of replicates or areas at the full sample's λ, starting from its solution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.calibrator import Calibrator, Fit
from multical_cli.calibration.weighting import Weighting
from multical_cli.solver.nearby import solve_nearby, solve_signed
from multical_cli.survey.targets import Targets

# So many variants are solved together, or fewer if they would have more weights or more coefficients than these.
_VARIANTS_A_BLOCK, _WEIGHTS_A_BLOCK, _COEFFICIENTS_A_BLOCK = 32, 500_000, 1_000_000


def block_size(weights: int, coefficients: int) -> int:
    """Return how many variants to solve together, if each holds so many weights and coefficients."""
    return max(1, min(_VARIANTS_A_BLOCK, _WEIGHTS_A_BLOCK // weights, _COEFFICIENTS_A_BLOCK // coefficients))


def with_coefficients(weighting: Weighting) -> Weighting:
    """Return the weighting with a fit that can start others. Stored weights come without their coefficients."""
    if weighting.fit.coefficients.size:
        return replace(weighting)
    return replace(weighting, fit=weighting.calibrator.fit(weighting.fit.lambdas))


def solve_block(calibrator: Calibrator, fit: Fit, variants: Sequence[Calibrator]) -> list[Floats | None]:
    """Return each variant's certified weights by unit at the fit's λ, or None for one that must be solved alone."""
    found: list[Floats | None] = [None] * len(variants)
    if calibrator.method.solver == "clarabel" or calibrator.relaxed:
        return found
    places = [at for at, each in enumerate(variants) if not (each.has_empty_target or each.has_crossed_bounds)]
    if places:
        problems = [variants[at].problem(fit.lambdas) for at in places]
        solved = solve_nearby(calibrator.problem(fit.lambdas), fit.coefficients, problems)
        for at, by_unit in zip(places, solved, strict=True):
            found[at] = by_unit
    return found


def recalibrated(
    weighting: Weighting, multipliers: Floats, targets: Sequence[Targets | None]
) -> list[tuple[Floats, bool]]:
    """Return each replicate's weights, with mean one, and whether its margins had to be relaxed.

    multipliers: (replicates, respondents), on the base weights. targets: each one's own, or None for the usual ones.
    """
    calibrator, fit = weighting.calibrator, weighting.fit
    usable = np.flatnonzero((multipliers.sum(axis=1) > 0) & (multipliers @ calibrator.survey.base > 0)).tolist()
    variants = {at: calibrator.replicate(multipliers[at], targets[at]) for at in usable}
    found = dict(zip(usable, solve_block(calibrator, fit, list(variants.values())), strict=True))
    done = []
    for at in range(len(multipliers)):
        if at not in variants:
            done.append((fit.weights, True))
        elif (by_unit := found[at]) is not None:
            done.append((variants[at].by_respondent(by_unit), False))
        else:
            done.append(_alone(weighting, variants[at], multipliers[at], targets[at]))
    return done


def _alone(
    weighting: Weighting, variant: Calibrator, multipliers: Floats, targets: Targets | None
) -> tuple[Floats, bool]:
    """Calibrate a replicate that is too far from the full sample to share its factor.

    Negative weights keep their sign. If the targets cannot then be met, those weights become 0.
    """
    full, is_signed = weighting.fit, bool((multipliers < 0).any())
    if is_signed:
        if (by_unit := solve_signed(variant.problem(full.lambdas), full.coefficients)) is not None:
            return variant.by_respondent(by_unit), variant.relaxed
        variant = weighting.calibrator.replicate(np.maximum(multipliers, 0), targets)
    fit = variant.or_relaxed().fit(full.lambdas, full)
    return fit.weights, fit.relaxed or is_signed

"""Calibrate a block of replicates at the full sample's λ, starting from its solution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.weighting import Weighting
from multical_cli.solver.nearby import solve_nearby, solve_signed
from multical_cli.survey.targets import Targets


def with_coefficients(weighting: Weighting) -> Weighting:
    """Return the weighting with a fit that can start others. Stored weights come without their coefficients."""
    if weighting.fit.coefficients.size:
        return replace(weighting)
    return replace(weighting, fit=weighting.calibrator.fit(weighting.fit.lambdas))


def recalibrated(
    weighting: Weighting, multipliers: Floats, targets: Sequence[Targets | None]
) -> list[tuple[Floats, bool]]:
    """Return each replicate's weights, with mean one, and whether its margins had to be relaxed.

    multipliers: (replicates, respondents), on the base weights. targets: each one's own, or None for the usual ones.
    """
    calibrator, fit = weighting.calibrator, weighting.fit
    usable = np.flatnonzero((multipliers.sum(axis=1) > 0) & (multipliers @ calibrator.survey.base > 0)).tolist()
    variants = {at: calibrator.replicate(multipliers[at], targets[at]) for at in usable}
    found: dict[int, Floats | None] = {}
    if calibrator.method.solver != "clarabel" and not calibrator.relaxed:
        problems = {
            at: each.problem(fit.lambdas)
            for at, each in variants.items()
            if not (each.has_empty_target or each.crossed_bounds.any())
        }
        if problems:
            solved = solve_nearby(calibrator.problem(fit.lambdas), fit.coefficients, list(problems.values()))
            found = dict(zip(problems, solved, strict=True))
    done = []
    for at in range(len(multipliers)):
        if at not in variants:
            done.append((fit.weights, True))
        elif (by_unit := found.get(at)) is not None:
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

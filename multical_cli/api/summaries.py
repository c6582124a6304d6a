"""The figures that describe a set of weights, for the record, the screen and the report."""

import math
from dataclasses import asdict
from typing import Any

from multical_cli.arrays import Floats
from multical_cli.calibration.calibrator import effective_size
from multical_cli.calibration.weighting import Weighting
from multical_cli.survey.survey import Among, Households, Survey

_Z_95 = 1.959963984540054
# An adjustment this near a bound sits at it.
_AT_BOUND = 1e-9


def describe_weights(survey: Survey, weights: Floats) -> dict[str, Any]:
    """n_eff and the design effect are Kish's; the margin of error is for a share of one half, at 95%."""
    n_eff, scaled = effective_size(weights), weights * (survey.n / weights.sum())
    scaled = weights if abs(weights.mean() - 1) < 1e-8 else scaled
    return {
        "n": survey.n,
        "n_eff": n_eff,
        "design_effect": survey.n / n_eff,
        "margin_of_error": _Z_95 * 0.5 / math.sqrt(n_eff),
        "min_weight": float(scaled.min()),
        "max_weight": float(scaled.max()),
        "zero_weights": int((weights == 0).sum()),
        "variables": survey.names,
        "numeric": list(dict.fromkeys(moment.name for moment in survey.moments)),
        "population_size": survey.targets.size,
        "split": list(survey.targets.split),
        **({"among": _describe_among(survey.among, weights)} if survey.among else {}),
    }


def _describe_among(among: Among, weights: Floats) -> dict[str, Any]:
    """Those whom `--among` counts. `share` is their part of all the weight."""
    chances = among.respondents
    share = float(weights @ chances / weights.sum())
    n_eff = effective_size(weights * chances) if share > 0 else 0.0
    return {
        "base": among.base,
        "n": int((chances > 0).sum()),
        "n_eff": n_eff,
        "share": share,
        "margin_of_error": _Z_95 * 0.5 / math.sqrt(n_eff) if n_eff else None,
        "is_chance": bool((chances % 1 > 0).any()),
    }


def describe_weighting(weighting: Weighting) -> dict[str, Any]:
    calibrator, fit = weighting.calibrator, weighting.fit
    survey, method, penalties = calibrator.survey, calibrator.method, set(fit.lambdas.values())
    return {
        **describe_weights(survey, fit.weights),
        "method": method.name(fit.lambdas),
        "order": method.order,
        "exact": [survey.term_name(term) for term in method.exact],
        "soft": method.soft_names(survey),
        "lambda": penalties.pop() if len(penalties) == 1 else {str(k): v for k, v in fit.lambdas.items()} or None,
        "lambda_reason": weighting.reason,
        "gain": weighting.gain,
        "floor": weighting.floor,
        "raking_n_eff": weighting.raking.fit.n_eff,
        "solver": fit.solver,
        "route": fit.route,
        "certificate": asdict(fit.certificate),
        **({"adjustments": _describe_adjustments(weighting)} if method.bounds.on_adjustments else {}),
        **({"households": _describe_households(survey, survey.households, fit.weights)} if survey.households else {}),
    }


def _describe_households(survey: Survey, households: Households, weights: Floats) -> dict[str, Any]:
    """`population_size` is how many the weights stand for. The variables are those whose targets count households."""
    homes, own = households.survey, weights[households.first]
    return {
        "n": len(own),
        "n_eff": effective_size(own),
        "zero_weights": int((own == 0).sum()),
        "population_size": float(own.sum()) * survey.targets.size / survey.n,
        "variables": homes.names if homes else [],
        "numeric": list(dict.fromkeys(moment.name for moment in homes.moments)) if homes else [],
    }


def _describe_adjustments(weighting: Weighting) -> dict[str, Any]:
    """Final over base weights: their range, and how many respondents, and any households, are at each bound."""
    survey, bounds = weighting.calibrator.survey, weighting.calibrator.method.bounds
    adjustments = survey.adjustments(weighting.fit.weights)
    at_bounds = {
        "at_min": adjustments < bounds.min_adjustment + _AT_BOUND,
        "at_max": adjustments > bounds.max_adjustment - _AT_BOUND,
    }
    if households := survey.households:
        at_bounds |= {f"households_{name}": is_at[households.first] for name, is_at in at_bounds.items()}
    return {
        "min": float(adjustments.min()),
        "max": float(adjustments.max()),
        **{name: int(is_at.sum()) for name, is_at in at_bounds.items()},
    }

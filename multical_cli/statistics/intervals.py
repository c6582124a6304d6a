"""Intervals for means, shares, totals and differences. Numbers in, numbers out.

A share's interval leans away from 0 and 1. Its total, and any lead or gap, is built from that interval's two
arms, so none of them shrinks to a point when nobody gave the answer.
"""

import math
from functools import cache

import numpy as np
import scipy

from multical_cli.arrays import Floats, Ints
from multical_cli.frozen import frozen

# A share's standard error under this is rounding.
_NO_ERROR = 1e-9
# With this many effective respondents on the rarer side, a share's standard error speaks for itself.
_ENOUGH_EVENTS = 10.0


@frozen
class Interval:
    """An estimate, its standard error, and its limits, which are NaN if the error is."""

    value: float
    error: float
    low: float
    high: float

    @property
    def centre(self) -> float:
        """The estimate, or the nearer limit if it lies outside, as DRP's can for a share."""
        return min(max(self.value, self.low), self.high)

    @property
    def arms(self) -> tuple[float, float]:
        return self.centre - self.low, self.high - self.centre


def quantiles(freedom: Ints, confidence: float) -> Floats:
    """Student's t for two-sided intervals. NaN without a degree of freedom."""
    return np.array([_quantile(each, confidence) for each in freedom.tolist()])


@cache
def _quantile(freedom: int, confidence: float) -> float:
    return float(scipy.special.stdtrit(freedom, (1 + confidence) / 2)) if freedom >= 1 else math.nan


def of_mean(value: float, error: float, t: float) -> Interval:
    return Interval(value, error, value - t * error, value + t * error)


def of_share(
    value: float, error: float, t: float, n_eff: float, is_small: bool = False, is_modelled: bool = False
) -> Interval:
    """Wilson's interval, at the sample size that the standard error implies: p (1 − p) / error².

    That size is unsound near 0 and 1, in two ways. It falls to nothing if p is nearer the edge than its own error,
    so p is held that far off. And it soars if the few who gave the answer have small weights, so the interval also
    covers the one at a size moved toward `n_eff`: all the way if nobody gave it, or if the group `is_small`.

    Wilson's limit toward the edge takes the error to fall with the share. A model's error does not, so for a share
    that `is_modelled` that limit moves as far toward Student's.
    """
    if not math.isfinite(value + error + t):
        return Interval(value, error, math.nan, math.nan)
    p = min(max(value, 0.0), 1.0)
    unit_variance, kish = p * (1 - p), 1 / max(n_eff, 1.0)
    if error < _NO_ERROR < unit_variance and not is_small:
        return Interval(value, error, p, p)
    variance = max(error**2, unit_variance * kish) if is_small else error**2
    off_edge = min(max(min(p, 1 - p), error, _NO_ERROR), 0.5)
    implied = variance / (off_edge * (1 - off_edge))
    doubt = 1.0 if is_small else max(1 - unit_variance * n_eff / _ENOUGH_EVENTS, 0.0)
    slopes = implied + doubt * max(kish - implied, 0.0), implied * (1 - doubt if is_modelled else 1)
    limits = [limit for slope in set(slopes) for limit in _score_limits(p, variance, slope, t)]
    return Interval(value, error, max(min(limits), 0.0), min(max(limits), 1.0))


def of_share_total(value: float, error: float, t: float, share: Interval, people: float) -> Interval:
    """The share's interval times `people`, with each arm widened by the error that their number adds."""
    known = people * share.error
    if error < known and share.error > _NO_ERROR:
        below, above = (people * arm * error / known for arm in share.arms)
    else:
        added = t * math.sqrt(max(error**2 - known**2, 0.0))
        below, above = (math.hypot(people * arm, added) for arm in share.arms)
    centre = people * share.centre
    return Interval(value, error, max(centre - below, 0.0), centre + above)


def of_difference(first: Interval, second: Interval, error: float, assumed: float = 0.0) -> Interval:
    """Newcombe's square-and-add: an arm of the first, and the opposite arm of the second.

    `error` is the difference's own standard error, from which their correlation follows. If a side has no error
    to tell it by, the correlation is `assumed`.
    """
    value = first.value - second.value
    if not math.isfinite(first.low + second.low + error):
        return Interval(value, error, math.nan, math.nan)
    correlation = assumed
    if all(each.error > _NO_ERROR * (each.high - each.low) for each in (first, second)):
        covariance = (first.error**2 + second.error**2 - error**2) / 2
        correlation = min(max(covariance / first.error / second.error, -1.0), 1.0)
    below, above = (
        math.sqrt(max(ours**2 + theirs**2 - 2 * correlation * ours * theirs, 0.0))
        for ours, theirs in zip(first.arms, reversed(second.arms), strict=True)
    )
    centre = first.centre - second.centre
    return Interval(value, error, centre - below, centre + above)


def correlation_of_levels(first: Interval, second: Interval) -> float:
    """−√(p₁ p₂ / q₁ q₂) for two shares of one question, at their intervals' middles, which avoid 0 and 1."""
    p1, p2 = ((each.low + each.high) / 2 for each in (first, second))
    return -math.sqrt(min(p1 * p2 / max((1 - p1) * (1 - p2), _NO_ERROR), 1.0))


def _score_limits(p: float, variance: float, slope: float, t: float) -> tuple[float, float]:
    """The two x with (x − p)² = t² V(x), where V(x) = variance + slope × (x (1 − x) − p (1 − p))."""
    k = t**2 * slope
    lean = k * (0.5 - p)
    half = math.sqrt(lean**2 + (1 + k) * t**2 * variance)
    return p + (lean - half) / (1 + k), p + (lean + half) / (1 + k)

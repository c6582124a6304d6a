"""Whether two estimates differ. Arrays in, p-values out."""

import numpy as np
import scipy

from multical_cli.arrays import Floats, Ints
from multical_cli.statistics.estimates import Figures

# Weights meet their targets only so closely: a gap under this many of the answers' standard deviations is none.
# For a statistic that is no mean, it is a share of the estimate.
_ROUNDING = 1e-6


def plain_p(first: Figures, second: Figures, variance: Floats, freedom: Ints | Floats) -> Floats:
    """Student's two-sided test of the gap against its standard error. NaN without a degree of freedom."""
    gap = np.abs(first.value - second.value)
    size, spread = np.abs(first.value), np.sqrt(first.scatter + second.scatter)
    noise = _ROUNDING * np.where(np.isnan(spread), size, spread) + 1e-12 * size
    with np.errstate(divide="ignore", invalid="ignore"):
        t = np.where(gap <= noise, 0.0, gap / np.sqrt(variance))
    p = np.full(gap.shape, np.nan)
    is_tested = freedom > 0
    p[is_tested] = 2 * scipy.special.stdtr(freedom[is_tested], -t[is_tested])
    return p


def guarded_p(
    first: Figures, second: Figures, variance: Floats, freedom: Ints | Floats, shortfall: Floats | float = 0.0
) -> Floats:
    """The same test, made safe for rare answers and uneven groups. It is never under `plain_p`.

    A group in which few gave an answer shows too small an error, and none if nobody did. If the two do not differ,
    each has the pooled scatter s̄, so the variance gains Σ (s̄ − s_g) k_g where that is positive. k_g is the group's
    variance for each unit of scatter: as measured, and at least 1 / n_eff. The degrees of freedom are the cautious
    ones of the group that has fewer. Where the groups share respondents, the variance gains at least its `shortfall`.
    A statistic that is no mean has no scatter to pool, and a quantile gains its `tie_variance`.
    """
    variance = variance + first.tie_variance + second.tie_variance
    with np.errstate(divide="ignore", invalid="ignore"):
        pooled = pooled_scatter(first, second)
        added = sum((pooled - side.scatter) * _variance_per_scatter(side, pooled) for side in (first, second))
    least = np.minimum(first.cautious_freedom, second.cautious_freedom)
    return plain_p(first, second, variance + np.nan_to_num(np.maximum(added, shortfall)), np.minimum(freedom, least))


def pooled_scatter(first: Figures, second: Figures) -> Floats:
    """The answers' variance in the two groups together, each counted by its effective size."""
    part = first.n_eff / (first.n_eff + second.n_eff)
    between = part * (1 - part) * (first.value - second.value) ** 2
    return part * first.scatter + (1 - part) * second.scatter + between


def holm(p: Floats) -> Floats:
    """Holm's adjustment within each row of (families, tests). A NaN is no test."""
    order = np.argsort(p, axis=1)
    remaining = np.isfinite(p).sum(axis=1, keepdims=True) - np.arange(p.shape[1])
    stepped = np.maximum.accumulate(np.take_along_axis(p, order, axis=1) * remaining, axis=1)
    adjusted = np.empty_like(p)
    np.put_along_axis(adjusted, order, np.minimum(stepped, 1.0), axis=1)
    return adjusted


def _variance_per_scatter(side: Figures, pooled: Floats) -> Floats:
    measured = np.where(side.scatter > _ROUNDING * pooled, side.error**2 / side.scatter, 0.0)
    return np.maximum(measured, 1 / side.n_eff)

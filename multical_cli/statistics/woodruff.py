"""Woodruff's interval for a quantile, and the standard error that it implies.

The share F who are at or below the quantile is a mean, whose error the design gives. Student's interval for it is
read back through the distribution function, and the standard error is that width over 2t. This is R survey's default.
F's influence is scaled to the same error, so that gaps and changes have their covariances.
"""

from dataclasses import replace

import numpy as np

from multical_cli.statistics import intervals
from multical_cli.statistics.estimates import Estimates
from multical_cli.statistics.intervals import Interval
from multical_cli.statistics.kinds.quantile import Quantile, answers_at, share_up_to


def with_woodruff_errors(found: Estimates, quantile: Quantile) -> Estimates:
    """Return the quantiles with errors of their own, where `found` has those of F.

    If many answers tie at the quantile, F there is well past the share that was asked for, and the interval misses a
    lower answer that is as plausible. The `tie_variance` is what reaches it.
    """
    (base,), answers, t = found.bases, found.measure.values * 1.0, intervals.quantiles(found.freedom, found.confidence)
    reached, reach, share = share_up_to(base, answers, found.value), t * found.error, quantile.share
    simple_reach = t * np.sqrt(share * (1 - share) / np.maximum(base.n_eff, 1))
    lowest_plausible = np.maximum(share - np.maximum(reach, simple_reach), 0)
    low, high, lowest = answers_at(base, answers, np.array([reached - reach, reached + reach, lowest_plausible]).T).T
    error, is_tied = (high - low) / (2 * t), reached - share > simple_reach / t
    slope = np.divide(error, found.error, out=np.zeros(len(t)), where=(found.error > 0) & np.isfinite(error))
    return replace(
        found,
        linearised=replace(found.linearised.scaled(-slope), value=found.value),
        own_intervals=list(map(Interval, *(each.tolist() for each in (found.value, error, low, high)))),
        tie_variance=np.where(is_tied & (lowest < low), np.square((low - lowest) / t), 0.0),
    )

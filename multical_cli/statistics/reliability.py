"""Whether a share may be published, by NCHS's Data Presentation Standards for Proportions (Series 2, no. 175).

The standard judges a share by its sample size, by the width of Korn and Graubard's interval, and by its degrees of
freedom. That interval is Clopper and Pearson's, at the size n* = min(n, p (1 − p) / se² × (t[n − 1] / t[df])²).

Some programs also cap the size at n before the factor of t, and so give a slightly wider interval where the design
effect is under 1.
"""

from dataclasses import replace

import numpy as np
import scipy

from multical_cli.arrays import Floats, Ints
from multical_cli.statistics import intervals
from multical_cli.statistics.estimates import Estimates, is_under
from multical_cli.statistics.intervals import Interval

# A figure that is made from several shares has the last of their verdicts, in this order.
VERDICTS = ("", "present", "review", "suppress")
UNJUDGED, PRESENT, REVIEW, SUPPRESS = range(len(VERDICTS))

# The standard's thresholds. Widths are those of the 95% interval, out of 1.
_CONFIDENCE = 0.95
LEAST_SIZE = 30
_LEAST_FREEDOM = 8
_ALWAYS_NARROW, _ALWAYS_WIDE = 0.05, 0.30
_WIDEST_OVER_SHARE = 1.3
# A share this near 0 or 1 is at it, and an error this small is none.
_ROUNDING = 1e-9


def judged(found: Estimates) -> Estimates:
    """Return the shares with Korn and Graubard's intervals, and with their verdicts.

    One that has no interval cannot be shown to be reliable, and is suppressed.
    """
    share, error, n = np.clip(found.value, 0, 1), found.error, found.supports[0].n
    at_edge = np.minimum(share, 1 - share) < _ROUNDING
    size = np.where(at_edge | (error < _ROUNDING), np.inf, share * (1 - share) / np.maximum(error, _ROUNDING) ** 2)
    size = np.where(np.isnan(error), np.nan, size)
    low, high = _korn_graubard(share, size, n, found.freedom, _CONFIDENCE)
    width = high - low
    is_too_wide, is_too_wide_for_the_rest = (
        (width > _ALWAYS_NARROW) & (width > _WIDEST_OVER_SHARE * each) for each in (share, 1 - share)
    )
    verdicts = np.select(
        [
            np.isnan(found.value),
            is_under(np.minimum(n, size), LEAST_SIZE) | ~(width < _ALWAYS_WIDE) | is_too_wide,
            (found.freedom < _LEAST_FREEDOM) | at_edge | is_too_wide_for_the_rest,
        ],
        [UNJUDGED, SUPPRESS, REVIEW],
        PRESENT,
    )
    columns = found.value, error, *_korn_graubard(share, size, n, found.freedom, found.confidence)
    return replace(found, own_intervals=list(map(Interval, *(each.tolist() for each in columns))), verdicts=verdicts)


def _korn_graubard(share: Floats, size: Floats, n: Ints, freedom: Ints, confidence: float) -> tuple[Floats, Floats]:
    """Return the two limits. `size` is p (1 − p) / se², and infinite where the share has no error to tell it by."""
    size = np.minimum(
        n, size * (intervals.quantiles(n - 1, confidence) / intervals.quantiles(freedom, confidence)) ** 2
    )
    events, tail = size * share, (1 - confidence) / 2
    low = np.where(share < _ROUNDING, 0 * size, scipy.special.betaincinv(events, size - events + 1, tail))
    high = np.where(share > 1 - _ROUNDING, 1 + 0 * size, scipy.special.betaincinv(events + 1, size - events, 1 - tail))
    return low, high

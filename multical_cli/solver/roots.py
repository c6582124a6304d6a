"""Brent's method for a root. scipy has it, but importing scipy.optimize takes as long as weighting a poll."""

import math
from collections.abc import Callable
from typing import NamedTuple


class _Tried(NamedTuple):
    x: float
    y: float


def root(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """Where a function whose sign differs at the two ends is zero, to within `tolerance` in x.

    `best` and `opposite` always bracket it. Interpolation is trusted while its steps halve at every second one.
    """
    last, best = _Tried(low, function(low)), _Tried(high, function(high))
    opposite, least = last, tolerance / 2
    step = earlier = high - low
    while True:
        if (last.y < 0) != (best.y < 0):
            opposite, step, earlier = last, best.x - last.x, best.x - last.x
        if abs(opposite.y) < abs(best.y):
            last, best, opposite = best, opposite, best
        half = (opposite.x - best.x) / 2
        if best.y == 0 or abs(half) < least:
            return best.x
        is_closing = abs(earlier) > least and abs(best.y) < abs(last.y)
        guess = _to_zero(best, {last, opposite}) if is_closing else math.inf
        earlier, step = (step, guess) if 2 * abs(guess) < min(abs(earlier), 3 * abs(half) - least) else (half, half)
        x = best.x + (step if abs(step) > least else math.copysign(least, half))
        last, best = best, _Tried(x, function(x))


def _to_zero(best: _Tried, others: set[_Tried]) -> float:
    """The step from the best point to y = 0, with x as Lagrange's polynomial in y through all the points."""
    points = {best, *others}
    if len({point.y for point in points}) < len(points):
        return math.inf
    return sum(
        (point.x - best.x) * math.prod(other.y / (other.y - point.y) for other in points - {point}) for point in others
    )

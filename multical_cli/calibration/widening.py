"""Find the tightest bounds, to three digits, under which weights exist."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from functools import cache

from multical_cli.calibration.calibrator import Calibrator

_PAIRS = ("min_weight", "max_weight"), ("min_adjustment", "max_adjustment")
# Where both bounds must give, they first give by the least of these factors that is enough.
_FACTORS = (1.05, 1.1, 1.2, 1.35, 1.5, 2.0, 3.0, 5.0, 10.0, 100.0, 1e6)


def widenings(calibrator: Calibrator) -> Iterator[dict[str, float]]:
    """Yield each bound that is enough to move alone, with its new value, or else a pair that must both move.

    No bound below 0 is offered.
    """
    if calibrator.has_empty_target:
        return
    given = vars(calibrator.method.bounds)
    for pair in _PAIRS:
        movable = [name for name in reversed(pair) if 0 < given[name] < math.inf]
        alone = [{name: value} for name in movable if (value := _tightest(calibrator, name, given[name])) is not None]
        yield from alone
        if len(movable) == 2 and not alone and (both := _both(calibrator, *pair)):
            yield both


def _both(calibrator: Calibrator, low: str, high: str) -> dict[str, float]:
    """A pair of bounds of which neither can be tightened."""
    given = vars(calibrator.method.bounds)
    for factor in _FACTORS:
        capped = calibrator.with_bounds(**{high: given[high] * factor})
        if capped.with_bounds(**{low: given[low] / factor if factor < _FACTORS[-1] else 0.0}).is_feasible:
            floor = _tightest(capped, low, given[low]) or 0.0
            cap = _tightest(calibrator.with_bounds(**{low: floor}), high, given[high])
            if cap is not None:
                # Rounding the cap up may leave the floor some room.
                return {low: _tightest(calibrator.with_bounds(**{high: cap}), low, given[low]) or 0.0, high: cap}
    return {}


def _tightest(calibrator: Calibrator, name: str, given: float) -> float | None:
    """The value nearest the `given` one at which a bound lets weights exist, if any does."""

    def works(value: float) -> bool:
        return calibrator.with_bounds(**{name: value}).is_feasible

    if name.startswith("max"):
        looser = [value for value in _round_numbers() if value >= given]
    else:
        looser = [value for value in reversed(_round_numbers()) if value <= given]
    if not looser or not works(looser[-1]):
        return None
    return looser[bisect_left(looser, True, hi=len(looser) - 1, key=works)]


@cache
def _round_numbers() -> tuple[float, ...]:
    """Return 0, and every number of three digits from a thousandth up to a thousand million."""
    return 0.0, *(float(f"{digits}e{power}") for power in range(-5, 7) for digits in range(100, 1000))

"""The path of solutions from raking down to λ → 0. Each solve starts from its nearest neighbours."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from multical_cli.calibration.calibrator import Calibrator, Fit
from multical_cli.frozen import frozen
from multical_cli.progress import Advance
from multical_cli.solver.roots import root

_DESCENT = 5.0
# The floor is reached when a further descent gains less than this share of all that was gained.
_FLOOR_TOLERANCE = 1e-4
_ROUGH_FLOOR_TOLERANCE = 5e-3
_MANY_CELLS = 4_000
_MOST_DESCENTS = 12
_FUTILE_DESCENTS = 5
# Imbalance that counts as none, as a share of the number of respondents.
_NOTHING = 1e-8
_LOG_TOLERANCE = 2e-4
# How far a start may lie from the nearest fit, as a share of the distance between the two nearest.
_REACH = 0.75


@frozen
class PathPoint:
    penalty: float
    fit: Fit
    imbalance: float

    @property
    def n_eff(self) -> float:
        return self.fit.n_eff


@dataclass
class LambdaPath:
    calibrator: Calibrator
    advance: Advance = lambda steps: None
    points: dict[float, PathPoint] = field(default_factory=dict)
    floor_status: str | None = None

    def at(self, penalty: float) -> PathPoint:
        if penalty not in self.points:
            fit = self.calibrator.fit(self.calibrator.method.common(penalty), self._start(penalty))
            self.points[penalty] = PathPoint(penalty, fit, self.calibrator.imbalance(fit.weights))
            self.advance(1)
        return self.points[penalty]

    def _start(self, penalty: float) -> Fit | None:
        """The nearest fit, moved along the line through the next nearest, in log λ, unless that would reach far."""
        if penalty == math.inf:
            return None
        distances = {known: math.log(penalty / known) for known in self.points if known < math.inf}
        known = sorted(distances, key=lambda each: abs(distances[each]))[:2]
        fits = [self.points[each].fit for each in known]
        if len(known) < 2 or abs(distances[known[0]]) >= _REACH * abs(span := math.log(known[1] / known[0])):
            return fits[0] if fits else None
        near, other = (fit.coefficients for fit in fits)
        return replace(fits[0], coefficients=near + distances[known[0]] / span * (other - near))

    @property
    def raking(self) -> PathPoint:
        return self.at(math.inf)

    @cached_property
    def top(self) -> float | None:
        """A λ at which the weights have begun to move, or None if nothing pulls them from raking."""
        calibrator = self.calibrator
        pull = calibrator.problem(calibrator.method.common(1.0)).unopposed_shift(
            calibrator.by_unit(self.raking.fit.weights)
        )
        return max(float(f"{3 * pull:.1g}"), 1.0) if pull > _NOTHING * calibrator.n else None

    def descent(self) -> Iterator[PathPoint]:
        """Points at ever smaller λ. The last is the floor; there are none if there is nothing to gain."""
        previous = self.raking
        for step in range(_MOST_DESCENTS if self.top else 0):
            point = self.at(float(f"{(self.top or 0) / _DESCENT**step:.4g}"))
            gained = self.raking.imbalance - point.imbalance
            if gained > _NOTHING * self.calibrator.n:
                yield point
                rough = len(self.calibrator.basis.cells) > _MANY_CELLS or self.calibrator.is_hard(point.fit)
                if (
                    previous.imbalance - point.imbalance
                    <= (_ROUGH_FLOOR_TOLERANCE if rough else _FLOOR_TOLERANCE) * gained
                ):
                    self.floor_status = "approximate" if rough else "converged"
                    return
            elif step == _FUTILE_DESCENTS:
                return
            previous = point
        self.floor_status = "approximate" if self.top else None

    @cached_property
    def floor(self) -> PathPoint:
        return [self.raking, *self.descent()][-1]

    def gain(self, point: PathPoint, floor: PathPoint | None = None) -> float:
        possible = self.raking.imbalance - (floor or self.floor).imbalance
        return min((self.raking.imbalance - point.imbalance) / possible, 1.0) if possible > 0 else 0.0

    def crossing(self, excess: Callable[[PathPoint], float]) -> PathPoint | None:
        """The largest λ at which `excess`, negative at raking, reaches zero: to four digits, on raking's side."""
        below = next((point for point in self.descent() if excess(point) >= 0), None)
        if below is None:
            return None
        low, high = below.penalty, float(f"{below.penalty * _DESCENT:.4g}")
        while excess(self.at(high)) >= 0:
            if high > 1e12:
                return self.raking
            low, high = high, high * _DESCENT
        known = {math.log(penalty): penalty for penalty in (low, high)}
        found = root(lambda x: excess(self.at(known.get(x) or math.exp(x))), min(known), max(known), _LOG_TOLERANCE)
        digit = 10.0 ** (math.floor(found / math.log(10)) - 3)
        return self.at(float(f"{math.ceil(math.exp(found + _LOG_TOLERANCE) / digit) * digit:.4g}"))

    def curve(self, size: int, marked: Sequence[PathPoint]) -> list[PathPoint]:
        """Points from raking to the floor. Each new one halves the stretch that is longest and most bent."""
        chosen = {point.penalty: point for point in (self.raking, self.floor, *marked)}
        while len(chosen) < size and self.floor is not self.raking:
            points = [chosen[penalty] for penalty in sorted(chosen, reverse=True)]
            spread = max(float(np.ptp([point.n_eff for point in points])), 1e-9 * self.raking.n_eff)
            steps = np.diff([(self.gain(point), point.n_eff / spread) for point in points], axis=0)
            turns = np.pad(np.abs(np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))), 1)
            wide = [above.penalty > 1.05 * below.penalty for above, below in pairwise(points)]
            widest = int(np.argmax(np.hypot(*steps.T) * (1 + 3 * (turns[:-1] + turns[1:])) * wide))
            high, low = points[widest].penalty, points[widest + 1].penalty
            middle = low * 4 if math.isinf(high) else math.sqrt(high * low)
            reach = math.log(min(high, low * 16) / low) / 6
            solved = [known for known in self.points if low < known < high and abs(math.log(known / middle)) < reach]
            penalty = solved[0] if solved else float(f"{middle:.4g}")
            if penalty in chosen:
                break
            chosen[penalty] = self.at(penalty)
        return [chosen[penalty] for penalty in sorted(chosen, reverse=True)]

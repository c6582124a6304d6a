"""How far an estimate could move if the right weights differ from ours by up to a factor Λ."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from multical_cli.arrays import Floats, Numbers
from multical_cli.calibration.bounds import Bounds
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import SolverError
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.solver.feasibility import minimise

STRENGTHS = (1.0, 1.05, 1.1, 1.2, 1.35, 1.5, 1.75, 2.0, 2.5, 3.0)
GREATEST_STRENGTH = 100.0

_RATIO_STEPS = 30
_TYPICAL = 0.9


@frozen
class Exposure:
    """An estimate that moves with the weighted mean of `values` among some respondents.

    Respondents alike in cell, membership and value move together, and are merged.
    """

    estimate: float
    exact: Any
    weights: Floats
    among: Floats
    values: Floats

    @classmethod
    def of(cls, estimate: float, calibrator: Calibrator, weights: Floats, values: Floats, among: Numbers) -> "Exposure":
        cell, values = calibrator.basis.cells.of_respondent, values * (among > 0)
        ids, example = group_cells(np.array([cell, weights < 0]), [among * 1.0, values])
        exact = calibrator.margin_penalty == 0
        columns = calibrator.basis.margins.matrix[cell[example]][:, np.flatnonzero(exact)]
        merged, member = sum_by(ids, weights), among[example] * 1.0
        centre = merged @ (values[example] * member) / (merged @ member)
        return cls(estimate, columns.T.tocsr(), merged, member, (values[example] - centre) * member)

    def bound(self, strength: float, sign: int) -> float:
        """The highest (sign 1) or lowest (−1) estimate over w / Λ ≤ w' ≤ Λ w with the exact terms held.

        The mean is a ratio, so Dinkelbach's iteration solves it as a few linear programmes.
        """
        scale = float(np.abs(self.values).max())
        if strength == 1 or scale == 0:
            return self.estimate
        lower, upper = np.sort([self.weights / strength, self.weights * strength], axis=0) - self.weights
        shift = 0.0
        for _ in range(_RATIO_STEPS):
            cost = -sign * (self.values - shift * self.among) / scale
            if (change := minimise(cost, self.exact, np.zeros(self.exact.shape[0]), lower, upper)) is None:
                raise SolverError("The linear programme for a sensitivity bound failed.")
            moved = self.weights + change
            if moved @ self.among <= 0:
                return sign * math.inf
            previous, shift = shift, float(moved @ self.values / (moved @ self.among))
            if abs(shift - previous) <= 1e-10 * scale or (self.among == 1).all():
                break
        return self.estimate + shift

    def tipping_point(self, threshold: float) -> float | None:
        """The least Λ at which the bounds reach the threshold, if one up to `GREATEST_STRENGTH` does."""
        from scipy.optimize import brentq

        sign = 1 if threshold > self.estimate else -1

        def shortfall(log_strength: float) -> float:
            return min(sign * (self.bound(math.exp(log_strength), sign) - threshold), 1e100)

        if shortfall(math.log(GREATEST_STRENGTH)) < 0:
            return None
        return math.exp(brentq(shortfall, 0, math.log(GREATEST_STRENGTH), xtol=1e-6))


def strength_of_variable(weighting: Weighting, variable: int) -> tuple[float, float]:
    """The Λ that leaving a variable out amounts to: at most, and for nine tenths of the weight.

    It is the factor by which weights made without the variable must be multiplied to meet all the margins.
    """
    survey, method = weighting.calibrator.survey, weighting.calibrator.method
    base = survey.base
    if others := tuple(v for v in range(len(survey.variables)) if v != variable):
        lambdas = {order: value for order, value in weighting.fit.lambdas.items() if order <= len(others)}
        fewer = replace(method.onto(others), lambdas=lambdas)
        base = Calibrator.of(survey.onto(others), fewer, len(others)).or_relaxed().fit(lambdas).weights
    kept = base > 1e-9
    restart = replace(survey.take(kept), base=base[kept] / base[kept].mean())
    multiplicative = replace(method.raking(survey), distance="entropy", solver="newton", bounds=Bounds())
    restored = Calibrator.of(restart, multiplicative).or_relaxed().fit({}).weights
    ratio = (restored / restart.base)[restored > 1e-9]
    factor = np.maximum(ratio, 1 / ratio)
    typical = np.quantile(factor, _TYPICAL, weights=restored[restored > 1e-9], method="inverted_cdf")
    return float(factor.max()), float(typical)

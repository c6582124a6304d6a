"""Weights made earlier, taken up again by `drp`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.replicates import Replicates
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import InputError
from multical_cli.runs.waves import of_wave, waves_of
from multical_cli.settings.weighting import DesignOptions
from multical_cli.survey.survey import Survey

_MISMATCH = (
    "The stored weights do not fit these respondents and targets. Give the same inputs and recodes of the weighting "
    "variables, or run weight again."
)


@dataclass(frozen=True)
class Stored:
    """The options, summary and tables of a `weight` run."""

    options: dict[str, Any]
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    def weighting(self, calibrator: Calibrator, wave: str) -> Weighting:
        """The weights are certified again, so they can never be paired with another problem."""
        summary = self._summary(wave)
        penalty = summary["lambda"]
        if isinstance(penalty, dict):
            lambdas = {int(order): float(value) for order, value in penalty.items()}
        else:
            lambdas = calibrator.method.common(math.inf if penalty is None else float(penalty))
        weights = self._rows("weights", calibrator.survey)["weight"].to_numpy(float)
        if not np.isfinite(weights).all() or not (fit := calibrator.adopt(weights, lambdas)).certificate.holds:
            raise InputError(_MISMATCH)
        return Weighting(calibrator, fit, summary["lambda_reason"], summary["gain"], summary["floor"])

    def replicates(self, survey: Survey, design: DesignOptions, seed: int, wave: str) -> Replicates | None:
        """The stored replicates, if they were made for the design that this run states."""
        wanted = {**vars(design), "seed": seed}
        if "replicates" not in self.tables or any(self.options.get(name) != value for name, value in wanted.items()):
            return None
        scales = of_wave(self.tables["replicate_scales"], self._summary(wave))
        weights = self._rows("replicates", survey)[list(scales["replicate"])].to_numpy(float).T
        relaxed = scales["relaxed"].to_numpy(bool)
        return Replicates(weights * survey.n / survey.targets.size, scales["scale"].to_numpy(float), relaxed)

    def _summary(self, wave: str) -> dict[str, Any]:
        for summary in waves_of(self.summary):
            if summary.get("wave", "") == wave:
                return summary
        raise InputError(_MISMATCH)

    def _rows(self, name: str, survey: Survey) -> pd.DataFrame:
        if survey.rows.max() >= len(self.tables[name]):
            raise InputError(_MISMATCH)
        return self.tables[name].iloc[survey.rows]

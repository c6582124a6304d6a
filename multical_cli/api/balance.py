"""`balance`: the balance table for weights from anywhere."""

from typing import Any

import numpy as np
import pandas as pd

from multical_cli.api.frames import balance_table
from multical_cli.api.python import Respondents, job_from_frames
from multical_cli.api.result import Result
from multical_cli.api.run import WaveResult, run
from multical_cli.api.signatures import with_options
from multical_cli.api.summaries import describe_weights
from multical_cli.calibration.balance import measure_balance
from multical_cli.calibration.goals import cells_of
from multical_cli.calibration.method import DEFAULT_ORDER
from multical_cli.errors import OptionError
from multical_cli.inputs.stages import Prepared
from multical_cli.intake.given_weights import given_weights
from multical_cli.messages import Messages
from multical_cli.runs.job import Job
from multical_cli.settings.options import Settings
from multical_cli.survey.survey import Survey


class BalanceResult(Result):
    @property
    def balance(self) -> pd.DataFrame:
        return self.tables["balance_check"]


@with_options
def balance(respondents: Respondents, population: pd.DataFrame | None = None, **options: Any) -> BalanceResult:
    """Check the weights in `weight_column`."""
    return run_balance(job_from_frames("balance", respondents, population, options))


def run_balance(job: Job) -> BalanceResult:
    return run(job, _check, BalanceResult)


def balance_order(survey: Survey, settings: Settings) -> int:
    stated, variables = settings.weights.balance_order, len(survey.variables)
    if stated and stated > variables:
        raise OptionError(f"--balance-order {stated} needs that many variables, and there are {variables}.")
    return stated or min(DEFAULT_ORDER, max(len(table.variables) for table in survey.targets.tables), variables)


def _check(prepared: Prepared, settings: Settings, messages: Messages) -> WaveResult:
    survey, weights = prepared.survey, given_weights(prepared.inputs, messages)
    compared = {"unweighted": np.ones(survey.n), "weighted": weights}
    measured = measure_balance(survey, cells_of(survey), compared, balance_order(survey, settings), 1)
    summary = {**describe_weights(survey, weights), "imbalance": {str(k): v for k, v in measured.imbalance.items()}}
    return WaveResult(summary, {"balance_check": balance_table(survey, measured, compared)})

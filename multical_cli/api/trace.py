"""`trace`: imbalance against effective sample size, from raking to the floor."""

from dataclasses import replace
from typing import Any

import pandas as pd

from multical_cli import progress
from multical_cli.api.python import Respondents, job_from_frames
from multical_cli.api.result import Result
from multical_cli.api.run import WaveResult, run
from multical_cli.api.signatures import with_options
from multical_cli.api.summaries import describe_weighting
from multical_cli.calibration.path import LambdaPath
from multical_cli.calibration.rules import RULES
from multical_cli.calibration.weighting import SOLVES_TO_CHOOSE, Weighting, chosen, feasible_calibrator
from multical_cli.errors import OptionError
from multical_cli.inputs.stages import Prepared
from multical_cli.messages import Messages
from multical_cli.runs.job import Job
from multical_cli.settings.options import Settings


class TraceResult(Result):
    @property
    def trace(self) -> pd.DataFrame:
        return self.tables["trace"]


@with_options
def trace(respondents: Respondents, population: pd.DataFrame, **options: Any) -> TraceResult:
    """Follow the trade between balance and precision as λ falls."""
    return run_trace(job_from_frames("trace", respondents, population, options))


def run_trace(job: Job) -> TraceResult:
    return run(job, _trace, TraceResult)


def _trace(prepared: Prepared, settings: Settings, messages: Messages) -> WaveResult:
    survey, options = prepared.survey, settings.weights
    if options.order == 1 or len(survey.variables) < 2:
        raise OptionError("At order 1 there is no λ to trace. Use two or more variables, and --order 2 or more.")
    calibrator = feasible_calibrator(
        survey, settings.weights, settings.data, messages, SOLVES_TO_CHOOSE + options.points
    )
    with progress.task("Tracing") as advance:
        path = LambdaPath(calibrator, advance)
        marks = {name: rule(path, options).point for name, rule in RULES.items()}
        if isinstance(options.lambda_, float):
            weighting = Weighting(calibrator, path.at(options.lambda_).fit)
        else:
            weighting = chosen(path, options)
        selected = path.at(weighting.fit.lambdas[2])
        points = path.curve(options.points, [selected, *marks.values()])
    if path.floor is path.raking:
        messages.note("No λ improves on raking here, so the trace is one point.")
    table = pd.DataFrame(
        {
            "lambda": point.penalty,
            "imbalance": point.imbalance,
            "gain": path.gain(point),
            "n_eff": point.n_eff,
            "design_effect": survey.n / point.n_eff,
            "max_weight": point.fit.weights.max(),
            "selected": point is selected,
            "rule": ",".join(name for name, mark in marks.items() if mark is point),
        }
        for point in points
    )
    summary = describe_weighting(replace(weighting, gain=path.gain(selected), floor=path.floor_status))
    return WaveResult(summary, {"trace": table})

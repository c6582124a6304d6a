"""`weight`: the weights, their balance, and what drives them."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from multical_cli.api.balance import balance_order
from multical_cli.api.frames import balance_table, beside_user_columns, cell_columns, weight_columns
from multical_cli.api.python import Respondents, job_from_frames
from multical_cli.api.result import Result
from multical_cli.api.run import WaveResult, run
from multical_cli.api.signatures import with_options
from multical_cli.api.summaries import describe_weighting
from multical_cli.arrays import Floats
from multical_cli.calibration.balance import measure_balance
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.diagnosis import warn_about
from multical_cli.calibration.drivers import Driver, drivers
from multical_cli.calibration.replicates import replicate
from multical_cli.calibration.weighting import Weighting, feasible_calibrator, weigh
from multical_cli.errors import OptionError
from multical_cli.inputs.stages import Prepared
from multical_cli.messages import Messages
from multical_cli.parallel import Pool
from multical_cli.runs.job import Job
from multical_cli.runs.stored import StoredWeights, degrees_of_freedom, fingerprint
from multical_cli.settings.options import Settings
from multical_cli.survey.survey import OF_HOUSEHOLDS, Survey


class WeightResult(Result):
    @property
    def weights(self) -> pd.DataFrame:
        return self.tables["weights"]

    @property
    def balance(self) -> pd.DataFrame:
        return self.tables["balance"]


@with_options
def weight(respondents: Respondents, population: pd.DataFrame | None = None, **options: Any) -> WeightResult:
    """Weight respondents to a population, or to `margins`."""
    return run_weight(job_from_frames("weight", respondents, population, options))


def as_stored(weights: WeightResult | None) -> StoredWeights | None:
    """A result in memory, as the other verbs would read it from its folder."""
    if weights is not None and not isinstance(weights, WeightResult):
        raise OptionError("In Python, weights takes the result of weight().")
    return StoredWeights(dict(weights._settings.items()), weights.summary, weights.tables) if weights else None


def run_weight(job: Job) -> WeightResult:
    return run(job, _weigh, WeightResult)


def _weigh(prepared: Prepared, settings: Settings, messages: Messages) -> WaveResult:
    survey = prepared.survey
    listed = balance_order(survey, settings)
    calibrator = feasible_calibrator(survey, settings.weights, settings.data, messages)
    weighting = weigh(calibrator, settings.weights)
    fit = weighting.fit
    warn_about(calibrator, fit, messages)
    compared = {"unweighted": np.ones(survey.n), "raked": weighting.raking.fit.weights, "weighted": fit.weights}
    in_use = max((order for order, value in fit.lambdas.items() if value < np.inf), default=1)
    balance = measure_balance(survey, calibrator.basis.cells.people, compared, listed, in_use, calibrator)
    wave = WaveResult(
        {**describe_weighting(weighting), "imbalance": {str(k): v for k, v in balance.imbalance.items()}},
        {
            "balance": _with_households(balance_table(survey, balance, compared), calibrator, compared),
            "propensity": _propensity(weighting, messages),
            "drivers": pd.DataFrame(drivers(weighting), columns=[entry.name for entry in fields(Driver)]),
        },
        {"weights": weight_columns(weighting)},
    )
    if kind := settings.design.replicate_kind:
        _check_replicates_suffice(survey)
        made = replicate(weighting, settings.design.replicates, settings.run.seed, Pool.of(settings.run), messages)
        names = [f"replicate_{number}" for number in range(1, len(made.scales) + 1)]
        scaled = np.vstack([fit.weights, made.weights])
        scaled *= survey.targets.size / survey.n
        wave.by_row["replicates"] = pd.DataFrame(scaled.T, survey.rows, ["population_weight", *names], copy=False)
        wave.tables["replicate_scales"] = pd.DataFrame(
            {"replicate": names, "scale": made.scales, "relaxed": made.relaxed.astype(int)}
        )
        freedom = degrees_of_freedom(survey, made)
        relaxed = int(made.relaxed.sum())
        if made.of_targets:
            messages.note(
                f"The last {made.of_targets:,} replicates keep the whole sample and move the targets, which are "
                "estimates. Use them all, with their scales."
            )
        wave.summary["replicates"] = {
            "type": kind.partition(":")[0],
            "count": len(names),
            "of_targets": made.of_targets,
            "relaxed": relaxed,
            "degrees_of_freedom": freedom,
            "design": fingerprint(survey.design),
        }
    return wave


def _with_households(of_people: pd.DataFrame, calibrator: Calibrator, compared: dict[str, Floats]) -> pd.DataFrame:
    """The balance of the people's targets, and then that of any that count households."""
    households, homes = calibrator.survey.households, calibrator.of_households
    if not (households and homes):
        return of_people
    compared = {name: weights[households.first] for name, weights in compared.items()}
    order = max(map(len, homes.targets.crossed), default=1)
    table = balance_table(homes.survey, measure_balance(homes.survey, homes.basis.cells, compared, order, 1), compared)
    tables = [of_people, table.assign(term=table["term"] + OF_HOUSEHOLDS)]
    return pd.concat([each for each in tables if len(each)]).sort_values("order", kind="stable", ignore_index=True)


def _check_replicates_suffice(survey: Survey) -> None:
    """Refuse to write replicates that would give smaller standard errors than `drp` and `tables` do."""
    has_response = survey.whole_sample.response and survey.design.sampled_share.any()
    if survey.design.has_later_variance or has_response:
        lost = (
            "the later stages' variance" if survey.design.has_later_variance else "some of the variance of responding"
        )
        raise OptionError(
            f"Replicates resample the first stage alone, so with an --fpc they would leave out {lost}. Give "
            "--replicates to drp or tables, which add it. For a file of replicates that errs a little wide, leave out "
            "--fpc and give the sampling weights as --base-weight."
        )


def _propensity(weighting: Weighting, messages: Messages) -> pd.DataFrame:
    """Each cell's implied relative propensity to respond: base weight over weight."""
    survey, cells = weighting.calibrator.survey, weighting.calibrator.basis.cells.people
    respondents, weights = np.bincount(cells.of_respondent), cells.sums(weighting.fit.weights)
    example = np.empty(len(cells), np.intp)
    example[cells.of_respondent] = np.arange(survey.n)
    ours = {
        "respondents": respondents,
        "weight": weights / respondents,
        "relative_propensity": cells.sums(survey.base) / np.where(weights > 0, weights, np.nan),
    }
    return beside_user_columns({}, cell_columns(survey, cells.codes, survey.numbers[:, example]), ours, messages)

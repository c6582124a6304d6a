"""The weights that estimates rest on: stored by `weight`, made now, or given with the respondents."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from multical_cli.api.frames import weight_columns
from multical_cli.api.summaries import describe_weighting, describe_weights
from multical_cli.calibration.diagnosis import warn_about
from multical_cli.calibration.replicates import Replicates, replicate, replicate_count
from multical_cli.calibration.weighting import Weighting, feasible_calibrator, weigh
from multical_cli.columns.references import readings_among
from multical_cli.groupby import sum_by
from multical_cli.inputs.stages import Prepared
from multical_cli.intake.given_weights import given_replicates, given_weights
from multical_cli.messages import Messages, listing
from multical_cli.parallel import Pool
from multical_cli.runs.stored import StoredWeights
from multical_cli.settings.options import Settings
from multical_cli.settings.rules import Collapse
from multical_cli.statistics.weights import Weights


@dataclass(frozen=True)
class WeightsInUse:
    """The weights of one wave.

    `final` has all that a standard error needs. `weighting` is None unless multical made the weights.

    `made` holds the columns to write, by the respondents' rows: none, unless this run made the weights.
    """

    final: Weights
    weighting: Weighting | None
    summary: dict[str, Any]
    made: pd.DataFrame


def weights_in_use(
    prepared: Prepared, stored: StoredWeights | None, settings: Settings, messages: Messages
) -> WeightsInUse:
    survey, wave = prepared.survey, prepared.inputs.wave
    nothing = pd.DataFrame(index=survey.rows)
    if settings.tables.unweighted:
        final = Weights(survey, np.ones(survey.n), survey.n, size_is_known=False)
        return WeightsInUse(final, None, {**describe_weights(survey, final.values), "unweighted": True}, nothing)
    if settings.data.weight_column:
        final = _from_elsewhere(prepared, settings, messages)
        summary = {**describe_weights(survey, final.values), "weight_column": settings.data.weight_column}
        if final.replicates:
            summary["replicates"] = {
                "type": settings.design.replicate_type,
                "count": len(final.replicates.scales),
                "relaxed": 0,
            }
        return WeightsInUse(final, None, summary, nothing)
    calibrator = feasible_calibrator(survey, settings.weights, settings.data, messages)
    if stored:
        stored = stored.beside(prepared.inputs, messages)
        weighting, made = stored.weighting(calibrator, wave), nothing
        replicates = stored.replicates(survey, settings.design, settings.run.seed, wave)
    else:
        weighting, replicates = weigh(calibrator, settings.weights), None
        made = weight_columns(weighting)
    warn_about(calibrator, weighting.fit, messages)
    return WeightsInUse(
        with_variance(weighting, settings, messages, replicates), weighting, describe_weighting(weighting), made
    )


def with_variance(
    weighting: Weighting, settings: Settings, messages: Messages, replicates: Replicates | None = None
) -> Weights:
    """Our own weights, with the replicates that the options ask for, unless those are at hand."""
    survey, kind = weighting.calibrator.survey, settings.design.replicates
    if kind and (replicates is None or len(replicates.scales) != replicate_count(survey.design, kind)):
        replicates = replicate(weighting, kind, settings.run.seed, Pool.of(settings.run), messages)
    return Weights(
        survey,
        weighting.fit.weights,
        survey.targets.size,
        weighting.calibrator,
        replicates,
        settings.targets.population_is_sample,
        lambdas=weighting.fit.lambdas,
    )


def _from_elsewhere(prepared: Prepared, settings: Settings, messages: Messages) -> Weights:
    survey, kind = prepared.survey, settings.design.replicate_type
    given = given_weights(prepared.inputs, messages)
    scale, replicates = survey.n / given.sum(), None
    if kind:
        found = given_replicates(prepared.inputs, kind, messages)
        by_cluster = partial(sum_by, survey.design.cluster, length=len(survey.design.stratum_of_cluster))
        full, each = by_cluster(given), np.array([by_cluster(row) for row in found.weights])
        multipliers = np.divide(each, full, out=np.ones_like(each), where=full != 0)
        replicates = Replicates(found.weights * scale, found.scales, np.zeros(len(each), bool), multipliers)
        messages.note(
            "Standard errors come from the file's replicates, and take credit for calibration only as far as those do."
        )
    else:
        messages.note("These weights were made elsewhere, so standard errors take no credit for calibration.")
    size_is_known = bool(survey.targets.tables) or survey.targets.size == settings.data.population_size
    return Weights(survey, given * scale, survey.targets.size, replicates=replicates, size_is_known=size_is_known)


def warn_of_merges(kind: str, columns: list[str], collapse: Sequence[Collapse], messages: Messages) -> None:
    """Warn of each merge that was made for the weights, and changes what is estimated too."""
    merges = [
        each for each in collapse if (found := readings_among(each, columns)) and found[1][0].scope != "population"
    ]
    if merges:
        messages.warn(
            f"{kind} are estimated as merged, under the name that they were merged into: {listing(merges)}. "
            "To keep them as given, weight on a new column that --derive makes."
        )

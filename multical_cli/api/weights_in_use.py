"""The weights that estimates rest on: stored by `weight`, made now, or given with the respondents."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from multical_cli.api.frames import weight_columns
from multical_cli.api.summaries import describe_weighting, describe_weights
from multical_cli.arrays import Floats
from multical_cli.calibration.diagnosis import warn_about
from multical_cli.calibration.replicates import Replicates, replicate, replicate_count
from multical_cli.calibration.weighting import Weighting, feasible_calibrator, weigh
from multical_cli.columns.references import readings_among
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.inputs.stages import Prepared
from multical_cli.intake.given_weights import given_replicates, given_weights
from multical_cli.messages import Messages, listing, pasteable, percent, printable, quoted
from multical_cli.parallel import Pool
from multical_cli.runs.stored import StoredWeights
from multical_cli.settings.options import Settings
from multical_cli.settings.rules import Collapse
from multical_cli.statistics.weights import Weights
from multical_cli.survey.survey import Survey

# Weights from elsewhere that are this far from a level's target, as a share of everyone, were not calibrated to it.
_MISSED_SHARE = 0.005


@frozen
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
                "type": settings.design.replicate_kind,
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
    survey, design = weighting.calibrator.survey, settings.design
    if design.replicate_kind and not (
        replicates and replicates.of_sample == replicate_count(survey, design.replicates)
    ):
        replicates = replicate(weighting, design.replicates, settings.run.seed, Pool.of(settings.run), messages)
    return Weights(
        survey,
        weighting.fit.weights,
        survey.targets.size,
        weighting.calibrator,
        replicates,
        lambdas=weighting.fit.lambdas,
        size_is_known=survey.population is None or survey.population.size_is_known,
    )


def _from_elsewhere(prepared: Prepared, settings: Settings, messages: Messages) -> Weights:
    survey, stated = prepared.survey, settings.design.given()
    given = given_weights(prepared.inputs, messages)
    scale, replicates = survey.n / given.sum(), None
    if stated:
        weights, scales = given_replicates(prepared.inputs, stated.kind, messages)
        multipliers = np.divide(weights, given, out=np.ones_like(weights), where=given != 0)
        relaxed = np.zeros(len(weights), bool)
        replicates = Replicates(weights * scale, scales.values, relaxed, multipliers, freedom=scales.freedom)
        messages.note(
            "Standard errors come from the file's replicates, and take credit for calibration only as far as those do."
        )
    else:
        messages.note("These weights were made elsewhere, so standard errors take no credit for calibration.")
    _say_if_targets_are_missed(survey, given, settings, messages)
    size_is_known = bool(survey.targets.tables) or survey.targets.size == settings.data.population_size
    return Weights(survey, given * scale, survey.targets.size, replicates=replicates, size_is_known=size_is_known)


def _say_if_targets_are_missed(survey: Survey, weights: Floats, settings: Settings, messages: Messages) -> None:
    """Weights from elsewhere are used as they are, though targets may look like a request to calibrate them."""
    misses = []
    for table in survey.targets.tables:
        for codes, variable in zip(table.codes, table.variables, strict=True):
            if variable < len(survey.variables):
                name, levels = survey.names[variable], survey.variables[variable].levels
                have = sum_by(survey.codes[variable], weights / weights.sum(), len(levels))
                wanted = sum_by(codes, table.shares, len(levels))
                at = int(np.abs(have - wanted).argmax())
                misses.append((abs(have[at] - wanted[at]), name, levels[at], have[at], wanted[at]))
    if not misses or max(misses)[0] < _MISSED_SHARE:
        return
    _, name, level, share, target = max(misses)
    is_corrected = settings.command == "drp" and survey.population and settings.estimates.model != ("none",)
    (messages.note if is_corrected else messages.warn)(
        f"--weight-column takes the weights as they are, and they miss the targets: {printable(name)} {quoted(level)} "
        f"has {percent(share)} of the weight, against {percent(target)}. To calibrate them, and any replicates, give "
        f"{printable(pasteable('--base-weight', settings.data.weight_column or ''))} in its place."
    )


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

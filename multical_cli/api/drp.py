"""`drp`: estimates by weighting, by MRP, and by DRP."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from multical_cli.api.estimate_tables import (
    describe_estimates,
    estimates_table,
    model_table,
    predictions_table,
    sensitivity_tables,
)
from multical_cli.api.python import Respondents, job_from_frames
from multical_cli.api.result import Result
from multical_cli.api.run import WaveResult, joined, running, work_waves
from multical_cli.api.signatures import with_options
from multical_cli.api.totals import check_totals, has_totals
from multical_cli.api.verdicts import warn_of_verdicts
from multical_cli.api.weight import WeightResult, as_stored
from multical_cli.api.weights_in_use import warn_of_merges, weights_in_use, with_variance
from multical_cli.arrays import Ints
from multical_cli.calibration.diagnosis import warn_about
from multical_cli.calibration.replicates import with_multipliers
from multical_cli.calibration.weighting import Weighting, feasible_calibrator, weigh
from multical_cli.columns.source import Source
from multical_cli.errors import InfeasibleError, InputError, OptionError
from multical_cli.estimators.analysis import Analysis, OutsideFacts, analyse
from multical_cli.estimators.area_checks import warn_of_area_numbers, warn_of_shared_names
from multical_cli.estimators.area_data import read_area_data
from multical_cli.estimators.results import known_results
from multical_cli.estimators.rows import TOO_SMALL
from multical_cli.estimators.subgroups import note_imbalance, note_short_totals
from multical_cli.guesses.nonanswers import warn_of_blank_marks
from multical_cli.inputs.stages import Inputs, Prepared
from multical_cli.intake.steps import take_in
from multical_cli.intake.waves import wave_numbers
from multical_cli.messages import Faults, Messages, listing, printable, quoted
from multical_cli.parallel import Pool
from multical_cli.questions.choosing import choose_outcomes
from multical_cli.questions.leads import unmatched_contrasts
from multical_cli.questions.levels import levels_of
from multical_cli.questions.outcomes import Outcome, outcomes_of
from multical_cli.questions.question import Question
from multical_cli.questions.subgroups import read_subgroups
from multical_cli.questions.summaries import with_statistics
from multical_cli.runs.job import Job
from multical_cli.runs.stored import StoredWeights
from multical_cli.settings.groups.estimates import EstimateOptions
from multical_cli.settings.options import Settings
from multical_cli.statistics.weights import Weights
from multical_cli.survey.areas import AreaData
from multical_cli.survey.survey import Grouping, Survey


class DrpResult(Result):
    @property
    def estimates(self) -> pd.DataFrame:
        return self.tables["estimates"]


@with_options
def drp(
    respondents: Respondents,
    population: pd.DataFrame | None = None,
    *,
    weights: WeightResult | None = None,
    **options: Any,
) -> DrpResult:
    """Estimate each `outcome`. `weights` reuses a result of `weight`."""
    return run_drp(job_from_frames("drp", respondents, population, options, as_stored(weights)))


def run_drp(job: Job) -> DrpResult:
    with running(job):
        inputs, parts, prepare = take_in(job.sources, job.intake_options, job.messages)
        requested = Requested.of(inputs, parts, job.settings, job.messages)
        questions = with_statistics(requested.questions, job.settings.estimates.statistics, job.messages)
        work = partial(_estimate, requested._replace(questions=questions), job.stored, job.area_data)
        waves = work_waves(job, parts, prepare, work)
    return joined(job, inputs, parts, waves, DrpResult)


def _subgroups(options: EstimateOptions, inputs: Inputs, wave: Ints, messages: Messages) -> dict[str, Grouping | None]:
    """Return each subgroup's name, with its groups if they overlap. Each wave's survey has the others."""

    def groups_of(name: str) -> Grouping:
        warn_of_blank_marks(inputs.labels[name], "a group", messages)
        levels = levels_of(inputs.labels[name], messages)
        return Grouping(name, levels.labels, levels.of_respondent)

    found = read_subgroups(options.by, inputs, wave, messages)
    if options.areas and (names := [each.name for each in found if each.overlap]):
        raise OptionError(
            f"--by {listing(map(quoted, names))}: a select-all question's groups overlap, and those within --areas "
            "must not. Run it without --areas, or make a column for one option with --derive."
        )
    return {each.name: each.grouping(groups_of) if each.overlap else None for each in found}


class WaveOutcomes(NamedTuple):
    """What is to be estimated in one wave. The `options` name its columns and labels as the respondents' file does."""

    prepared: Prepared
    outcomes: list[Outcome]
    groupings: list[Grouping]
    options: EstimateOptions


class Requested(NamedTuple):
    """The questions and subgroups of all waves' respondents, whose `rows` in the file are given."""

    questions: list[Question]
    by: dict[str, Grouping | None]
    rows: Ints

    @classmethod
    def of(cls, inputs: Inputs, parts: list[Inputs], settings: Settings, messages: Messages) -> "Requested":
        wave = wave_numbers(inputs, parts)
        questions = choose_outcomes(inputs, wave, settings.data.missing_values, messages)
        return cls(questions, _subgroups(settings.estimates, inputs, wave, messages), inputs.rows)

    def in_wave(self, prepared: Prepared, settings: Settings, messages: Messages) -> WaveOutcomes:
        survey, roles, options = prepared.survey, prepared.inputs.roles, settings.estimates
        options = _with_contrast_labels(options, prepared)
        options = replace(options, by=tuple(self.by), areas=roles.areas, within=roles.within)
        at = np.searchsorted(self.rows, survey.rows)
        overlapping = {name: own.take(at) for name, own in self.by.items() if own}
        survey = replace(survey, groupings=survey.groupings | overlapping)
        prepared, groupings = replace(prepared, survey=survey), [survey.groupings[name] for name in self.by]
        outcomes = [each for question in self.questions for each in outcomes_of(question.take(at), options.contrasts)]
        _check_outcomes(outcomes, roles.each is None, messages)
        _check_requests(prepared, outcomes, replace(settings, estimates=options), messages)
        of_waves = " Only `multical tables` compares two waves." if roles.each else ""
        Faults(unmatched_contrasts(options.contrasts, self.questions, groupings, advice=of_waves)).check()
        return WaveOutcomes(prepared, outcomes, groupings, options)


def _estimate(
    requested: Requested,
    stored: StoredWeights | None,
    area_data: Source | None,
    prepared: Prepared,
    settings: Settings,
    messages: Messages,
) -> WaveResult:
    """One wave's estimates."""
    prepared, outcomes, groupings, options = requested.in_wave(prepared, settings, messages)
    survey, roles, questions = prepared.survey, prepared.inputs.roles, requested.questions
    settings = replace(settings, estimates=options)
    if is_totalled := has_totals(questions, settings):
        check_totals(survey, settings, messages)
    outside = _outside(area_data, prepared, outcomes, settings, messages)
    in_use = weights_in_use(prepared, stored, settings, messages)
    own = in_use.made
    analyses: list[Analysis] = []

    def add(weighting: Weighting | None, final: Weights, answers: list[Outcome]) -> None:
        compared = _compared(weighting, final, settings, messages)
        analyses.append(
            analyse(weighting, compared, answers, outside, options, settings.run.seed, Pool.of(settings.run), messages)
        )
        for name, values in analyses[-1].implied.items():
            own[f"ridge_weight_{name}"] = pd.Series(values, final.survey.rows)

    partly_answered = [each for each in outcomes if not each.measures[0].parts and 0 < each.answered.sum() < survey.n]
    again = partly_answered if options.outcome_missing == "reweight" else []
    if whole := [outcome for outcome in outcomes if outcome not in again]:
        add(in_use.weighting, in_use.final, whole)
    for outcome in again:
        reweighted = _weigh_answerers(survey, outcome, settings, messages)
        own[f"weight_{outcome.key}"] = pd.Series(reweighted.fit.weights, survey.rows[outcome.answered])
        add(reweighted, with_variance(reweighted, settings, messages), [outcome.take(outcome.answered)])

    if not len(own.columns) and (settings.run.keep_columns or settings.run.format not in ("csv", "parquet")):
        messages.note("No weights are made here, so --keep-columns and a labelled --format are for weight to apply.")
    estimates = estimates_table(analyses, questions, outcomes, options)
    for grouping in groupings:
        note_imbalance(survey, grouping, in_use.final.values, messages)
        if is_totalled:
            note_short_totals(grouping, in_use.final.values, messages)
    warn_of_verdicts(estimates[estimates["estimator"].isin(["weighted", "drp"])], "estimates", messages)
    small = estimates[(estimates["estimator"] == "weighted") & estimates["note"].str.contains(TOO_SMALL, regex=False)]
    for column, own_rows in small.groupby("by", sort=False):
        messages.warn(f"Groups of {printable(column)} that are {TOO_SMALL}: {listing(own_rows['group'].unique())}.")
    wave = WaveResult(in_use.summary, {"estimates": estimates}, {"drp_weights": own} if len(own.columns) else {})
    areas = survey.groupings.get(roles.areas or "")
    wave.summary.update(describe_estimates(questions, outcomes, groupings, areas, options.contrasts))
    if roles.areas:
        wave.summary["areas"] = {
            "column": roles.areas,
            "effects": any(analysis.has_area_effects for analysis in analyses),
            "predictors": list(outside.areas.numbers),
            "groups": list(outside.areas.groups),
        }
    if any(analysis.models for analysis in analyses):
        modelled = [each for outcome in outcomes for each in outcome.modelled]
        wave.tables["predictions"] = predictions_table(survey, analyses, modelled, messages)
        wave.tables["models"] = model_table(analyses)
        wave.summary["models"] = wave.tables["models"].to_dict("records")
    if options.sensitivity and in_use.weighting:
        tables, wave.summary["tipping_points"] = sensitivity_tables(in_use.weighting, analyses, settings)
        wave.tables.update(tables)
    return wave


def _outside(
    area_data: Source | None, prepared: Prepared, outcomes: list[Outcome], settings: Settings, messages: Messages
) -> OutsideFacts:
    options, blanks = settings.estimates, settings.data.missing_values
    areas, known = AreaData(), known_results(options.known, outcomes)
    if known and prepared.survey.population is None:
        raise OptionError("--known shifts MRP and DRP, which need a joint population file.")
    if known and prepared.inputs.roles.each:
        messages.warn("Every wave is shifted to the same --known result, so the waves cannot differ overall.")
    if options.areas:
        warn_of_area_numbers(prepared, messages)
        warn_of_shared_names(prepared.inputs, messages)
    if area_data:
        areas = read_area_data(
            area_data, prepared, outcomes, options.area_vars, options.area_baseline, blanks, messages
        )
    return OutsideFacts(areas, known)


def _with_contrast_labels(options: EstimateOptions, prepared: Prepared) -> EstimateOptions:
    """The options, with the labels for any contrast that was given by a labelled file's codes."""
    roles, labels = prepared.inputs.roles, prepared.inputs.labels
    columns = [labels[name] for name in (*roles.outcomes, *roles.by) if name in labels]

    def labelled(contrast: tuple[str, str]) -> tuple[str, ...]:
        for column in columns:
            if column.codebook and all(codes := [column.named(label) for label in contrast]):
                return tuple(column.texts[each[0]] for each in codes)
        return contrast

    return replace(options, contrast=tuple(label for each in options.contrasts for label in labelled(each)))


def _check_requests(prepared: Prepared, outcomes: list[Outcome], settings: Settings, messages: Messages) -> None:
    """Refuse, or warn of, what would be answered correctly but misread."""
    survey, options = prepared.survey, settings.estimates
    if unmodelled := [each.name for each in outcomes if not each.measures[0].statistic.is_linear]:
        _note_what_only_means_have(unmodelled, options, messages)
    if options.sensitivity and abs(options.threshold or 0) > 1 and all(outcome.is_share for outcome in outcomes):
        raise OptionError(
            f"The outcomes are shares, which end at 1. Did you mean --threshold {(options.threshold or 0) / 100:g}?"
        )
    weighted_outcomes = [outcome.name for outcome in outcomes if outcome.name in survey.names]
    warn_of_merges("Groups", list(survey.groupings), settings.data.collapse, messages)
    warn_of_merges("Answers", weighted_outcomes, settings.data.collapse, messages)


def _note_what_only_means_have(names: list[str], options: EstimateOptions, messages: Messages) -> None:
    """Warn of the options that pass over the quantiles and ratios of these outcomes."""
    if options.areas:
        messages.warn(
            f"--areas gives no quantiles or ratios, so those of {listing(names)} are not by area. --by gives them "
            "from each area's own respondents."
        )
    if options.sensitivity:
        messages.warn(f"--sensitivity bounds means and shares, and not the quantiles or ratios of {listing(names)}.")


def _weigh_answerers(survey: Survey, outcome: Outcome, settings: Settings, messages: Messages) -> Weighting:
    own, among = Messages(), f"Among those who answered {printable(outcome.key)}: "
    answerers = replace(survey.take(outcome.answered), design=survey.design.answering(outcome.answered))
    try:
        weighting = weigh(feasible_calibrator(answerers, settings.weights, settings.data, own), settings.weights)
    except InfeasibleError as error:
        raise InfeasibleError(among + str(error), error.repairs) from None
    warn_about(weighting.calibrator, weighting.fit, own)
    for warning in own.warnings:
        messages.warn(among + warning)
    return weighting


def _check_outcomes(outcomes: list[Outcome], is_only_wave: bool, messages: Messages) -> None:
    if not any(outcome.answered.any() for outcome in outcomes) and is_only_wave:
        names = listing(dict.fromkeys(each.name for each in outcomes))
        raise InputError(f"{names}: blank for every respondent, so there is nothing to estimate.")
    for outcome in (each for each in outcomes if each.levels):
        if not outcome.answered.any():
            messages.warn(f"{printable(outcome.key)} is blank for every respondent, so it has no estimate.")
        elif outcome.is_constant and outcome.key == outcome.name:
            messages.warn(
                f"{printable(outcome.key)} is constant: everyone gave the same answer, so no model is fitted."
            )


def _compared(
    weighting: Weighting | None, final: Weights, settings: Settings, messages: Messages
) -> dict[str, Weights]:
    """The sets of weights that the table compares. Weights from elsewhere have no raking beside them."""
    survey, kind = final.survey, settings.design.replicates
    compared = {"unweighted": Weights(survey, np.ones(survey.n), survey.targets.size)}
    if weighting and final.replicates and survey.population and settings.estimates.model != ("none",):
        final = replace(final, replicates=with_multipliers(final.replicates, survey, kind, settings.run.seed))
    if weighting:
        compared["raking"] = (
            final if weighting.raking is weighting else with_variance(weighting.raking, settings, messages)
        )
    return compared | {"weighted": final}

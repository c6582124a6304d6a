"""The row of steps from a run's tables to its surveys."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from multical_cli.inputs.files import Sources
from multical_cli.inputs.stages import Inputs, IntakeOptions, Matched, Prepared
from multical_cli.intake.among import with_among
from multical_cli.intake.assemble import assemble
from multical_cli.intake.design import without_zero_base_weights
from multical_cli.intake.households import (
    check_everyone_has_a_household,
    check_household_total,
    check_members_agree,
    households_of,
    without_household_targets,
)
from multical_cli.intake.match import match
from multical_cli.intake.read import read
from multical_cli.intake.recodes.blanks import settle_blanks
from multical_cli.intake.recodes.declare import check_answers, declare_and_derive
from multical_cli.intake.recodes.filter import filter_rows
from multical_cli.intake.recodes.impute import impute
from multical_cli.intake.recodes.levels import recode
from multical_cli.intake.response import with_response_condition, without_nonrespondents
from multical_cli.intake.sample import read_sample
from multical_cli.intake.waves import check_ids, report_differences, split_waves
from multical_cli.messages import Faults, Messages
from multical_cli.survey.survey import Survey
from multical_cli.targets.build import build_targets
from multical_cli.targets.counting.layout import lay_out_files
from multical_cli.targets.counting.totals import first_answers, without_totals
from multical_cli.targets.free import settle_free_levels
from multical_cli.targets.split import split_population

# The steps that each wave takes by itself, and perhaps on another machine.
Prepare = Callable[[Inputs, Messages], Prepared]


def take_in(sources: Sources, options: IntakeOptions, messages: Messages) -> tuple[Inputs, list[Inputs], Prepare]:
    """The whole inputs, each wave's part of them, and the steps that remain for a wave.

    A fault that leaves the rest readable is kept, so that one message can report it with those found later.
    """
    faults = Faults()
    report_differences(sources.respondents, dict.fromkeys(options.data.columns_in_conditions), messages)
    files = lay_out_files(sources, options, messages, faults)
    files = declare_and_derive(
        files, options.data, messages, "population" if options.outcomes_in_population else "respondents"
    )
    files = filter_rows(files, options.data, messages)
    files = with_among(files, options, messages)
    files = with_response_condition(files, options, messages)
    inputs = read(files, options, messages, faults)
    inputs = recode(inputs, files, options.data, options.area_data, messages, faults)
    report_differences(
        sources.respondents, {each.column: each for each in inputs.design.values()} | inputs.labels, messages
    )
    check_ids(inputs, faults)
    inputs = without_nonrespondents(inputs, options, messages)
    check_everyone_has_a_household(sources, inputs)
    check_answers(inputs)
    waves = split_waves(inputs, messages, faults)
    answered = first_answers(sources.respondents, files, inputs)

    def prepare(wave: Inputs, messages: Messages) -> Prepared:
        own = Faults(list(faults.found))
        check_members_agree(wave, own)
        wave = without_zero_base_weights(wave, messages)
        wave = without_totals(wave, answered, messages, own)
        with_blanks, wave = wave, settle_blanks(wave, options.data, messages, own)
        start = read_sample(wave, with_blanks, options, messages, own)
        households = households_of(wave, start.base, options.seed, messages, own)
        wave = without_household_targets(wave)
        matched = replace(match(wave, start.design, start.base, messages, own), households=households)
        own.check()
        matched = replace(matched, codes=impute(matched.codes, options.seed), base_total=start.total)
        matched, free = settle_free_levels(wave, matched, options, messages)
        prepared, sample = _with_targets(wave, matched, options, messages), start.sample
        if free and options.has_standard_errors:
            levels = free.levels(partial(_survey_alone, wave, options))
            sample = replace(sample or prepared.survey.whole_sample, free=levels)
        survey = replace(prepared.survey, sample=sample, stated_freedom=options.design.degrees_of_freedom)
        return replace(prepared, survey=survey)

    return inputs, waves, prepare


def _with_targets(wave: Inputs, matched: Matched, options: IntakeOptions, messages: Messages) -> Prepared:
    size, is_sample = options.data.population_size, options.targets.population_is_sample
    targets, population = build_targets(wave, matched, size, messages, is_sample)
    prepared = assemble(wave, matched, targets, population, messages)
    check_household_total(prepared.survey)
    if split := split_population(prepared, matched, options, messages):
        wave, targets, population = split
        return assemble(wave, matched, targets, population, messages)
    return prepared


def _survey_alone(wave: Inputs, options: IntakeOptions, matched: Matched) -> Survey:
    """The survey that other tables of targets would give, without notes or draws."""
    return _with_targets(wave, matched, replace(options, has_standard_errors=False), Messages()).survey

"""`init`: read a file as `tables` would, and write every guess as a config."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from multical_cli.api.tables import take_in_questions
from multical_cli.arrays import Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import OptionError
from multical_cli.formats.read import STANDARD_INPUT
from multical_cli.guesses.columns import AN_ID, WEIGHTS, is_named_as_respondent_id, may_be_personal
from multical_cli.guesses.kinds import numbers_of
from multical_cli.inputs.files import Sources
from multical_cli.inputs.stages import Inputs
from multical_cli.intake.waves import wave_numbers
from multical_cli.messages import listing, printable, quoted
from multical_cli.questions.choosing import ChosenQuestions, choose_questions
from multical_cli.runs.job import Job
from multical_cli.runs.reading.proposing import guessed_count, propose_weighting, stacked_files
from multical_cli.runs.writing.config_lines import ConfigLine
from multical_cli.runs.writing.first_config import check_free, write_config
from multical_cli.runs.writing.weighting_config import WeightingConfig, weighting_of


def run_init(job: Job, files: dict[str, str]) -> tuple[str, list[str]]:
    """Write the config, and return what to tell the user and what to warn of. `files` are the paths typed, by role."""
    settings, respondents = job.settings, job.sources.respondents
    if respondents is None or STANDARD_INPUT in files.values():
        raise OptionError("init needs the respondents' file by its name, as in: multical init poll.csv")
    check_free(Path(settings.run.out))
    job, each = _with_each(job)
    alone = replace(job.settings, targets=replace(settings.targets, margins=()))
    inputs, waves, _ = take_in_questions(replace(job, settings=alone, sources=Sources(respondents, None)))
    warnings = list(job.messages.warnings)
    wave = wave_numbers(inputs, waves)
    chosen = choose_questions((), (), inputs, wave, settings.data.missing_values, job.messages)
    weighting = _weighting(job, inputs, chosen)
    ids = _id(job, inputs, wave, chosen)
    doubts = [*(line.doubt for line in each), *(f"id: {line.doubt}" for line in ids if line.doubt and wave.any())]
    weighting = replace(
        weighting,
        settings=[*each, *ids, *weighting.settings],
        summary=[*weighting.summary, *(f"  {printable(doubt)}" for doubt in doubts)],
    )
    return write_config(settings, files, weighting, warnings, chosen, wave), weighting.warnings


def _with_each(job: Job) -> tuple[Job, list[ConfigLine]]:
    """Return the job split by the column for whose values the margins are given, and its line, if there is one."""
    data = job.settings.data
    stacked = next((each for each in stacked_files(job) if each.is_shared), None)
    if data.each or not stacked:
        return job, []
    doubt = f"{stacked.finding} Each is weighted by itself. {stacked.advice_for_config}"
    settings = replace(job.settings, data=replace(data, each=stacked.column))
    return replace(job, settings=settings), [ConfigLine("each", stacked.column, doubt)]


def _weighting(job: Job, inputs: Inputs, chosen: ChosenQuestions) -> WeightingConfig:
    """Where the weights come from, unless the options say so."""
    if job.sources.population or job.sources.margins:
        count = guessed_count(job)
        weighting = weighting_of(propose_weighting(job, inputs, count))
        lines = [ConfigLine("count", count, "this is taken as the number of people in each row.")] if count else []
        return replace(weighting, settings=[*lines, *weighting.settings])
    if job.settings.data.weight_column:
        return WeightingConfig()
    if weights := [name for name, reason in chosen.skipped.items() if reason == WEIGHTS]:
        others = f" So do {listing(map(quoted, weights[1:]))}." if weights[1:] else ""
        return WeightingConfig([ConfigLine("weight_column", weights[0], f"this column looks like weights.{others}")])
    text = "no weights were found. Put weight_column, or targets, in this line's place."
    return WeightingConfig([ConfigLine("unweighted", True, text)])


def _id(job: Job, inputs: Inputs, wave: Ints, chosen: ChosenQuestions) -> list[ConfigLine]:
    """The column that names each respondent, so that weights can be joined to the poll and a panel is known as one."""
    named = [name for name in inputs.labels if is_named_as_respondent_id(name)]
    # The id is copied into the outputs, so it must not be a personal detail.
    guessed = [name for name, reason in chosen.skipped.items() if reason == AN_ID and not may_be_personal(name)]
    switched_off: list[ConfigLine] = []
    for name in (*named, *sorted(guessed, key=lambda name: not fold_name(name).endswith("id"))):
        column, is_sure = inputs.labels[name], name in named or fold_name(name).endswith("id")
        if column.blank.any() or len(np.unique(wave * len(column.texts) + column.codes)) < len(wave):
            continue
        repeated = int((column.rows > 1).sum())
        if repeated and _holds_row_numbers(column, wave):
            doubt = (
                f"{quoted(name)} looks like row numbers that start again in each wave, so the waves are taken as "
                "independent samples. If a number names the same person in every wave, switch on the line for id."
            )
            switched_off.append(ConfigLine("id", name, doubt, is_on=False))
        elif repeated:
            doubt = (
                f"{quoted(name)} is taken to name the same people in every wave, so the tests of change allow for a "
                f"panel of {repeated:,}. If each wave numbers its own respondents, take out the line for id."
            )
            return [ConfigLine("id", name, doubt)]
        elif (job.sources.population or job.sources.margins) and (is_sure or not switched_off):
            doubt = "" if is_sure else f"{quoted(name)} is taken to name each respondent in weights.csv."
            return [ConfigLine("id", name, doubt)]
    return switched_off[:1]


def _holds_row_numbers(column: Labels, wave: Ints) -> bool:
    """Whether the column is named for rows, or counts from 0 or 1 without a gap in every wave.

    One such wave is not enough, since a panel is often numbered by the rows of its first.
    """
    numbers = numbers_of(column)[column.codes]
    by_wave = (np.sort(numbers[wave == at]) for at in np.unique(wave))
    is_named_so = fold_name(column.column).split()[:1] == ["row"]
    return is_named_so or all(own[0] in (0, 1) and (np.diff(own) == 1).all() for own in by_wave)

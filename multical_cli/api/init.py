"""`init`: read a file as `tables` would, and write every guess as a config."""

import re
from dataclasses import replace
from pathlib import Path

from multical_cli.api.tables import take_in_questions
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import OptionError
from multical_cli.formats.read import STANDARD_INPUT
from multical_cli.guesses.columns import WEIGHTS
from multical_cli.inputs.files import Sources
from multical_cli.inputs.stages import Inputs
from multical_cli.intake.waves import wave_numbers
from multical_cli.messages import listing, quoted
from multical_cli.questions.choosing import ChosenQuestions, choose_questions
from multical_cli.runs.job import Job
from multical_cli.runs.reading.proposing import guessed_count, propose_weighting
from multical_cli.runs.writing.config_lines import ConfigLine
from multical_cli.runs.writing.first_config import check_free, write_config
from multical_cli.runs.writing.weighting_config import WeightingConfig, weighting_of

_ID = re.compile(r"((resp(ondent|onse)?|case|unique|record) ?)?id|q?key|serial")


def run_init(job: Job, files: dict[str, str]) -> str:
    """Write the config, and return what to tell the user. `files` are the paths as typed, by role."""
    settings, respondents = job.settings, job.sources.respondents
    if respondents is None or STANDARD_INPUT in files.values():
        raise OptionError("init needs the respondents' file by its name, as in: multical init poll.csv")
    check_free(Path(settings.run.out))
    alone = replace(settings, targets=replace(settings.targets, margins=()))
    inputs, waves, _ = take_in_questions(replace(job, settings=alone, sources=Sources(respondents, None)))
    warnings = list(job.messages.warnings)
    chosen = choose_questions((), (), inputs, wave_numbers(inputs, waves), settings.data.missing_values, job.messages)
    return write_config(settings, files, _weighting(job, inputs, chosen), warnings, chosen, len(inputs.rows))


def _weighting(job: Job, inputs: Inputs, chosen: ChosenQuestions) -> WeightingConfig:
    """Where the weights come from, unless the options say so."""
    if job.sources.population or job.sources.margins:
        count = guessed_count(job)
        weighting = weighting_of(propose_weighting(job, inputs, count))
        lines = [ConfigLine("count", count, "this is taken as the number of people in each row.")] if count else []
        return replace(weighting, settings=[*lines, *_id(inputs), *weighting.settings])
    if job.settings.data.weight_column:
        return WeightingConfig()
    if weights := [name for name, reason in chosen.skipped.items() if reason == WEIGHTS]:
        others = f" So do {listing(map(quoted, weights[1:]))}." if weights[1:] else ""
        return WeightingConfig([ConfigLine("weight_column", weights[0], f"this column looks like weights.{others}")])
    text = "no weights were found. Put weight_column, or targets, in this line's place."
    return WeightingConfig([ConfigLine("unweighted", True, text)])


def _id(inputs: Inputs) -> list[ConfigLine]:
    """The column that names each respondent, so that the weights can be joined to the poll."""
    named = (column for name, column in inputs.labels.items() if _ID.fullmatch(fold_name(name)))
    return [ConfigLine("id", column.column) for column in named if len(column.used()) == len(inputs.rows)][:1]

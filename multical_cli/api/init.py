"""`init`: read a file as `tables` would, and write every guess as a config."""

from dataclasses import replace
from pathlib import Path

from multical_cli.api.tables import take_in_questions
from multical_cli.columns.labels import labels_of
from multical_cli.columns.spelling import fold
from multical_cli.errors import OptionError
from multical_cli.formats.read import STANDARD_INPUT
from multical_cli.guesses.answers import given_labels
from multical_cli.guesses.columns import WEIGHTS
from multical_cli.inputs.files import Sources
from multical_cli.inputs.stages import Inputs
from multical_cli.intake.waves import wave_numbers
from multical_cli.messages import listing, quoted
from multical_cli.questions.choosing import ChosenQuestions, choose_questions
from multical_cli.runs.job import Job
from multical_cli.runs.writing.first_config import ConfigLine, check_free, write_config

# A column with more levels than this is not proposed for weighting.
_MOST_LEVELS = 60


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


def _weighting(job: Job, inputs: Inputs, chosen: ChosenQuestions) -> list[ConfigLine]:
    """The lines that say where the weights come from, unless the options do."""
    data, population = job.settings.data, job.sources.population
    if data.weight_column and not (population or job.sources.margins):
        return []
    if population and not (data.count or data.no_count or population.count):
        raise OptionError(
            f"Say how {population.name} counts its people: --count COL, or --no-count if it has one person a row."
        )
    shared = _shared_columns(job, inputs) if population else []
    if population and not shared and not job.sources.margins:
        text = f"no column has the same levels in {population.name}. Name the variables, and recode them to match."
        return [ConfigLine("vars", ["sex", "age"], text, is_on=False)]
    if population or job.sources.margins:
        lines = [ConfigLine("vars", shared, "these have the same levels in both files. Keep those to weight on.")]
        in_margins = {
            fold(text)
            for each in job.sources.margins
            for name in each.columns
            for text in (name, *labels_of(each, name, each.head).texts)
        }
        used = [name for name in inputs.labels if name in shared or fold(name) in in_margins]
        if blank := [name for name in used if inputs.labels[name].blank.any()]:
            lines.append(ConfigLine("missing", "impute", f"some are blank in {listing(blank)}. This could be drop."))
        return lines[not shared :]
    if weights := [name for name, reason in chosen.skipped.items() if reason == WEIGHTS]:
        others = f" So do {listing(map(quoted, weights[1:]))}." if weights[1:] else ""
        return [ConfigLine("weight_column", weights[0], f"this column looks like weights.{others}")]
    return [
        ConfigLine("unweighted", True, "no weights were found. Put weight_column, or targets, in this line's place.")
    ]


def _shared_columns(job: Job, inputs: Inputs) -> list[str]:
    """The respondents' columns whose levels are the population's."""
    population, shared = job.sources.population, []
    assert population
    for name, column in inputs.labels.items():
        if len(population.matches(name)) == 1 and 1 < len(ours := given_labels([column])) <= _MOST_LEVELS:
            theirs = population.matches(name)[0]
            levels = set(map(fold, given_labels([labels_of(population, theirs, population.read([theirs]))])))
            shared += [name] * (levels in (set(map(fold, ours)), {fold(column.stored[code]) for code in column.used()}))
    return shared

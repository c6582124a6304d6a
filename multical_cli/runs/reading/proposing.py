"""Count a run's targets for the matcher, and have it propose the weighting."""

from dataclasses import replace

import numpy as np

from multical_cli import limits
from multical_cli.columns.labels import labels_of
from multical_cli.columns.numbers import looks_numeric
from multical_cli.columns.source import Source
from multical_cli.errors import OptionError
from multical_cli.inputs.files import File, Files
from multical_cli.inputs.stages import Inputs
from multical_cli.matching.table import LabelledColumns
from multical_cli.matching.universe import all_ages, residences
from multical_cli.matching.variables import Proposal, columns_of_interest, propose
from multical_cli.messages import Faults, Messages
from multical_cli.runs.job import Job
from multical_cli.targets.counting.count_column import count_to_offer
from multical_cli.targets.counting.layout import lay_out_files
from multical_cli.targets.counting.stacked import StackedMargins, stacked_margins
from multical_cli.targets.counting.tally import tally

_SAMPLE_ROWS = 5_000


def guessed_count(job: Job) -> str | None:
    """The population's count column, where neither the options nor the file's format give it."""
    data, population = job.settings.data, job.sources.population
    if population is None or data.count or data.no_count or population.count:
        return None
    numbers = [column for column in population.columns if looks_numeric(population.head[column])]
    if count := count_to_offer(numbers):
        return count
    raise OptionError(
        f"Say how {population.name} counts its people: --count COL, or --no-count if it has one person a row."
    )


def stacked_files(job: Job) -> list[StackedMargins]:
    """The margins files that hold several sets of margins, among which the options do not choose."""
    if not job.sources.margins or not (respondents := job.sources.respondents):
        return []
    return _stacked(lay_out_files(job.sources, job.intake_options, Messages(), Faults()), respondents)


def _stacked(files: Files, respondents: Source) -> list[StackedMargins]:
    long = {x.cut_from.name: (x.cut_from, x) for x in files.tables if x.cut_from and not x.counts_households}
    found = (stacked_margins(whole, x.count or "", x.source.columns, respondents) for whole, x in long.values())
    return list(filter(None, found))


def propose_weighting(job: Job, inputs: Inputs, count: str | None) -> Proposal:
    """`count` is the population's count column, if it was guessed."""
    options, faults, respondents = job.intake_options, Faults(), job.sources.respondents
    assert respondents
    files = lay_out_files(job.sources, options, job.messages, faults)
    faults.check()
    poll, tables = LabelledColumns(respondents.name, inputs.labels), []
    for file in (file for file in files.tables if file.role != "respondents"):
        source, is_margin = file.source, file.role == "margins"
        stated = file.count if is_margin else options.data.count or count or source.count
        counts = source.find(stated) if stated else None
        columns = [name for name in source.columns if name not in (counts, options.data.each)]
        columns = columns if is_margin else _worth_counting(poll, source, columns)
        if columns:
            tables.append((_counted(job, file, columns, counts), is_margin))
    proposal = propose(poll, tables, [name for file in files.tables for name in file.source.columns])
    stacked = _stacked(files, respondents) if job.sources.margins else []
    proposal.warnings += [f"{each.finding} {each.advice_for_config}" for each in stacked]
    if (census := job.sources.population) and census.microdata and tables:
        proposal.exclusions += all_ages(tables[0][0], proposal.exclusions)
        if census.microdata.has_institutions and not any(residences(tables[0][0])):
            proposal.doubts.append(f"{census.name} does not say who lives in an institution, so they are counted too.")
    return proposal


def _worth_counting(poll: LabelledColumns, source: Source, columns: list[str]) -> list[str]:
    if source.microdata and source.microdata.added:
        return list(source.microdata.added)
    sample = source.head.take(np.arange(0, len(source.head), len(source.head) // _SAMPLE_ROWS + 1))
    return columns_of_interest(
        poll, LabelledColumns(source.name, {name: labels_of(source, name, sample) for name in columns})
    )


def _counted(job: Job, file: File, columns: list[str], count: str | None) -> LabelledColumns:
    faults, most_levels = Faults(), dict.fromkeys(columns, limits.LEVELS)
    plain = replace(file, source=replace(file.source, other_names={}))
    cells = tally(plain, most_levels, count, (), (), job.intake_options.pool, job.messages, faults)
    faults.check()
    return LabelledColumns(file.source.name, cells.labels, cells.counts)

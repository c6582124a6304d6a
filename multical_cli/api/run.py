"""What every verb shares: take the inputs in, do the work for each wave, and join the results."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import field
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401  Loaded first, so that the thread limit reaches its BLAS.

from multical_cli.api.frames import beside_user_columns, respondent_table
from multical_cli.api.result import Result
from multical_cli.errors import InfeasibleError, MulticalError, OptionError
from multical_cli.frozen import frozen
from multical_cli.inputs.stages import Inputs, Prepared
from multical_cli.intake.steps import Prepare, take_in
from multical_cli.messages import Messages, printable, quoted
from multical_cli.parallel import Pool, one_blas_thread
from multical_cli.runs.job import Job
from multical_cli.settings.options import Settings

if TYPE_CHECKING:
    from multical_cli.statistics.weights import Weights

_LEVELS_KEPT = 3

Returned = TypeVar("Returned", bound=Result)


@frozen
class WaveResult:
    """One wave's results. A table in `by_row` is indexed by the respondents' rows in their file.

    `weights` are for a verb that goes on to compare the waves.
    """

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    by_row: dict[str, pd.DataFrame] = field(default_factory=dict)
    weights: "Weights | None" = None


Work = Callable[[Prepared, Settings, Messages], WaveResult]


def run(job: Job, work: Work, kind: type[Returned]) -> Returned:
    """Read the inputs, do the work for each wave, and join the waves' tables."""
    with running(job):
        inputs, parts, prepare = take_in(job.sources, job.intake_options, job.messages)
        waves = work_waves(job, parts, prepare, work)
    return joined(job, inputs, parts, waves, kind)


@contextmanager
def running(job: Job) -> Iterator[None]:
    """Check that the job has its files, and keep BLAS to one thread.

    numpy and scipy each bring their own BLAS, and their idle threads slow each other severalfold.
    """
    _check_files(job)
    with one_blas_thread():
        yield


def work_waves(job: Job, parts: list[Inputs], prepare: Prepare, work: Work) -> list[WaveResult]:
    if parts[0].roles.each is None:
        return [_worked(prepare(parts[0], job.messages), work, job.settings, job.messages)]
    return _each(parts, prepare, work, job.settings, job.messages)


def joined(job: Job, inputs: Inputs, parts: list[Inputs], waves: list[WaveResult], kind: type[Returned]) -> Returned:
    settings, messages = job.settings, job.messages
    labels = [part.wave for part in parts] if inputs.roles.each else None
    tables, wave_of_row = {}, None
    if labels:
        wave_of_row = np.full(inputs.file_rows, "", object)
        for part in parts:
            wave_of_row[part.rows] = part.wave
    for name in dict.fromkeys(name for wave in waves for name in wave.by_row):
        assert inputs.respondents
        ours = _with_zero_base_weights(pd.concat([wave.by_row[name] for wave in waves if name in wave.by_row]), inputs)
        roles, keep = (("id",), False) if name == "replicates" else (("id", "household"), settings.run.keep_columns)
        source = job.as_given(inputs.respondents)
        tables[name] = respondent_table(ours, source, inputs, wave_of_row, roles, keep, messages)
    for name in dict.fromkeys(name for wave in waves for name in wave.tables):
        frames = {part.wave: wave.tables[name] for part, wave in zip(parts, waves, strict=True) if name in wave.tables}
        tables[name] = table = pd.concat(frames.values(), ignore_index=True)
        if labels:
            each = np.repeat(np.array(list(frames), object), [len(frame) for frame in frames.values()])
            tables[name] = beside_user_columns({"each": each}, dict(table.items()), {}, messages)
    summary = waves[0].summary
    if labels:
        each_wave = [{"wave": label, **wave.summary} for label, wave in zip(labels, waves, strict=True)]
        summary = {"n": sum(wave.summary["n"] for wave in waves), "each": each_wave}
    return kind(tables, summary, messages.warnings, messages.notes, settings, inputs.respondents)


def _worked(prepared: Prepared, work: Work, settings: Settings, messages: Messages) -> WaveResult:
    result = work(prepared, settings, messages)
    result.summary.update(describe_intake(prepared))
    return result


def describe_intake(prepared: Prepared) -> dict[str, Any]:
    """For the summary: what became of blanks, and the columns of the targets that were summed over."""
    summed_over = {
        name: {"levels": len(values), "first": values[:_LEVELS_KEPT]}
        for table in prepared.inputs.tallies
        for name, values in table.summed_over.items()
        if name not in table.derived_from
    }
    return {"blanks": prepared.inputs.blanks, "summed_over": summed_over}


def _with_zero_base_weights(weights: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    if "base_weight" not in inputs.numbers:
        return weights
    zeros = pd.DataFrame(0.0, inputs.rows[inputs.numbers["base_weight"] == 0], weights.columns)
    zeros = zeros.drop(columns="adjustment", errors="ignore")
    return pd.concat([weights, zeros]) if len(zeros) else weights


def _check_files(job: Job) -> None:
    command = job.settings.command
    if job.sources.respondents is None and command not in ("cells", "simulate"):
        raise OptionError(f"{command} needs the respondents' file.")
    if job.sources.population is None and (command in ("cells", "trace", "simulate") or job.settings.estimates.areas):
        raise OptionError(f"{'--areas' if job.settings.estimates.areas else command} needs a joint population file.")
    has_targets = job.sources.population or job.sources.margins or job.settings.targets.target
    if job.sources.household_margins and not has_targets and not job.settings.data.population_size:
        raise OptionError(
            "--household-margins count households, and the number of people is needed too. Give --margins, a "
            "population file, or --population-size. To weight households alone, make their file the respondents, "
            "with --margins."
        )
    if not (has_targets or job.sources.household_margins) and (
        command == "balance" or not (job.settings.data.weight_column or job.settings.tables.unweighted)
    ):
        raise OptionError(
            "There are no targets. Give a population file, --margins FILE, or --target VAR:LEVEL=SIZE."
            + " Weights made elsewhere need none: name them with --weight-column." * (command in ("drp", "tables"))
            + " For tables without weights, give --unweighted." * (command == "tables")
        )
    if job.sources.population is None and job.settings.estimates.model not in (("boosting",), ("none",)):
        raise OptionError("--model has no effect: MRP and DRP need a joint population file.")


def wave_prefix(inputs: Inputs, wave: str) -> str:
    """The words that start a message about one wave, if the run has waves."""
    return f"{printable(inputs.roles.each)} {quoted(wave)}: " if inputs.roles.each else ""


def _each(
    parts: list[Inputs], prepare: Prepare, work: Work, settings: Settings, messages: Messages
) -> list[WaveResult]:
    """Every failing wave is named, and the first one's kind of failure is the run's."""
    done = Pool.of(settings.run).map(partial(_one, prepare, work, settings), parts, "Waves")
    failures, waves = [], []
    for part, (outcome, own) in zip(parts, done, strict=True):
        name = wave_prefix(part, part.wave)
        for ours, theirs, kind in ((messages.notes, own.notes, "notes"), (messages.warnings, own.warnings, "warnings")):
            in_all = [text for text in theirs if all(text in getattr(other, kind) for _, other in done)]
            ours += [text if text in in_all else name + text for text in theirs if text not in ours]
        if isinstance(outcome, MulticalError):
            failures.append((name, outcome))
        else:
            waves.append(outcome)
    if failures:
        first, text = failures[0][1], "\n".join(name + str(error) for name, error in failures)
        raise (InfeasibleError(text, first.repairs) if isinstance(first, InfeasibleError) else type(first)(text))
    return waves


def _one(
    prepare: Prepare, work: Work, settings: Settings, inputs: Inputs
) -> tuple[WaveResult | MulticalError, Messages]:
    messages = Messages()
    try:
        return _worked(prepare(inputs, messages), work, settings, messages), messages
    except MulticalError as error:
        return error, messages

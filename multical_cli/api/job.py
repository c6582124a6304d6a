"""A run's inputs and settings, and the steps that every verb shares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401  Loaded first, so that the thread limit reaches its BLAS.
from threadpoolctl import threadpool_limits

from multical_cli.api.result import Result
from multical_cli.api.stored import Stored
from multical_cli.api.tables import beside_user_columns, respondent_table
from multical_cli.errors import InfeasibleError, MulticalError, OptionError
from multical_cli.messages import Messages, Problems, printable, quoted
from multical_cli.parallel import Pool
from multical_cli.settings.options import FILE_OPTIONS, Settings, options_of
from multical_cli.settings.per_file import decimal_mark
from multical_cli.settings.resolve import inherit, parse, resolve
from multical_cli.survey.inputs import Inputs, read_inputs, split_waves
from multical_cli.survey.prepare import Prepared, prepare
from multical_cli.survey.source import Source, as_source

Returned = TypeVar("Returned", bound=Result)


@dataclass(frozen=True)
class Job:
    settings: Settings
    respondents: Source | None
    population: Source | None
    margins: tuple[Source, ...] = ()
    stored: Stored | None = None
    messages: Messages = field(default_factory=Messages)


@dataclass(frozen=True)
class Wave:
    """One wave's results. A table in `by_row` is indexed by the respondents' rows in their file."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    by_row: dict[str, pd.DataFrame] = field(default_factory=dict)


Work = Callable[[Prepared, Settings, Messages], Wave]


def job_from_frames(
    command: str, respondents: Any, population: Any, options: Mapping[str, Any], stored: Stored | None = None
) -> Job:
    margins = options.get("margins")
    frames = [] if margins is None else list(margins) if isinstance(margins, list | tuple) else [margins]
    names = [f"margins {number}" if len(frames) > 1 else "margins" for number in range(1, len(frames) + 1)]
    known = {name: entry for name, entry in options_of(command).items() if name not in FILE_OPTIONS}
    typed = parse({**options, "margins": names} if frames else options, known)
    settings = resolve(command, *inherit(typed, {}, stored.options)) if stored else resolve(command, typed)

    def source(table: Any, name: str) -> Source:
        return replace(as_source(table, name), decimal=decimal_mark(settings.reading, name.split()[0], name))

    return Job(
        settings,
        None if respondents is None else source(respondents, "respondents"),
        None if population is None else source(population, "population"),
        tuple(map(source, frames, names)),
        stored,
    )


def run(job: Job, work: Work, kind: type[Returned]) -> Returned:
    """Read the inputs, do the work for each wave, and join the waves' tables.

    BLAS keeps to one thread. numpy and scipy each bring their own, and their idle threads slow each other severalfold.
    """
    settings, messages = job.settings, job.messages
    _check_files(job)
    with threadpool_limits(1):
        problems = Problems()
        inputs = read_inputs(job.respondents, job.population, job.margins, settings, messages, problems)
        if inputs.roles.each is None:
            parts, waves = [inputs], [work(prepare(inputs, settings, messages, problems), settings, messages)]
        else:
            problems.check()
            parts = split_waves(inputs)
            waves = _each(parts, work, settings, messages)
    labels = [part.wave for part in parts] if inputs.roles.each else None
    tables, wave_of_row = {}, None
    if labels:
        wave_of_row = np.empty(len(inputs.rows), object)
        for part in parts:
            wave_of_row[part.rows] = part.wave
    for name in dict.fromkeys(name for wave in waves for name in wave.by_row):
        assert job.respondents
        ours = pd.concat([wave.by_row[name] for wave in waves if name in wave.by_row])
        keep = settings.run.keep_columns and name != "replicates"
        tables[name] = respondent_table(ours, job.respondents, inputs, wave_of_row, keep, messages)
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
    return kind(tables, summary, messages.warnings, messages.notes, settings)


def _check_files(job: Job) -> None:
    command = job.settings.command
    if job.respondents is None and command != "simulate":
        raise OptionError(f"{command} needs the respondents' file.")
    if job.population is None and (command in ("cells", "trace", "simulate") or job.settings.estimates.areas):
        raise OptionError(f"{'--areas' if job.settings.estimates.areas else command} needs a joint population file.")
    if job.population is None and not job.margins:
        raise OptionError("There are no targets. Give a population file, or --margins FILE.")
    if job.population is None and job.settings.estimates.model not in (("boosting",), ("none",)):
        raise OptionError("--model has no effect: MRP and DRP need a joint population file.")


def _each(parts: list[Inputs], work: Work, settings: Settings, messages: Messages) -> list[Wave]:
    """Every failing wave is named, and the first one's kind of failure is the run's."""
    done = Pool.of(settings.run).map(partial(_one, work, settings), parts, "Waves")
    failures, waves = [], []
    for part, (outcome, own) in zip(parts, done, strict=True):
        name = f"{printable(part.roles.each or '')} {quoted(part.wave)}: "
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


def _one(work: Work, settings: Settings, inputs: Inputs) -> tuple[Wave | MulticalError, Messages]:
    messages = Messages()
    try:
        return work(prepare(inputs, settings, messages, Problems()), settings, messages), messages
    except MulticalError as error:
        return error, messages

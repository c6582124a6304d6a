"""Start a verb from Python: data frames for files, and keywords for flags."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from multical_cli.api.signatures import python_options
from multical_cli.columns.source import Source, as_source
from multical_cli.columns.spelling import as_text
from multical_cli.errors import InputError, OptionError
from multical_cli.formats.headers.summary_rows import without_summary_rows
from multical_cli.formats.renaming import renamed
from multical_cli.formats.stack import WAVE, stacked
from multical_cli.inputs.files import Sources
from multical_cli.messages import Messages, printable
from multical_cli.runs.job import Job
from multical_cli.runs.reading.commas import with_whole_names
from multical_cli.runs.reading.tidying import stacking_of, tidied
from multical_cli.runs.stored import StoredWeights
from multical_cli.settings.options import Settings
from multical_cli.settings.resolve import inherit, parse, resolve
from multical_cli.settings.unweighted import refuse_weights_beside

# One table of respondents, or a table for each wave, by its name.
Respondents: TypeAlias = pd.DataFrame | Mapping[str, pd.DataFrame]


def job_from_frames(
    command: str, respondents: Any, population: Any, options: Mapping[str, Any], stored: StoredWeights | None = None
) -> Job:
    margins, household_margins = (_named_frames(options, name) for name in ("margins", "household_margins"))
    area_data, household_data = options.get("area_data"), options.get("household_data")
    named: dict[str, Any] = {name: name for name in ("area_data", "household_data")}
    scales = _scale_frames(options.get("replicate_scales"))
    named["replicate_scales"] = [f"{file}:replicate_scales" for file in scales]
    named = {name: value for name, value in named.items() if options.get(name) is not None}
    typed = parse(
        {**options, **named, **_listed(margins=margins, household_margins=household_margins)}, python_options(command)
    )
    refuse_weights_beside({**typed, "population": population, "weights": stored})
    implied = {"each": WAVE} if isinstance(respondents, Mapping) else {}
    settings = resolve(command, *inherit(typed, {}, stored.options)) if stored else resolve(command, typed, implied)
    if settings.design.scale_files.keys() - scales.keys():
        raise OptionError("These weights were made with replicate_scales. Give the same tables here.")

    def source(table: Any, name: str) -> Source:
        return as_source(table, name, bool(settings.reading.dimensions)).as_stated(settings.reading, name.split()[0])

    messages = Messages()
    sources = Sources(
        None if respondents is None else _respondents(respondents, settings, messages),
        None if population is None else source(population, "population"),
        tuple(source(frame, name) for name, frame in margins.items()),
        tuple(source(frame, name) for name, frame in household_margins.items()),
        None if household_data is None else source(_with_named_index(household_data), "household_data"),
        scales={file: source(table, "replicate_scales") for file, table in scales.items()},
    )
    of_areas = None if area_data is None else source(_with_named_index(area_data), "area_data")
    settings = with_whole_names(settings, sources)
    return Job(settings, tidied(sources, settings, messages)[0], stored, messages, of_areas)


def _named_frames(options: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The frames of an option that takes one or several, each by its name in messages."""
    given = options.get(name)
    frames = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    return {f"{name} {number}" if len(frames) > 1 else name: frame for number, frame in enumerate(frames, 1)}


def _listed(**frames: Mapping[str, Any]) -> dict[str, list[str]]:
    return {option: list(named) for option, named in frames.items() if named}


def _with_named_index(frame: Any) -> Any:
    """A frame whose index, if it has a name, is among its columns."""
    if isinstance(frame, pd.DataFrame) and any(frame.index.names):
        return frame.reset_index(drop=set(frame.index.names) <= set(frame.columns))
    return frame


def _scale_frames(given: Any) -> dict[str, Any]:
    """Return the tables of replicates' scales, by the file that has the replicates."""
    frames = dict(given) if isinstance(given, Mapping) else {} if given is None else {"respondents": given}
    if not frames.keys() <= {"respondents", "population"}:
        raise OptionError("replicate_scales takes a DataFrame, or a dict of them under respondents and population.")
    return frames


def _respondents(given: Any, settings: Settings, messages: Messages) -> Source:
    """Return the respondents' table, from one data frame or from one for each wave."""
    role = "respondents"

    def source(frame: Any, name: str) -> Source:
        return without_summary_rows(as_source(frame, name).as_stated(settings.reading, role), messages)

    if not isinstance(given, Mapping):
        return renamed({"": source(given, role)}, settings.reading.rename, messages)[""]
    names = [as_text(wave).strip() for wave in given]
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError("respondents must be a pandas DataFrame, or a dict of them with a name for each wave.")
    waves = {name: source(frame, printable(name)) for name, frame in zip(names, given.values(), strict=True)}
    return stacked(role, waves, stacking_of(settings), messages).as_stated(settings.reading, role)

"""From a command line to a run's settings and files: merge in the config, and what stored weights were made with."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from multical_cli.errors import InputError, OptionError
from multical_cli.formats.read import STANDARD_INPUT
from multical_cli.formats.stack import WAVE, wave_files
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, listing, printable, quoted
from multical_cli.runs.reading.config import Config, load_config
from multical_cli.settings.options import Settings, flag_of
from multical_cli.settings.resolve import FILES_OF_WEIGHTS, inherit, resolve
from multical_cli.settings.rules import Bands, Collapse
from multical_cli.settings.unweighted import kept_of_config

# The role of a table of replicates' scales, by the file whose replicates they are.
SCALES_ROLES = {"respondents": "replicate_scales", "population": "population_scales"}


@frozen
class Plan:
    """A run's settings and paths. `made_with` is the config of the weights that `--weights` names."""

    settings: Settings
    paths: list[tuple[str, str]]
    typed: dict[str, Any]
    config: Config
    made_with: Config | None


def plan_run(
    command: str, files: dict[str, str], typed: dict[str, Any], config_path: str | None, messages: Messages
) -> Plan:
    config = load_config(Path(config_path), command) if config_path else Config()
    if command == "tables":
        kept = kept_of_config({**typed, **files}, {**config.options, **config.files})
        kept_files = {role: kept.pop(role) for role in config.files if role in kept}
        config = replace(config, options=kept, files=kept_files, shared=config.shared.intersection(kept))
    stored, made_with, as_typed = config.options, None, typed
    folder = typed.get("weights", stored.get("weights")) if command in ("drp", "tables") else None
    has_targets = folder or {"population", "margins", "target"} & {*files, *config.files, *stored, *typed}
    if command in ("drp", "tables", "compare") and "weight_column" in config.shared - typed.keys() and has_targets:
        stored = {name: value for name, value in stored.items() if name != "weight_column"}
        messages.note(
            f"Beside targets, the config's weight_column is for balance. To use it here, put it under [{command}]."
        )
    if folder and "weight_column" in typed:
        folder = typed.get("weights")
    if folder:
        if Path(folder).is_file():
            raise OptionError(
                f"--weights takes the folder that weight wrote into: --weights {printable(str(Path(folder).parent))}"
            )
        if not (record := Path(folder) / "weight.json").is_file():
            raise InputError(
                f"{printable(folder)} holds no finished run of weight: weight.json is not there. Run weight first."
            )
        made_with = load_config(record, "weight")
        typed, stored = inherit(typed, stored, made_with.options)
        stored = {name: made_with.options[name] for name in FILES_OF_WEIGHTS if name in made_with.options} | stored
    if command == "cells" and files.keys() == {"respondents"} and not has_targets:
        files = {"population": files["respondents"]}
    files = {**(made_with.files if made_with else {}), **config.files, **files}
    if wave_files(files.get("respondents", "")):
        stored = {"each": WAVE, **stored}
    settings = resolve(command, typed, stored)
    for name in ("where", "missing_values", "collapse", "bin"):
        kept_subjects = set(map(_subject, getattr(settings.data, name)))
        if lost := [str(each) for each in config.options.get(name, ()) if _subject(each) not in kept_subjects]:
            messages.warn(
                f"{flag_of(name)} replaces the config's own, so {listing(map(quoted, lost))} no longer applies. Type "
                "that too to keep it."
            )
    if command == "describe":
        files.pop("population", None)
    paths = [*files.items(), *(("margins", path) for path in settings.targets.margins)]
    paths += [("household_margins", path) for path in settings.targets.household_margins]
    paths += [("household_data", settings.design.household_data)] if settings.design.household_data else []
    paths += [("area_data", settings.estimates.area_data)] if settings.estimates.area_data else []
    paths += [(SCALES_ROLES[file], path) for file, path in settings.design.scale_files.items()]
    if [path for _, path in paths].count(STANDARD_INPUT) > 1:
        raise OptionError("Only one input can come from standard input (-).")
    paths.sort(key=lambda entry: (entry[0] != "respondents", entry[0] != "household_data"))
    return Plan(settings, paths, as_typed, config, made_with)


def _subject(entry: str | Collapse | Bands) -> object:
    """Return what an entry is about. A flag about the same level, or the same number, is meant to take its place."""
    return entry if isinstance(entry, str) else (entry.key, entry.old if isinstance(entry, Collapse) else None)

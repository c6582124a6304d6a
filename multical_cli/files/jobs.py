"""From a command line to a job: merge the config, take up stored weights, and open the inputs."""

import re
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from multical_cli.api.job import Job
from multical_cli.api.stored import Stored
from multical_cli.errors import InputError, OptionError
from multical_cli.files.config import Config, load_config
from multical_cli.files.folder import check_writable
from multical_cli.files.read import STANDARD_INPUT, Opened, open_table, sha256
from multical_cli.files.request import Request
from multical_cli.messages import Messages, Problems, listing, printable, quoted
from multical_cli.settings.options import Reading, Settings, flag_of
from multical_cli.settings.resolve import inherit, resolve
from multical_cli.survey.numbers import Notation
from multical_cli.survey.spelling import as_text, fold_name

_READ_BY = {
    "sheet": ("workbook",),
    "separator": ("delimited",),
    "encoding": ("delimited", "sav", "dta", "sas7bdat", "xport"),
}


@dataclass(frozen=True)
class Plan:
    """`made_with` is the config of the weights that `--weights` names."""

    settings: Settings
    paths: list[tuple[str, str]]
    typed: dict[str, Any]
    config: Config
    made_with: Config | None


def plan_run(command: str, files: dict[str, str], typed: dict[str, Any], config_path: str | None) -> Plan:
    config = load_config(Path(config_path), command) if config_path else Config()
    stored, made_with, as_typed = config.options, None, typed
    if folder := command == "drp" and typed.get("weights", stored.get("weights")):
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
        stored = {"margins": made_with.options.get("margins", ()), **stored}
    settings = resolve(command, typed, stored)
    files = {**(made_with.files if made_with else {}), **config.files, **files}
    paths = [*files.items(), *(("margins", path) for path in settings.targets.margins)]
    if [path for _, path in paths].count(STANDARD_INPUT) > 1:
        raise OptionError("Only one input can come from standard input (-).")
    return Plan(settings, sorted(paths, key=lambda entry: entry[0] != "respondents"), as_typed, config, made_with)


def open_job(plan: Plan, scratch: Path, messages: Messages) -> tuple[Job, list[Opened]]:
    settings, problems = plan.settings, Problems()
    check_writable(Path(settings.run.out))
    opened: list[Opened] = []
    names = Counter(Path(path).name for _, path in plan.paths)
    for role, path in plan.paths:
        name = (
            "standard input"
            if path == STANDARD_INPUT
            else printable(Path(path).name if names[Path(path).name] == 1 else path)
        )
        expected = _column_words(settings)
        if role == "margins" or not expected:
            expected |= {
                "variable",
                "level",
                *(fold_name(column) for each in opened[:1] for column in each.source.columns),
            }
        with problems.caught():
            request = Request(name or printable(path), role, frozenset(expected), settings.reading, messages)
            opened.append(open_table(path, request, Path(tempfile.mkdtemp(dir=scratch))))
    problems.check()
    _check_reading_options(plan, opened)
    if plan.config.record and (changed := _changed(plan.config.record, opened)):
        messages.warn(f"Not the file that the record was made from: {listing(changed)}. The results may differ.")
    sources = {
        role: [each.source for each in opened if each.role == role] for role in ("respondents", "population", "margins")
    }
    respondents, population = (next(iter(sources[role]), None) for role in ("respondents", "population"))
    job = Job(settings, respondents, population, tuple(sources["margins"]), None, messages)
    return (replace(job, stored=_stored_weights(plan, opened, scratch)) if plan.made_with else job), opened


def _column_words(settings: Settings) -> set[str]:
    data, design, estimates = settings.data, settings.design, settings.estimates
    single = (
        data.count,
        data.id,
        data.each,
        data.weight_column,
        estimates.areas,
        design.base_weight,
        design.strata,
        design.cluster,
    )
    words = [
        *data.vars,
        *settings.targets.numeric,
        *estimates.outcome,
        *estimates.by,
        *(text.rpartition("=")[2] for text in data.match_column),
        *filter(None, single),
    ]
    return {fold_name(re.sub(r":(\d|numeric|categorical)$", "", word)) for word in words}


def _check_reading_options(plan: Plan, opened: list[Opened]) -> None:
    keys = [key + "=" for each in opened for key in (each.role, each.source.name)]
    for option in vars(Reading()):
        for value in plan.typed.get(option, ()):
            if "=" in value[:-1] and not value.startswith(tuple(keys)):
                raise OptionError(
                    f"{flag_of(option)} {quoted(value)} names no input. Before the =, put one of "
                    f"{listing(key[:-1] for key in keys)}."
                )
        if (
            option in plan.typed
            and option in _READ_BY
            and not any(each.detected["format"] in _READ_BY[option] for each in opened)
        ):
            raise OptionError(
                f"{flag_of(option)} has no effect: no input is "
                f"{'a workbook' if option == 'sheet' else 'delimited text'}."
            )


def _changed(record: dict[str, Any], opened: list[Opened]) -> list[str]:
    recorded = [(each.get("role"), each["sha256"]) for each in record["inputs"]]
    return [each.source.name for each in opened if (each.role, each.sha256) not in recorded]


def _stored_weights(plan: Plan, opened: list[Opened], scratch: Path) -> Stored:
    assert plan.made_with
    assert plan.made_with.record
    record, folder = plan.made_with.record, Path(plan.settings.estimates.weights or "")
    again = "Run weight again, or give the files that it used."
    if (changed := _changed(record, opened)) or len(opened) != len(record["inputs"]):
        raise InputError(
            f"The weights in {printable(str(folder))} were made from other inputs: the hash differs for "
            f"{listing(changed) or 'the set of files'}. {again}"
        )
    tables = {}
    for entry in record["outputs"]:
        path = folder / Path(entry["path"]).name
        if path.suffix in (".html", ".png", ".svg"):
            continue
        if not path.is_file() or sha256(path) != entry["sha256"]:
            raise InputError(
                f"{printable(str(path))} is missing or has changed since weight wrote it: its hash differs. Run "
                "weight again."
            )
        if path.stem in ("weights", "replicates", "replicate_scales"):
            reading = Reading(sheet=("weights",), encoding=("utf-8",) * (path.suffix == ".csv"), separator=(",",))
            request = Request(path.name, "weights", frozenset({"row", "replicate", "scale"}), reading, Messages())
            source = open_table(str(path), request, scratch).source
            table = source.read(
                [name for name in source.columns if re.fullmatch(r"each|weight|replicate(_\d+)?|scale|relaxed", name)]
            )
            tables[path.stem] = pd.DataFrame(
                {
                    name: list(map(as_text, table[name].to_pylist()))
                    if name in ("each", "replicate")
                    else Notation().read(table[name])[0]
                    for name in table.column_names
                }
            )
    if "weights" not in tables or not ("each" in record or "lambda_reason" in record):
        raise InputError(f"The record in {printable(str(folder))} is damaged. Run weight again.")
    options = dict(resolve("weight", {}, plan.made_with.options).items())
    return Stored(options, record, tables)

"""Open a planned run's inputs."""

import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

from multical_cli.columns.spelling import fold_name
from multical_cli.errors import OptionError
from multical_cli.formats.read import STANDARD_INPUT, Opened, open_table
from multical_cli.formats.request import Request
from multical_cli.inputs.files import Sources
from multical_cli.messages import Faults, Messages, listing, printable, quoted
from multical_cli.runs.job import Job
from multical_cli.runs.reading.commas import with_whole_names
from multical_cli.runs.reading.plan import SCALES_ROLES, Plan
from multical_cli.runs.reading.reload import changed_inputs, reload_weights
from multical_cli.runs.reading.tidying import column_words, microdata_role, stacking_of, tidied
from multical_cli.runs.writing.folder import check_writable
from multical_cli.settings.groups.files import ReadingOptions
from multical_cli.settings.options import flag_of

_ROLES = ("respondents", "population", "margins", "household_margins", "household_data", "area_data")
_READ_BY = {
    "sheet": ("workbook",),
    "separator": ("delimited",),
    "encoding": ("delimited", "sav", "dta", "sas7bdat", "xport"),
    "skip_rows": ("delimited", "workbook"),
}


def open_job(plan: Plan, scratch: Path, messages: Messages) -> tuple[Job, list[Opened]]:
    settings, faults = plan.settings, Faults()
    check_writable(Path(settings.run.out))
    opened: list[Opened] = []
    names = Counter(Path(path).name for _, path in plan.paths)
    for role, path in plan.paths:
        name = (
            "standard input"
            if path == STANDARD_INPUT
            else printable(Path(path).name if names[Path(path).name] == 1 else path)
        )
        expected = column_words(settings)
        if role.endswith("margins") or not expected:
            described = [*opened[:1], *(each for each in opened if each.role == "household_data")]
            expected |= {
                "variable",
                "level",
                *(fold_name(c) for each in described for c in each.source.columns if c != each.source.row_names),
            }
        if role in SCALES_ROLES.values():
            expected = {"replicate", "scale"}
        reading = settings.reading
        if (role, path) != plan.paths[0]:
            # Rows skipped in every file would be targets lost.
            reading = replace(reading, skip_rows=tuple(value for value in reading.skip_rows if "=" in value))
        with faults.caught():
            request = Request(name or printable(path), role, frozenset(expected), reading, messages)
            request = replace(request, seeks_microdata=role == microdata_role(settings), stacking=stacking_of(settings))
            opened.append(open_table(path, request, Path(tempfile.mkdtemp(dir=scratch))))
    faults.check()
    _check_reading_options(plan, opened)
    if plan.config.record and (changed := changed_inputs(plan.config.record, opened)):
        messages.warn(f"Not the file that the record was made from: {listing(changed)}. The results may differ.")
    sources = {role: tuple(each.source for each in opened if each.role == role) for role in _ROLES}
    only = {role: next(iter(found), None) for role, found in sources.items()}
    given = Sources(
        only["respondents"],
        only["population"],
        sources["margins"],
        sources["household_margins"],
        only["household_data"],
        scales={file: each.source for file, role in SCALES_ROLES.items() for each in opened if each.role == role},
    )
    settings = with_whole_names(settings, given)
    tidy, layouts = tidied(given, settings, messages)
    targets = [each for role in ("population", "margins", "household_margins") for each in opened if each.role == role]
    for each, layout in zip(targets, layouts, strict=True):
        each.detected.update({"layout": layout} if layout else {})
    job = Job(settings, tidy, None, messages, only["area_data"])
    return (replace(job, stored=reload_weights(plan, opened, scratch)) if plan.made_with else job), opened


def _check_reading_options(plan: Plan, opened: list[Opened]) -> None:
    keys = [key + "=" for each in opened for key in (each.role, each.source.name)]
    for option in vars(ReadingOptions()):
        for value in plan.typed.get(option, ()):
            if isinstance(value, str) and "=" in value[:-1] and not value.startswith(tuple(keys)):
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

"""Run one command: read, compute, write, and only then print."""

import tempfile
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from multical_cli.cli import terminal
from multical_cli.cli.commands import Command
from multical_cli.cli.exits import Verbosity, exit_on_failure
from multical_cli.messages import Messages
from multical_cli.settings.options import OPTIONS, Settings
from multical_cli.settings.resolve import parse

if TYPE_CHECKING:
    from multical_cli.api.result import Result
    from multical_cli.document.outline import Document


def execute(
    command: Command, files: dict[str, str], given: dict[str, Any], config: str | None, repeats: list[str]
) -> None:
    """Runs a command. `repeats` warn of options that were typed twice."""
    verbosity = Verbosity(quiet="quiet" in given, json="json" in given, messages=Messages(warnings=repeats))
    with exit_on_failure(verbosity), tempfile.TemporaryDirectory(prefix="multical-") as scratch:
        typed = parse(given)
        from multical_cli.runs.reading.opening import open_job
        from multical_cli.runs.reading.plan import plan_run
        from multical_cli.runs.record import dump
        from multical_cli.runs.writing.outputs import write_outputs
        from multical_cli.runs.writing.replay import warn_of_changes

        plan = plan_run(
            command.name, files, {"out": ".", **typed} if command.name == "init" else typed, config, verbosity.messages
        )
        options = plan.settings.run
        verbosity.quiet, verbosity.json = options.quiet, options.json
        with terminal.showing_progress(not options.quiet):
            job, opened = open_job(plan, Path(scratch), verbosity.messages)
            verb = getattr(import_module(f"multical_cli.{command.module}"), f"run_{command.name}")
            if command.name == "init":
                said, warnings = verb(job, files)
                terminal.show_text("" if options.quiet else said)
                return terminal.show_messages(Messages(warnings=[] if options.quiet else warnings))
            result = verb(job)
            record = plan.config.record
            if (
                config
                and record
                and record.get("command") == command.name
                and not files
                and all(OPTIONS[name][0] == "run" and name != "seed" for name in typed)
            ):
                warn_of_changes(record, Path(config).parent, result.tables, result.summary, verbosity.messages)
            inputs = {each.source.name: each.role for each in opened}
            document = cache(lambda: _document(result, job.settings, inputs))
            rendered = _files(document, job.settings, verbosity.messages)
            record = write_outputs(job, opened, result.tables, result.summary, rendered, result._respondents)
        if options.json:
            terminal.show_text(dump(record))
        elif not options.quiet:
            written = [*(each["path"] for each in record["outputs"]), f"{command.name}.json"]
            terminal.show_result(document(), options.out, written)
        if not options.quiet:
            terminal.show_messages(verbosity.messages)


def _document(result: "Result", settings: Settings, inputs: dict[str, str]) -> "Document":
    from multical_cli.report.compose import document_of

    return document_of(result, settings, inputs)


def _files(document: Callable[[], "Document"], settings: Settings, messages: Messages) -> dict[str, bytes]:
    """Returns the files for a client, by name. The document is made, and a library loaded, only if needed."""
    command, options, files = settings.command, settings.run, {}
    if command == "tables":
        from multical_cli.render.workbook import workbook

        files[f"{command}.xlsx"] = workbook(document())
    if options.figures and not options.no_report:
        from multical_cli.render.figures import figure_files

        files |= figure_files(document(), command, options.figures, messages)
    if not options.no_report:
        from multical_cli.render.page import page

        files[f"{command}.html"] = page(document())
    return files

"""Run one command: read, compute, write, and only then print."""

import tempfile
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from multical_cli.cli import terminal
from multical_cli.cli.commands import Command
from multical_cli.cli.exits import Verbosity, exit_on_failure
from multical_cli.messages import Messages
from multical_cli.settings.options import OPTIONS
from multical_cli.settings.resolve import parse

if TYPE_CHECKING:
    from multical_cli.api.result import Result
    from multical_cli.report.layout import View

_SCREEN_ROWS = 24


def execute(
    command: Command, files: dict[str, str], given: dict[str, Any], config: str | None, repeats: list[str]
) -> None:
    """`repeats` warn of options that were typed twice."""
    voice = Verbosity(quiet="quiet" in given, json="json" in given, messages=Messages(warnings=repeats))
    with exit_on_failure(voice), tempfile.TemporaryDirectory(prefix="multical-") as scratch:
        typed = parse(given)
        from multical_cli.report.digest import digests
        from multical_cli.report.layout import View
        from multical_cli.runs.opening import open_job
        from multical_cli.runs.outputs import write_outputs
        from multical_cli.runs.plan import plan_run
        from multical_cli.runs.record import dump
        from multical_cli.runs.replay import warn_of_changes

        plan = plan_run(command.name, files, typed, config, voice.messages)
        options = plan.settings.run
        voice.quiet, voice.json = options.quiet, options.json
        with terminal.showing_progress(not options.quiet):
            job, opened = open_job(plan, Path(scratch), voice.messages)
            result = getattr(import_module(f"multical_cli.{command.module}"), f"run_{command.name}")(job)
            record = plan.config.record
            if (
                config
                and record
                and record.get("command") == command.name
                and not files
                and all(OPTIONS[name][0] == "run" and name != "seed" for name in typed)
            ):
                warn_of_changes(record, Path(config).parent, result.tables, result.summary, voice.messages)
            view = View.of(result, job.settings)
            pages = _pages(result, view, {each.source.name: each.role for each in opened}, voice.messages)
            record = write_outputs(job, opened, result.tables, result.summary, pages, result._respondents)
        if options.json:
            terminal.show_text(dump(record))
        elif not options.quiet:
            written = [*(each["path"] for each in record["outputs"]), f"{command.name}.json"]
            terminal.show_result(digests(view, _SCREEN_ROWS), options.out, written)
        if not options.quiet:
            terminal.show_messages(voice.messages)


def _pages(result: "Result", view: "View", inputs: dict[str, str], messages: Messages) -> dict[str, bytes]:
    """The files for a client, by name. `--no-report` skips the page, and not the workbook."""
    is_wanted = not view.settings.run.no_report
    if view.settings.command == "tables":
        from multical_cli.report.book.workbook import workbook

        files = {"tables.xlsx": workbook(result, view, inputs)}
        if is_wanted:
            from multical_cli.report.book.page import render_book

            files |= render_book(result, view, inputs, messages)
        return files
    if is_wanted:
        from multical_cli.report.page import render

        return render(result, view, inputs, messages)
    return {}

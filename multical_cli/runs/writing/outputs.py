"""Write a result's tables, its report and last of all its record."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.source import Source
from multical_cli.formats.read import Opened, sha256
from multical_cli.formats.stack import wave_files
from multical_cli.formats.write import file_name, write_table
from multical_cli.runs.job import Job
from multical_cli.runs.record import build_record, dump, listed_outputs
from multical_cli.runs.writing.folder import replacing


def write_outputs(
    job: Job,
    opened: Sequence[Opened],
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
    pages: Mapping[str, bytes],
    respondents: Source | None = None,
) -> dict[str, Any]:
    """Write a run's files, and return its record. `respondents` is their table with any derived columns."""
    settings, respondents = job.settings, job.as_given(respondents) if respondents else job.sources.respondents
    folder, record_name = Path(settings.run.out), f"{settings.command}.json"
    codebook = respondents.codebook if respondents else Codebook()
    untyped: set[str] = set()
    if respondents and respondents.separator in (",", "\t", "|") and respondents.decimal != ",":
        ids = respondents.matches(settings.data.id or "")
        untyped = set(respondents.columns) - set(ids)
    if settings.run.keep_columns and any(each.detected["format"] == "por" for each in opened[:1]):
        job.messages.note("A portable file's user-missing codes cannot be read, and are written as blanks.")
    with replacing(
        folder,
        record_name,
        listed_outputs,
        [Path(path) for each in opened for path in (each.path, *wave_files(each.path).values())],
    ) as staging:
        names = {file_name(name, settings.run.format): name for name in tables}
        for file, name in names.items():
            write_table(tables[name], staging / file, codebook, untyped, job.messages)
        for file, content in pages.items():
            (staging / file).write_bytes(content)
        inputs = [
            {"role": each.role, "path": each.path, "sha256": each.sha256, "detected": each.detected} for each in opened
        ]
        outputs = {file: sha256(staging / file) for file in (*names, *pages)}
        results = {"warnings": job.messages.warnings, "notes": job.messages.notes, **summary}
        record = build_record(settings, inputs, outputs, results)
        (staging / record_name).write_text(dump(record), "utf-8")
    return record

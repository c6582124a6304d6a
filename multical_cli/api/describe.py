"""`describe`: a file's codebook."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from multical_cli.api.python import Respondents, job_from_frames
from multical_cli.api.result import Result
from multical_cli.api.signatures import with_options
from multical_cli.arrays import Floats
from multical_cli.columns.distinct import encode
from multical_cli.columns.labels import Labels, labelled
from multical_cli.columns.numbers import Notation, notation_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import as_text, natural_key
from multical_cli.errors import InputError, OptionError
from multical_cli.guesses.nonanswers import likely_codes
from multical_cli.inputs.binding import blanks_named
from multical_cli.inputs.files import File, Files, batches
from multical_cli.inputs.roles import ColumnFinder
from multical_cli.intake.recodes.declare import declare_and_derive
from multical_cli.intake.recodes.filter import filter_rows
from multical_cli.intake.waves import report_differences
from multical_cli.messages import Faults, Messages
from multical_cli.runs.job import Job
from multical_cli.settings.conditions import scoped_filter

# A column with more values than this is summed up, but for its labelled and missing codes.
_MOST_LISTED = 100
_MOST_COUNTED = 50_000
_COLUMNS = ["column", "wording", "kind", "code", "label", "count", "is_missing"]


class DescribeResult(Result):
    @property
    def codebook(self) -> pd.DataFrame:
        return self.tables["codebook"]


@with_options
def describe(table: Respondents, **options: Any) -> DescribeResult:
    """List each column's values, with their counts and blanks."""
    return run_describe(job_from_frames("describe", table, None, options))


def run_describe(job: Job) -> DescribeResult:
    if job.sources.respondents is None:
        raise OptionError("describe needs a file.")
    file, messages, faults = _prepared(job), job.messages, Faults()
    source, data = file.source, job.settings.data
    columns = list(ColumnFinder(messages, faults).listed(data.columns, (), source)[0]) or source.columns
    faults.check()
    report_differences(source, dict.fromkeys(columns), messages)
    counts, rows = _counted(file, columns, messages)
    lines = [
        (column, source.codebook.column_labels.get(column) or "", *line)
        for column in columns
        for line in _lines(source, column, counts[column], blanks_named(column, file, data.missing_values))
    ]
    table = pd.DataFrame(lines, columns=_COLUMNS)
    summary = {"n": rows, "columns": len(columns)}
    return DescribeResult({"codebook": table}, summary, messages.warnings, messages.notes, job.settings, source)


@dataclass
class _Counts:
    """The rows with each stored value. Past a limit, new values are only counted, and `extremes` keeps their range."""

    by_value: dict[str, int] = field(default_factory=dict)
    others: int = 0
    extremes: list[float] = field(default_factory=list)

    def add(self, values: pa.ChunkedArray) -> None:
        codes, stored = encode(values)
        late = []
        for text, count in zip(stored, np.bincount(codes, minlength=len(stored)).tolist(), strict=True):
            if count and (text in self.by_value or len(self.by_value) < _MOST_COUNTED or not text.strip()):
                self.by_value[text] = self.by_value.get(text, 0) + count
            elif count:
                self.others += count
                late.append(text)
        numbers = np.append(Notation().read(pa.array(late, pa.string()))[0], self.extremes)
        self.extremes = [np.nanmin(numbers), np.nanmax(numbers)] if np.isfinite(numbers).any() else []


def _prepared(job: Job) -> File:
    """The file with its derived columns and filters. A config's conditions for the population have no part here."""
    assert job.sources.respondents
    data = job.settings.data
    data = replace(
        data,
        derive=tuple(rule for rule in data.derive if rule.scope != "population"),
        compute=tuple(rule for rule in data.compute if rule.scope != "population"),
        where=tuple(text for text in data.where if scoped_filter(text)[0] in (None, "respondents")),
    )
    files = declare_and_derive(Files((File(job.sources.respondents, "respondents"),)), data, job.messages)
    return filter_rows(files, data, job.messages).tables[0]


def _counted(file: File, columns: list[str], messages: Messages) -> tuple[dict[str, _Counts], int]:
    counts = {column: _Counts() for column in columns}
    filtered, start, empty = np.zeros(len(file.filters) + 1, np.int64), 0, file.source.empty_rows()
    for table in batches(file.source, [*columns, *file.filter_columns]):
        people = ~np.isin(np.arange(start, start + len(table)), empty)
        start += len(table)
        failed = file.failed_filter(table)
        filtered += np.bincount(failed[people], minlength=len(filtered))
        kept = table.filter(people & (failed == 0))
        for column, own in counts.items() if len(kept) else ():
            own.add(kept[column])
    file.report_filters(filtered, messages)
    return counts, int(filtered[0])


def _lines(
    source: Source, column: str, counts: _Counts, blanks: list[str]
) -> Iterator[tuple[str, str, str, int, bool]]:
    """The kind, code, label and count of each value, and whether it means blank. The counts sum to the rows."""
    book, order = source.codebook.labels_of(column), source.codebook.level_orders.get(column, ())
    stored = [text for text in dict.fromkeys([*order, *book, *counts.by_value]) if text.strip()]
    rows = np.array([counts.by_value.get(text, 0) for text in stored], int)
    labels = labelled(source, column, np.flatnonzero(rows), stored)
    missing = {code for code, text in enumerate(labels.texts) if not text}
    missing |= {code for word in blanks for code in labels.named(word)}
    numbers = _numbers(labels)
    plain = [code for code, text in enumerate(stored) if text not in book and code not in missing]
    is_numeric = bool(plain) and not order and bool(np.isfinite(numbers[plain]).mean() >= 0.9)
    kind = "number" if is_numeric else "labelled" if book else "text" if plain else "empty"
    summed: set[int] = set()
    if len(plain) > _MOST_LISTED and not order:
        summed = {code for code in plain if not is_numeric or np.isfinite(numbers[code])}
        summed -= set(likely_codes(labels, numbers)) if is_numeric else set()
    listed = [code for code in range(len(stored)) if code not in summed]
    if not order:
        listed.sort(
            key=lambda code: (code in missing, np.nan_to_num(numbers[code], nan=np.inf), natural_key(stored[code]))
        )
    if summed:
        values = f"{'over ' if counts.others else ''}{len(summed):,} different values"
        ends = [*numbers[list(summed)], *counts.extremes]
        span = f", from {as_text(float(min(ends)))} to {as_text(float(max(ends)))}" if is_numeric else ""
        yield kind, "", f"({values}{span})", int(rows[list(summed)].sum()) + counts.others, False
    for code in listed:
        label = book.get(stored[code]) or ("" if np.isfinite(numbers[code]) else labels.texts[code])
        yield kind, stored[code], label, int(rows[code]), code in missing
    if (empty := sum(count for text, count in counts.by_value.items() if not text.strip())) or not stored:
        yield kind, "", "", empty, True


def _numbers(labels: Labels) -> Floats:
    """Each value as a number, blank or not. A date is none, and nor is a number that can be read two ways."""
    values = pa.array(
        [
            raw if text in ("", raw) or raw in labels.codebook else None
            for raw, text in zip(labels.stored, labels.texts, strict=True)
        ],
        pa.string(),
    )
    try:
        notation = notation_of(labels.source, labels.column, values, Messages())
    except InputError:
        notation = Notation(is_assumed=True)
    return replace(notation, missing=()).read(values)[0]

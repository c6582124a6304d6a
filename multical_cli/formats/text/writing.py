"""Write a CSV file."""

import csv
import io
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from multical_cli.columns.numbers import is_text
from multical_cli.formats.outgoing import FormatLosses, OutputColumn, without_codebook

# A batch of rows has about this many values. Only a few batches are held as text at once.
_VALUES_A_BATCH = 250_000
_MOST_THREADS = 4


def write_delimited(columns: Sequence[OutputColumn], path: Path, losses: FormatLosses) -> None:
    """Write numbers in full, and text exactly as it is. Text is quoted if any of it needs that."""
    table = pa.table([without_codebook(column, losses) for column in columns], [column.name for column in columns])
    header = io.StringIO()
    csv.writer(header, lineterminator="\r\n").writerow(table.column_names)
    with path.open("wb") as stream:
        start = stream.write(header.getvalue()[:-2].encode() + b"\n")
        try:
            stream.writelines(_batches(table, is_quoted=False))
        except pa.ArrowInvalid:
            stream.seek(start)
            stream.truncate()
            stream.writelines(_batches(table, is_quoted=True))


def _batches(table: pa.Table, is_quoted: bool) -> Iterator[pa.Buffer]:
    """Yield the text of the rows in order. Arrow releases the GIL, so threads prepare several batches at a time."""
    rows, threads = max(_VALUES_A_BATCH // max(table.num_columns, 1), 1), min(pa.cpu_count(), _MOST_THREADS)
    batches = [table.slice(start, rows) for start in range(0, len(table), rows)]
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(batches), 2 * threads):
            yield from pool.map(partial(_text, is_quoted), batches[start : start + 2 * threads])


def _text(is_quoted: bool, batch: pa.Table) -> pa.Buffer:
    """Return the rows as text. Without quotes, text that needs them raises `ArrowInvalid`."""
    if is_quoted:
        arrays = [pc.if_else(pc.equal(each, ""), None, each) if is_text(each) else each for each in batch.columns]
        batch = pa.table(arrays, names=batch.column_names)
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if is_quoted else "none")
    pyarrow.csv.write_csv(batch, text := pa.BufferOutputStream(), options)
    return text.getvalue()

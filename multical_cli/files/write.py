"""Write a table as CSV or Parquet, or hand it to the writer of a labelled format."""

import csv
import io
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from multical_cli.messages import Messages
from multical_cli.survey.numbers import is_text
from multical_cli.survey.source import Codebook, as_source
from multical_cli.survey.spelling import as_text

WEIGHT_TABLES = ("weights", "drp_weights", "replicates")

# Up to 15 digits, without padding, a number is the same when read back.
_PLAIN_NUMBER = r"^(|-?(0|[1-9]\d{0,14})|-?(0|[1-9]\d{0,7})\.\d{1,7})$"


def file_name(table: str, chosen: str) -> str:
    return f"{table}.{chosen if chosen == 'parquet' or table in WEIGHT_TABLES else 'csv'}"


def write_table(frame: pd.DataFrame, path: Path, codebook: Codebook, untyped: set[str], messages: Messages) -> None:
    """`untyped` names columns that came from text, and become numbers where a typed format loses nothing by it."""
    table = as_source(frame, path.name).head
    columns = [_simple(column) for column in table.columns]
    if path.suffix == ".csv":
        _write_csv(pa.table(columns, names=table.column_names), path)
        return
    columns = [
        _typed(column) if name in untyped else column for name, column in zip(table.column_names, columns, strict=True)
    ]
    table = pa.table(columns, names=table.column_names)
    if path.suffix == ".parquet":
        from pyarrow import parquet

        parquet.write_table(table, path)
    else:
        from multical_cli.files.write_labelled import write_labelled

        write_labelled(table, path, codebook, messages)


def _simple(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_nested(column.type) or pa.types.is_binary(column.type) or pa.types.is_null(column.type):
        return pa.chunked_array([pa.array(map(as_text, column.to_pylist()), pa.string())])
    return column


def _typed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if not is_text(column) or not pc.all(pc.match_substring_regex(column, _PLAIN_NUMBER)).as_py():
        return column
    has_point = pc.any(pc.match_substring(column, ".")).as_py()
    return pc.if_else(pc.equal(column, ""), None, column).cast(pa.float64() if has_point else pa.int64())


def _write_csv(table: pa.Table, path: Path) -> None:
    """Numbers are written in full, and text exactly as it is; text is quoted if any of it needs that."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\r\n").writerow(table.column_names)
    with path.open("wb") as stream:
        start = stream.write(header.getvalue()[:-2].encode() + b"\n")
        try:
            pyarrow.csv.write_csv(table, stream, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
        except pa.ArrowInvalid:
            stream.seek(start)
            stream.truncate()
            columns = [
                pc.if_else(pc.equal(column, ""), None, column) if is_text(column) else column
                for column in table.columns
            ]
            pyarrow.csv.write_csv(
                pa.table(columns, names=table.column_names), stream, pyarrow.csv.WriteOptions(include_header=False)
            )

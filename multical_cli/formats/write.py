"""Write any table. The format is told from the file's ending."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.numbers import is_text
from multical_cli.columns.source import as_source
from multical_cli.columns.spelling import as_text
from multical_cli.formats.delimited import write_delimited
from multical_cli.formats.labelled import OURS, relabelled
from multical_cli.messages import Messages

WEIGHT_TABLES = ("weights", "drp_weights", "replicates")

# Up to 15 digits, without padding, a number is the same when read back.
_PLAIN_NUMBER = r"^(|-?(0|[1-9]\d{0,14})|-?(0|[1-9]\d{0,7})\.\d{1,7})$"


_EXACT_IN_A_DOUBLE = 10**15


def file_name(table: str, chosen: str) -> str:
    return f"{table}.{chosen if chosen == 'parquet' or table in WEIGHT_TABLES else 'csv'}"


def write_table(frame: pd.DataFrame, path: Path, codebook: Codebook, untyped: set[str], messages: Messages) -> None:
    """`untyped` names columns that came from text, and become numbers where a typed format loses nothing by it."""
    table = as_source(frame, path.name).head
    columns = [_simple(column) for column in table.columns]
    if path.suffix == ".csv":
        write_delimited(pa.table(columns, names=table.column_names), path)
        return
    columns = [
        _typed(column) if name in untyped else column for name, column in zip(table.column_names, columns, strict=True)
    ]
    table = pa.table(columns, names=table.column_names)
    if path.suffix == ".parquet":
        from multical_cli.formats.parquet import write_parquet

        write_parquet(table, path)
    else:
        _write_labelled(table, path, codebook, messages)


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


def _write_labelled(table: pa.Table, path: Path, codebook: Codebook, messages: Messages) -> None:
    table = pa.table([_storable(column) for column in table.columns], names=table.column_names)
    # A column that we renamed to NAME_input keeps the labels of NAME, and ours takes none of them.
    origin = {
        name: name if name in codebook.column_labels else name.removesuffix("_input")
        for name in table.column_names
        if name not in OURS
    }
    if path.suffix == ".xlsx":
        from multical_cli.formats.workbook import write_workbook

        write_workbook(table, path, relabelled(codebook.value_labels, origin))
    else:
        from multical_cli.formats.statistical import write_statistical

        write_statistical(table, path, codebook, origin, messages)


def _storable(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """These formats hold numbers as doubles, so a long id becomes text."""
    if pa.types.is_integer(column.type):
        extremes = [abs(value or 0) for value in pc.min_max(column).as_py().values()]
        return column.cast(pa.string()) if max(extremes) >= _EXACT_IN_A_DOUBLE else column
    return column.cast(pa.string()) if pa.types.is_decimal(column.type) else column

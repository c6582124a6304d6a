"""Write any table. The format is told from the file's ending."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.distinct import plain
from multical_cli.columns.numbers import is_text
from multical_cli.columns.source import as_source
from multical_cli.formats.outgoing import FormatLosses, OutputColumn, described
from multical_cli.formats.text.writing import write_delimited
from multical_cli.messages import Messages

WEIGHT_TABLES = ("weights", "drp_weights", "tables_weights", "replicates")
# In a frame's `attrs`: for each column that came from the respondents' file, its name there.
ORIGINS = "origins"

_WORDING = {"weight": "Weight, mean one", "population_weight": "Weight, summing to the population"}
# Up to 15 digits, without padding, a number is the same when read back.
_PLAIN_NUMBER = r"^(|-?(0|[1-9]\d{0,14})|-?(0|[1-9]\d{0,7})\.\d{1,7})$"


def file_name(table: str, chosen: str) -> str:
    return f"{table}.{chosen if chosen == 'parquet' or table in WEIGHT_TABLES else 'csv'}"


def write_table(
    frame: pd.DataFrame, path: Path, codebook: Codebook, untyped: Collection[str], messages: Messages
) -> None:
    """Write a table in the format of its ending.

    `untyped` names input columns that were text, and become numbers where a typed format loses nothing by it.
    """
    origins = frame.attrs.get(ORIGINS, {})
    table, columns = as_source(frame, path.name).head, []
    for name, stored in zip(table.column_names, table.columns, strict=True):
        # A long table's chunks may share their text, which joining them would copy.
        stays_in_chunks = path.suffix == ".csv" and name not in origins and stored.type == pa.large_string()
        values = stored if stays_in_chunks else plain(stored)
        if name not in origins:
            columns.append(OutputColumn(name, values, wording=_WORDING.get(name)))
        else:
            becomes_typed = (
                origins[name] in untyped and origins[name] not in codebook.level_orders and path.suffix != ".csv"
            )
            columns.append(described(name, _typed(values) if becomes_typed else values, codebook, origins[name]))
    losses = FormatLosses(path.name)
    # Each library is loaded only by a run that needs it.
    if path.suffix == ".csv":
        write_delimited(columns, path, losses)
    elif path.suffix == ".parquet":
        from multical_cli.formats.arrow.parquet import write_parquet

        write_parquet(columns, path, losses)
    elif path.suffix == ".xlsx":
        from multical_cli.formats.excel.workbook import write_workbook

        write_workbook(columns, path, losses)
    elif path.suffix == ".sav":
        from multical_cli.formats.labelled.spss import write_spss

        write_spss(columns, path, losses)
    else:
        from multical_cli.formats.labelled.stata import write_stata

        write_stata(columns, path, losses)
    losses.report(messages)


def _typed(values: pa.Array) -> pa.Array:
    if not is_text(values) or not pc.all(pc.match_substring_regex(values, _PLAIN_NUMBER)).as_py():
        return values
    has_point = pc.any(pc.match_substring(values, ".")).as_py()
    return pc.if_else(pc.equal(values, ""), None, values).cast(pa.float64() if has_point else pa.int64())

"""Parquet files, alone or as the parts of one table. They are read in batches, by column."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from multical_cli.columns.distinct import without_views
from multical_cli.columns.source import Source, named_table
from multical_cli.errors import InputError
from multical_cli.formats.outgoing import FormatLosses, OutputColumn, without_codebook
from multical_cli.formats.request import Request
from multical_cli.frozen import frozen
from multical_cli.messages import listing, printable, quoted

_HEAD_ROWS = 2_000
_BATCH_ROWS = 1 << 17
_ROWS_A_PART = 8_000_000
_BUFFER_BYTES = 1 << 20
_ERRORS = (pa.ArrowException, OSError, UnicodeError)


@frozen
class _Piece:
    path: Path
    row_groups: list[int]
    partition: Mapping[str, str]


@frozen
class _ParquetPart:
    """Some row groups, read in batches. Text is read as dictionaries when it will only be counted."""

    pieces: list[_Piece]
    as_dictionaries: bool

    def __call__(self, columns: list[str], rows: int = _BATCH_ROWS) -> Iterator[pa.Table]:
        for piece in self.pieces:
            try:
                yield from self._batches(piece, columns, rows)
            except _ERRORS as error:
                raise _unreadable(piece.path, error) from None

    def _batches(self, piece: _Piece, columns: list[str], rows: int) -> Iterator[pa.Table]:
        metadata = pq.read_metadata(piece.path)
        schema = metadata.schema.to_arrow_schema()
        if lacking := [name for name in columns if name not in schema.names and name not in piece.partition]:
            raise InputError(
                f"{printable(str(piece.path))} lacks {listing(map(quoted, lacking))}, which the other files have."
            )
        stored = [name for name in columns if name in schema.names]
        text = [name for name in stored if schema.field(name).type in (pa.string(), pa.large_string())]
        text = _readable_as_dictionaries(text, metadata, piece.row_groups) if self.as_dictionaries else []
        with pq.ParquetFile(piece.path, read_dictionary=text, buffer_size=_BUFFER_BYTES, pre_buffer=False) as file:
            for batch in file.iter_batches(rows, piece.row_groups, stored or schema.names[:1], use_threads=False):
                zeros = np.zeros(len(batch), np.int32)
                arrays = (
                    without_views(batch[n])
                    if n in stored
                    else pa.DictionaryArray.from_arrays(zeros, [piece.partition[n]])
                    for n in columns
                )
                yield pa.table(list(arrays), names=columns)


def _readable_as_dictionaries(names: list[str], metadata: pq.FileMetaData, row_groups: list[int]) -> list[str]:
    """Return the text columns that are not in a delta encoding, from which pyarrow cannot make a dictionary."""
    positions = [at for at in range(metadata.num_columns) if metadata.schema.column(at).path in names]
    chunks = (metadata.row_group(group).column(at) for group in row_groups for at in positions)
    in_delta = {chunk.path_in_schema for chunk in chunks if any("DELTA" in name for name in chunk.encodings)}
    return [name for name in names if name not in in_delta]


def read_parquet(files: Mapping[Path, Mapping[str, str]], request: Request) -> Source:
    """Open Parquet files as one table. Each is given with its partition: the columns with one value in it."""
    request.detected.update(format="parquet", files=len(files))
    parts: list[list[_Piece]] = []
    schemas, room = [], 0
    for path, partition in files.items():
        try:
            metadata = pq.read_metadata(path)
            schemas.append((metadata.schema.to_arrow_schema(), partition))
        except _ERRORS as error:
            raise _unreadable(path, error) from None
        for index in range(metadata.num_row_groups):
            if room <= 0:
                parts.append([])
                room = _ROWS_A_PART
            if not parts[-1] or index == 0:
                parts[-1].append(_Piece(path.resolve(), [], partition))
            parts[-1][-1].row_groups.append(index)
            room -= metadata.row_group(index).num_rows
    schema, partition = schemas[0]
    names = [name for name in schema.names if not name.startswith("__index_level_")]
    if len(set(names)) < len(names):
        raise InputError(f"{request.name} has two columns of one name. Rename one of them.")
    names += [name for name in partition if name not in names]
    empty, _ = named_table(names, [pa.array([], pa.string())] * len(names))
    head = next(
        (batch for part in parts for batch in _ParquetPart(part, False)(names, _HEAD_ROWS) if len(batch)), empty
    )
    return Source(request.name, head, [_ParquetPart(part, request.role == "population") for part in parts])


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{printable(path.name)} cannot be read as Parquet: {printable(str(error)[:200])} Check the file, or write "
        "it again."
    )


def write_parquet(columns: Sequence[OutputColumn], path: Path, losses: FormatLosses) -> None:
    arrays = [without_codebook(column, losses) for column in columns]
    pq.write_table(pa.table(arrays, [column.name for column in columns]), path)

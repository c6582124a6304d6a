"""A stored column's distinct values, as text."""

import uuid

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli.arrays import Ints
from multical_cli.columns.spelling import as_text
from multical_cli.columns.tags import letters_of

# Whole numbers within so short a range are their own codes, which is quicker than hashing them.
_SHORT_RANGE = 100
# Arrow knows pandas' intervals and periods in a file only once pandas has given it one of them.
pa.array(pd.arrays.IntervalArray.from_breaks([0, 1]))


def encode(values: pa.Array | pa.ChunkedArray) -> tuple[Ints, list[str]]:
    """Codes into the distinct values of a column, as text. A tagged blank reads as `.a`."""
    values = as_array(values)
    if pa.types.is_signed_integer(values.type) and len(values) > _SHORT_RANGE and not values.null_count:
        numbers = values.to_numpy()
        if (high := int(numbers.max())) - (low := int(numbers.min())) < _SHORT_RANGE:
            return (numbers - low).astype(np.int32, copy=False), [str(number) for number in range(low, high + 1)]
    if not pa.types.is_dictionary(values.type):
        values = _as_dictionary(plain(values))
    distinct, indices = _texts(values.dictionary), values.indices
    if indices.null_count:
        indices = pc.fill_null(indices.cast(pa.int32()), len(distinct))
        distinct.append("")
    return indices.to_numpy().astype(np.int32, copy=False), distinct


def as_array(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(values, pa.ChunkedArray):
        return values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
    return values


def plain(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    """The same values in a type that every format has. Lists, intervals, UUIDs and the like become their text."""
    values = as_array(values)
    kind = values.type
    if pa.types.is_dictionary(kind):
        return plain(values.dictionary).take(values.indices)
    if isinstance(kind, pa.BaseExtensionType):
        return _from_extension(values)
    if pa.types.is_float16(kind):
        return values.cast(pa.float32())
    if pa.types.is_string_view(kind):
        return without_views(values)
    if pa.types.is_nested(kind) or pa.types.is_null(kind) or "binary" in str(kind):
        return pa.array([None if value is None else _text(value) for value in values.to_pylist()], pa.string())
    return values


def without_views(values: pa.Array) -> pa.Array:
    """Return the same values, in a type whose rows pyarrow can take and filter. Polars and DuckDB write views."""
    if pa.types.is_string_view(values.type):
        return values.cast(pa.large_string())
    if pa.types.is_binary_view(values.type):
        return values.cast(pa.large_binary())
    return plain(values) if "_view" in str(values.type) else values


def widened(values: pa.Array) -> pa.Array:
    """Single precision as the doubles that were typed: 0.7, and not 0.699999988. Whole codes stay exact."""
    if not pa.types.is_float32(values.type):
        return values
    is_code = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**31))
    return pc.if_else(is_code, values.cast(pa.float64()), values.cast(pa.string()).cast(pa.float64()))


def _as_dictionary(values: pa.Array) -> pa.DictionaryArray:
    if not pa.types.is_float64(values.type):
        return values.dictionary_encode()
    # By their bits, since one NaN is not told from another by value.
    bits = pc.if_else(pc.equal(values, 0), 0.0, values).view(pa.int64()).dictionary_encode()
    return pa.DictionaryArray.from_arrays(bits.indices, bits.dictionary.view(pa.float64()))


def _texts(values: pa.Array) -> list[str]:
    values = widened(plain(values))
    if pa.types.is_integer(values.type):
        return pc.fill_null(values.cast(pa.string()), "").to_pylist()
    try:
        texts = [as_text(value) for value in values.to_pylist()]
    except (OverflowError, ValueError):  # A date past Python's year 9999.
        return pc.fill_null(values.cast(pa.string()), "").to_pylist()
    if pa.types.is_float64(values.type):
        letters = letters_of(values.to_numpy(zero_copy_only=False))
        for index in np.flatnonzero(letters):
            texts[index] = "." + chr(letters[index])
    return texts


def _from_extension(values: pa.ExtensionArray) -> pa.Array:
    name = values.type.extension_name
    if name == "arrow.uuid":
        return pa.array([raw and str(uuid.UUID(bytes=raw)) for raw in values.storage.to_pylist()], pa.string())
    if name in ("pandas.interval", "pandas.period"):
        codes, distinct = values.to_pandas().factorize()
        return pa.array(map(str, distinct), pa.string()).take(pa.array(codes, mask=codes < 0))
    return plain(values.storage)


def _text(value: object) -> str:
    """Bytes that are no text are spelled in hexadecimal, so that distinct ones stay distinct."""
    if not isinstance(value, bytes):
        return as_text(value)
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.hex()

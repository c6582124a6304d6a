"""A stored column's distinct values, as text."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli.arrays import Ints
from multical_cli.columns.spelling import as_text

# Whole numbers within so short a range are their own codes, which is quicker than hashing them.
_SHORT_RANGE = 100


def encode(values: pa.Array | pa.ChunkedArray) -> tuple[Ints, list[str]]:
    """Codes into the distinct values of a column, as text."""
    if isinstance(values, pa.ChunkedArray):
        values = values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
    if pa.types.is_nested(values.type) or pa.types.is_null(values.type):
        values = pa.array(map(as_text, values.to_pylist()), pa.string())
    if pa.types.is_float32(values.type):
        values = values.cast(pa.string()).cast(pa.float64())
    if pa.types.is_signed_integer(values.type) and len(values) > _SHORT_RANGE and not values.null_count:
        numbers = values.to_numpy()
        if (high := int(numbers.max())) - (low := int(numbers.min())) < _SHORT_RANGE:
            return (numbers - low).astype(np.int32, copy=False), [str(number) for number in range(low, high + 1)]
    if not pa.types.is_dictionary(values.type):
        values = values.dictionary_encode()
    distinct, indices = [as_text(value) for value in values.dictionary.to_pylist()], values.indices
    if indices.null_count:
        indices = pc.fill_null(indices.cast(pa.int32()), len(distinct))
        distinct.append("")
    return indices.to_numpy().astype(np.int32, copy=False), distinct

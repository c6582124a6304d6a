"""Group rows of integer codes, without ever building the full grid of levels."""

from collections.abc import Iterable

import numpy as np

from multical_cli.arrays import Floats, Ints

_LARGEST_KEY = 2**62
_SMALL_GRID = 4_096


def group(columns: Iterable[Ints], sizes: Iterable[int], length: int) -> tuple[Ints, Ints]:
    """Each row's group, and one row of each group. Groups are numbered in lexicographic order."""
    key: Ints = np.zeros(length, np.int64)
    grid = 1
    for codes, size in zip(columns, sizes, strict=True):
        if grid * size > _LARGEST_KEY:
            key, grid = number_keys(key, grid)
        key *= size
        key += codes
        grid *= int(size)
    ids, count = number_keys(key, grid)
    example = np.empty(count, np.intp)
    example[ids] = np.arange(length)
    return ids, example


def group_cells(codes: Ints, numbers: Iterable[Floats] = ()) -> tuple[Ints, Ints]:
    """Group by codes (a row a variable), and by the values of any numbers."""
    columns = [*codes, *(np.unique(values, return_inverse=True)[1] for values in numbers)]
    return group(columns, [int(column.max(initial=0)) + 1 for column in columns], codes.shape[1])


def number_keys(key: Ints, grid: int) -> tuple[Ints, int]:
    """Number the distinct keys from 0 in their order: by a table if the grid is small, else by sorting."""
    if grid > 4 * len(key) + _SMALL_GRID:
        distinct, ids = np.unique(key, return_inverse=True)
        return ids, len(distinct)
    seen = np.zeros(grid, bool)
    seen[key] = True
    count = int(np.count_nonzero(seen))
    return (key if count == grid else (np.cumsum(seen) - 1)[key]), count


def sum_by(ids: Ints, values: Floats, length: int = 0) -> Floats:
    """Given several rows of values, each is summed apart."""
    if np.ndim(values) > 1:
        return np.array([sum_by(ids, row, length) for row in values])
    return np.bincount(ids, values, length).astype(float, copy=False)

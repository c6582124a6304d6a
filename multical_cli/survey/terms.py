"""Terms (sets of variables), and sums over their combinations of levels.

Many terms share variables. Summing the cells first into a table of a few more variables, and each term from
that, takes one pass over the cells for a dozen terms.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.frozen import frozen
from multical_cli.groupby import group, sum_by

Term = tuple[int, ...]

_CELLS_PER_COMBINATION = 12


@frozen
class Block:
    """A table over a few variables: each cell's row in it, and the rows' levels by variable."""

    row_of_cell: Ints
    levels: dict[int, Ints]
    sizes: Sequence[int]
    rows: int
    terms: Sequence[Term]

    def columns(self, term: Term) -> tuple[Ints, Ints]:
        """Each row's combination of the term's levels, in lexicographic order, and one row of each."""
        if term == tuple(self.levels):
            return np.arange(self.rows), np.arange(self.rows)
        return group([self.levels[v] for v in term], [self.sizes[v] for v in term], self.rows)

    def levels_of(self, term: Term, rows: Ints) -> Ints:
        return np.array([self.levels[v][rows] for v in term], np.int32).reshape(len(term), len(rows))


def terms_of_order(variables: int, order: int) -> list[Term]:
    return list(combinations(range(variables), order))


def renumbered(term: Term, kept: Sequence[int]) -> Term:
    """The term within a survey that has only the `kept` variables."""
    return tuple(kept.index(v) for v in term if v in kept)


def blocks(codes: Ints, sizes: Sequence[int], terms: Sequence[Term]) -> Iterator[Block]:
    """Cover the terms by tables that are each much smaller than the cells, where that is possible."""
    cells = codes.shape[1]
    largest = 1 << (cells // _CELLS_PER_COMBINATION).bit_length()
    for variables, members in _cover(tuple(sizes), tuple(terms), largest):
        ids, example = group([codes[v] for v in variables], [sizes[v] for v in variables], cells)
        yield Block(ids, {v: codes[v][example] for v in variables}, sizes, len(example), members)


def term_sums(
    codes: Ints, sizes: Sequence[int], terms: Sequence[Term], values: Sequence[Floats]
) -> Iterator[tuple[Term, Ints, Floats]]:
    """For each term, in any order: its combinations of levels that occur, and each of `values` summed on them."""
    for block in blocks(codes, sizes, terms):
        partial = [sum_by(block.row_of_cell, row) for row in values]
        for term in block.terms:
            ids, example = block.columns(term)
            yield term, block.levels_of(term, example), np.array([sum_by(ids, row) for row in partial])


@lru_cache(maxsize=64)
def _cover(sizes: tuple[int, ...], terms: tuple[Term, ...], largest: int) -> list[tuple[Term, list[Term]]]:
    """Grow each table from the first term left, adding the variable that takes in most other terms."""
    masks = np.array([sum(1 << v for v in term) for term in terms], np.int64)
    left = np.arange(len(terms))
    cover = []
    while len(left):
        chosen = set(terms[left[0]])
        while fits := [
            v
            for v, size in enumerate(sizes)
            if v not in chosen and size * math.prod(sizes[c] for c in chosen) <= largest
        ]:
            outside = masks[left] & ~sum(1 << v for v in chosen)
            nearness = 0.1 ** np.bitwise_count(outside)
            scores = [nearness[(outside >> v) & 1 == 1].sum() for v in fits]
            if max(scores) == 0:
                break
            chosen.add(fits[int(np.argmax(scores))])
        inside = masks[left] & ~sum(1 << v for v in chosen) == 0
        cover.append((tuple(sorted(chosen)), [terms[index] for index in left[inside]]))
        left = left[~inside]
    return cover

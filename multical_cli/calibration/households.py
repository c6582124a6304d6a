"""Set households out as the solver's cells, each with the mean of its members' rows (Lemaître and Dufour).

A member's row of X becomes the household's mean row, and a household's own columns are divided by its number of
members. Members then share a weight, and sums over people meet the targets of people and of households alike.
"""

import numpy as np
from scipy import sparse

from multical_cli.arrays import Ints
from multical_cli.solver.columns import Cells, Indicators, Members
from multical_cli.survey.survey import Households


def household_cells(people: Cells, households: Households, own: Indicators | None) -> Cells:
    """Return the distinct households: alike in their members' cells, and in their `own` columns if they have any."""
    household, sizes = households.of_respondent, households.sizes
    home = own.cells.of_respondent if own else np.zeros(len(sizes), np.intp)
    cell, example = _alike(household, people.of_respondent, home, sizes)
    members = sparse.csr_array((1 / sizes[household], (household, people.of_respondent)), (len(sizes), len(people)))
    to_own = None
    if own:
        entries = 1 / sizes[example], (np.arange(len(example)), home[example])
        to_own = sparse.csr_array(entries, (len(example), len(own.cells)))
    nothing = np.zeros((0, len(example)))
    return Cells(
        nothing.astype(np.intp), nothing, people.sizes, cell[household], Members(people, members[example], own, to_own)
    )


def _alike(household: Ints, cell_of_member: Ints, home: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Each household's group, and one household of each. Groups are split by one member's cell after another."""
    in_order, starts = cell_of_member[np.lexsort((cell_of_member, household))], np.cumsum(sizes) - sizes
    group, larger, width = home.astype(np.int64), np.arange(len(sizes)), int(cell_of_member.max()) + 1
    used = int(group.max()) + 1
    for place in range(int(sizes.max())):
        larger = larger[sizes[larger] > place]
        distinct, ids = np.unique(group[larger] * width + in_order[starts[larger] + place], return_inverse=True)
        group[larger], used = used + ids, used + len(distinct)
    _, example, ids = np.unique(group, return_index=True, return_inverse=True)
    return ids, example

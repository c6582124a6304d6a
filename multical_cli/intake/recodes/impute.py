"""Step: fill blanks in the weighting variables from similar respondents."""

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.groupby import group_cells

_LEAST_DONORS = 5


def impute(codes: Ints, seed: int) -> Ints:
    """Replace each −1 by the level of a random donor.

    The donors are those who answered, and who agree with the respondent on as many other variables as still
    leaves five of them. Every variable must have at least one answer.
    """
    if not (codes < 0).any():
        return codes
    random = np.random.default_rng(seed)
    cell_of, example = group_cells(codes + 1)
    cells, respondents = codes[:, example], np.bincount(cell_of)
    by_cell = np.split(np.argsort(cell_of, kind="stable"), np.cumsum(respondents)[:-1])
    filled = codes.copy()
    for cell in np.flatnonzero((cells < 0).any(axis=0)):
        levels = cells[:, cell]
        agreement = ((cells == levels[:, None]) & (levels >= 0)[:, None]).sum(axis=0)
        for variable in np.flatnonzero(levels < 0):
            donors = respondents * (cells[variable] >= 0)
            at_least = np.bincount(agreement, donors)[::-1].cumsum()[::-1]
            donors = donors * (agreement >= max(np.count_nonzero(at_least >= _LEAST_DONORS) - 1, 0))
            drawn = random.choice(cells[variable], respondents[cell], p=donors / donors.sum())
            filled[variable, by_cell[cell]] = drawn
    return filled

"""The non-response adjustment: rake those who responded to the whole sample."""

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.groupby import sum_by
from multical_cli.survey.sample import Response
from multical_cli.targets.raking import rake

# The error in a class's weight, as a share of the whole sample's.
_MET = 1e-13
_MOST_SWEEPS = 2_000


def adjustment_of(response: Response, multipliers: Floats | float = 1.0) -> tuple[Floats, bool]:
    """Return each cell's adjustment, and whether it gives every class the whole sample's weight.

    A replicate multiplies the base weights of everyone who was sampled. With one term, the adjustment is the inverse
    of each class's weighted response rate.
    """
    base, cells = response.base * multipliers, response.classes.shape[1]
    sampled, responded = sum_by(response.cell, base, cells), sum_by(response.cell, base * response.responded, cells)
    margins = [(classes, sum_by(classes, sampled)) for classes in response.classes]
    is_possible = all(((sum_by(classes, responded) > 0) | (wanted == 0)).all() for classes, wanted in margins)
    if not is_possible:
        # The people of a class that has lost its respondents are shared among all the others.
        margins = [(classes, wanted * (sum_by(classes, responded) > 0)) for classes, wanted in margins]
        margins = [(classes, wanted * sampled.sum() / (wanted.sum() or 1)) for classes, wanted in margins]
    raked, is_met = rake(responded, margins, _MET * abs(sampled.sum()), _MOST_SWEEPS)
    return np.divide(raked, responded, out=np.zeros(cells), where=responded != 0), is_met and is_possible

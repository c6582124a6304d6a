"""The ratio of two totals over the same respondents, Σ w m a / Σ w m b. That is the ratio of their means."""

from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.statistics.kinds.mean import Mean
from multical_cli.statistics.linearised import Linearised


class Ratio(Mean):
    """Each side is a mean, by whichever estimator, so a model that corrects both corrects their ratio."""

    name = "ratio"
    is_linear = False


def quotient(above: Linearised, below: Linearised) -> Linearised:
    """Return the ratio r = a / b, which moves by (da − r db) / b. A replicate has its own b.

    Two sides that were modelled have a model each, so the effects that those have not learnt are kept apart.
    """
    inverse = _over(np.ones(1), below.value)
    value, slope = above.value * inverse, np.nan_to_num(inverse)
    first, second = above.scaled(slope), below.scaled(slope * np.nan_to_num(value))
    found = replace(first, prior=0.0) - replace(second, prior=0.0)
    if found.deviations is not None and below.deviations is not None:
        found = replace(found, deviations=_over(found.deviations, 1 + below.deviations * slope[:, None]))
    priors = [each.prior for each in (first, second) if isinstance(each.prior, np.ndarray)]
    uncorrected = _over(above.value - above.bias, below.value - below.bias)
    return replace(found, value=value, prior=np.hstack(priors) if priors else 0.0, bias=value - uncorrected)


def _over(above: Floats, below: Floats) -> Floats:
    """Return the quotient, or NaN where there is nothing below."""
    return above / np.where(below == 0, np.nan, below)

"""A quantile: the least answer at which the weighted distribution function F reaches a share p.

That is R survey's `qrule = "math"`. It has no derivative in the weights, so its scores are those of F at the quantile,
which `statistics/woodruff.py` carries over to the answers' scale.

It differs from R survey 4.1 in one case. Where the least answer alone has more weight than p, survey gives the second
least answer, and this gives the least.
"""

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.statistics.base import Base
from multical_cli.statistics.kinds.mean import Mean

# F reaches a share if it is this near, so that rounding never decides the median of an even number of equal weights.
_REACHED = 1e-10


class Quantile(Mean):
    is_linear = False

    def __init__(self, name: str, share: float) -> None:
        self.name, self.share = name, share

    @property
    def label(self) -> str:
        if self.name == "median":
            return "Median"
        number = self.name.removeprefix("p")
        is_irregular = "." not in number and number not in ("11", "12", "13")
        ending = {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th") if is_irregular else "th"
        return f"{number}{ending} percentile"

    def values(self, base: Base, answers: Floats) -> Floats:
        return answers_at(base, answers, np.full((len(base.domains), 1), self.share))[:, 0]

    def scores(self, base: Base, answers: Floats, values: Floats) -> Floats:
        """Return the scores of the share who are at or below the quantile."""
        return ((answers <= values[:, None]) - share_up_to(base, answers, values)[:, None]) * base.parts


def share_up_to(base: Base, answers: Floats, values: Floats) -> Floats:
    """Return F at each domain's own value: (domains,)."""
    shares: Floats = (base.parts * (answers <= values[:, None])) @ base.weights.values
    return shares


def answers_at(base: Base, answers: Floats, shares: Floats) -> Floats:
    """Return the inverse of F at each domain's `shares`, (domains, shares), or NaN at one that is not from 0 to 1.

    Negative weights can take F past a share and back. The last crossing then counts, as in R.
    """
    order, found = np.argsort(answers, kind="stable"), np.full(shares.shape, np.nan)
    for domain in np.flatnonzero(base.has_weight).tolist():
        weights = (base.parts[domain] * base.weights.values)[order]
        weighted = np.flatnonzero(weights)
        least_from_here = np.minimum.accumulate(np.cumsum(weights[weighted])[::-1])[::-1]
        at = np.searchsorted(least_from_here, shares[domain] - _REACHED)
        found[domain] = answers[order[weighted[np.minimum(at, len(weighted) - 1)]]]
    return np.where((shares > -_REACHED) & (shares < 1 + _REACHED), found, np.nan)

"""Whether the multilevel model has a term for the sample's clusters, and which respondents take it."""

from collections.abc import Sequence

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.survey.design import Design

# A step of the fit costs the widest term's columns times the square of the others. Past this, a fit takes minutes.
MOST_WORK = 4e9


def cluster_codes(design: Design) -> Ints | None:
    """Return each respondent's level of the term, or None if no cluster that was drawn has two respondents.

    Where all of a stratum's clusters were taken, their differences are the population's own. A respondent there
    takes the unit of the first later stage that drew a sample, or else the code −1.
    """
    is_drawn, unit = design.sampled_share[design.stratum_of_cluster[design.cluster]] < 1, design.cluster
    for stage in design.stages:
        is_drawn_here = ~is_drawn & (stage.sampled_share[stage.parent[stage.unit]] < 1)
        unit, is_drawn = np.where(is_drawn_here, unit.max() + 1 + stage.unit, unit), is_drawn | is_drawn_here
    present, ids = np.unique(unit[is_drawn], return_inverse=True)
    if len(present) == len(ids):
        return None
    codes = np.full(len(is_drawn), -1)
    codes[is_drawn] = ids
    return codes


def lies_within(codes: Ints, clusters: Ints) -> bool:
    """Return whether each level of a term has one cluster, so that nothing could tell their effects apart."""
    levels, own = codes[codes >= 0], clusters[codes >= 0]
    first = np.zeros(codes.max(initial=0) + 1, clusters.dtype)
    first[levels] = own
    return bool(len(levels) and (first[levels] == own).all())


def work_of(widths: Sequence[int]) -> float:
    """Return the cost of one step of a fit whose terms have these many columns, for one response."""
    widest = max(widths, default=0)
    return float(widest) * (sum(widths) - widest) ** 2

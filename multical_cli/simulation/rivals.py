"""Weights that the simulation compares with calibration."""

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.groupby import group_cells, sum_by
from multical_cli.simulation.surfaces import Universe

_LEAST_IN_STRATUM = 10
_PROPENSITY_ORDER = 2
_PROPENSITY_PENALTY = 10.0


def collapsed_poststratification(universe: Universe, cell: Ints) -> Floats:
    """Split the strata by each variable in turn. Parts with under ten respondents are pooled, and a pool that
    is still too small joins the largest part.
    """
    respondents = np.bincount(cell, minlength=len(universe.people)) * 1.0
    stratum: Ints = np.zeros(len(respondents), np.int64)
    for codes in universe.basis.cells.codes:
        part, example = group_cells(np.array([stratum, codes]))
        sizes, parent = sum_by(part, respondents), stratum[example]
        small = sizes < _LEAST_IN_STRATUM
        largest, by_size = np.zeros(parent.max() + 1, np.int64), np.argsort(sizes, kind="stable")
        largest[parent[by_size]] = by_size
        pool_stands = sum_by(parent, sizes * small) >= _LEAST_IN_STRATUM
        pooled = np.where(pool_stands[parent], len(sizes) + parent, largest[parent])
        stratum = group_cells(np.where(small, pooled, np.arange(len(sizes)))[part][None])[0]
    weights = (sum_by(stratum, universe.people) / sum_by(stratum, respondents))[stratum[cell]]
    return weights / weights.mean()


def inverse_propensity(universe: Universe, cell: Ints) -> Floats:
    """The inverse odds of being in the sample, from a multilevel logistic model of sample against population."""
    respondents = np.bincount(cell, minlength=len(universe.people)) * 1.0
    p = universe.logistic(respondents, respondents + universe.people, _PROPENSITY_ORDER, _PROPENSITY_PENALTY)[cell]
    return (1 - p) / p / np.mean((1 - p) / p)

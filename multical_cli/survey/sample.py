"""Everyone who was sampled, and the steps that lead from their base weights to the calibration."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.frozen import frozen
from multical_cli.survey.design import Design
from multical_cli.survey.targets import Targets


@frozen
class GivenReplicates:
    """A file's own replicates. A variance is Σ scale × (replicate estimate − estimate)².

    multipliers: (replicates, rows), each replicate weight over the full sample's. scales: (replicates,).
    freedom: their degrees of freedom, if their strata are known.
    """

    multipliers: Floats
    scales: Floats
    freedom: int | None = None


@frozen
class Response:
    """The non-response step, which weights those who responded to everyone who was sampled.

    classes: (terms, cells), each cell's class in each of the terms that are matched.
    cell, base, responded: (sampled,). adjustment: (cells,), the factor on a respondent's base weight.
    household: (sampled,), if it is households that respond. Each one's `base` is then divided among its rows.
    """

    classes: Ints
    cell: Ints
    base: Floats
    responded: Mask
    adjustment: Floats
    household: Ints | None = None


class FirstWeights(Protocol):
    """The weights on the variables that have no free level. `values` has mean one: (respondents,)."""

    @property
    def values(self) -> Floats: ...

    def influence(self, scores: Floats) -> Floats:
        """Each respondent's influence on Σ w × scores, for each row of scores."""

    def replicated(self, multipliers: Floats) -> Floats:
        """The same weights in some replicates: (replicates, respondents), as the multipliers are."""


@frozen
class FreeLevels:
    """The levels whose targets are estimated from the respondents, each as a share of its group.

    members, groups: (levels, respondents). moves: the targets' derivative in each level's share.
    count_moves: (levels, population rows), the same for the counts of a joint population.
    """

    first: FirstWeights
    members: Mask
    groups: Mask
    moves: tuple[Targets, ...]
    count_moves: Floats | None

    def shares(self, weights: Floats) -> Floats:
        """Each level's share of its group under a row of weights or several, or NaN: (..., levels)."""
        part, whole = weights @ self.members.T, weights @ self.groups.T
        return np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)

    def shifts(self, weights: Floats) -> Floats:
        """How far the shares under each row of weights are from the full sample's: (rows, levels)."""
        return np.nan_to_num(self.shares(weights) - self.shares(self.first.values))

    def influence(self) -> Floats:
        """Each respondent's influence on each level's share: (levels, respondents)."""
        centred = self.members - self.shares(self.first.values)[:, None] * self.groups
        return self.first.influence(centred / (self.groups @ self.first.values)[:, None])


@frozen
class Sample:
    """Everyone who was sampled, whether or not they responded.

    place: (n,), where a survey's respondents are among them. respondents: the same, for all who responded. A survey
    has fewer if it is of those who answered one question. The free levels are estimated from all who responded.
    """

    design: Design
    place: Ints
    respondents: Ints
    replicates: GivenReplicates | None = None
    response: Response | None = None
    free: FreeLevels | None = None

    @classmethod
    def of(cls, design: Design) -> "Sample":
        """A sample in which everyone responded."""
        everyone = np.arange(len(design.cluster))
        return cls(design, everyone, everyone)

    def take(self, keep: Mask) -> "Sample":
        return replace(self, place=self.place[keep])

"""The sampling design: strata, clusters, any later stages, and the variance of a total under them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by


@frozen
class Stage:
    """A later stage of sampling. Its units were drawn within those of the stage before, which are their parents.

    unit: (respondents,). parent: (units,). sampled_share: (parents,), of the units that each has.
    parent_chance: (parents,), the product of the shares that were sampled at the earlier stages.
    """

    unit: Ints
    parent: Ints
    sampled_share: Floats
    parent_chance: Floats

    @cached_property
    def units(self) -> Ints:
        """How many sampled units each parent has."""
        return np.bincount(self.parent, minlength=len(self.sampled_share))

    @property
    def chance(self) -> Floats:
        """Each unit's chance of being sampled, over this stage and the earlier ones: (units,)."""
        return (self.parent_chance * self.sampled_share)[self.parent]

    def deviations(self, influence: Floats) -> Floats:
        """Return the units' totals about their parent's mean, scaled so that their squares sum to the stage's variance.

        The spread between parents already holds this stage's noise, but the earlier finite-population corrections
        took `parent_chance` of it away. So that much is put back. A lone unit is measured from 0, which errs wide.
        """
        units, totals = self.units, sum_by(self.unit, influence, len(self.parent))
        means = sum_by(self.parent, totals, len(units)) * (units > 1) / np.maximum(units, 1)
        factor = self.parent_chance * (1 - self.sampled_share) * units / np.maximum(units - 1, 1)
        deviations: Floats = (totals - means.take(self.parent, axis=-1)) * np.sqrt(factor)[self.parent]
        return deviations


@frozen
class Design:
    """Without clusters each respondent is one; without strata there is one stratum.

    cluster: (respondents,). stratum_of_cluster: (clusters,). sampled_share: (strata,), from 0 to 1.
    unanswered: (strata,), the share of those sampled in the stratum who gave no answer; see `answering`.
    stages: those after the first. They matter only where that has a finite-population correction.
    """

    cluster: Ints
    stratum_of_cluster: Ints
    sampled_share: Floats
    strata: tuple[str, ...] = ("",)
    unanswered: Floats | None = None
    stages: tuple[Stage, ...] = ()

    @classmethod
    def simple(cls, n: int) -> "Design":
        return cls(np.arange(n), np.zeros(n, np.intp), np.zeros(1))

    @cached_property
    def clusters(self) -> Ints:
        """How many clusters each stratum has."""
        return np.bincount(self.stratum_of_cluster, minlength=len(self.strata))

    @cached_property
    def factor(self) -> Floats:
        """(1 − f) m / (m − 1) for a stratum of m clusters, and 1 − f for a lone cluster."""
        return (1 - self.sampled_share) * self.clusters / np.maximum(self.clusters - 1, 1)

    @property
    def chance(self) -> Floats:
        """The product of the shares that were sampled at each stage: (respondents,)."""
        if self.stages:
            return self.stages[-1].chance[self.stages[-1].unit]
        return self.sampled_share[self.stratum_of_cluster[self.cluster]]

    @property
    def has_later_variance(self) -> bool:
        """Whether a later stage adds to the variance between clusters."""
        return any((stage.parent_chance * (1 - stage.sampled_share)).any() for stage in self.stages)

    @cached_property
    def _root_factor(self) -> Floats:
        return np.sqrt(self.factor)[self.stratum_of_cluster]

    @cached_property
    def _is_unclustered(self) -> bool:
        return np.array_equal(self.cluster, np.arange(len(self.stratum_of_cluster)))

    def take(self, keep: Mask) -> "Design":
        """Clusters that lose all their respondents stay in the design, with totals of zero."""
        stages = tuple(replace(stage, unit=stage.unit[keep]) for stage in self.stages)
        return replace(self, cluster=self.cluster[keep], stages=stages)

    def answering(self, answered: Mask) -> "Design":
        """The design of those who answered, when they stand for everyone.

        Answering is a further stage of sampling, to which the finite-population correction does not apply. Where
        respondents were sampled singly, those who answered are the sample, and the sampled share falls to theirs.
        Within clusters, the stage has a variance of its own.
        """
        if not self.sampled_share.any():
            return self.take(answered)
        strata, stratum = len(self.strata), self.stratum_of_cluster[self.cluster]
        silent = np.bincount(stratum[~answered], minlength=strata)
        if self.stages or np.bincount(self.cluster).max() > 1:
            asked = np.maximum(np.bincount(stratum, minlength=strata), 1)
            return replace(self.take(answered), unanswered=silent / asked)
        kept = np.ones(len(self.stratum_of_cluster), bool)
        kept[self.cluster[~answered]] = False
        return replace(
            self,
            cluster=(np.cumsum(kept) - 1)[self.cluster[answered]],
            stratum_of_cluster=self.stratum_of_cluster[kept],
            sampled_share=self.sampled_share * (1 - silent / np.maximum(self.clusters, 1)),
        )

    def nonresponse_deviations(self, influence: Floats) -> Floats:
        """Their squares restore what the correction takes from the variance of answering at rate r.

        That is (1 − r) Σ f influence², where f is the chance of being sampled.
        """
        if self.unanswered is None:
            return influence[..., :0]
        return np.sqrt(self.chance * self.unanswered[self.stratum_of_cluster[self.cluster]]) * influence

    def later_deviations(self, influence: Floats) -> list[Floats]:
        """Return each later stage's deviations. Replicates of the clusters lack these, as `deviations` does."""
        return [stage.deviations(influence) for stage in self.stages]

    def deviations(self, influence: Floats) -> Floats:
        """The clusters' totals about their stratum's mean, scaled so that their squares sum to the variance.

        (respondents,) to (clusters,), or a row of each for several estimates. A lone cluster has no stratum mean, and
        is measured from the mean of all clusters, which errs wide.
        """
        stratum = self.stratum_of_cluster
        totals = influence if self._is_unclustered else sum_by(self.cluster, influence, len(stratum))
        centres = totals.mean(axis=-1, keepdims=True)
        if len(self.strata) > 1:
            means = sum_by(stratum, totals, len(self.strata)) / np.maximum(self.clusters, 1)
            centres = np.where(self.clusters > 1, means, centres).take(stratum, axis=-1)
        deviations = totals - centres
        deviations *= self._root_factor
        return deviations

    def degrees_of_freedom(self, among: Mask) -> int:
        if self._is_unclustered and len(self.strata) == 1:
            return max(int(np.count_nonzero(among)) - 1, 0)
        present = np.bincount(self.cluster[among], minlength=len(self.stratum_of_cluster)) > 0
        per_stratum = np.bincount(self.stratum_of_cluster[present], minlength=len(self.strata))
        if np.count_nonzero(present) < 2:
            return 0
        return max(1, int(per_stratum.sum() - np.count_nonzero(per_stratum)))

"""The sampling design: strata, clusters, and the variance of a total under them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.groupby import sum_by


@dataclass(frozen=True)
class Design:
    """Without clusters each respondent is one; without strata there is one stratum.

    cluster: (respondents,). stratum_of_cluster: (clusters,). sampled_share: (strata,), from 0 to 1.
    """

    cluster: Ints
    stratum_of_cluster: Ints
    sampled_share: Floats
    strata: tuple[str, ...] = ("",)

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

    def take(self, keep: Mask) -> "Design":
        """Clusters that lose all their respondents stay in the design, with totals of zero."""
        return replace(self, cluster=self.cluster[keep])

    def variance(self, influence: Floats) -> float:
        """The variance of Σ influence, from the clusters' totals about their stratum's mean.

        A lone cluster has no stratum mean, and is measured from the mean of all clusters, which errs wide.
        """
        stratum = self.stratum_of_cluster
        totals = sum_by(self.cluster, influence, len(stratum))
        means = sum_by(stratum, totals, len(self.strata)) / np.maximum(self.clusters, 1)
        centres = np.where(self.clusters > 1, means, totals.mean())
        return float(self.factor[stratum] @ (totals - centres[stratum]) ** 2)

    def degrees_of_freedom(self, among: Mask) -> int:
        present = np.bincount(self.cluster[among], minlength=len(self.stratum_of_cluster)) > 0
        per_stratum = np.bincount(self.stratum_of_cluster[present], minlength=len(self.strata))
        if np.count_nonzero(present) < 2:
            return 0
        return max(1, int(per_stratum.sum() - np.count_nonzero(per_stratum)))

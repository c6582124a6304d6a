"""The sampling design: strata, clusters, and the variance of a total under them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, quoted, rows_named
from multical_cli.survey.grouping import group_cells, sum_by
from multical_cli.survey.labels import Labels
from multical_cli.survey.matching import match


@dataclass(frozen=True)
class Design:
    """Without clusters each respondent is one; without strata there is one stratum."""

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


def build_design(
    rows: Ints, strata: Labels | None, cluster: Labels | None, fpc: Floats | None, messages: Messages
) -> Design:
    if strata is None and cluster is None and fpc is None:
        return Design.simple(len(rows))
    stratum, names = _codes(strata, rows, messages) if strata else (np.zeros(len(rows), np.int32), ("",))
    unit = _codes(cluster, rows, messages)[0] if cluster else np.arange(len(rows))
    ids, example = group_cells(np.array([stratum, unit]))
    if cluster and len(example) > unit.max() + 1:
        messages.note(f"{cluster.where}: the same label in two strata is taken as two clusters.")
    if cluster and len(example) < 2:
        raise InputError(f"{cluster.where} has one cluster, and standard errors need two. Leave out --cluster.")
    design = Design(ids, stratum[example], np.zeros(len(names)), names)
    if fpc is not None:
        design = replace(design, sampled_share=_sampled_share(design, stratum, fpc))
    if strata and (lone := np.flatnonzero((design.clusters == 1) & (design.sampled_share < 1))).size:
        messages.warn(
            f"Strata with one cluster: {listing(quoted(names[h]) for h in lone)}. Each is measured from the mean "
            "of all clusters, which errs wide. Merge it with a similar stratum for a closer standard error."
        )
    return design


def _codes(column: Labels, rows: Ints, messages: Messages) -> tuple[Ints, tuple[str, ...]]:
    if column.blank.any():
        raise InputError(f"{column.where} is blank in {rows_named(rows[column.blank])}. The design needs every row.")
    levels, (codes,) = match(column.column, [column], messages)
    return codes, levels


def _sampled_share(design: Design, stratum: Ints, fpc: Floats) -> Floats:
    stated = np.zeros(len(design.strata))
    stated[stratum] = fpc
    if not np.allclose(stated[stratum], fpc, rtol=1e-9, atol=0):
        raise InputError("--fpc must be the same for all respondents of a stratum. Check it, or give --strata.")
    share = stated if stated.max() <= 1 else design.clusters / stated
    if (share > 1).any():
        worst = int(share.argmax())
        place = f"stratum {quoted(design.strata[worst])}" if len(design.strata) > 1 else "the sample"
        raise InputError(
            f"--fpc is {stated[worst]:g}, but {place} has {design.clusters[worst]:,} sampled units. Give the number "
            "of units in the population, or the share sampled; for a sample of clusters, give --cluster too."
        )
    return share

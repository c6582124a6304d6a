"""What two waves share, and the covariance that it gives their estimates."""

from dataclasses import field

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.statistics.base import Base, key_of
from multical_cli.statistics.estimates import Estimates, row_products
from multical_cli.tabulation.figures import Wave
from multical_cli.tabulation.identities import Identities, WaveSample


@frozen
class Overlap:
    """Each array is (2, shared): the positions in the first wave and in the second.

    people: those in both. clusters: one respondent from each cluster in both. movers: people who changed cluster.
    retention: for each shared cluster, the share of its stratum's sample that the other wave has too.
    """

    waves: tuple[Wave, Wave]
    people: Ints
    clusters: Ints
    movers: Ints
    retention: Floats
    _shared: dict[bytes, Ints] = field(default_factory=dict)

    @classmethod
    def of(cls, first: Wave, second: Wave, identities: Identities) -> "Overlap":
        def shared(keys: Ints) -> Ints:
            return np.array(np.intersect1d(keys[first.at], keys[second.at], return_indices=True)[1:])

        people, cluster = shared(identities.person), identities.cluster
        has_moved = cluster[first.at[people[0]]] != cluster[second.at[people[1]]]
        clusters, samples = shared(cluster), (identities.samples[first.label], identities.samples[second.label])
        in_both = cluster[first.at[clusters[0]]]
        retention = np.array([_retention(*samples, in_both), _retention(*samples[::-1], in_both)])
        return cls((first, second), people, clusters, people[:, has_moved], retention)

    @property
    def exists(self) -> bool:
        return bool(self.people.size or self.clusters.size)

    def covariance(self, first: Estimates, second: Estimates) -> Floats:
        """The covariance of two waves' estimates: (columns,).

        The correlation is that of the linearised estimates, even if their errors are from replicates. It sums products
        over the shared clusters, and over the movers. Later stages of sampling count as drawn afresh, and the errors
        from a population that both waves share count as independent. For a panel, both err wide.
        """
        before, after = (
            each.bases[0].weights.through_free_levels(each.linearised).influence for each in (first, second)
        )
        assert before is not None and after is not None
        designs = [each.bases[0].weights.survey.design for each in (first, second)]
        ours, theirs = designs[0].deviations(before), designs[1].deviations(after)
        here, there = (design.cluster[at] for design, at in zip(designs, self.clusters, strict=True))
        rates = [
            design.sampled_share[design.stratum_of_cluster[at]]
            for design, at in zip(designs, (here, there), strict=True)
        ]
        products = row_products(ours.take(here, axis=1) * self._correction(*rates), theirs.take(there, axis=1))
        products += row_products(before[:, self.movers[0]], after[:, self.movers[1]])
        scale = _lengths(ours) * _lengths(theirs)
        correlation = np.divide(products, scale, out=np.zeros(len(scale)), where=scale > 0)
        return np.clip(correlation, -1.0, 1.0) * _lengths(first.terms[0]) * _lengths(second.terms[0])

    def _correction(self, first: Floats, second: Floats) -> Floats:
        """Return the factor for each shared cluster's product of deviations, from its sampling rate in each wave.

        Samples of n₁ and n₂ from N that share m have the covariance S₁₂ (m / n₁n₂ − 1 / N), so the finite-population
        correction is 1 − n₁n₂ / Nm. That is 1 − f for a panel, and 0 if the waves overlap only as far as chance would
        have it. If N changed, the smaller is taken. The deviations already carry √(1 − f) each, which is taken out.
        """
        wanted = 1 - np.minimum(second / self.retention[0], first / self.retention[1])
        carried = np.sqrt((1 - first) * (1 - second))
        factors: Floats = np.divide(wanted, carried, out=np.zeros(len(wanted)), where=carried > 0)
        return factors

    def freedom_shared(self, first: Estimates, second: Estimates) -> Ints:
        """Return the degrees of freedom that two bases share in each column: their clusters less their strata."""
        bases = first.bases + second.bases
        if (key := b"".join(key_of(base.counts) for base in bases)) not in self._shared:
            design = bases[0].weights.survey.design
            stratum = design.stratum_of_cluster[design.cluster[self.clusters[0]]]
            ours, theirs = map(_present, bases, self.clusters)
            self._shared[key] = np.array([both.sum() - len(np.unique(stratum[both])) for both in ours & theirs])
        return self._shared[key]


def _retention(ours: WaveSample, theirs: WaveSample, clusters: Ints) -> Floats:
    """Return, for some of our clusters, the share of their stratum's sample that is in theirs too."""
    stratum = ours.strata[np.searchsorted(ours.clusters, clusters)]
    kept = np.bincount(ours.strata, np.isin(ours.clusters, theirs.clusters))
    return kept[stratum] / np.bincount(ours.strata)[stratum]


def _present(base: Base, respondents: Ints) -> Mask:
    """Return whether each respondent's cluster has anyone of weight in each column: (columns, respondents)."""
    design = base.weights.survey.design
    weighted = base.members * (base.weights.values != 0)
    return sum_by(design.cluster, weighted)[:, design.cluster[respondents]] > 0


def _lengths(rows: Floats) -> Floats:
    return np.sqrt(row_products(rows, rows))

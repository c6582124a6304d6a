"""What two waves share, and the covariance that it gives their estimates."""

from dataclasses import dataclass, field

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.spelling import fold
from multical_cli.groupby import group_cells, sum_by
from multical_cli.inputs.stages import Inputs
from multical_cli.statistics.base import Base, key_of
from multical_cli.statistics.estimates import Estimates, row_products
from multical_cli.tabulation.figures import Wave


@dataclass(frozen=True)
class Identities:
    """Who each respondent is, and in which cluster, by numbers that hold in every wave. Each is (respondents,).

    One without an id is like nobody else. Without clusters, each person is one.
    """

    person: Ints
    cluster: Ints

    @classmethod
    def of(cls, inputs: Inputs) -> "Identities":
        source = inputs.respondents
        person: Ints = np.arange(len(inputs.rows))
        if source and (column := inputs.roles.plain.get("id")):
            person = _numbered(labels_of(source, column, source.read([column])).take(inputs.rows))
        if "cluster" not in inputs.design:
            return cls(person, person)
        return cls(person, group_cells(np.array([_numbered(column) for column in inputs.design.values()]))[0])


@dataclass(frozen=True)
class Overlap:
    """Each array is (2, shared): the positions in the first wave and in the second.

    people: those in both. clusters: one respondent from each cluster in both. movers: people who changed cluster.
    """

    waves: tuple[Wave, Wave]
    people: Ints
    clusters: Ints
    movers: Ints
    _shared: dict[bytes, Ints] = field(default_factory=dict)

    @classmethod
    def of(cls, first: Wave, second: Wave, identities: Identities) -> "Overlap":
        def shared(keys: Ints) -> Ints:
            return np.array(np.intersect1d(keys[first.at], keys[second.at], return_indices=True)[1:])

        people, cluster = shared(identities.person), identities.cluster
        has_moved = cluster[first.at[people[0]]] != cluster[second.at[people[1]]]
        return cls((first, second), people, shared(cluster), people[:, has_moved])

    @property
    def exists(self) -> bool:
        return bool(self.people.size or self.clusters.size)

    def covariance(self, first: Estimates, second: Estimates) -> Floats:
        """The covariance of two waves' estimates: (columns,).

        The correlation is that of the linearised estimates, even if their errors are from replicates. It sums products
        over the shared clusters, and over the movers.
        """
        before, after = first.linearised.influence, second.linearised.influence
        assert before is not None and after is not None
        designs = [each.bases[0].weights.survey.design for each in (first, second)]
        ours, theirs = designs[0].deviations(before), designs[1].deviations(after)
        here, there = (design.cluster[at] for design, at in zip(designs, self.clusters, strict=True))
        products = row_products(ours.take(here, axis=1), theirs.take(there, axis=1))
        products += row_products(before[:, self.movers[0]], after[:, self.movers[1]])
        scale = _lengths(ours) * _lengths(theirs)
        correlation = np.divide(products, scale, out=np.zeros(len(scale)), where=scale > 0)
        return np.clip(correlation, -1.0, 1.0) * _lengths(first.terms[0]) * _lengths(second.terms[0])

    def freedom_shared(self, first: Estimates, second: Estimates) -> Ints:
        """Return the degrees of freedom that two bases share in each column: their clusters less their strata."""
        bases = first.bases + second.bases
        if (key := b"".join(key_of(base.counts) for base in bases)) not in self._shared:
            design = bases[0].weights.survey.design
            stratum = design.stratum_of_cluster[design.cluster[self.clusters[0]]]
            ours, theirs = map(_present, bases, self.clusters)
            self._shared[key] = np.array([both.sum() - len(np.unique(stratum[both])) for both in ours & theirs])
        return self._shared[key]


def _present(base: Base, respondents: Ints) -> Mask:
    """Return whether each respondent's cluster has anyone of weight in each column: (columns, respondents)."""
    design = base.weights.survey.design
    weighted = base.members * (base.weights.values != 0)
    return sum_by(design.cluster, weighted)[:, design.cluster[respondents]] > 0


def _lengths(rows: Floats) -> Floats:
    return np.sqrt(row_products(rows, rows))


def _numbered(column: Labels) -> Ints:
    """Equal codes get one number, as 7 and 7.0 from two files do. Each blank gets its own."""
    keys = [raw.strip() if fold(raw) == raw.strip().casefold() else fold(raw) for raw in column.stored]
    numbers = np.unique(np.array(keys, object), return_inverse=True)[1][column.codes]
    return np.where(column.blank, len(keys) + np.arange(len(numbers)), numbers)

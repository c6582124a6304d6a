"""What two waves share, and the covariance that it gives their estimates."""

from dataclasses import dataclass

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.spelling import fold
from multical_cli.groupby import group_cells
from multical_cli.intake.inputs import Inputs
from multical_cli.tabulation.figures import Base, Means, Wave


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

    def correlation(self, first: Means, second: Means) -> Floats:
        """(columns,), of the two waves' linearised estimates: products over shared clusters, and over movers."""
        designs = [wave.weights.survey.design for wave in self.waves]
        ours, theirs = (
            design.deviations(each.influence) for design, each in zip(designs, (first, second), strict=True)
        )
        here, there = (design.cluster[at] for design, at in zip(designs, self.clusters, strict=True))
        covariance = row_products(ours.take(here, axis=1), theirs.take(there, axis=1))
        covariance += row_products(first.influence[:, self.movers[0]], second.influence[:, self.movers[1]])
        scale = np.sqrt(row_products(ours, ours) * row_products(theirs, theirs))
        return np.clip(np.divide(covariance, scale, out=np.zeros(len(scale)), where=scale > 0), -1.0, 1.0)

    def freedom_shared(self, first: Base, second: Base) -> Ints:
        """(columns,): the degrees of freedom that the two bases have in common: their clusters less their strata."""
        present = []
        for base, at in zip((first, second), self.clusters, strict=True):
            design = base.weights.survey.design
            seen = np.zeros((len(base.members), len(design.stratum_of_cluster)), bool)
            columns, respondents = np.nonzero(base.members & (base.weights.values != 0))
            seen[columns, design.cluster[respondents]] = True
            present.append(seen[:, design.cluster[at]])
        design = first.weights.survey.design
        stratum = design.stratum_of_cluster[design.cluster[self.clusters[0]]]
        return np.array([both.sum() - len(np.unique(stratum[both])) for both in present[0] & present[1]])


def row_products(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->i", first, second)


def _numbered(column: Labels) -> Ints:
    """Equal codes get one number, as 7 and 7.0 from two files do. Each blank gets its own."""
    keys = [raw.strip() if fold(raw) == raw.strip().casefold() else fold(raw) for raw in column.stored]
    numbers = np.unique(np.array(keys, object), return_inverse=True)[1][column.codes]
    return np.where(column.blank, len(keys) + np.arange(len(numbers)), numbers)

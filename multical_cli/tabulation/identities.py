"""Who each respondent is, and which clusters each wave sampled, by numbers that hold in every wave."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.spelling import fold
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells
from multical_cli.inputs.stages import Inputs


class WaveSample(NamedTuple):
    """The clusters that one wave sampled, in rising order, and the stratum of each."""

    clusters: Ints
    strata: Ints


@frozen
class Identities:
    """`person` and `cluster` are (respondents,). `samples` is by wave, and counts those whom a filter left out too.

    One without an id is like nobody else. Without clusters, each person is one.
    """

    person: Ints
    cluster: Ints
    samples: Mapping[str, WaveSample]

    @classmethod
    def of(cls, inputs: Inputs, waves: Sequence[Inputs]) -> "Identities":
        parts = [(number, part) for number, wave in enumerate(waves) for part in (wave, *wave.aside)]
        rows = np.concatenate([part.rows for _, part in parts])
        wave = np.concatenate([np.full(len(part.rows), number) for number, part in parts])
        design = {
            role: _numbered(replace(column, codes=np.concatenate([part.design[role].codes for _, part in parts])))
            for role, column in inputs.design.items()
        }
        person: Ints = np.arange(len(rows))
        if (source := inputs.respondents) and (name := inputs.roles.plain.get("id")):
            person = _numbered(labels_of(source, name, source.read([name])).take(rows))
        cluster, stratum = person, design.get("strata", np.zeros(len(rows), int))
        if "cluster" in design:
            cluster = group_cells(np.array([stratum, design["cluster"], wave * inputs.roles.clusters_are_by_wave]))[0]
        samples = {}
        for number, each in enumerate(waves):
            clusters, firsts = np.unique(cluster[wave == number], return_index=True)
            samples[each.wave] = WaveSample(clusters, stratum[wave == number][firsts])
        kept = np.argsort(rows)[np.searchsorted(np.sort(rows), inputs.rows)]
        return cls(person[kept], cluster[kept], samples)


def _numbered(column: Labels) -> Ints:
    """Equal codes get one number, as 7 and 7.0 from two files do. Each blank gets its own."""
    keys = [raw.strip() if fold(raw) == raw.strip().casefold() else fold(raw) for raw in column.stored]
    numbers = np.unique(np.array(keys, object), return_inverse=True)[1][column.codes]
    return np.where(column.blank, len(keys) + np.arange(len(numbers)), numbers)

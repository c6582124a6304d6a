"""A file's columns, as the matcher looks at them."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.columns.labels import Labels
from multical_cli.matching.profile import Profile, crossed_profile, labels_by_code, profile_of

# A column with more values than this is not one to weight on. Ages in years stay below it.
MOST_LEVELS = 150


@dataclass(frozen=True, eq=False)
class LabelledColumns:
    """Columns whose rows are people, or else stand for `counts` people each."""

    name: str
    labels: dict[str, Labels]
    counts: Floats | None = None

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        few = {name: column for name, column in self.labels.items() if len(column.answers) <= MOST_LEVELS}
        return {name: profile_of(name, column, self.counts) for name, column in few.items()}

    @cached_property
    def crowded(self) -> list[Profile]:
        """The columns that have too many values to be among the `profiles`."""
        return [profile_of(name, x, self.counts) for name, x in self.labels.items() if name not in self.profiles]

    def crossed(self, first: Profile, second: Profile) -> Profile:
        return crossed_profile((first, second), self.labels[first.name], self.labels[second.name], self.counts)

    def without(self, column: Profile, labels: Collection[str]) -> "LabelledColumns":
        """The table without the people who have some labels of a column."""
        own = self.labels[column.name]
        kept = np.array([label not in labels for label in labels_by_code(own)])[own.codes]
        taken = {name: each.take(kept) for name, each in self.labels.items()}
        return LabelledColumns(self.name, taken, None if self.counts is None else self.counts[kept])

"""What a column holds, as far as matching needs to know: its labels, and how many people have each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import fold
from multical_cli.guesses.nonanswers import is_no_answer, likely_codes


@dataclass(frozen=True, eq=False)
class Profile:
    """A column's labels in order, with their people. The empty label stands for blanks.

    `codes` has the stored value of each label that comes from a codebook. The profile of two columns at once has them
    in `crossed`, and in `pairs` the two labels behind each of its own. `suspects` are the labels whose numbers look
    like codes for no answer, of which a run would warn if a range took them in.
    """

    name: str
    people: Mapping[str, float]
    wording: str = ""
    codes: Mapping[str, str] = field(default_factory=dict)
    crossed: tuple["Profile", ...] = ()
    pairs: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    suspects: frozenset[str] = frozenset()

    @cached_property
    def answers(self) -> list[str]:
        """The labels that are neither blank nor refusals."""
        return [label for label in self.people if label and (label in self.pairs or not is_no_answer(label))]

    @property
    def total(self) -> float:
        return sum(self.people.values())

    @property
    def columns(self) -> list[str]:
        return [column.name for column in self.crossed] or [self.name]

    def count(self, labels: Iterable[str]) -> float:
        return sum(self.people.get(label, 0) for label in labels)

    def share(self, labels: Iterable[str]) -> float:
        return self.count(labels) / (self.total or 1)


def profile_of(name: str, column: Labels, counts: Floats | None = None) -> Profile:
    """Describe a column whose rows are people, or else stand for `counts` people each.

    Among people, a label of the codebook that nobody has is kept, since it shows what the question offered.
    """
    people = dict.fromkeys(column.codebook.values() if counts is None else (), 0.0)
    sums = np.bincount(column.codes[column.codes >= 0], _kept(counts, column), len(column.answers))
    labels = labels_by_code(column)
    for label, count in zip(labels, sums.tolist(), strict=False):
        if count:
            people[label] = people.get(label, 0) + count
    people[""] = float((len(column.codes) if counts is None else counts.sum()) - sum(people[x] for x in people if x))
    if people[""] < 1e-9 * sum(people.values()):
        del people[""]
    wording = column.source.codebook.column_labels.get(column.column) or ""
    codes = {label: code for code, label in column.codebook.items()}
    return Profile(name, people, wording, codes, suspects=_suspects(column, labels))


def _suspects(column: Labels, labels: list[str]) -> frozenset[str]:
    pairs = zip(column.stored, column.texts, strict=True)
    numbers = [float(raw) if text and raw.strip().removeprefix("-").isdecimal() else np.nan for raw, text in pairs]
    return frozenset(labels[code] for code in likely_codes(column, np.array(numbers, float)))


def crossed_profile(crossed: tuple[Profile, Profile], first: Labels, second: Labels, counts: Floats | None) -> Profile:
    """Describe the pairs of answers to two columns, whose own profiles are `crossed`."""
    labels = labels_by_code(first), labels_by_code(second)
    cells, of_row = np.unique(np.column_stack([first.codes, second.codes]), axis=0, return_inverse=True)
    people: dict[str, float] = {}
    pairs = {}
    for (one, other), count in zip(cells.tolist(), np.bincount(of_row.ravel(), counts).tolist(), strict=True):
        pair = labels[0][one], labels[1][other]
        label = " and ".join(part or "(blank)" for part in pair)
        people[label], pairs[label] = people.get(label, 0) + count, pair
    return Profile(f"{crossed[0].name} and {crossed[1].name}", people, crossed=crossed, pairs=pairs)


def _kept(counts: Floats | None, column: Labels) -> Floats | None:
    return None if counts is None else counts[column.codes >= 0]


def labels_by_code(column: Labels) -> list[str]:
    """Each distinct value's label, and last that of a blank. Those that differ only in case or spacing are one."""
    first = {fold(label): label for label in column.codebook.values()}
    labels = [answer.strip() if text else "" for answer, text in zip(column.answers, column.texts, strict=True)]
    return [label and first.setdefault(fold(label), label) for label in [*labels, ""]]

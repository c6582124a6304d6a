"""What the matcher knows of a topic, such as age or race."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field

from multical_cli.columns.spelling import fold
from multical_cli.frozen import frozen
from multical_cli.matching.profile import Profile

# A topic divides people into its smallest groups: years of age, or states. A label means some of these groups.
Groups = frozenset[int]
# Below this share of a poll, children or people who live elsewhere are strays, and not part of its population.
STRAYS = 0.02

_LEADING_CODE = re.compile(r"^(\(\d{1,2}\)|\[\d{1,2}\]|\d{1,2} ?[.):=]|\d{1,2} -|[a-h][.)]) *(?=[^\W\d]{2})")
_EXAMPLES = re.compile(r"\((e\.?g|for example|such as|vol\b|please|specify)[^)]*\)?|\b(e\.g\b|for example|such as).*")


@frozen
class Reading:
    """The groups that each understood label means, and a sentence for each doubt about that."""

    meanings: Mapping[str, Groups]
    doubts: Sequence[str] = field(default_factory=tuple)

    def groups(self, labels: Iterable[str]) -> Groups:
        return Groups().union(*(self.meanings[label] for label in labels))


@frozen
class Topic:
    """How to know a topic's columns, read their labels, and name and merge their levels.

    `cue` is found in such a column's name or question. If `needs_cue`, its labels alone do not tell the topic.
    `merges_with` says whether a level of the first groups may be merged into one of the second.
    """

    name: str
    cue: re.Pattern[str]
    read: Callable[[Profile], Reading]
    name_of: Callable[[Groups], str]
    merges_with: Callable[[Groups, Groups], bool]
    needs_cue: bool = False


def bare_label(label: str) -> str:
    """A label in lower case, without the code before it or the examples after it."""
    text = _LEADING_CODE.sub("", fold(label[:300]).replace("_", " "))
    return _EXAMPLES.sub("", text).strip(" ,.:;-")


def are_neighbours(one: Groups, other: Groups) -> bool:
    """Whether two levels of an ordered topic lie side by side."""
    return min(one) == max(other) + 1 or min(other) == max(one) + 1


def yes_or_no(label: str) -> bool | None:
    text = bare_label(label)
    if re.match(r"(yes|true|1|y|selected|checked)$|yes\b", text):
        return True
    return False if re.match(r"(no|false|0|n|not selected|unchecked)$|no,", text) else None

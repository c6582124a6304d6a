"""All that a file says of which columns are one question, and of which are none."""

from dataclasses import dataclass, field

from multical_cli.columns.source import Source
from multical_cli.settings.questions import Declaration


@dataclass(frozen=True)
class Stated:
    """`questions` have their columns by exact name, and only the keys that the file settles.

    `asides` gives the reason for each column that is no question, such as "display order".
    """

    questions: list[Declaration] = field(default_factory=list)
    asides: dict[str, str] = field(default_factory=dict)


def stated_by(source: Source) -> Stated:
    return Stated()

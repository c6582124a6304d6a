"""The known topics, and whether a column is of one."""

import re

from multical_cli.columns.spelling import means_total
from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.age import AGE
from multical_cli.matching.topics.education import EDUCATION
from multical_cli.matching.topics.places import PLACES
from multical_cli.matching.topics.race import RACE
from multical_cli.matching.topics.sex import SEX
from multical_cli.matching.topics.topic import Reading, Topic

TOPICS = (AGE, SEX, RACE, EDUCATION, PLACES)
# A column is read on a topic only if the labels of this share of those who answered are understood.
_UNDERSTOOD = 0.75


def words_of(name: str) -> str:
    """A column's name as words in lower case, parted where its case changes and at digits and underscores."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]", " ", name).lower().split())


def is_cued(topic: Topic, column: Profile) -> bool:
    """Whether a column's name or question speaks of a topic."""
    return bool(topic.cue.search(words_of(f"{column.name} {column.wording}")))


def reading_of(topic: Topic, column: Profile) -> Reading | None:
    """What a column's labels mean on a topic, or None if too few of them are understood."""
    reading = topic.read(column)
    answered = column.count(label for label in column.answers if not means_total(label))
    is_understood = column.count(reading.meanings) >= _UNDERSTOOD * answered
    return (
        reading if is_understood and len(reading.meanings) >= min(2, len(column.answers)) and reading.meanings else None
    )

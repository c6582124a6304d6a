"""All that a file says of which columns are one question, and of which are none."""

from collections.abc import Sequence
from dataclasses import field, replace

from multical_cli.columns.source import Source
from multical_cli.frozen import frozen
from multical_cli.guesses.exports.export import Export
from multical_cli.guesses.exports.kobo import read_kobo
from multical_cli.guesses.exports.limesurvey import read_limesurvey
from multical_cli.guesses.exports.qualtrics import read_qualtrics
from multical_cli.guesses.exports.redcap import read_redcap
from multical_cli.guesses.exports.spss import read_sets
from multical_cli.guesses.exports.surveymonkey import read_surveymonkey
from multical_cli.settings.questions import Declaration

# Where two would put a column in a question, the first has it.
_READERS = (read_sets, read_surveymonkey, read_qualtrics, read_redcap, read_kobo, read_limesurvey)


@frozen
class Stated:
    """`questions` have their columns by exact name, and only the keys that the file settles.

    `asides` gives the reason for each column that is no question, such as "display order".
    """

    questions: list[Declaration] = field(default_factory=list)
    asides: dict[str, str] = field(default_factory=dict)

    @property
    def with_write_ins(self) -> list[Declaration]:
        """The questions of one answer whose second column holds what was written for Other."""
        return [each for each in self.questions if each.kind == "categorical" and each.other]

    def of(self, columns: Sequence[str]) -> Declaration:
        """What the file says of the question that has all of these columns, which may be nothing."""
        return next((each for each in self.questions if set(columns) <= set(each.columns)), Declaration(""))


def stated_by(source: Source) -> Stated:
    """Return what a file says of its columns, in their order. Of a file that no survey tool wrote, that is nothing."""
    export = Export(source)
    for read in _READERS:
        read(export)
    places = {column: at for at, column in enumerate(source.columns)}
    questions, names = [], set(places)
    for question in sorted(export.questions, key=lambda question: places[question.columns[0]]):
        if columns := tuple(column for column in question.columns if column not in export.asides):
            name, copies = question.name if len(columns) > 1 else columns[0], 1
            while len(columns) > 1 and name in names:
                copies += 1
                name = f"{question.name} ({copies})"
            names.add(name)
            items = tuple(item for item in question.items if item[0] not in export.asides)
            questions.append(replace(question, name=name, columns=columns, items=items))
    return Stated(questions, {column: export.asides[column] for column in places if column in export.asides})

"""What is estimated, and among whom."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.estimators.contrasts import Contrasts, pairs_in
from multical_cli.survey.outcomes import Outcome
from multical_cli.survey.survey import Grouping, Survey


@dataclass(frozen=True, eq=False)
class Domain:
    """Some respondents, (respondents,), and the people that they stand for, (population rows,), if those are known."""

    respondents: Mask
    people: Floats | None
    by: str = ""
    group: str = ""


@dataclass(frozen=True)
class Measure:
    """One number for each respondent: an outcome, or its level in `column`.

    values, answered: (respondents,). parts: for a lead, the level that leads and the one that is subtracted.
    are_rivals: whether nobody can have both of those, as someone can in a select-all question.
    """

    outcome: str
    level: str
    values: Floats
    answered: Mask
    is_share: bool
    column: int = 0
    parts: "tuple[Measure, Measure] | None" = None
    are_rivals: bool = False

    def of(self, by_level: Floats) -> Floats:
        """This measure of a table with a column for each of the outcome's levels, such as a model's predictions."""
        if self.parts:
            return self.parts[0].of(by_level) - self.parts[1].of(by_level)
        return by_level[:, self.column]


def measures_of(outcome: Outcome, contrasts: Contrasts = ()) -> list[Measure]:
    """Each level, and then each lead."""
    measures = [
        Measure(outcome.name, level, outcome.values[:, column].copy(), outcome.answered, outcome.is_share, column)
        for column, level in enumerate(outcome.levels)
    ]
    for pair in pairs_in(contrasts, outcome.levels):
        first, second = (measures[index] for index in pair)
        level, values = f"{first.level} - {second.level}", first.values - second.values
        lead = Measure(
            outcome.name, level, values, outcome.answered, True, parts=(first, second), are_rivals=not outcome.is_multi
        )
        measures.append(lead)
    return measures


def domains_of(survey: Survey, grouping: Grouping | None, contrasts: Contrasts = ()) -> Iterator[list[Domain]]:
    """Everyone, or else each subgroup alone and then the two of each contrast together."""
    counts = survey.population.counts if survey.population else None
    if grouping is None:
        yield [Domain(np.ones(survey.n, bool), counts)]
        return

    def domain(index: int) -> Domain:
        people = (
            None if counts is None or grouping.of_population is None else counts * (grouping.of_population == index)
        )
        return Domain(grouping.respondents_in(index, survey.n), people, grouping.name, grouping.levels[index])

    for index in range(len(grouping.levels)):
        yield [domain(index)]
    for pair in pairs_in(contrasts, grouping.levels):
        yield [domain(index) for index in pair]

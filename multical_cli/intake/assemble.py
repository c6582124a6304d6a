"""Step: put one wave together as a `Survey`, with its subgroups and areas."""

from dataclasses import replace

import numpy as np

from multical_cli import limits
from multical_cli.columns.levels import common_levels
from multical_cli.errors import InputError
from multical_cli.guesses.nonanswers import blank_marks, warn_of_blank_marks
from multical_cli.inputs.stages import Inputs, Matched, Prepared
from multical_cli.intake.among import among_of
from multical_cli.intake.unlisted import unlisted_levels
from multical_cli.messages import Messages
from multical_cli.survey.survey import Grouping, Survey, too_many_subgroups
from multical_cli.survey.targets import Population, Targets
from multical_cli.targets.counting.tally import too_many_levels


def assemble(
    inputs: Inputs, matched: Matched, targets: Targets, population: Population | None, messages: Messages
) -> Prepared:
    survey = matched.survey(inputs.rows, targets, population)
    groupings = {name: _grouping(name, inputs, survey, messages) for name in inputs.roles.groupings}
    for name, columns in inputs.roles.crossed.items():
        groupings[name] = Grouping.crossed(name, [groupings[column] for column in columns])
        if len(groupings[name].levels) > limits.LEVELS:
            raise too_many_subgroups(name)
    return Prepared(replace(survey, groupings=groupings, among=among_of(inputs)), inputs)


def _grouping(name: str, inputs: Inputs, survey: Survey, messages: Messages) -> Grouping:
    """A column's subgroups, from the answers given: a level that was imputed for the weights puts nobody in one."""
    theirs, ours = inputs.population.labels.get(name) if inputs.population else None, inputs.labels.get(name)
    if name in survey.names:
        index = survey.names.index(name)
        of_respondent = np.where(ours.blank, -1, survey.codes[index]) if ours else None
        of_population = survey.population.codes[index] if survey.population else None
        as_weighted = survey.codes[index] if ours and ours.blank.any() else None
        return Grouping(name, survey.variables[index].levels, of_respondent, of_population, as_weighted)
    if ours and len({ours.texts[code] for code in ours.used()}) > limits.LEVELS:
        raise InputError(too_many_levels(ours.where, limits.LEVELS))
    if ours and not (theirs and blank_marks(theirs) and name in inputs.roles.area_columns):
        warn_of_blank_marks(ours, "a group", messages)
    levels, codes = common_levels(name, list(filter(None, [theirs, ours])), messages)
    if theirs and ours and (fault := unlisted_levels(name, levels, ours, codes[1], codes[0], theirs.source.name)):
        is_all_unknown = not np.intersect1d(codes[1][codes[1] >= 0], codes[0]).size
        if name == inputs.roles.within or (is_all_unknown and name in inputs.roles.area_columns):
            raise InputError("\n".join(fault).strip())
        messages.warn(fault[0])
    return Grouping(name, levels, codes[-1] if ours else None, codes[0] if theirs else None)

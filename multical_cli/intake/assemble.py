"""Step: put one wave together as a `Survey`, with its subgroups and areas."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli import limits
from multical_cli.columns.levels import common_levels, unknown_levels
from multical_cli.columns.nonanswers import blank_marks, warn_of_blank_marks
from multical_cli.errors import InputError
from multical_cli.groupby import group_cells
from multical_cli.inputs.stages import Inputs, Matched, Prepared
from multical_cli.messages import Messages, quoted
from multical_cli.survey.survey import Grouping, Survey
from multical_cli.survey.targets import Population, Targets
from multical_cli.targets.tally import too_many_levels


def assemble(
    inputs: Inputs, matched: Matched, targets: Targets, population: Population | None, messages: Messages
) -> Prepared:
    survey = matched.survey(inputs.rows, targets, population)
    groupings = {name: _grouping(name, inputs, survey, messages) for name in inputs.roles.groupings}
    for name, columns in inputs.roles.crossed.items():
        groupings[name] = _crossed(name, [groupings[column] for column in columns])
    return Prepared(replace(survey, groupings=groupings), inputs)


def _grouping(name: str, inputs: Inputs, survey: Survey, messages: Messages) -> Grouping:
    """Subgroups come from the answers given: a level that was imputed for the weights puts nobody in one."""
    theirs, ours = inputs.population.labels.get(name) if inputs.population else None, inputs.labels.get(name)
    if name in survey.names:
        index = survey.names.index(name)
        of_respondent = np.where(ours.blank, -1, survey.codes[index]) if ours else None
        of_population = survey.population.codes[index] if survey.population else None
        return Grouping(name, survey.variables[index].levels, of_respondent, of_population)
    if ours and len({ours.texts[code] for code in ours.used()}) > limits.LEVELS:
        raise InputError(too_many_levels(ours.where, limits.LEVELS))
    if ours and not (theirs and blank_marks(theirs) and name == inputs.roles.areas):
        warn_of_blank_marks(ours, "a group", messages)
    levels, codes = common_levels(name, list(filter(None, [theirs, ours])), messages)
    if theirs and ours and (fault := unknown_levels(name, levels, ours, codes[1], codes[0], theirs.source.name)):
        if name == inputs.roles.within:
            raise InputError(fault)
        messages.warn(fault.split("\nMove a level")[0])
    return Grouping(name, levels, codes[-1] if ours else None, codes[0] if theirs else None)


def _crossed(name: str, parts: Sequence[Grouping]) -> Grouping:
    """The combinations that occur in either file. One who is blank in any part is in no subgroup."""
    sides = [[part.of_respondent for part in parts], [part.of_population for part in parts]]
    known = [np.array(side) for side in sides if all(codes is not None for codes in side)]
    codes = np.hstack(known)
    filled = (codes >= 0).all(axis=0)
    ids = np.full(codes.shape[1], -1)
    ids[filled], example = group_cells(codes[:, filled])
    if len(example) > limits.LEVELS:
        raise InputError(
            f"{quoted(name)} has more than {limits.LEVELS:,} subgroups, which is the limit. Merge some levels."
        )
    levels = tuple(
        ":".join(part.levels[code] for part, code in zip(parts, cell, strict=True))
        for cell in codes[:, filled][:, example].T
    )
    of_respondent, of_population = np.split(ids, [known[0].shape[1]])
    return Grouping(name, levels, of_respondent, of_population if len(known) > 1 else None)

"""Bring the respondents and the population into one set of codes, or say all that prevents it."""

from dataclasses import dataclass, replace

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints
from multical_cli.errors import InputError
from multical_cli.messages import Messages, Problems
from multical_cli.settings.options import Settings
from multical_cli.survey.blanks import usable_respondents, usable_targets
from multical_cli.survey.design import Design, build_design
from multical_cli.survey.impute import impute
from multical_cli.survey.inputs import Inputs
from multical_cli.survey.matching import match, unknown_levels
from multical_cli.survey.model import Grouping, Moment, Survey, Table, Variable
from multical_cli.survey.tally import Tally, too_many_levels
from multical_cli.survey.targets import build_targets


@dataclass(frozen=True)
class Prepared:
    """The survey, and the inputs cut down to its respondents and population rows."""

    survey: Survey
    inputs: Inputs


def prepare(inputs: Inputs, settings: Settings, messages: Messages, problems: Problems) -> Prepared:
    roles = inputs.roles
    inputs = usable_respondents(usable_targets(inputs, settings, messages, problems), settings, messages, problems)
    tallies = [*filter(None, [inputs.population]), *inputs.published.tables]
    if not all(len(table.counts) for table in tallies):
        problems.check()
    variables, codes, target_codes = _matched(inputs, tallies, messages, problems)
    numbers = np.zeros((len(roles.numeric), len(inputs.rows)))
    for row, name in enumerate(roles.numeric):
        with problems.caught():
            numbers[row] = inputs.labels[name].numbers(messages)
    design = Design.simple(0)
    with problems.caught():
        strata, cluster = inputs.design.get("strata"), inputs.design.get("cluster")
        design = build_design(inputs.rows, strata, cluster, inputs.numbers.get("fpc"), messages)
    problems.check()

    matrix: Ints = np.array(codes, np.int32).reshape(len(roles.variables), len(inputs.rows))
    if (matrix < 0).any():
        matrix = impute(matrix, settings.run.seed)
    moments = _moments(roles.numeric, numbers)
    tables = [
        Table(table.name, tuple(own), np.array(list(own.values())), table.counts)
        for table, own in zip(tallies, target_codes, strict=True)
        if own
    ]
    targets, population = build_targets(inputs, tables, matrix, variables, moments, settings, messages)
    base = inputs.numbers.get("base_weight", np.ones(len(inputs.rows)))
    survey = Survey(
        variables=tuple(variables[: len(roles.variables)]),
        rows=inputs.rows,
        codes=matrix,
        numbers=numbers,
        moments=moments,
        base=base / base.mean() if len(base) else base,
        design=design,
        targets=targets,
        population=population,
    )
    groupings = {name: _grouping(name, inputs, survey, messages) for name in roles.groupings}
    return Prepared(replace(survey, groupings=groupings), inputs)


def _matched(
    inputs: Inputs, tallies: list[Tally], messages: Messages, problems: Problems
) -> tuple[list[Variable], list[Ints], list[dict[int, Ints]]]:
    """The variables, the respondents' codes for each, and each table's codes by variable."""
    roles, variables, codes = inputs.roles, [], []
    target_codes: list[dict[int, Ints]] = [{} for _ in tallies]
    for index, name in enumerate([*roles.variables, *roles.adjusting]):
        with problems.caught():
            holders = [i for i, table in enumerate(tallies) if name in table.labels]
            own = [inputs.labels[name]] if name in inputs.labels and name in roles.variables else []
            columns = [*(tallies[i].labels[name] for i in holders), *own]
            if crowded := [column for column in columns if len(set(column.texts)) > limits.LEVELS]:
                raise InputError(too_many_levels(crowded[-1].where, limits.LEVELS))
            levels, matched = match(name, columns, messages)
            variables.append(Variable(name, levels))
            codes += matched[len(holders) :]
            for i, listed in zip(holders, matched, strict=False):
                target_codes[i][index] = listed
                if own and (fault := unknown_levels(name, levels, matched[-1], listed, tallies[i].name)):
                    problems.add(fault)
    return variables, codes, target_codes


def _moments(numeric: dict[str, int], numbers: Floats) -> tuple[Moment, ...]:
    """Numbers are standardised on the respondents, so no target is ever a divisor."""
    return tuple(
        Moment(name, row, power, float(numbers[row].mean()), float(numbers[row].std()) or 1.0)
        for row, (name, highest) in enumerate(numeric.items())
        for power in range(1, highest + 1)
    )


def _grouping(name: str, inputs: Inputs, survey: Survey, messages: Messages) -> Grouping:
    if name in survey.names:
        index = survey.names.index(name)
        of_population = survey.population.codes[index] if survey.population else None
        return Grouping(name, survey.variables[index].levels, survey.codes[index], of_population)
    theirs, ours = inputs.population.labels.get(name) if inputs.population else None, inputs.labels.get(name)
    if ours and len(set(ours.texts)) > limits.LEVELS:
        raise InputError(too_many_levels(ours.where, limits.LEVELS))
    levels, codes = match(name, list(filter(None, [theirs, ours])), messages)
    if theirs and ours and (fault := unknown_levels(name, levels, codes[1], codes[0], theirs.source.name)):
        if name == inputs.roles.within:
            raise InputError(fault)
        messages.warn(fault.split("\nMove a level")[0])
    return Grouping(name, levels, codes[-1] if ours else None, codes[0] if theirs else None)

"""Step: give the respondents and the targets the same codes, or say all that prevents it."""

import math

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Floats, Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.levels import common_levels
from multical_cli.columns.ranges import range_of
from multical_cli.columns.spelling import as_text, spelt_name, spelt_value
from multical_cli.errors import InputError
from multical_cli.guesses.nonanswers import as_numbers, warn_of_codes_in_bands, warn_of_labelled_numbers
from multical_cli.inputs.stages import Inputs, Matched, Tally
from multical_cli.intake.unlisted import unlisted_levels
from multical_cli.messages import Faults, Messages
from multical_cli.survey.design import Design
from multical_cli.survey.survey import Variable
from multical_cli.survey.targets import Moment, TargetTable
from multical_cli.targets.counting.tally import too_many_levels

_MOST_CONDITIONS = 60


def match(inputs: Inputs, design: Design, base: Floats, messages: Messages, faults: Faults) -> Matched:
    roles, tallies = inputs.roles, inputs.tallies
    variables, codes, target_codes = _matched(inputs, tallies, messages, faults)
    numbers = np.zeros((len(roles.numeric), len(inputs.rows)))
    for row, name in enumerate(roles.numeric):
        with faults.caught():
            numbers[row] = as_numbers(inputs.labels[name], messages)
    for column in (
        column for file in (inputs.labels, *(table.labels for table in tallies)) for column in file.values()
    ):
        warn_of_codes_in_bands(column, messages)
        if column.is_banded:
            warn_of_labelled_numbers(column, column.distinct_numbers(messages)[0], messages)
    if inputs.population and roles.split:
        # Until it is split, every cell of the population stands at the first level of a variable that it lacks.
        unsplit = np.zeros(len(inputs.population.counts), np.int32)
        target_codes[0] = {v: target_codes[0].get(v, unsplit) for v in range(len(variables))}
    tables = [
        TargetTable(table.name, tuple(own), _stacked(own, len(table.counts)), table.counts)
        for table, own in zip(tallies, target_codes, strict=True)
        if own or (table is inputs.population and roles.numeric)
    ]
    matrix = np.array(codes, np.int32) if codes else np.zeros((len(roles.variables), len(inputs.rows)), np.int32)
    return Matched(variables, matrix, tables, numbers, _moments(roles.numeric, numbers), design, base)


def _stacked(codes: dict[int, Ints], cells: int) -> Ints:
    """A table's codes, with a row for each variable. A population that is matched on numbers alone has none."""
    return np.array(list(codes.values())) if codes else np.zeros((0, cells), np.int32)


def _matched(
    inputs: Inputs, tallies: list[Tally], messages: Messages, faults: Faults
) -> tuple[list[Variable], list[Ints], list[dict[int, Ints]]]:
    """The variables, the respondents' codes for each, and each table's codes by variable."""
    roles, variables, codes = inputs.roles, [], []
    target_codes: list[dict[int, Ints]] = [{} for _ in tallies]
    for index, name in enumerate([*roles.variables, *roles.adjusting]):
        with faults.caught():
            holders = [i for i, table in enumerate(tallies) if name in table.labels]
            own = [inputs.labels[name]] if name in inputs.labels and name in roles.variables else []
            columns = [*(tallies[i].labels[name] for i in holders), *own]
            if crowded := [column for column in columns if len(set(column.texts)) > limits.LEVELS]:
                raise InputError(too_many_levels(crowded[-1].where, limits.LEVELS))
            levels, matched = common_levels(name, columns, messages)
            conditions = (
                _conditions(name, columns[0], matched[0], matched[-1])
                if holders and own and name not in roles.split
                else {}
            )
            variables.append(Variable(name, levels, conditions))
            codes += matched[len(holders) :]
            for i, listed in zip(holders, matched, strict=False):
                target_codes[i][index] = listed
                if own and (fault := unlisted_levels(name, levels, own[0], matched[-1], listed, tallies[i].name)):
                    faults.add("\n".join(fault).strip())
    return variables, codes, target_codes


def _conditions(name: str, column: Labels, listed: Ints, answered: Ints) -> dict[int, str]:
    """How to pick out each level that only the population has, in the file's own values, which no recode has
    touched.
    """
    level_of = np.full(len(column.texts), -1)
    level_of[column.codes] = listed
    conditions = {}
    for level in np.setdiff1d(level_of[level_of >= 0], np.flatnonzero(np.bincount(answered + 1)) - 1)[
        :_MOST_CONDITIONS
    ].tolist():
        codes = np.flatnonzero(level_of == level).tolist()
        low, high = (column.is_banded and range_of(column.texts[codes[0]])) or (0, 0)
        if math.isinf(low) or math.isinf(high):
            cut = math.nextafter(high, math.inf) if math.isinf(low) else low
            conditions[level] = f"{spelt_name(name)} {'<' if math.isinf(low) else '>='} {as_text(cut)}"
        elif all(answers := [column.answers[code] for code in codes]):
            conditions[level] = f"{spelt_name(name)} in ({', '.join(map(spelt_value, answers))})"
    return conditions


def _moments(numeric: dict[str, int], numbers: Floats) -> tuple[Moment, ...]:
    """Return the moments to match. They are standardised on the respondents, so no target is ever a divisor."""
    return tuple(
        Moment(name, row, power, float(numbers[row].mean()), float(numbers[row].std()) or 1.0)
        for row, (name, highest) in enumerate(numeric.items())
        for power in range(1, highest + 1)
    )

"""Step: split the inputs by the `--each` column."""

from dataclasses import replace

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.intake.inputs import Inputs, Tally
from multical_cli.messages import Faults, rows_named


def split_waves(inputs: Inputs, faults: Faults) -> list[Inputs]:
    """One set of inputs for each value of the `--each` column, in order of first appearance."""
    if (each := inputs.roles.each) is None:
        return [inputs]
    faults.check()
    column = inputs.labels[each]
    if column.blank.any():
        raise InputError(f"{column.where} is blank in {rows_named(inputs.rows[column.blank])}. --each needs every row.")

    def among(labels: Labels, wave: str) -> Ints:
        return np.flatnonzero(np.array([fold(text) == fold(wave) for text in labels.texts])[labels.codes])

    def part(table: Tally, wave: str) -> Tally:
        if each not in table.labels:
            return table
        own = table.take(among(table.labels[each], wave))
        return replace(own, labels={name: labels for name, labels in own.labels.items() if name != each})

    firsts = np.sort(np.unique(column.codes, return_index=True)[1])
    waves: dict[str, str] = {}
    for text in (column.texts[code] for code in column.codes[firsts]):
        waves.setdefault(fold(text), text.strip())
    if len(waves) > limits.LEVELS:
        raise InputError(f"{column.where} has more than {limits.LEVELS:,} values, which is the limit for --each.")
    return [
        replace(
            inputs.take(among(column, wave)),
            population=inputs.population and part(inputs.population, wave),
            published=replace(inputs.published, tables=[part(table, wave) for table in inputs.published.tables]),
            wave=wave,
        )
        for wave in waves.values()
    ]

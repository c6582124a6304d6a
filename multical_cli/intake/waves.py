"""Step: split the inputs by the `--each` column."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.levels import common_levels
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.guesses.nonanswers import warn_of_blank_marks
from multical_cli.inputs.stages import Inputs, Tally
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted, rows_named

_SOUNDS_LIKE_WAVES = re.compile(r"country|cntry|nation$|market|wave|round|month|quarter")


def split_waves(inputs: Inputs, messages: Messages, faults: Faults) -> list[Inputs]:
    """One set of inputs for each value of the column, in order of first appearance."""
    if (each := inputs.roles.each) is None:
        return [inputs]
    faults.check()
    column = inputs.labels[each]
    if column.blank.any():
        raise InputError(f"{column.where} is blank in {rows_named(inputs.rows[column.blank])}. --each needs every row.")
    if len({column.texts[code] for code in column.used()}) > limits.LEVELS:
        raise InputError(f"{column.where} has more than {limits.LEVELS:,} values, which is the limit for --each.")
    split = [table for table in inputs.tallies if each in table.labels]
    if not split:
        warn_of_blank_marks(column, "a wave", messages)
    columns = [column, *(others.labels[each] for others in inputs.aside), *(table.labels[each] for table in split)]
    _, (own, *rest) = common_levels(each, columns, messages)
    of_aside, of_table = rest[: len(inputs.aside)], dict(zip(map(id, split), rest[len(inputs.aside) :], strict=True))
    firsts = np.sort(np.unique(own, return_index=True)[1])
    names = [column.texts[code].strip() for code in column.codes[firsts]]
    for table in inputs.tallies:
        if each not in table.labels:
            _warn_of_pooling(table, each, names, inputs.respondents, messages)

    def part(table: Tally, wave: int) -> Tally:
        if each not in table.labels:
            return table
        cells = table.take(np.flatnonzero(of_table[id(table)] == wave))
        return replace(cells, labels={name: labels for name, labels in cells.labels.items() if name != each})

    waves = []
    for name, wave in zip(names, own[firsts].tolist(), strict=True):
        aside = tuple(
            others.take(np.flatnonzero(codes == wave)) for others, codes in zip(inputs.aside, of_aside, strict=True)
        )
        respondents = replace(inputs.take(np.flatnonzero(own == wave)), wave=name, aside=aside)
        waves.append(
            _on_its_own_margins(respondents.with_tallies([part(table, wave) for table in inputs.tallies]), messages)
        )
    return waves


def wave_numbers(inputs: Inputs, waves: list[Inputs]) -> Ints:
    """Each respondent's place among the waves: (respondents,)."""
    numbers = np.zeros(len(inputs.rows), int)
    for number, wave in enumerate(waves):
        numbers[np.searchsorted(inputs.rows, wave.rows)] = number
    return numbers


def _on_its_own_margins(wave: Inputs, messages: Messages) -> Inputs:
    """Return the wave with the variables that are listed for it, where the margins name the variables."""
    tables = [table for table in wave.published.tables if len(table.counts)]
    if not wave.roles.named_by_margins or not tables:
        return wave
    variables = tuple(name for name in wave.roles.variables if any(name in table.labels for table in tables))
    if unlisted := [
        name for name in wave.roles.variables if name not in variables and not wave.labels[name].blank.all()
    ]:
        messages.warn(
            f"{quoted(wave.wave)} is not weighted on {listing(unlisted)}: the margins give it no such targets."
        )
    return replace(
        wave, roles=replace(wave.roles, variables=variables), published=replace(wave.published, tables=tables)
    )


def _warn_of_pooling(table: Tally, each: str, waves: list[str], respondents: Source | None, messages: Messages) -> None:
    """Warn if a file without the column, which serves every wave, has the waves under another name."""

    def keys(texts: Iterable[str]) -> set[str]:
        return {fold(text).lstrip("0") for text in texts}

    ours = keys(waves)
    theirs = {
        name: keys(values)
        for name, values in table.summed_over.items()
        if not (respondents and respondents.matches(name))
    }
    likely = [name for name, values in theirs.items() if 2 * len(ours & values) > len(ours)]
    likely += [name for name in theirs if _SOUNDS_LIKE_WAVES.search(fold(name))]
    if likely:
        messages.warn(
            f"{table.name} has no column {quoted(each)}, so every wave is weighted to the whole of it. If "
            f"{quoted(likely[0])} holds the waves, say {printable(pasteable('--match-column', f'{each}={likely[0]}'))}."
        )

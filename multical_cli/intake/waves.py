"""Step: split the inputs by the `--each` column."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.distinct import encode
from multical_cli.columns.labels import Labels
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


def report_differences(source: Source | None, used: Mapping[str, Labels | None], messages: Messages) -> None:
    """Say how the waves' files differ in the columns that are `used`, unless a column as recoded has settled it."""
    if not source or not source.wave_differences:
        return
    columns = {own: column for name, column in used.items() for own in source.matches(name)}
    for each in (each for each in source.wave_differences if each.column in columns):
        if each.labels and (column := columns[each.column]):
            now = {fold(stored): fold(text) for stored, text in zip(column.answers, column.texts, strict=True)}
            now |= {fold(stored): fold(text) for stored, text in zip(column.stored, column.texts, strict=True)}
            if all(len({now[key] for key in map(fold, labels) if key in now}) < 2 for labels in each.labels):
                messages.note(f"{quoted(each.column)} has no codes, since its labels differ between the waves.")
                continue
        (messages.warn if each.is_warning else messages.note)(each.text)


def check_ids(inputs: Inputs, faults: Faults) -> None:
    """Refuse an id that is repeated, within a wave if there are waves. A recode may have merged some."""
    if not (source := inputs.respondents) or not (column := inputs.roles.plain.get("id")):
        return
    values = source.read([column])[column]
    is_plain = not pa.types.is_dictionary(values.type) and not pa.types.is_nested(values.type)
    if is_plain and pc.count_distinct(values, "all").as_py() == len(values):
        return
    codes, texts = encode(values)
    key = codes = codes[inputs.rows].astype(np.int64)
    if each := inputs.roles.each:
        waves = inputs.labels[each]
        key = codes + len(texts) * np.unique(list(map(fold, waves.texts)), return_inverse=True)[1][waves.codes]
    _, ids, counts = np.unique(key, return_inverse=True, return_counts=True)
    if (repeated := np.flatnonzero(counts[ids] > 1)).size:
        shown = listing(dict.fromkeys(quoted(texts[code]) for code in codes[repeated]), 5)
        faults.add(
            f"{source.name}, column {quoted(column)}: the same id ({shown}) is repeated in "
            f"{rows_named(inputs.rows[repeated])}. {_advice_on_ids(inputs, column)}"
        )


def _advice_on_ids(inputs: Inputs, column: str) -> str:
    each, household = inputs.roles.each, inputs.roles.plain.get("household")
    if column == household:
        return "An --id names one person. Leave it out: the --household column is written beside the weights anyway."
    waves = (
        f"Nobody may be twice in one wave of {quoted(each)}."
        if each
        else "If the same people answered in several waves, name the waves' column with --each."
    )
    shared = (
        "If it numbers the members of each household, leave out --id, and carry it along with --keep-columns."
        if household
        else "If people share it, as a household does, it is a --cluster or a --household, and no --id."
    )
    return f"{waves} {shared} If a response was entered twice, remove the copy."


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

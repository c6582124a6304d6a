"""Step: pull the columns that a run needs out of its sources, and check what can be checked file by file."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli import limits
from multical_cli.arrays import Floats, Ints
from multical_cli.columns.distinct import encode
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.numbers import in_percent, notation_of
from multical_cli.columns.references import variable_and_rest
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError, OptionError
from multical_cli.intake.inputs import Brief, Inputs, Published, Roles, Sources, Tally
from multical_cli.intake.roles import assign_roles
from multical_cli.intake.targets.counts import count_column, is_cell_table
from multical_cli.intake.targets.margins import read_margins
from multical_cli.intake.targets.others import other_columns
from multical_cli.intake.targets.tally import tally
from multical_cli.messages import Faults, Messages, listing, printable, quoted, rows_named


def read(sources: Sources, brief: Brief, messages: Messages, faults: Faults) -> Inputs:
    """Faults that leave the rest readable go into `faults`, to be reported with those found later."""
    respondents, population, margins = sources.respondents, sources.population, list(sources.margins)
    count = brief.data.count
    if count and respondents and population and respondents.matches(count) and not population.matches(count):
        faults.add(
            f"The count {quoted(count)} is in {respondents.name}. Are the files swapped? Respondents come first."
        )
    if brief.data.match_column and respondents:
        other_names = dict(_other_name(text, respondents) for text in brief.data.match_column)
        population = population and replace(population, other_names=other_names)
        margins = [replace(source, other_names=other_names) for source in margins]
    roles = assign_roles(respondents, population, brief, messages, faults)
    published = Published([], {})
    if respondents and margins:
        published = read_margins(margins, respondents, roles, brief.data.count, messages, faults)
        roles = roles.with_margins([name for table in published.tables for name in table.labels], population, faults)
    if not roles.variables:
        faults.check()
        raise OptionError(f"Name the weighting variables with --vars. {_candidates(respondents, population)}")
    inputs = Inputs(roles, np.arange(0), {}, {}, {}, None, published)
    if respondents:
        inputs = _with_respondents(inputs, respondents, messages, faults)
    if population:
        with faults.caught():
            inputs = replace(inputs, population=_counted(population, roles, brief, messages, faults))
    elif brief.data.count and not any(source.matches(brief.data.count) for source in margins):
        faults.add(f"No margins file has the count column {quoted(brief.data.count)}. Check --count.")
    if population and not inputs.population:
        faults.check()
    return inputs


def _other_name(text: str, respondents: Source) -> tuple[str, str]:
    index, theirs = variable_and_rest(text, "=", respondents.columns, "--match-column", "A=B")
    return fold_name(respondents.columns[index]), theirs


def _candidates(respondents: Source | None, population: Source | None) -> str:
    if respondents and population:
        shared = [column for column in respondents.columns if population.matches(column)]
        return f"Both files have: {printable(','.join(shared))}" if shared else "The files have no column in common."
    return f"The population has: {printable(','.join(population.columns))}" if population else ""


def _with_respondents(inputs: Inputs, source: Source, messages: Messages, faults: Faults) -> Inputs:
    roles = inputs.roles
    wanted = [name for name in roles.labelled if source.matches(name)]
    table = source.read([*map(source.find, wanted), *roles.plain.values()])
    file_rows = len(table)
    rows = np.setdiff1d(np.arange(file_rows), source.empty_rows(), assume_unique=True)
    table = table.take(rows) if len(rows) < file_rows else table
    if not len(table):
        faults.add(f"{source.name} has a header but no respondents.")
        faults.check()

    def labels(name: str) -> Labels:
        return labels_of(source, source.find(name), table)

    numbers = {}
    for role in ("base_weight", "fpc", "weight_column"):
        if column := roles.plain.get(role):
            with faults.caught():
                numbers[role] = _numbers(source, column, table[column], rows, role, messages)
    if column := roles.plain.get("id"):
        with faults.caught():
            _check_ids(source, column, table, rows, roles.each)
    design: dict[str, Labels] = {
        role: labels(roles.plain[role]) for role in ("strata", "cluster") if role in roles.plain
    }
    columns = {name: labels(name) for name in wanted}
    return replace(inputs, rows=rows, file_rows=file_rows, labels=columns, design=design, numbers=numbers)


def _numbers(source: Source, column: str, values: pa.ChunkedArray, rows: Ints, role: str, messages: Messages) -> Floats:
    """A base weight may be 0, and a weight from elsewhere may be anything, or blank. An fpc of 2% is the share 0.02."""
    is_percent = in_percent(values) & (role == "fpc")
    notation = notation_of(source, column, values, Messages() if is_percent.any() else messages)
    numbers, unreadable = notation.read(values)
    is_positive = (numbers > 1e-100) & (numbers < 1e100)
    rule, bad = {
        "weight_column": ("numbers", unreadable | (np.abs(numbers) > 1e100)),
        "base_weight": ("positive numbers, or 0", ~is_positive & (numbers != 0)),
        "fpc": ("positive numbers, and no percentage above 100", ~is_positive | (is_percent & (numbers > 100))),
    }[role]
    if bad.any():
        raise InputError(
            f"{source.name}, column {quoted(column)} must hold {rule}, and does not in {rows_named(rows[bad])}. "
            "Correct those rows, or leave them out with --where."
        )
    return np.where(is_percent, numbers / 100, numbers)


def _check_ids(source: Source, column: str, table: pa.Table, rows: Ints, each: str | None) -> None:
    """Ids are unique, within each wave if there are waves."""
    values = table[column]
    is_plain = not pa.types.is_dictionary(values.type) and not pa.types.is_nested(values.type)
    if is_plain and pc.count_distinct(values, "all").as_py() == len(table):
        return
    codes, texts = encode(values)
    key = codes.astype(np.int64) + (len(texts) * encode(table[each])[0].astype(np.int64) if each else 0)
    _, ids, counts = np.unique(key, return_inverse=True, return_counts=True)
    repeated = np.flatnonzero(counts[ids] > 1)
    if repeated.size:
        shown = listing(dict.fromkeys(quoted(texts[code]) for code in codes[repeated]), 5)
        raise InputError(
            f"{source.name}, column {quoted(column)}: the same id ({shown}) is repeated in "
            f"{rows_named(rows[repeated])}. Remove the duplicates, or leave out --id."
        )


def _counted(source: Source, roles: Roles, brief: Brief, messages: Messages, faults: Faults) -> Tally:
    outcomes = roles.outcomes if brief.outcomes_in_population else {}
    names = [name for name in roles.labelled if source.matches(name) and (name in roles.shared or name in outcomes)]
    count = count_column(source, [*names, *brief.data.vars], brief.data)
    used = list(map(source.find, names))
    others = other_columns(source, used, count, roles.each, messages)
    names += others.with_totals
    banded = [name for name in names if any(fold_name(text).startswith(fold_name(name)) for text in brief.data.bin)]
    free = {*roles.numeric, *outcomes, *banded}
    columns = {name: limits.CELLS if name in free else limits.LEVELS for name in names}
    result = tally(source, columns, count, brief.pool, messages, faults)
    if brief.targets.population_is_sample and count and is_cell_table(source, count, used):
        raise InputError(
            f"--population-is-sample needs one row a person, and {source.name} has one row a cell. "
            "Give the survey's own rows, with its weight as --count."
        )
    return replace(result, summed_over=others.summed_over)

"""Count a published table by the variables that it gives targets for."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli import limits
from multical_cli.columns.distinct import encode
from multical_cli.columns.numbers import in_percent, looks_numeric
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, fold_name
from multical_cli.errors import InputError
from multical_cli.groupby import group_cells
from multical_cli.inputs.files import File, Files
from multical_cli.inputs.stages import Roles, Tally
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted, suggestion
from multical_cli.parallel import Pool
from multical_cli.targets.counting.count_column import FREE, likely_count
from multical_cli.targets.counting.stacked import stacked_margins
from multical_cli.targets.counting.tally import tally
from multical_cli.targets.counting.unused_columns import warn_of_stacking

TYPED = "the typed targets"

_IS_FREE = "\0free"


def count_margin(
    file: File, files: Files, roles: Roles, conditions: Collection[str], messages: Messages, faults: Faults
) -> Tally:
    """Count a published table by its variables.

    A column that only this table has is summed over, if the run does not take its variables from the margins.

    `conditions` are the folded names of the columns that `--where` and `--derive` use, which need be no variables.
    """
    table, count = file.source, file.count or ""
    respondents, population = files.source_of("respondents"), files.source_of("population")
    assert respondents
    if file.counts_households:
        # Every variable of such a table is weighted on, and the population has no bearing on it.
        population, roles = None, replace(roles, variables=())
    ours = {fold_name(theirs): name for name, theirs in table.other_names.items()}
    names, others = [], []
    for column in table.columns:
        name = ours.get(fold_name(column), column)
        is_figure = looks_numeric(table.head[column]) and likely_count([column])
        if column == count or (is_figure and not respondents.matches(name)):
            continue
        if column in file.displaced:
            continue
        if respondents.matches(name) and (
            population or fold_name(name) not in conditions or name in roles.variables or not roles.variables
        ):
            names.append(respondents.find(name))
        elif roles.variables and population and population.matches(name):
            names.append(name)
        elif roles.variables or (table.count and not table.name.startswith(TYPED)) or fold_name(name) in conditions:
            others.append(column)
        else:
            way_out = "To weight without it, name the other variables with --vars."
            if file.counts_households:
                way_out = "If it is in a file of households, give that as --household-data."
            raise InputError(
                f"{table.name} gives a margin that the respondents lack. {respondents.name} has no column "
                f"{quoted(name)}. {suggestion(name, respondents.columns)} If it has another name there, say "
                f"{printable(pasteable('--match-column', f'NAME={name}'))}. {way_out}"
            )
    if not population and not roles.variables:
        choosing = _choosing(file, files, [name for name in names if name != roles.each])
        if set(names) - {roles.each, *choosing}:
            names, others = [name for name in names if name not in choosing], [*others, *map(table.find, choosing)]
    if not set(names) - {roles.each} and (population or not others):
        lacking = (
            f" {respondents.name} and {population.name} lack {listing(map(quoted, others))}."
            if others and population
            else ""
        )
        raise InputError(f"{table.name} names no variable. Give it a column for each variable, and one count.{lacking}")
    others, has_ids = _telling_cells_apart(table, names, others, conditions)
    file, is_free = _with_free_marked(file)
    columns = dict.fromkeys([*names, *others, *([_IS_FREE] if is_free else [])], limits.LEVELS)
    may_hold_totals = [] if is_free else file.own_columns([*map(table.find, columns), *file.displaced])
    result = tally(file, columns, count, (), may_hold_totals, Pool(), messages, faults)
    kept = result.filtered()
    if (repeats := np.flatnonzero(kept.rows > 1)).size and not (table.codebook.level_orders or has_ids):
        if file.cut_from and (stacked := stacked_margins(file.cut_from, count, table.columns, respondents)):
            raise InputError(stacked.ways_out(bool(roles.each), file.counts_households))
        cell = ":".join(
            column.texts[column.codes[repeats[0]]] for name, column in kept.labels.items() if name != _IS_FREE
        )
        raise InputError(f"{table.name} lists {quoted(cell)} more than once. Keep one row for each level.")
    labels = dict(result.labels)
    free = ~labels.pop(_IS_FREE).blank if is_free else None
    summed_over = {
        name: [labels[name].texts[code] for code in kept.labels[name].used()]
        for name in others
        if fold_name(name) not in conditions and names
    }
    for name, values in summed_over.items():
        warn_of_stacking(table, name, values, messages)
    return replace(
        result,
        labels=labels,
        is_free=free,
        counts_households=file.counts_households,
        in_percent=bool(in_percent(table.head[count]).any()),
        summed_over={name: values for name, values in summed_over.items() if len(values) > 1},
        unused=tuple(name for name in labels if name not in names),
    )


def _choosing(file: File, files: Files, names: Sequence[str]) -> list[str]:
    """Return the columns in which a filter on both files leaves one value, and so only chooses among tables."""
    respondents, table = files.of_role("respondents"), file.source
    assert respondents
    theirs = [each.condition for each in respondents.filters]
    tested = {column for each in file.filters if each.condition in theirs for column in each.columns}
    if not tested:
        return []
    kept = table.head.filter(file.failed_filter(table.head) == 0)
    return [name for name in names if table.find(name) in tested and len(kept[table.find(name)].unique()) == 1]


def _telling_cells_apart(
    table: Source, names: Sequence[str], others: Sequence[str], conditions: Collection[str]
) -> tuple[list[str], bool]:
    """Return the unused columns to count by, and whether the rows are told apart only by one with too many values.

    Further figures, such as another year's counts, are left out: no total would share a cell with its parts.
    """
    if not others:
        return [], False
    codes = {name: encode(table.head[table.find(name)])[0] for name in (*names, *others)}

    def cells(columns: Iterable[str]) -> int:
        return len(group_cells(np.array([np.zeros(len(table.head), np.int32), *map(codes.get, columns)]))[1])

    kept, apart = list(others), cells(codes)
    for name in reversed(others):
        values = len(np.unique(codes[name]))
        is_figure = looks_numeric(table.head[name]) and fold_name(name) not in conditions
        rest = [other for other in kept if other != name]
        if values > limits.LEVELS or (is_figure and 2 * values > apart and cells([*names, *rest]) == apart):
            kept = rest
    return kept, cells([*names, *kept]) < apart == len(table.head)


def _with_free_marked(file: File) -> tuple[File, bool]:
    """Return the file with each free level counted as 1 and marked in a column, and whether it has any."""
    head, count = file.source.head, file.count or ""
    codes, texts = encode(head[count])
    is_free = np.array([fold(text) == FREE for text in texts], bool)[codes]
    if not is_free.any():
        return file, False
    sizes = pa.array(
        np.where(is_free, "1%" if in_percent(head[count]).any() else "1", np.array(texts, object)[codes]).tolist(),
        pa.string(),
    )
    head = head.set_column(head.column_names.index(count), count, sizes)
    head = head.append_column(_IS_FREE, pa.array(np.where(is_free, FREE, "").tolist()))
    return replace(file, source=replace(file.source, head=head)), True

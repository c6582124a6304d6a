"""Read published tables: long (`variable,level,N`), or wide (a column a variable, and a count)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli import limits
from multical_cli.columns.distinct import encode
from multical_cli.columns.numbers import in_percent, looks_numeric, notation_of
from multical_cli.columns.references import position
from multical_cli.columns.source import Source, named_table
from multical_cli.columns.spelling import fold, fold_name, means_total
from multical_cli.errors import InputError
from multical_cli.intake.inputs import Published, Roles, Tally
from multical_cli.intake.targets.counts import likely_count
from multical_cli.intake.targets.tally import tally
from multical_cli.messages import Faults, Messages, listing, printable, quoted
from multical_cli.parallel import Pool


def read_margins(
    sources: Sequence[Source],
    respondents: Source,
    roles: Roles,
    stated_count: str | None,
    messages: Messages,
    faults: Faults,
) -> Published:
    """`stated_count` is used in the files that have it."""
    published, numeric, each = Published([], {}), list(roles.numeric), roles.each
    for source in sources:
        with faults.caught():
            source = replace(source, head=source.read(source.columns), parts=())
            is_long = source.matches("variable") and source.matches("level")
            keys = ["variable", "level", *filter(None, [each])] if is_long else respondents.columns
            count = (
                source.find(stated_count)
                if stated_count and source.matches(stated_count)
                else _count_column(source, keys, messages)
            )
            tables = _long_tables(source, count, numeric, each, published, messages) if is_long else [source]
            for table in tables:
                with faults.caught():
                    count_here = table.columns[-1] if is_long else count
                    published.tables.append(_tallied(table, count_here, respondents, roles, messages, faults))
    return published


def _count_column(source: Source, keys: Sequence[str], messages: Messages) -> str:
    numbers = [column for column in source.columns if looks_numeric(source.head[column])]
    spare = [column for column in numbers if position(column, keys) is None] or numbers
    plain = spare if len(spare) == 1 else [column for column in spare if column == "N" or fold(column) == "count"]
    count = plain[0] if len(plain) == 1 else None
    if count is None or len(source.columns) < 2:
        found = f"numbers in {listing(map(quoted, spare))}" if spare else "no column of numbers"
        raise InputError(
            f"{source.name} has {found}. A margins file has the columns variable, level and N, or a column for each "
            "variable and one count; name the count with --count."
        )
    if len(spare) > 1:
        messages.note(f"{source.name}: the counts are taken from {quoted(count)}; --count chooses another column.")
    return count


def _tallied(table: Source, count: str, respondents: Source, roles: Roles, messages: Messages, faults: Faults) -> Tally:
    others = [column for column in table.columns if column != count]
    ignored = [c for c in others if not respondents.matches(c) and looks_numeric(table.head[c]) and likely_count([c])]
    ours = {fold_name(theirs): name for name, theirs in table.other_names.items()}
    others = [ours.get(fold_name(column), column) for column in others if column not in ignored]
    try:
        # With --vars, a table may also cover variables that the respondents were not asked.
        names = [
            column if roles.variables and not respondents.matches(column) else respondents.find(column)
            for column in others
        ]
    except InputError as error:
        raise InputError(f"{table.name} gives a margin that the respondents lack. {error}") from None
    if not set(names) - {roles.each}:
        raise InputError(f"{table.name} names no variable. Give it a column for each variable, and one count.")
    result = tally(table, dict.fromkeys(names, limits.LEVELS), count, Pool(), messages, faults)
    if (repeats := np.flatnonzero(result.rows > 1)).size:
        cell = ":".join(column.texts[column.codes[repeats[0]]] for column in result.labels.values())
        raise InputError(f"{table.name} lists {quoted(cell)} more than once. Keep one row for each level.")
    return replace(result, in_percent=bool(in_percent(table.head[count]).any()))


def _long_tables(
    source: Source, count: str, numeric: Sequence[str], each: str | None, published: Published, messages: Messages
) -> list[Source]:
    """Turn each variable's rows into a wide table. `a:b` with levels `x:y` is a crossed one."""

    def texts(column: str) -> list[str]:
        codes, distinct = encode(source.head[source.find(column)])
        return [distinct[code] for code in codes]

    variables, levels = texts("variable"), texts("level")
    waves = {each: texts(each)} if each and source.matches(each) else {}
    notation = notation_of(source, count, source.head[count], messages, is_count=True)
    source = replace(source, decimal=notation.mark)
    rows_of: dict[str, list[int]] = {}
    for row, variable in enumerate(variables):
        rows_of.setdefault(fold(variable), []).append(row)
    tables = []
    for rows in rows_of.values():
        name = variables[rows[0]].strip()
        if not name:
            raise InputError(f"{source.name} has no variable in row {rows[0] + 1}. Name the variable in every row.")
        if means_total(name) and len(rows) == 1:
            messages.note(f"{source.name}: the Total row is left out.")
        elif {fold(levels[row]) for row in rows} <= (
            {"mean", "sd", "total", "sum"} if position(name, numeric) is not None else {"mean", "sd"}
        ):
            if (index := position(name, numeric)) is None:
                raise InputError(f"{source.name} gives the mean of {quoted(name)}. Add --numeric {printable(name)}.")
            for row, value in zip(rows, notation.read(source.head[count].take(rows))[0], strict=True):
                wave = fold(waves[each][row]) if each and waves else ""
                if published.statistics.setdefault((wave, numeric[index], fold(levels[row])), value) is not value:
                    raise InputError(f"{source.name} gives the {fold(levels[row])} of {quoted(name)} twice. Keep one.")
        else:
            parts = name.split(":")
            cells = [levels[row].split(":") if len(parts) > 1 else [levels[row]] for row in rows]
            if any(len(cell) != len(parts) for cell in cells):
                raise InputError(f"{source.name}: each level of {quoted(name)} needs {len(parts)} parts joined by ':'.")
            columns = [*map(list, zip(*cells, strict=True)), *([wave[row] for row in rows] for wave in waves.values())]
            head, _ = named_table([*parts, *waves, count], [*map(pa.array, columns), source.head[count].take(rows)])
            tables.append(replace(source, name=f"{source.name} ({printable(name)})", head=head))
    return tables

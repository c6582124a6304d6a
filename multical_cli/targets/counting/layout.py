"""Step: lay each margin out as a table of its own, with a column a variable and one count.

A margins file is either that already, or long: `variable,level,N`. Typed targets are a long file.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from multical_cli.arrays import Mask
from multical_cli.columns.distinct import encode
from multical_cli.columns.numbers import is_number, notation_of
from multical_cli.columns.references import columns_like, is_pattern, position, variable_and_rest
from multical_cli.columns.source import Source, named_table
from multical_cli.columns.spelling import fold, fold_name, means_total
from multical_cli.errors import InputError, OptionError
from multical_cli.inputs.files import File, Files, Sources
from multical_cli.inputs.stages import IntakeOptions
from multical_cli.messages import Faults, Messages, pasteable, printable, quoted
from multical_cli.settings.conditions import MARGIN_SCOPES, Condition
from multical_cli.settings.rules import TypedTarget
from multical_cli.targets.counting.count_column import FREE, margin_count
from multical_cli.targets.counting.margins import TYPED
from multical_cli.targets.counting.units import check_units, chosen_rows


def lay_out_files(sources: Sources, options: IntakeOptions, messages: Messages, faults: Faults) -> Files:
    respondents, data = sources.respondents, options.data
    if (
        data.count
        and respondents
        and sources.population
        and respondents.matches(data.count)
        and not sources.population.matches(data.count)
    ):
        faults.add(
            f"The count {quoted(data.count)} is in {respondents.name}. Are the files swapped? Respondents come first."
        )
    names = [*(respondents.columns if respondents else ()), *data.new_columns]
    other_names = dict(_other_name(text, names) for text in data.match_column) if respondents else {}
    tables = [File(respondents, "respondents")] if respondents else []
    if sources.population:
        tables.append(File(replace(sources.population, other_names=other_names), "population"))
    elif data.count and not any(
        source.matches(data.count) for source in (*sources.margins, *sources.household_margins)
    ):
        faults.add(f"No margins file has the count column {quoted(data.count)}. Check --count.")
    statistics: dict[bool, dict[tuple[str, str, str], float]] = {False: {}, True: {}}
    typed = [_typed_targets(options.targets.target, names)] if options.targets.target else []
    of_people = [*sources.margins, *typed]
    applied: list[Condition] = []
    taken: list[tuple[Source, Mask]] = []
    for at, source in enumerate([*of_people, *sources.household_margins]):
        counts_households = at >= len(of_people)
        with faults.caught():
            source = replace(source, head=source.read(source.columns), parts=(), other_names=other_names)
            is_long = source.matches("variable") and source.matches("level")
            keys = ["variable", "level", *filter(None, [data.each])] if is_long else names
            count = margin_count(source, data.count, keys, messages)
            found = [File(source, "margins", count, counts_households=counts_households)]
            rows, filters = chosen_rows(found[0], data, messages if is_long else Messages())
            if not counts_households:
                taken.append((source, rows))
            elif any(source.head.equals(other.head) and (rows & theirs).any() for other, theirs in taken):
                check_units(source, keys)
            if is_long:
                applied += filters
                source = replace(source, head=source.head.filter(rows)) if filters else source
                uses_all = counts_households or not data.vars
                found = _long_tables(source, count, names, options, statistics[counts_households], uses_all, messages)
            tables += [replace(file, counts_households=counts_households) for file in found]
    if any(condition.scope in MARGIN_SCOPES for condition in data.filters):
        # A file that failed is not among the tables, where its filter would go on to look for it.
        faults.check()
    return Files(tuple(tables), statistics[False], statistics[True], tuple(applied))


def _other_name(text: str, names: Sequence[str]) -> tuple[str, str]:
    index, theirs = variable_and_rest(text, "=", names, "--match-column", "A=B")
    return fold_name(names[index]), theirs


def _typed_targets(targets: Sequence[TypedTarget], names: Sequence[str]) -> Source:
    """Return the typed targets as a long table. A flag is read with the longest variable that the respondents have."""
    rows = []
    for target in targets:
        if not is_number(target.size) and fold(target.size) != FREE:
            raise OptionError(
                f"--target {quoted(str(target))}: the size is a count, a share, a percentage or the word free."
            )
        known = (each for each in reversed(target.readings) if _is_about(each, names))
        reading = next(known, target)
        rows.append((reading.name, reading.level, reading.size))
    head, _ = named_table(["variable", "level", "N"], [pa.array(column) for column in zip(*rows, strict=True)])
    return Source(TYPED, head, decimal=".", count="N")


def _is_about(target: TypedTarget, names: Sequence[str]) -> bool:
    """Whether the target is for one of these columns, or for a cell of several."""
    parts = _crossed(target.name, names)
    return all(position(part, names) is not None for part in parts) and len(parts) in (1, target.level.count(":") + 1)


def _crossed(variable: str, names: Sequence[str]) -> list[str]:
    """Return the columns that `a:b` crosses. A column whose own name has the colon wins."""
    return variable.split(":") if position(variable, names) is None else [variable]


def _numeric_columns(words: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the columns that `--numeric` names, singly or by a pattern or range."""
    stems = [re.sub(":[12]$", "", word) for word in words]
    patterns = [stem for stem in stems if is_pattern(stem) and position(stem, names) is None]
    return [*stems, *(column for pattern in patterns for column in columns_like(pattern, names))]


def _long_tables(
    source: Source,
    count: str,
    names: Sequence[str],
    options: IntakeOptions,
    statistics: dict[tuple[str, str, str], float],
    uses_all: bool,
    messages: Messages,
) -> list[File]:
    """Turn each variable's rows into a table, and note each number's `statistics`. `a:b` with `x:y` is crossed.

    Unless the run `uses_all` of the file's variables, a lone total may be there for another run.
    """

    def texts(column: str) -> list[str]:
        codes, distinct = encode(source.head[source.find(column)])
        return [distinct[code] for code in codes]

    each, numeric = options.data.each, _numeric_columns(options.targets.numeric, names)
    variables, levels = texts("variable"), texts("level")
    waves = texts(each) if each and source.matches(each) else [""] * len(levels)
    filters = [condition for condition in options.data.filters if condition.scope not in MARGIN_SCOPES]
    filtered = [name.text for condition in filters for name in condition.names]
    carried = list(dict.fromkeys(source.find(name) for name in filter(None, [each, *filtered]) if source.matches(name)))
    notation = notation_of(source, count, source.head[count], messages, is_count=True)
    source = replace(source, decimal=notation.mark)
    rows_of: dict[str, list[int]] = {}
    for row, variable in enumerate(variables):
        rows_of.setdefault(fold(variable), []).append(row)
    tables = []
    for rows in rows_of.values():
        name = variables[rows[0]].strip()
        is_numeric = position(name, numeric) is not None
        if not name:
            raise InputError(f"{source.name} has no variable in row {rows[0] + 1}. Name the variable in every row.")
        if means_total(name) and len(rows) == 1:
            messages.note(f"{source.name}: the Total row is left out.")
        elif {fold(levels[row]) for row in rows} <= {
            "mean",
            "sd",
            *(("total", "sum") if is_numeric or uses_all else ()),
        }:
            if position(name, options.left_out) is not None:
                continue
            if not is_numeric:
                flag = printable(pasteable("--numeric", name))
                raise InputError(f"{source.name} gives the {fold(levels[rows[0]])} of {quoted(name)}. Add {flag}.")
            for row, value in zip(rows, notation.read(source.head[count].take(rows))[0], strict=True):
                if statistics.setdefault((fold(waves[row]), fold_name(name), fold(levels[row])), value) is not value:
                    raise InputError(f"{source.name} gives the {fold(levels[row])} of {quoted(name)} twice. Keep one.")
        else:
            parts = _crossed(name, names)
            cells = [levels[row].split(":") if len(parts) > 1 else [levels[row]] for row in rows]
            if any(len(cell) != len(parts) for cell in cells):
                raise InputError(f"{source.name}: each level of {quoted(name)} needs {len(parts)} parts joined by ':'.")
            columns = [
                *(pa.array(column) for column in zip(*cells, strict=True)),
                *(source.head[column].take(rows) for column in (*carried, count)),
            ]
            head, _ = named_table([*parts, *carried, count], columns)
            table = replace(source, name=f"{source.name} ({printable(name)})", head=head)
            tables.append(File(table, "margins", head.column_names[-1], cut_from=source))
    return tables

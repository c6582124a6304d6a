"""Pull the columns that a run needs out of its sources, and check what can be checked file by file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli import limits
from multical_cli.arrays import Floats, Ints
from multical_cli.errors import InputError, OptionError
from multical_cli.messages import Messages, Problems, listing, printable, quoted, rows_named
from multical_cli.parallel import Pool
from multical_cli.settings.options import Settings
from multical_cli.survey.counts import columns_with_totals, count_column, is_cell_table
from multical_cli.survey.labels import Labels, encode, labelled
from multical_cli.survey.margins import Published, read_margins
from multical_cli.survey.numbers import notation_of
from multical_cli.survey.recode import recode
from multical_cli.survey.references import variable_and_rest
from multical_cli.survey.roles import Roles, assign_roles
from multical_cli.survey.source import Source
from multical_cli.survey.spelling import fold, fold_name
from multical_cli.survey.tally import Tally, tally


@dataclass(frozen=True)
class Inputs:
    """Columns by name. `design` holds the strata and clusters, which no recode touches."""

    roles: Roles
    rows: Ints
    labels: dict[str, Labels]
    design: dict[str, Labels]
    numbers: dict[str, Floats]
    population: Tally | None
    published: Published
    wave: str = ""

    def take(self, keep: Ints) -> "Inputs":
        return replace(
            self,
            rows=self.rows[keep],
            labels={name: column.take(keep) for name, column in self.labels.items()},
            design={name: column.take(keep) for name, column in self.design.items()},
            numbers={name: values[keep] for name, values in self.numbers.items()},
        )


def read_inputs(
    respondents: Source | None,
    population: Source | None,
    margins: Sequence[Source],
    settings: Settings,
    messages: Messages,
    problems: Problems,
) -> Inputs:
    """Faults that leave the rest readable go into `problems`, to be reported with those found later."""
    count = settings.data.count
    if count and respondents and population and respondents.matches(count) and not population.matches(count):
        problems.add(
            f"The count {quoted(count)} is in {respondents.name}. Are the files swapped? Respondents come first."
        )
    if settings.data.match_column and respondents:
        other_names = dict(_other_name(text, respondents) for text in settings.data.match_column)
        population = population and replace(population, other_names=other_names)
        margins = [replace(source, other_names=other_names) for source in margins]
    roles = assign_roles(respondents, population, settings, messages, problems)
    published = Published([], {})
    if respondents and margins:
        published = read_margins(margins, respondents, roles, settings.data.count, messages, problems)
        roles = roles.with_margins([name for table in published.tables for name in table.labels], population, problems)
    if not roles.variables:
        problems.check()
        raise OptionError(f"Name the weighting variables with --vars. {_candidates(respondents, population)}")
    inputs = Inputs(roles, np.arange(0), {}, {}, {}, None, published)
    if respondents:
        inputs = _with_respondents(inputs, respondents, messages, problems)
    if population:
        with problems.caught():
            inputs = replace(inputs, population=_counted(population, roles, settings, messages, problems))
    elif settings.data.count and not any(source.matches(settings.data.count) for source in margins):
        problems.add(f"No margins file has the count column {quoted(settings.data.count)}. Check --count.")
    if population and not inputs.population:
        problems.check()
    unused = [column for source in (respondents, population) if source for column in source.columns]
    return _recoded(inputs, settings, unused, messages, problems)


def split_waves(inputs: Inputs) -> list[Inputs]:
    """One set of inputs for each value of the `--each` column, in order of first appearance."""
    if (each := inputs.roles.each) is None:
        return [inputs]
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


def _other_name(text: str, respondents: Source) -> tuple[str, str]:
    index, theirs = variable_and_rest(text, "=", respondents.columns, "--match-column", "A=B")
    return fold_name(respondents.columns[index]), theirs


def _candidates(respondents: Source | None, population: Source | None) -> str:
    if respondents and population:
        shared = [column for column in respondents.columns if population.matches(column)]
        return f"Both files have: {printable(','.join(shared))}" if shared else "The files have no column in common."
    return f"The population has: {printable(','.join(population.columns))}" if population else ""


def _with_respondents(inputs: Inputs, source: Source, messages: Messages, problems: Problems) -> Inputs:
    roles = inputs.roles
    wanted = [name for name in roles.labelled if source.matches(name)]
    table = source.read([*map(source.find, wanted), *roles.plain.values()])
    if not len(table):
        problems.add(f"{source.name} has a header but no respondents.")
        problems.check()

    def labels(name: str) -> Labels:
        return labelled(source, source.find(name), *encode(table[source.find(name)]))

    numbers = {}
    for role in ("base_weight", "fpc", "weight_column"):
        if column := roles.plain.get(role):
            with problems.caught():
                numbers[role] = _numbers(source, column, table[column], role == "weight_column", messages)
    if column := roles.plain.get("id"):
        with problems.caught():
            _check_ids(source, column, table, roles.each)
    design: dict[str, Labels] = {
        role: labels(roles.plain[role]) for role in ("strata", "cluster") if role in roles.plain
    }
    columns = {name: labels(name) for name in wanted}
    return replace(inputs, rows=np.arange(len(table)), labels=columns, design=design, numbers=numbers)


def _numbers(source: Source, column: str, values: pa.ChunkedArray, any_sign: bool, messages: Messages) -> Floats:
    numbers, unreadable = notation_of(source, column, values, messages).read(values)
    bad = unreadable | (np.abs(numbers) > 1e100) if any_sign else ~((numbers > 1e-100) & (numbers < 1e100))
    if bad.any():
        raise InputError(
            f"{source.name}, column {quoted(column)} must hold {'numbers' if any_sign else 'positive numbers'}, and "
            f"does not in {rows_named(np.flatnonzero(bad))}. Correct or remove those rows."
        )
    return numbers


def _check_ids(source: Source, column: str, table: pa.Table, each: str | None) -> None:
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
            f"{source.name}, column {quoted(column)}: the same id ({shown}) is repeated in {rows_named(repeated)}. "
            "Remove the duplicates, or leave out --id."
        )


def _counted(source: Source, roles: Roles, settings: Settings, messages: Messages, problems: Problems) -> Tally:
    outcomes = roles.outcomes if settings.command == "simulate" else {}
    names = [name for name in roles.labelled if source.matches(name) and (name in roles.shared or name in outcomes)]
    count = count_column(source, [*names, *settings.data.vars], settings.data)
    used = list(map(source.find, names))
    names += [column for column in columns_with_totals(source) if column not in used] if count else []
    banded = [name for name in names if any(fold_name(text).startswith(fold_name(name)) for text in settings.data.bin)]
    free = {*roles.numeric, *outcomes, *banded}
    columns = {name: limits.CELLS if name in free else limits.LEVELS for name in names}
    result = tally(source, columns, count, Pool.of(settings.run), messages, problems)
    if settings.targets.population_is_sample and count and is_cell_table(source, count, used):
        raise InputError(
            f"--population-is-sample needs one row a person, and {source.name} has one row a cell. "
            "Give the survey's own rows, with its weight as --count."
        )
    return result


def _recoded(inputs: Inputs, settings: Settings, unused: list[str], messages: Messages, problems: Problems) -> Inputs:
    tallies = [*filter(None, [inputs.population]), *inputs.published.tables]
    files = [inputs.labels, *(table.labels for table in tallies)]
    names = dict.fromkeys(name for file in files for name in file)
    columns = {name: [file[name] for file in files if name in file] for name in names}
    columns = recode(columns, settings.data, [name for name in unused if name not in names], messages, problems)
    labels, *others = [{name: columns[name].pop(0) for name in file} for file in files]
    tallies = [replace(table, labels=own) for table, own in zip(tallies, others, strict=True)]
    population = tallies.pop(0) if inputs.population else None
    return replace(inputs, labels=labels, population=population, published=replace(inputs.published, tables=tallies))

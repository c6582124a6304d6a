"""The population's columns that a run does not use. Its rows are summed over them, which may count people twice."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.distinct import encode
from multical_cli.columns.labels import Labels, labelled
from multical_cli.columns.numbers import Notation, looks_numeric
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, fold_name, spelt_name, spelt_value
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells
from multical_cli.inputs.files import File
from multical_cli.inputs.stages import Tally
from multical_cli.messages import Messages, listing, pasteable, printable, quoted
from multical_cli.targets.counting.count_column import count_to_offer
from multical_cli.targets.counting.totals import names_a_total

_ADULT_AGE = 18
_MOST_COLUMNS = 20
_ENOUGH_TO_JUDGE = 200
# Numbers with no more values than this may be the codes of a dimension, unless their name says that they count.
_FEW_CODES = 12
# So many of a table's first rows show whether a column is needed to tell them apart.
_ROWS_COMPARED = 20_000
_PERIOD = re.compile(
    r"(census |survey |ref |reference )?(year|yr|date|period|vintage|time( period)?|jahr|année|año|anno|jaar)"
)
_MEASURE = re.compile(r"measures?( name)?|units?( of measure)?|statistics?|indicator|metric|scenario|variant")
_COUNT = re.compile(r"estimate|number|count|value|persons|people|n|nr")
_NO_COUNT = re.compile(r"margin of error|\b(moe|se|pc|rate|share|lower|upper)\b|standard error|percent|%")
_BIRTH = re.compile(r"birth|born|yob|dob|cohort")
_YEAR = re.compile(r"(19|20)\d\d")


@frozen
class OtherColumns:
    """What the first rows say of the columns that a run does not use.

    watched: those whose values to gather during the count.
    dimensions: those that may hold the waves under another name, each with its values so far.
    says_total: those that have a level called Total, which are to be counted by.
    is_table: whether the file has a row a cell, and so may have totals.
    figures: those that give a further number for each cell, such as its sample's size, and so are not summed over.
    """

    watched: list[str]
    dimensions: dict[str, list[str]]
    says_total: list[str]
    is_table: bool
    figures: Sequence[str] = ()


def other_columns(file: File, used: Sequence[str], count: str | None, each: str | None) -> OtherColumns:
    """Judge the unused columns. In a file of people, only one that may stack years or waves matters."""
    source = file.source
    if source.microdata:
        return OtherColumns([name for name in source.microdata.samples if name not in used], {}, [], False)
    seeks_waves = bool(each and not source.matches(each))
    spare = {
        name: encode(source.head[name])
        for name in source.columns
        if name not in (*used, count, source.row_names, *source.repeated)
        and (count or seeks_waves or _PERIOD.fullmatch(fold_name(name)))
    }
    few = {name: labelled(source, name, *values) for name, values in spare.items() if len(values[1]) <= limits.LEVELS}
    is_table = (
        bool(count)
        and len(spare) <= _MOST_COLUMNS
        and not _repeats_a_row(source, used, [codes for codes, _ in spare.values()])
    )
    dimensions = {
        name: [column.texts[code] for code in column.used()] for name, column in few.items() if _is_a_dimension(column)
    }
    watched = [name for name in few if _PERIOD.fullmatch(fold_name(name)) or (is_table and name in dimensions)]
    says_total = [
        name
        for name, column in few.items()
        if count and len(column.texts) > 1 and any(map(names_a_total, column.texts))
    ]
    figures = _figures(source, used, {name: few[name] for name in dimensions}) if is_table else []
    return OtherColumns(watched, dimensions if seeks_waves else {}, says_total, is_table, figures)


def _figures(source: Source, used: Sequence[str], dimensions: Mapping[str, Labels]) -> list[str]:
    """Return the columns of numbers without which the table's rows are told apart just as well."""
    numbers = [
        name
        for name, column in dimensions.items()
        if (len(column.texts) > _FEW_CODES or count_to_offer([name]) or fold_name(name) == "records")
        and not (column.codebook or _PERIOD.fullmatch(fold_name(name)))
        and looks_numeric(source.head[name])
    ]
    if not numbers:
        return []
    first = source.head.slice(0, _ROWS_COMPARED)
    codes = {name: encode(first[name])[0] for name in (*used, *dimensions)}
    figures: list[str] = []
    for name in sorted(numbers, key=lambda name: -len(dimensions[name].texts)):
        rest = [own for other, own in codes.items() if other not in (name, *figures)]
        if rest and np.ptp(codes[name]) and len(group_cells(np.array(rest))[1]) == len(first):
            figures.append(name)
    return figures


def with_summed_over(table: Tally, file: File, others: OtherColumns, messages: Messages) -> Tally:
    """Return the count with the columns that it was summed over, and warn of any that count people twice."""
    _warn_of_children(file, messages)
    watched = {name: values for name, values in table.summed_over.items() if name in others.watched}
    for name, values in watched.items():
        if others.is_table or file.source.microdata or len(values) <= _MOST_COLUMNS:
            warn_of_stacking(file.source, name, values, messages)
    unwatched = {name: values for name, values in others.dimensions.items() if name not in others.watched}
    summed_over = watched | unwatched
    return replace(
        table,
        summed_over={name: summed_over[name] for name in summed_over if name not in (*file.displaced, *others.figures)},
        derived_from=tuple(own for each in table.labels.values() for own in file.derived_from.get(each.column, ())),
    )


def warn_of_stacking(source: Source, name: str, values: list[str], messages: Messages) -> None:
    """Warn that a table summed over its years, or over estimates beside their errors, counts people twice."""
    is_years = all(map(_YEAR.fullmatch, values)) and not _BIRTH.search(fold(name))
    counts = [value for value in values if _COUNT.fullmatch(fold(value))]
    is_measures = _MEASURE.fullmatch(fold_name(name)) or (
        counts and any(_NO_COUNT.search(fold(value)) for value in values)
    )
    is_samples = source.microdata and name in source.microdata.samples
    if len(values) > 1 and (is_years or is_measures or is_samples or _PERIOD.fullmatch(fold_name(name))):
        kept = (counts or values)[0] if is_measures else max(values)
        condition = f"population: {spelt_name(name)} == {spelt_value(kept)}"
        messages.warn(
            f"{source.name} is summed over {quoted(name)} ({listing(values, 4)}), so it may count everyone once for "
            f"each. To keep one, say {printable(pasteable('--where', condition))}."
        )


def _warn_of_children(file: File, messages: Messages) -> None:
    """Warn that a census file counts people of all ages, unless a filter goes by age or leaves no child."""
    source = file.source
    ages = source.microdata.ages if source.microdata else ()
    ages = tuple(next((now for now, first in file.displaced.items() if first == name), name) for name in ages)
    if not ages or set(ages) & set(file.own_columns(file.filter_columns)):
        return
    if (Notation().read(source.head[ages[-1]])[0][file.failed_filter(source.head) == 0] < _ADULT_AGE).any():
        name = next((name for name in ages if name not in file.displaced), file.displaced.get(ages[0], ""))
        adults, everyone = (printable(pasteable("--where", f"population: {name} >= {age}")) for age in (_ADULT_AGE, 0))
        messages.warn(f"{source.name} counts children too. For adults alone, say {adults}; for everyone, {everyone}.")


def _repeats_a_row(source: Source, used: Sequence[str], spare: Iterable[Ints]) -> bool:
    """Whether many rows are alike in every column, as people can be and cells are not. Never for a short file."""
    codes = np.array([*(encode(source.head[name])[0] for name in used), *spare])
    return len(source.head) > _ENOUGH_TO_JUDGE and len(group_cells(codes)[1]) < 0.9 * len(source.head)


def _is_a_dimension(column: Labels) -> bool:
    """Whether a column may tell cells apart. Ids and further counts have a value for nearly every row."""
    rows, levels = len(column.codes), len(column.used())
    if looks_numeric(column.source.head[column.column]) and not column.codebook:
        return levels <= max(rows / 2, 1) and not any("." in text.rstrip("0").rstrip(".") for text in column.texts)
    return rows <= _ENOUGH_TO_JUDGE or levels <= rows / 2

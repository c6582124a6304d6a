"""The population's columns that a run does not use. Its rows are summed over them, which may count people twice."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.distinct import encode
from multical_cli.columns.labels import Labels, labelled, labels_of
from multical_cli.columns.numbers import Notation, looks_numeric, notation_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, fold_name, means_total, spelt_name, spelt_value
from multical_cli.groupby import group_cells, sum_by
from multical_cli.inputs.files import File
from multical_cli.messages import Messages, listing, pasteable, printable, quoted
from multical_cli.targets.totals import sums_among

_MOST_COLUMNS = 20
_ENOUGH_TO_JUDGE = 200
_PERIOD = re.compile(
    r"(census |survey |ref |reference )?(year|yr|date|period|vintage|time( period)?|jahr|année|año|anno|jaar)"
)
_MEASURE = re.compile(r"measures?( name)?|units?( of measure)?|statistics?|indicator|metric|scenario|variant")
_COUNT = re.compile(r"estimate|number|count|value|persons|people|n|nr")
_NO_COUNT = re.compile(r"margin of error|\b(moe|se|pc|rate|share|lower|upper)\b|standard error|percent|%")
_BIRTH = re.compile(r"birth|born|yob|dob|cohort")
_YEAR = re.compile(r"(19|20)\d\d")


@dataclass(frozen=True)
class Others:
    """`summed_over` gives each column's values. Those `with_totals` are to be counted by, so that totals can be
    told.
    """

    summed_over: dict[str, list[str]]
    with_totals: list[str]


def other_columns(file: File, used: Sequence[str], count: str | None, each: str | None, messages: Messages) -> Others:
    """In a file of people, only a column that may stack years or waves matters."""
    source = file.source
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
    dimensions = [name for name, column in few.items() if _is_a_dimension(column)]
    chosen = [name for name in few if _PERIOD.fullmatch(fold_name(name)) or (is_table and name in dimensions)]
    levels = _counts_by_level(file, chosen, count)
    summed_over = {name: list(filter(None, counts)) for name, counts in levels.items() if len(counts) > 1}
    for name, values in summed_over.items():
        if is_table or len(values) <= _MOST_COLUMNS:
            warn_of_stacking(source, name, values, messages)
    for name in dimensions if seeks_waves else ():
        if name not in levels:
            summed_over[name] = [few[name].texts[code] for code in few[name].used()]
    says_total = [name for name, column in few.items() if count and _says_total(column)]
    adding_up = [
        name
        for name, counts in levels.items()
        if is_table and counts and any(sums_among(np.array(list(counts.values()))))
    ]
    return Others(summed_over, list(dict.fromkeys([*says_total, *adding_up])))


def warn_of_stacking(source: Source, name: str, values: list[str], messages: Messages) -> None:
    """A table summed over its years, or over estimates beside their errors or percentages, counts people twice."""
    is_years = all(map(_YEAR.fullmatch, values)) and not _BIRTH.search(fold(name))
    counts = [value for value in values if _COUNT.fullmatch(fold(value))]
    is_measures = _MEASURE.fullmatch(fold_name(name)) or (
        counts and any(_NO_COUNT.search(fold(value)) for value in values)
    )
    if len(values) > 1 and (is_years or is_measures or _PERIOD.fullmatch(fold_name(name))):
        kept = (counts or values)[0] if is_measures else max(values)
        condition = f"population: {spelt_name(name)} == {spelt_value(kept)}"
        messages.warn(
            f"{source.name} is summed over {quoted(name)} ({listing(values, 4)}), so it may count everyone once for "
            f"each. To keep one, say {printable(pasteable('--where', condition))}."
        )


def _says_total(column: Labels) -> bool:
    return len(column.texts) > 1 and any("total" in text.lower() and means_total(text) for text in column.texts)


def _repeats_a_row(source: Source, used: Sequence[str], spare: Iterable[Ints]) -> bool:
    """People can be alike in every column, and the cells of a table are not. A short file is looked at either way."""
    codes = np.array([*(encode(source.head[name])[0] for name in used), *spare])
    return len(source.head) > _ENOUGH_TO_JUDGE and len(group_cells(codes)[1]) < 0.9 * len(source.head)


def _is_a_dimension(column: Labels) -> bool:
    """Ids and further counts have a value for nearly every row. Text in a short table may too, and still counts."""
    rows, levels = len(column.codes), len(column.used())
    if looks_numeric(column.source.head[column.column]) and not column.codebook:
        return levels <= max(rows / 2, 1) and not any("." in text.rstrip("0").rstrip(".") for text in column.texts)
    return rows <= _ENOUGH_TO_JUDGE or levels <= rows / 2


def _counts_by_level(file: File, columns: list[str], count: str | None) -> dict[str, dict[str, float]]:
    """The people at each level of each column, in the file's order. A column with too many levels is given up."""
    source = file.source
    found: dict[str, dict[str, float]] = {name: {} for name in columns}
    notation = notation_of(source, count, source.head[count], Messages()) if count else Notation()
    for table in file.kept_batches([*columns, *filter(None, [count])]) if columns else ():
        counts = np.nan_to_num(notation.read(table[count])[0], posinf=0, neginf=0) if count else np.ones(len(table))
        for name, sums in list(found.items()):
            column = labels_of(source, name, table)
            by_code = sum_by(column.codes, counts, len(column.texts))
            for code in np.flatnonzero(column.rows).tolist():
                sums[column.texts[code]] = sums.get(column.texts[code], 0.0) + by_code[code]
            if len(sums) > limits.LEVELS:
                del found[name]
    return found

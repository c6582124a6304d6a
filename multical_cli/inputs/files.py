"""A run's tables on their way in, before any column is read in full."""

import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import Literal

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Ints, Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.source import Source
from multical_cli.conditions.formula import Formula
from multical_cli.conditions.predicate import Predicate
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, counted, printable, quoted
from multical_cli.settings.conditions import MARGIN_SCOPES, Condition


@frozen
class Sources:
    """A run's tables, as opened. `lacks_household` marks the respondents whom `household_data` does not cover.

    `scales` are the tables of replicates' scales, by the file that has the replicates.
    """

    respondents: Source | None
    population: Source | None
    margins: tuple[Source, ...] = ()
    household_margins: tuple[Source, ...] = ()
    household_data: Source | None = None
    lacks_household: Mask | None = None
    scales: Mapping[str, Source] = field(default_factory=dict)


@frozen
class File:
    """One table on its way in. `count` is a margin's count column, and `filters` are what its rows must meet.

    `derived_from` gives, for each derived column, the file's own columns that it was made from. A target
    file keeps a column that was replaced: `displaced` gives its name at first, by its name now.
    `among` gives how far each respondent counts in what is reported. `responded` is `--responded`.
    `cut_from` is the long file of which a margin is one variable's rows.
    """

    source: Source
    role: Literal["respondents", "population", "margins"]
    count: str | None = None
    filters: tuple[Predicate, ...] = ()
    derived_from: Mapping[str, Sequence[str]] = field(default_factory=dict)
    displaced: Mapping[str, str] = field(default_factory=dict)
    among: Formula | None = None
    responded: Predicate | None = None
    counts_households: bool = False
    cut_from: Source | None = None

    @property
    def scope(self) -> str:
        """The prefix that keeps an option to this file."""
        return "respondents" if self.role == "respondents" else "population"

    @property
    def scopes(self) -> tuple[str | None, ...]:
        """Every scope of a condition that is open to this file."""
        return None, self.scope, *([MARGIN_SCOPES[self.counts_households]] if self.role == "margins" else [])

    def takes(self, condition: Condition) -> bool:
        """Whether a condition is open to this file, and names only columns that it has."""
        return condition.scope in self.scopes and all(self.source.matches(name.text) for name in condition.names)

    @property
    def filter_columns(self) -> list[str]:
        return [column for each in self.filters for column in each.columns]

    def own_columns(self, columns: Iterable[str]) -> list[str]:
        """Return the columns, with each derived one traced back to those that the file came with."""
        return list(dict.fromkeys(own for column in columns for own in self.derived_from.get(column, [column])))

    def kept_apart_from(self, columns: Collection[str], table: pa.RecordBatch, seen: dict[str, Labels]) -> Mask:
        """Return the rows that the filters would keep if they said nothing of these columns."""
        kept = np.ones(len(table), bool)
        for clause in (clause for each in self.filters for clause in each.clauses):
            if not any(column in columns for column in self.own_columns(clause.columns)):
                kept &= clause(table, seen)
        return kept

    def failed_filter(self, table: pa.Table | pa.RecordBatch, seen: dict[str, Labels] | None = None) -> Ints:
        """Return for each row the number, from 1, of the first filter that it fails, or 0."""
        failed: Ints = np.zeros(len(table), np.int16)
        seen = {} if seen is None else seen
        for number in range(len(self.filters), 0, -1):
            failed[~self.filters[number - 1](table, seen)] = number
        return failed

    def report_filters(self, rows: Ints, messages: Messages) -> None:
        """Note what each filter took, and refuse one that leaves nobody. `rows` counts those kept, then those taken."""
        left = int(rows.sum())
        for each, taken in zip(self.filters, rows[1:].tolist(), strict=True):
            messages.note(
                f"{self.source.name}: the filter “{printable(textwrap.shorten(each.condition.text, 100))}” takes out "
                f"{taken:,} of {counted(left, 'row')}, and leaves {left - taken:,}."
            )
            if left and left == taken:
                raise InputError(
                    f"--where {quoted(each.condition.text)} leaves nobody in {self.source.name}. `multical describe` "
                    "shows the file's values. To keep a filter to one file, start it with respondents: or population:."
                )
            left -= taken


def batches(source: Source, columns: Sequence[str]) -> Iterator[pa.Table]:
    wanted = list(dict.fromkeys(columns))
    if not source.parts:
        yield source.head.select(wanted)
    for part in source.parts:
        yield from part(wanted)


@frozen
class Files:
    """A run's tables, with each margin as a table of its own.

    statistics: the published `mean`, `sd` and `total` of numbers, by (wave, column, statistic), all folded.
    household_statistics: the same, over households.
    applied: the filters that have already chosen the rows of a long file.
    """

    tables: tuple[File, ...]
    statistics: dict[tuple[str, str, str], float] = field(default_factory=dict)
    household_statistics: dict[tuple[str, str, str], float] = field(default_factory=dict)
    applied: tuple[Condition, ...] = ()

    def of_role(self, role: str) -> File | None:
        return next((file for file in self.tables if file.role == role), None)

    def source_of(self, role: str) -> Source | None:
        """Return a file's table as the options see it, without the columns that were displaced."""
        file = self.of_role(role)
        return replace(file.source, head=file.source.head.drop_columns(list(file.displaced))) if file else None

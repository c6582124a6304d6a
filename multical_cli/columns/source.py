"""A table that can be read in batches, whether it is a data frame or a file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd
import pyarrow as pa

from multical_cli.arrays import Mask
from multical_cli.columns.codebook import Codebook
from multical_cli.columns.distinct import encode, plain, widened, without_views
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.messages import listing, quoted, suggestion
from multical_cli.settings.groups.files import ReadingOptions, date_order, decimal_mark
from multical_cli.settings.questions import Declaration

Part = Callable[[list[str]], Iterator[pa.Table]]


@dataclass(frozen=True, eq=False)
class Declared:
    """A user's declaration, as it was applied to a file.

    columns: those that the question is read from. owned: the file's own columns for which it holds too.
    asked: (rows,), who meets its `among`. renamed: the new label for each that it changed, by the old one, folded.
    """

    declaration: Declaration
    columns: tuple[str, ...]
    owned: tuple[str, ...]
    asked: Mask
    renamed: Mapping[str, str]


@frozen
class Microdata:
    """What is known of a census file with one row a person, which therefore has no totals.

    added: the plain columns that were made from its codes. ages: the columns that hold age in years.
    samples: the columns that tell pooled samples apart, each of which stands for the whole population.
    may_be_partial: whether it has the names of the nation's files, which may be only the first half of them.
    has_institutions: whether its survey covers people who live in institutions.
    """

    added: tuple[str, ...] = ()
    ages: tuple[str, ...] = ()
    samples: tuple[str, ...] = ()
    may_be_partial: bool = False
    has_institutions: bool = True


@frozen
class WaveDifference:
    """What to say of a column that differs between the waves' files, if a run uses it.

    labels: groups of labels. There is nothing to say once the run has made each group one answer.
    wordings: those of earlier waves, where they are not the last wave's.
    """

    column: str
    text: str
    is_warning: bool = True
    labels: Sequence[Sequence[str]] = ()
    wordings: Sequence[str] = ()


@frozen
class Source:
    """`head` holds the first rows of every column. Without `parts`, it is the whole table.

    A part yields batches of the columns asked for, and can be sent to another machine.
    `decimal` is the mark that the user stated; `separator` is a hint where they stated none. `other_names` gives
    this file's own name for a respondents' column, by its folded name. `empty_rows` gives the rows, from 0, that
    hold nobody, and are kept only so that the others keep their numbers. `row_names` is a first column that has no
    name and only numbers the rows, as R and pandas write one. `hints` are warnings, each with the column that a
    `--where` must name to answer it. `count` is the count column, where the file's layout settles that.
    `questions` are the declarations that have been applied to it. `microdata` is given for a PUMS or IPUMS file.
    `date_order` is the order of a date's parts that the user stated.
    """

    name: str
    head: pa.Table
    parts: Sequence[Part] = ()
    codebook: Codebook = field(default_factory=Codebook)
    decimal: str | None = None
    separator: str | None = None
    repeated: frozenset[str] = frozenset()
    other_names: Mapping[str, str] = field(default_factory=dict)
    empty_rows: Callable[[], Sequence[int]] = tuple
    row_names: str | None = None
    hints: Sequence[tuple[str, str]] = ()
    count: str | None = None
    questions: Sequence[Declared] = ()
    microdata: Microdata | None = None
    date_order: str | None = None
    wave_differences: Sequence[WaveDifference] = ()

    @cached_property
    def columns(self) -> list[str]:
        return self.head.column_names

    def read(self, columns: Sequence[str]) -> pa.Table:
        wanted = list(dict.fromkeys(columns))
        batches = [batch for part in self.parts for batch in part(wanted)]
        if not wanted:
            return self.head.select([])
        batches = batches or [self.head]
        return pa.table([joined([batch[name] for batch in batches]) for name in wanted], names=wanted)

    def with_columns(self, columns: Mapping[str, Any], codebook: Codebook) -> "Source":
        """The table with these whole columns, each in the place of any that has its name, and this codebook."""
        head = self.head
        for name, values in columns.items():
            first = values.slice(0, len(head))
            head = (
                head.set_column(head.column_names.index(name), name, first)
                if name in self.columns
                else head.append_column(name, first)
            )
        parts = [partial(_with_columns, self, columns)] if self.parts else []
        return replace(self, head=head, parts=parts, codebook=codebook)

    def renamed(self, names: Mapping[str, str]) -> "Source":
        """The table with a new name for each of these columns."""
        if not names:
            return self
        columns = [names.get(column, column) for column in self.columns]
        stored = dict(zip(columns, self.columns, strict=True))
        return replace(
            self,
            head=self.head.rename_columns(columns),
            parts=[partial(_renamed, part, stored) for part in self.parts],
            codebook=self.codebook.renamed(names),
            repeated=frozenset(names.get(column, column) for column in self.repeated),
            row_names=self.row_names and names.get(self.row_names, self.row_names),
            hints=[(names.get(column, column), hint) for column, hint in self.hints],
        )

    def as_stated(self, reading: ReadingOptions, role: str) -> "Source":
        """The table with the user's word on how its numbers and dates are written."""
        decimal = decimal_mark(reading, role, self.name) or self.decimal
        return replace(self, decimal=decimal, date_order=date_order(reading, role, self.name))

    def question_named(self, name: str) -> Declared | None:
        """The declared question of this name."""
        return next((each for each in self.questions if fold_name(each.declaration.name) == fold_name(name)), None)

    def names_of(self, column: str) -> list[str]:
        """A column's name, and its other one if a declaration has given it a second."""
        pairs = ([*each.columns, *each.owned] for each in self.questions if len(each.columns) == 1)
        return list(dict.fromkeys(next((pair for pair in pairs if column in pair), [column])))

    def matches(self, name: str) -> list[str]:
        name = self.other_names.get(fold_name(name), name)
        found = [name] if name in self.columns else [c for c in self.columns if fold_name(c) == fold_name(name)]
        return [c for c in found if self.microdata and c in self.microdata.added] or found

    def find(self, name: str) -> str:
        """The column of this name; failing that, of this name apart from case, spaces and Unicode form."""
        found = self.matches(name)
        if not found:
            name = self.other_names.get(fold_name(name), name)
            raise InputError(f"{self.name} has no column {quoted(name)}. {suggestion(name, self.columns)}")
        if len(found) > 1:
            raise InputError(f"{quoted(name)} could be {listing(map(quoted, found))} in {self.name}. Spell it as one.")
        if found[0] in self.repeated:
            raise InputError(f"{self.name} has more than one column named {quoted(name)}. Rename all but one.")
        return found[0]


def _with_columns(source: Source, added: Mapping[str, Any], columns: list[str]) -> Iterator[pa.Table]:
    stored = source.read([name for name in columns if name not in added])
    yield pa.table([added[name] if name in added else stored[name] for name in columns], names=columns)


def _renamed(part: Part, stored: Mapping[str, str], columns: list[str]) -> Iterator[pa.Table]:
    own = [stored[name] for name in columns]
    return (batch.select(own).rename_columns(columns) for batch in part(own))


def joined(pieces: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    """Batches may store one column in different types. Those with none in common meet as text, as do UUIDs."""
    kind = pieces[0].type
    is_foreign = isinstance(kind, pa.BaseExtensionType) and not kind.extension_name.startswith("pandas.")
    if all(piece.type == kind for piece in pieces) and not is_foreign:
        return pa.chunked_array([chunk for piece in pieces for chunk in piece.chunks], kind)
    arrays = [pa.nulls(len(piece)) if piece.null_count == len(piece) else widened(plain(piece)) for piece in pieces]
    try:
        return pa.concat_tables([pa.table([array], ["x"]) for array in arrays], promote_options="permissive")[0]
    except pa.ArrowException:
        return pa.chunked_array([pa.array(texts, pa.string()).take(codes) for codes, texts in map(encode, arrays)])


def named_table(names: Sequence[str], columns: Sequence[Any]) -> tuple[pa.Table, frozenset[str]]:
    """A table whose names are made unique, and the names that were repeated."""
    unique: dict[str, None] = {}
    repeated = set()
    for position, name in enumerate(names, 1):
        name = name or f"column_{position}"
        if name in unique:
            repeated.add(name)
        while name in unique:
            name = f"{name}_{position}"
        unique[name] = None
    return pa.table(list(columns), names=list(unique)), frozenset(repeated)


def as_source(table: Any, name: str, with_index: bool = False) -> Source:
    """`with_index` puts an index of labels first, as the columns that a grid from `pandas.crosstab` lacks."""
    if isinstance(table, Source):
        return table
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(table).__name__}.")
    if with_index and (any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)):
        table = table.reset_index(allow_duplicates=True)
    columns = [_arrow(table.iloc[:, position]) for position in range(table.shape[1])]
    head, repeated = named_table([str(column) for column in table.columns], columns)
    return Source(name, head, repeated=repeated)


def _arrow(series: pd.Series) -> pa.Array:
    try:
        return without_views(pa.array(series, from_pandas=True))
    except (pa.ArrowException, OverflowError):
        blank = series.isna()
        return pa.array([None if gap else str(x) for x, gap in zip(series, blank, strict=True)], pa.string())

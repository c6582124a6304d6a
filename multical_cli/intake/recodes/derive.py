"""Step: build the `--derive` columns. A large file gets them batch by batch, and only when they are asked for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.codebook import Codebook
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.numbers import is_number
from multical_cli.columns.source import Part, Source
from multical_cli.columns.spelling import fold, fold_name
from multical_cli.conditions.predicate import Predicate
from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.inputs.binding import bind, warn_of_codes_in_range
from multical_cli.inputs.files import File, Files
from multical_cli.messages import Messages, counted, listing, printable, quoted
from multical_cli.settings.groups.inputs import DataOptions
from multical_cli.settings.rules import DerivedLevel


class NewColumn(Protocol):
    """How to add a column to a batch, from those that it `needs`."""

    @property
    def column(self) -> str: ...

    @property
    def displaced(self) -> str | None: ...

    @property
    def needs(self) -> list[str]: ...

    def added_to(self, table: pa.Table) -> pa.Table: ...


@frozen
class Derivation:
    """A new column in one file. The first true predicate gives the level at its position in `choices`.

    A target file's column of the same name stays, as `displaced`: its totals can only be told by its own levels.
    """

    column: str
    levels: tuple[str, ...]
    predicates: tuple[Predicate, ...]
    choices: tuple[int, ...]
    otherwise: int
    displaced: str | None = None

    @property
    def needs(self) -> list[str]:
        return [column for predicate in self.predicates for column in predicate.columns]

    def codes(self, table: pa.Table) -> Ints:
        """Each row's level, or −1."""
        codes: Ints = np.full(len(table), self.otherwise, np.int32)
        seen: dict[str, Labels] = {}
        for predicate, choice in zip(self.predicates[::-1], self.choices[::-1], strict=True):
            np.putmask(codes, predicate(table, seen), choice)
        return codes

    def added_to(self, table: pa.Table) -> pa.Table:
        codes = self.codes(table)
        indices = pa.array(codes, mask=codes < 0 if self.otherwise < 0 else None)
        values = pa.DictionaryArray.from_arrays(indices, pa.array(self.levels, pa.string()), safe=False)
        if self.column in table.column_names:
            table = table.append_column(self.displaced, table[self.column]) if self.displaced else table
            return table.set_column(table.column_names.index(self.column), self.column, values)
        return table.append_column(self.column, values)


@frozen
class _DerivingPart:
    part: Part
    derivation: NewColumn

    def __call__(self, columns: list[str]) -> Iterator[pa.Table]:
        made = (self.derivation.column, self.derivation.displaced)
        stored = [column for column in columns if column not in made]
        if stored == columns:
            yield from self.part(columns)
            return
        stored += [self.derivation.column] if self.derivation.displaced in columns else []
        for table in self.part(list(dict.fromkeys([*stored, *self.derivation.needs]))):
            yield self.derivation.added_to(table).select(columns)


def rules_by_name(data: DataOptions) -> dict[str, list[DerivedLevel]]:
    """Return each derived column's rules under its folded name, in the order of first mention."""
    by_name: dict[str, list[DerivedLevel]] = {}
    for rule in data.derive:
        by_name.setdefault(fold_name(rule.name), []).append(rule)
    return by_name


def derive(files: Files, data: DataOptions, messages: Messages) -> Files:
    """Add the derived columns to each file, in the order of their first mention, so one may use an earlier one."""
    tables = list(files.tables)
    for rules in rules_by_name(data).values():
        conditional = [(rule, rule.condition) for rule in rules if rule.condition]
        if not conditional:
            raise OptionError(f"--derive: {quoted(rules[0].name)} has only an else. Give it a level with a condition.")
        if len(rules) > limits.LEVELS:
            raise OptionError(
                f"--derive: {quoted(rules[0].name)} has more than {limits.LEVELS:,} levels, which is the limit."
            )
        open_to = [index for index, file in enumerate(tables) if not _has_the_levels(file, rules)]
        candidates = [tables[index] for index in open_to]
        bound = [(rule, bind(condition, candidates, data.missing_values, messages)) for rule, condition in conditional]
        for at, index in enumerate(open_to):
            if own := [(rule, predicates[at]) for rule, predicates in bound if at in predicates]:
                tables[index] = _with_column(tables[index], rules, own, messages)
    return replace(files, tables=tuple(tables))


def _has_the_levels(file: File, rules: Sequence[DerivedLevel]) -> bool:
    """Whether a target file already holds the new levels, so that conditions on codes must not recode it."""
    conditions = [rule.condition for rule in rules if rule.condition and rule.scope is None]
    names = file.source.matches(rules[0].name)
    if file.role == "respondents" or len(names) != 1 or len(conditions) < sum(bool(rule.condition) for rule in rules):
        return False
    column = labels_of(file.source, names[0], file.source.head)
    values = {fold(column.texts[code]) for code in column.used()}
    comparisons = [each for condition in conditions for each in condition.comparisons]
    typed = {fold(value.text) for each in comparisons for value in each.values}
    replaces = any(fold_name(each.column.text) == fold_name(rules[0].name) for each in comparisons)
    is_done = values <= {fold(rule.level) for rule in rules} and not values & typed and not any(map(is_number, values))
    return replaces and is_done


def _with_column(
    file: File, rules: Sequence[DerivedLevel], own: Sequence[tuple[DerivedLevel, Predicate]], messages: Messages
) -> File:
    source, name = file.source, rules[0].name
    column = source.find(name) if source.matches(name) else source.other_names.get(fold_name(name), name)
    if column == file.count:
        raise OptionError(f"--derive cannot replace {quoted(column)}, which is the count of {source.name}.")
    defaults = [rule for rule in rules if not rule.condition and rule.scope in (None, file.scope)]
    if len({rule.level for rule in defaults}) > 1:
        raise OptionError(f"--derive: {quoted(name)} has more than one else. Keep one.")
    applying = [*(rule for rule, _ in own), *defaults]
    levels = tuple(dict.fromkeys(rule.level for rule in rules if rule in applying))
    if lost := [rule.level for rule in rules if rule.scope in (None, file.scope) and rule.level not in levels]:
        messages.warn(
            f"{source.name} lacks the columns that {listing(map(quoted, lost))} of {quoted(name)} need, so nobody "
            "there has that."
        )
    choices = tuple(levels.index(rule.level) for rule, _ in own)
    otherwise = levels.index(defaults[0].level) if defaults else -1
    displaced = f"{column} before --derive" if file.role != "respondents" and column in source.columns else None
    derivation = Derivation(column, levels, tuple(each for _, each in own), choices, otherwise, displaced)
    codes, seen = derivation.codes(source.head), dict[str, Labels]()
    for predicate, choice in zip(derivation.predicates, choices, strict=True):
        warn_of_codes_in_range(predicate, source, (codes == choice) & predicate(source.head, seen), messages)
    if defaults and file.role == "respondents" and not source.parts:
        _note_blanks_in_else(source, derivation, messages)
    return with_new_column(file, derivation, _describing(source.codebook, derivation))


def with_new_column(file: File, new: NewColumn, codebook: Codebook) -> File:
    source, column, displaced = file.source, new.column, new.displaced
    parts = [_DerivingPart(part, new) for part in source.parts]
    derived = replace(source, head=new.added_to(source.head), parts=parts, codebook=codebook)
    derived_from = {
        made: [displaced if displaced and each == column else each for each in inputs]
        for made, inputs in {**file.derived_from, column: file.own_columns(new.needs)}.items()
    }
    moved = {**file.displaced, displaced: column} if displaced else file.displaced
    return replace(file, source=derived, derived_from=derived_from, displaced=moved)


def _note_blanks_in_else(source: Source, derivation: Derivation, messages: Messages) -> None:
    """Note how many rows with no answer fall to `else`, which may or may not be meant."""
    operands = {operand.column: operand for each in derivation.predicates for operand in each.operands.values()}
    blank = np.logical_and.reduce([operand.labels(source.head).blank for operand in operands.values()])
    blank[list(source.empty_rows())] = False
    if taken := int((blank & (replace(derivation, otherwise=-1).codes(source.head) < 0)).sum()):
        messages.note(
            f"{printable(derivation.column)}: else gives {quoted(derivation.levels[derivation.otherwise])} to "
            f"{counted(taken, 'row')} with a blank {listing(operands)}. With a condition in its place, they would "
            "stay blank."
        )


def _describing(codebook: Codebook, derivation: Derivation) -> Codebook:
    """Return the codebook with the new column's levels. One that is replaced keeps its wording, and nothing else."""
    column, displaced = derivation.column, derivation.displaced
    changes: dict[str, Any] = {
        name: {new: value for key, value in by_column.items() if (new := displaced if key == column else key)}
        for name, by_column in vars(codebook).items()
        if isinstance(by_column, Mapping) and name != "column_labels"
    }
    changes["level_orders"][column] = derivation.levels
    return replace(codebook, **changes)

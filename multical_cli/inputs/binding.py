"""Bind conditions to the files that have their columns, and refuse those that cannot be what was meant."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Mask
from multical_cli.columns.dates import is_date, settled_order
from multical_cli.columns.labels import Labels, labels_of, levels_suggested
from multical_cli.columns.references import splits
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, spelt_name, spelt_value
from multical_cli.conditions.formula import Formula
from multical_cli.conditions.operand import Operand, is_iso_date, number_of
from multical_cli.conditions.predicate import Predicate
from multical_cli.errors import InputError
from multical_cli.guesses.answers import given_labels, points_against_codes
from multical_cli.guesses.nonanswers import blanking_flags, likely_codes
from multical_cli.guesses.scales import is_on_scale
from multical_cli.inputs.files import File, batches
from multical_cli.messages import Messages, listing, quoted, suggestion
from multical_cli.settings.conditions import Comparison, Condition, Value, scoped
from multical_cli.settings.expressions import Expression

_DATES_TRIED = 100


def bind(
    condition: Condition, files: Sequence[File], missing_values: Sequence[str], messages: Messages
) -> dict[int, Predicate]:
    """The condition for each file that it applies to, by the file's position."""
    respondents = next((file.source for file in files if file.role == "respondents"), None)
    bound = {}
    for index, file in enumerate(files):
        if file.takes(condition):
            names = dict.fromkeys(name.text for name in condition.names)
            operands = {name: _operand(name, file, respondents, missing_values) for name in names}
            for name in _compared_as_dates(condition, operands, file.source):
                operands[name] = _with_date_order(operands[name], file.source, messages)
            bound[index] = Predicate(condition, operands, may_have_totals=file.role != "respondents")
    if not bound:
        raise _names_no_column(condition, files)
    for comparison in condition.comparisons:
        if comparison.sign in ("in", "not in") and comparison.values:
            holders = [(files[index].source, each.operands[comparison.column.text]) for index, each in bound.items()]
            _check_values(condition, comparison, holders, messages)
    return bound


def bind_formula(
    expression: Expression, files: Sequence[File], missing_values: Sequence[str], messages: Messages
) -> dict[int, Formula]:
    """The expression for each file that it applies to, by the file's position. A margin has no use for one."""
    places = [index for index, file in enumerate(files) if file.role != "margins"]
    bound = bind(expression.condition, [files[index] for index in places], missing_values, messages)
    for at, predicate in bound.items():
        source = files[places[at]].source
        warn_of_codes_in_range(predicate, source, np.ones(len(source.head), bool), messages)
    return {places[at]: Formula(expression, predicate) for at, predicate in bound.items()}


def blanks_named(column: str, file: File, missing_values: Sequence[str]) -> list[str]:
    """The labels that `--missing-values` makes blank in one column."""
    found = []
    for scope, text in map(scoped, missing_values):
        named = [(head, label) for head, label in splits(text, "=") if file.source.matches(head)]
        if scope in (None, file.scope) and (
            not named or set(file.source.names_of(column)) & set(file.source.matches(named[-1][0]))
        ):
            found.append(named[-1][1] if named else text)
    return found


def _operand(name: str, file: File, respondents: Source | None, missing_values: Sequence[str]) -> Operand:
    column, value_labels = file.source.find(name), {}
    if respondents and file.role != "respondents" and len(theirs := respondents.matches(name)) == 1:
        value_labels = labels_of(respondents, theirs[0], respondents.head.slice(0, 0)).codebook
    return Operand.of(file.source, column, value_labels, blanks_named(column, file, missing_values))


def _compared_as_dates(condition: Condition, operands: Mapping[str, Operand], source: Source) -> list[str]:
    """Return the names that are compared with a date, or with each other while both hold dates."""

    def holds_dates(name: str) -> bool:
        return any(map(is_date, operands[name].labels(source.head).texts[:_DATES_TRIED]))

    names = []
    for each in condition.comparisons:
        if each.other:
            pair = [each.column.text, each.other.text]
            names += pair if all(map(holds_dates, pair)) else []
        elif each.sign in ("in", "not in"):
            names += [each.column.text for value in each.values if is_iso_date(value)]
        else:
            names += [each.column.text for value in each.values if is_date(value.text)]
    return list(dict.fromkeys(names))


def _with_date_order(operand: Operand, source: Source, messages: Messages) -> Operand:
    """Settle the order from the whole column, since one late date may be the only one that shows it."""
    texts = dict.fromkeys(text for table in batches(source, [operand.column]) for text in operand.labels(table).texts)
    return replace(operand, date_order=settled_order(source, operand.column, list(texts), messages))


def _names_no_column(condition: Condition, files: Sequence[File]) -> InputError:
    sources = [file.source for file in files if condition.scope in file.scopes]
    if not sources:
        return InputError(
            f"{condition.flag} {quoted(condition.text)} is for the {condition.scope}, and this run has no such file."
        )
    nearest_file = max(sources, key=lambda source: sum(bool(source.matches(name.text)) for name in condition.names))
    lacking = [name for name in condition.names if not nearest_file.matches(name.text)]
    name = next((name for name in lacking if not any(source.matches(name.text) for source in sources)), None)
    if name is None:
        return InputError(
            condition.pointing(
                lacking[0].at,
                f"no one file has all of these columns: {nearest_file.name} lacks {quoted(lacking[0].text)}.",
            )
        )
    columns = list(dict.fromkeys(column for source in sources for column in source.columns))
    hint = suggestion(name.text, columns)
    if any(each.other == name for each in condition.comparisons):
        hint = f"If it is a label, put it in quotes: {spelt_value(name.text)}."
    return InputError(condition.pointing(name.at, f"no file has a column {quoted(name.text)}. {hint}"))


def _check_values(
    condition: Condition, comparison: Comparison, operands: list[tuple[Source, Operand]], messages: Messages
) -> None:
    """Refuse a value that no file has. A large file is searched only until it turns up."""
    heads = [operand.labels(source.head) for source, operand in operands]
    pairs = list(zip(operands, heads, strict=True))
    for value in comparison.values:
        if any(operand.lists(value) or _has(operand, head, value) for (_, operand), head in pairs):
            continue
        if any(
            is_on_scale(value.text, given_labels([head])) for head in heads if len(head.texts) < limits.OUTCOME_LEVELS
        ):
            messages.note(
                f"Nobody has {quoted(value.text)} in {quoted(comparison.column.text)}, though it is on its scale."
            )
            continue
        later = (
            _has(operand, operand.labels(table), value)
            for source, operand in operands
            if source.parts
            for table in batches(source, [operand.column])
        )
        if not any(later):
            hint = (
                levels_suggested(value.text, heads)
                if value.text.strip()
                else f"For blanks, say {spelt_name(comparison.column.text)} is blank."
            )
            files = listing(source.name for source, _ in operands)
            fault = f"{quoted(comparison.column.text)} is never {quoted(value.text)} in {files}. {hint}"
            raise InputError(condition.pointing(value.at, fault))
    spellings = [
        {fold(text) for code in head.used() for text in (head.texts[code], head.stored[code])} for head in heads
    ]
    for ((source, operand), head), own in zip(pairs, spellings, strict=True):
        is_foreign = len(pairs) > 1 and not any(own & other for other in spellings if other is not own)
        if is_foreign and not source.parts and not any(_has(operand, head, value) for value in comparison.values):
            messages.warn(
                f"{head.where} shares no value with the other file's, so {condition.flag} {quoted(condition.text)} "
                "finds nothing there. Give each file its own condition, starting with respondents: or population:."
            )


def _has(operand: Operand, labels: Labels, value: Value) -> bool:
    return bool((operand.naming(labels, [value]) & (labels.rows > 0)).any())


def warn_of_codes_in_range(predicate: Predicate, source: Source, holds: Mask, messages: Messages) -> None:
    """Warn if `age >= 65` takes in a 99 that means Refused. `holds` marks the rows of the head that it decides."""
    ordered = {
        each.column.text
        for each in predicate.condition.comparisons
        if each.sign in ("<", "<=", ">", ">=") and each.values
    }
    _warn_of_codes_against_labels(predicate, source, messages)
    for name in sorted(ordered):
        operand = predicate.operands[name]
        labels = operand.labels(source.head)
        numbers = np.where([bool(text) for text in labels.texts], operand.numbers(labels), np.nan)
        typed = {
            number_of(value)
            for each in predicate.condition.comparisons
            if each.column.text == name
            for value in each.values
        }
        taken = labels.take(holds).rows
        codes = [code for code in likely_codes(labels, numbers) if taken[code] and numbers[code] not in typed]
        if codes:
            flags = blanking_flags(labels, [labels.stored[code] for code in codes])
            messages.warn(
                f"{labels.where}: {quoted(predicate.condition.text)} takes in {listing(map(labels.shown, codes))}. If "
                f"that means no answer, say {flags}."
            )


def _warn_of_codes_against_labels(predicate: Predicate, source: Source, messages: Messages) -> None:
    """Warn if a condition has numbers for a column whose labels hold other numbers than its codes."""
    for each in predicate.condition.comparisons:
        operand = predicate.operands[each.column.text]
        has_numbers = operand.book and any(not value.is_quoted for value in each.values)
        if has_numbers and points_against_codes(labels := operand.labels(source.head)):
            messages.warn(
                f"{labels.where}: {quoted(predicate.condition.text)} goes by the codes, and the labels hold other "
                f"numbers: {listing(map(labels.shown, labels.used()), 12)}. To go by those, list the labels in quotes."
            )

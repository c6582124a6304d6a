"""Step: give each file the `--where` conditions that its rows must meet. They are applied as the rows are read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from multical_cli.conditions.predicate import Predicate
from multical_cli.errors import InputError
from multical_cli.inputs.binding import bind, warn_of_codes_in_range
from multical_cli.inputs.files import File, Files
from multical_cli.messages import Messages, listing, quoted
from multical_cli.settings.groups.inputs import DataOptions


def filter_rows(files: Files, data: DataOptions, messages: Messages) -> Files:
    """Return the files, each with the filters that apply to it."""
    tables = list(files.tables)
    for condition in data.filters:
        if condition in files.applied and not any(file.takes(condition) for file in files.tables):
            continue
        bound = bind(condition, files.tables, data.missing_values, messages)
        if condition.scope is None:
            _check_all_are_narrowed(files.tables, bound, messages)
        for index, predicate in bound.items():
            tables[index] = replace(tables[index], filters=(*tables[index].filters, predicate))
    if len(tables) > 1 and tables[0].filters and not any(file.filters for file in tables[1:]):
        messages.note(
            "No filter applies to the targets, so the respondents who are kept stand for the whole population."
        )
    for file in tables:
        head = file.source.head
        kept = file.failed_filter(head) == 0
        for column, hint in file.source.hints:
            # A hint points at a mix of rows, which a filter on another column may have undone too.
            is_unmixed = len(head[column].unique()) > 1 == len(head[column].filter(kept).unique())
            if column not in file.filter_columns and not is_unmixed:
                messages.warn(hint)
        for predicate in file.filters:
            warn_of_codes_in_range(predicate, file.source, kept, messages)
    return replace(files, tables=tuple(tables))


def _check_all_are_narrowed(tables: Sequence[File], bound: Mapping[int, Predicate], messages: Messages) -> None:
    """Refuse, or warn of, a filter that narrows the respondents and some of the targets, but not all."""
    narrowed = [tables[at] for at, keeps in bound.items() if not keeps(tables[at].source.head).all()]
    whole = [file for at, file in enumerate(tables) if at not in bound]
    if len(narrowed) < 2 or narrowed[0].role != "respondents" or not whole:
        return
    last = max(bound)
    head, columns, text = tables[last].source.head, bound[last].columns, quoted(bound[last].condition.text)
    way_out = "give the filter twice, starting with respondents: and with population:."
    kept = head.filter(bound[last](head))
    # A column that is left with one value, beside other variables, may only choose among tables, as a year does.
    has_others = head.num_columns - len(tables[last].displaced) > len(columns) + 1
    may_choose = has_others and all(len(kept[column].unique()) == 1 for column in columns)
    if whole[0].role == "population" and not may_choose:
        raise InputError(
            f"--where {text} cannot narrow {whole[0].source.name}, which lacks {listing(map(quoted, columns))}, so "
            "those kept would be weighted to everyone. Weight everyone, and report the subgroup with --by or --banner. "
            f"If that file has only those people already, {way_out}"
        )
    if households := [file.source.name for file in whole if file.counts_households and not may_choose]:
        raise InputError(
            f"--where {text} narrows the people and not {listing(households)}, so those kept would fill all its "
            f"households. Give margins for the same part. If the filter takes out no whole household, {way_out}"
        )
    messages.warn(
        f"--where {text} does not apply to {listing(file.source.name for file in whole)}, whose shares are taken as "
        f"those of the people kept. If that is right, {way_out}"
    )

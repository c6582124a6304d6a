"""Step: give each file the `--where` conditions that its rows must meet. They are applied as the rows are read."""

from dataclasses import replace

from multical_cli.intake.binding import Scoped, bind, warn_of_codes_in_range
from multical_cli.intake.files import Files
from multical_cli.messages import Messages
from multical_cli.settings.inputs import DataOptions


def filter_rows(files: Files, data: DataOptions, messages: Messages) -> Files:
    tables = list(files.tables)
    for text in data.where:
        for index, predicate in bind(Scoped.of(text, "--where"), files.tables, data.missing_values, messages).items():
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

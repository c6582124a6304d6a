"""A grid of counts, such as age by sex: labels down its first columns, and another variable's levels across."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli.columns.labels import labels_of
from multical_cli.columns.numbers import Notation, is_number, is_text, looks_numeric
from multical_cli.columns.source import Source, joined, named_table
from multical_cli.columns.spelling import fold, fold_name, means_total
from multical_cli.errors import InputError, OptionError
from multical_cli.formats.published.needs import (
    COUNT,
    TableNeeds,
    check_names_are_free,
    dimensions_flag,
    texts_at,
    texts_in,
)
from multical_cli.messages import listing, quoted

_COUNT_NAMES = ("n", "count")
_MOST_SEARCHED = 500


def may_be_grid(source: Source, needs: TableNeeds) -> bool:
    """Whether it has several columns of numbers, and none that is plainly the count."""
    if source.parts or needs.counts_by(source) or any(map(source.matches, _COUNT_NAMES)):
        return False
    is_long = source.matches("variable") and source.matches("level")
    return not is_long and sum(looks_numeric(column) for column in source.head.columns) > 1


def fits(source: Source, dimensions: Sequence[str], needs: TableNeeds) -> bool:
    """Whether a list of names that was given for no file in particular can be meant for this one."""
    source = _with_lower_header(source)
    named = {fold_name(name) for name in dimensions}
    if len(dimensions) < 2 or all(map(source.matches, dimensions)):
        return False
    return not any(needs.wants(name) and fold_name(name) not in named for name in source.columns[: len(dimensions) - 1])


def tidy_grid(source: Source, dimensions: Sequence[str], needs: TableNeeds) -> Source:
    """A row for each of the grid's cells. Totals stay, as levels, to be told by their sums like any others."""
    source = _with_lower_header(replace(source, head=source.read(source.columns), parts=()))
    check_names_are_free(source, dimensions, [])
    down, across = _sides(source, dimensions)
    levels = [name for name in source.columns if name not in (*down.values(), source.row_names)]
    words = [name for name in levels if _has_only_words(source, name)]
    levels = [name for name in levels if name not in words]
    if len(dimensions) < 2 or len(down) != len(dimensions) - 1 or len(levels) < 2:
        raise OptionError(
            f"--dimensions {quoted(','.join(dimensions))} does not fit {source.name}, which has the columns "
            f"{listing(map(quoted, source.columns))}. For a grid, name each column of labels, and then the variable "
            "whose levels head the other columns."
        )
    if repeated := source.repeated & set(levels):
        raise InputError(f"{source.name} has two columns headed {quoted(min(repeated))}. Keep one for each level.")
    labels = {name: _readings(source, column) for name, column in down.items()}
    if words:
        check_names_are_free(source, [across], words)
        needs.messages.warn(
            f"{source.name} has no counts under {listing(map(quoted, words))}, so that is no level of {quoted(across)}."
        )
    for level in levels:
        _check_counts(source, level, [":".join(cell) for cell in zip(*labels.values(), strict=True)])
    rows = len(source.head)
    row, column = np.divmod(np.arange(rows * len(levels)), len(levels))
    counts = joined([source.head[level] for level in levels]).take(column * rows + row)
    labels |= {name: _readings(source, name) for name in words}
    # A last column that nobody troubled to name can only be the total.
    levels[-1] = "Total" if _ends_unnamed(source) and levels[-1] == source.columns[-1] else levels[-1]
    columns = {name: texts_at(texts, row) for name, texts in labels.items()} | {across: texts_at(levels, column)}
    needs.messages.note(
        f"{source.name} is read as a grid, with {listing(map(quoted, down))} down and {quoted(across)} across."
    )
    head = _without_totals_of_percentages(pa.table(columns | {COUNT: counts}))
    return Source(
        source.name, head, decimal=source.decimal, separator=source.separator, count=COUNT, date_order=source.date_order
    )


def _without_totals_of_percentages(cells: pa.Table) -> pa.Table:
    """Drop the totals that are averages, and no sums, because each row or each column comes to 100."""
    sizes = Notation().read(cells[COUNT])[0]
    sides = [
        np.array([means_total(text) for text in texts_in(cells[name])]) for name in cells.column_names if name != COUNT
    ]
    if any(side.sum() > 1 and np.allclose(sizes[side], 100, rtol=0.01) for side in sides):
        return cells.filter(~np.any(sides, axis=0))
    return cells


def refuse_unnamed_grid(source: Source, needs: TableNeeds) -> None:
    """Refuse a table whose columns are headed by the answers to a question: it is a grid, and needs names."""
    source = _with_lower_header(source)
    levels = [name for name in source.columns[1:] if looks_numeric(source.head[name]) and not needs.wants(name)]
    if len(levels) < 2 or not (across := _asked_with(levels, needs)):
        return
    labels = [name for name in source.columns if name not in levels]
    down = [name if needs.wants(name) else _asked_with(_readings(source, name), needs) or "ROWS" for name in labels]
    rows = dict.fromkeys(_readings(source, labels[-1]))
    raise OptionError(
        f"{source.name} is a grid, with {listing(map(quoted, rows), 4)} down and "
        f"{listing(map(quoted, levels), 4)} across. Name its variables: {dimensions_flag(source, [*down, across])}."
    )


def _asked_with(levels: Sequence[str], needs: TableNeeds) -> str | None:
    """The respondents' column that has most of these answers, if one has two."""
    if not (people := needs.respondents):
        return None
    wanted = set(map(fold, levels))
    first = replace(people, head=people.head.slice(0, _MOST_SEARCHED))
    shared = {}
    for name in people.columns:
        answers = set(map(fold, _readings(first, name))) - {""}
        shared[name] = (len(wanted & answers), -len(answers))
    best = max(shared, key=shared.__getitem__)
    return best if shared[best][0] > 1 else None


def _with_lower_header(source: Source) -> Source:
    """Return the table headed by its first row, where the variable's name is merged over its levels."""
    first = [texts_in(column)[0].strip() for column in source.head.slice(0, 1).columns] if len(source.head) > 1 else []
    if not first or not _ends_unnamed(source) or not first[-1] or (first[0] and any(map(is_number, first[1:]))):
        return source
    names = [lower or upper for upper, lower in zip(source.columns, first, strict=True)]
    head, repeated = named_table(names, source.head.slice(1).columns)
    return replace(source, head=head, repeated=repeated)


def _has_only_words(source: Source, column: str) -> bool:
    texts = [fold(text) for text in texts_in(source.head[column])]
    return any(character.isalpha() for text in texts for character in text) and not any(
        is_number(text) or text == "free" for text in texts
    )


def _ends_unnamed(source: Source) -> bool:
    return source.columns[-1] == f"column_{len(source.columns)}"


def _sides(source: Source, dimensions: Sequence[str]) -> tuple[dict[str, str], str]:
    """Each row variable's column, and the column variable. A name in the header counts before the order given."""
    found = {name: source.matches(name)[0] for name in dimensions if source.matches(name)}
    *unplaced, across = [name for name in dimensions if name not in found] or [""]
    is_numbering = source.row_names and (found or (is_text(source.head[1]) and not looks_numeric(source.head[1])))
    free = [name for name in source.columns[bool(is_numbering) :] if name not in found.values()]
    return found | dict(zip(unplaced, free, strict=False)), across


def _readings(source: Source, column: str) -> list[str]:
    read = labels_of(source, column, source.head)
    return [read.texts[code] for code in read.codes.tolist()]


def _check_counts(source: Source, level: str, rows: Sequence[str]) -> None:
    for label, text in zip(rows, texts_in(source.head[level]), strict=True):
        if not is_number(text) and fold(text) != "free":
            raise InputError(
                f"{source.name}: the cell for {quoted(label)} and {quoted(level)} "
                f"{f'has {quoted(text)}' if text.strip() else 'is blank'}. Each cell needs a count, if only 0."
            )

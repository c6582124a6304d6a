"""The rows of sums or averages that a spreadsheet leaves among its respondents. They are known by their figures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Floats, Mask
from multical_cli.columns.distinct import encode, plain
from multical_cli.columns.numbers import Notation, is_number, is_text
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, quoted, rows_named

TOTAL = r"(grand |overall )?(total(s|e|es)?|totaal|sums?|summe|somme|suma|gesamt(ergebnis|summe)?|insgesamt)"

_TOTAL = re.compile(rf"{TOTAL}( général| general)?:?")
_STATISTIC = re.compile(
    rf"{_TOTAL.pattern}|(all|average|avg|mean|median|count|n|min(imum)?|max(imum)?|sd|st(d|dev|d dev)|mittelwert"
    r"|moyenne|promedio|media)[.:]?"
)
_SUBTOTAL = re.compile(r".*\bsub-?total\b.*|.+ (total|ergebnis)|total .+")
_NO_VALUE = re.compile(r"#[a-z/0]+[!?]?|-+|")
# Summaries are looked for in the first row, and in so many of the last.
_FOOT_ROWS = 8
# With fewer people, a figure may equal their sum by chance.
_FEWEST_WITH_LABEL, _FEWEST_WITHOUT_LABEL = 3, 5
# How far a figure may be from what it summarises, as a share of it, since a sheet saves its cells as they are shown.
_ROUNDING = 0.002


@frozen
class _Row:
    """A row's filled cells, by column: those that are numbers, and the others."""

    at: int
    figures: dict[str, str]
    words: dict[str, str]


def without_summary_rows(source: Source, messages: Messages) -> Source:
    """Return the respondents with each summary as a row that holds nobody. A table read in batches is not searched."""
    head = source.head
    if source.parts or not len(head):
        return source
    is_person = np.ones(len(head), bool)
    is_person[list(source.empty_rows())] = False
    people = np.flatnonzero(is_person).tolist()
    ends = list(_rows(head, sorted({*people[:1], *people[-_FOOT_ROWS:]})))
    labelled = [row for row in ends if _is_labelled(head, row)]
    found = _labelled_summaries(head, labelled, is_person) or _bare_sums(head, ends, is_person)
    for row in (row for row in labelled if row.at not in found):
        ((column, label),) = row.words.items()
        if _TOTAL.fullmatch(label):
            messages.warn(
                f"{source.name}: {rows_named([row.at])} says {quoted(str(head[column][row.at]))}, but does not sum "
                "the other rows, so it counts as a respondent. If it is none, delete it."
            )
    if not found:
        return source
    messages.note(
        f"{source.name}: {rows_named(found)} only {'summarises' if len(found) == 1 else 'summarise'} the others, as a "
        f"spreadsheet's totals do, and {'is' if len(found) == 1 else 'are'} left out."
    )
    rows = pa.array(np.arange(len(head)), mask=np.isin(np.arange(len(head)), found))
    return replace(source, head=head.take(rows), empty_rows=partial(sorted, [*source.empty_rows(), *found]))


def _rows(head: pa.Table, places: Sequence[int]) -> Iterator[_Row]:
    few = pa.concat_tables([head.slice(0, 0), *(head.slice(at, 1) for at in places)])
    columns = {name: encode(plain(values)) for name, values in zip(few.column_names, few.columns, strict=True)}
    for index, at in enumerate(places):
        cells = {name: fold(texts[codes[index]]) for name, (codes, texts) in columns.items()}
        figures = {name: text for name, text in cells.items() if is_number(text)}
        words = {name: text for name, text in cells.items() if not (name in figures or _NO_VALUE.fullmatch(text))}
        yield _Row(at, figures, words)


def _is_labelled(head: pa.Table, row: _Row) -> bool:
    """Whether a row's only word names a statistic. One that others have too is an answer, as Average may be."""
    if len(row.words) != 1:
        return False
    ((column, label),) = row.words.items()
    return bool(_STATISTIC.fullmatch(label)) and len(_rows_with(head, column, re.compile(re.escape(label)))) == 1


def _rows_with(head: pa.Table, column: str, pattern: re.Pattern[str]) -> list[int]:
    codes, texts = encode(head[column])
    return np.flatnonzero(np.array([bool(pattern.fullmatch(fold(text))) for text in texts])[codes]).tolist()


def _labelled_summaries(head: pa.Table, labelled: Sequence[_Row], is_person: Mask) -> list[int]:
    """Return the labelled rows and any subtotals in their column, if one of them summarises all the rest."""
    for row in labelled:
        (column,) = row.words
        alike = [other.at for other in labelled if column in other.words]
        for found in (sorted({*alike, *_rows_with(head, column, _SUBTOTAL)}), alike, [row.at]):
            others = is_person & ~np.isin(np.arange(len(head)), found)
            fits = [_fit(head[name], text, others, row.at) for name, text in row.figures.items()]
            is_shown = "sum" in fits or ("other" in fits and set(found) <= set(alike))
            is_summary = is_shown and 2 * fits.count(None) <= len(fits)
            if is_summary and others.sum() >= _FEWEST_WITH_LABEL:
                return found
    return []


def _bare_sums(head: pa.Table, ends: Sequence[_Row], is_person: Mask) -> list[int]:
    """Return the rows without a word, of which every figure summarises the people, and one is their sum."""
    found: list[int] = []
    for row in (row for row in ends if row.figures and not row.words):
        places = np.arange(len(head))
        others = is_person & ~np.isin(places, found) & (places > row.at if row is ends[0] else places < row.at)
        fits = []
        for name, text in row.figures.items():
            fits.append(_fit(head[name], text, others, row.at))
            if not fits[-1]:
                break
        is_sum = (
            fits.count("sum") > fits.count("chance") and head.num_columns > 1 and others.sum() >= _FEWEST_WITHOUT_LABEL
        )
        if all(fits) and (is_sum or (found and "other" in fits)):
            found.append(row.at)
    return found


def _fit(values: pa.ChunkedArray, text: str, others: Mask, at: int) -> str | None:
    """How a row's figure summarises the other rows of its column, if it does, under either decimal mark.

    "sum" is a sum beyond any of them, "other" a mean or a count that none of them has, and "chance" any other fit.
    """
    for mark in ".," if is_text(values) else ".":
        numbers: Floats = Notation(mark).read(values)[0]
        figure, known = numbers[at], numbers[others & ~np.isnan(numbers)]
        decimals = re.search(rf"[{mark}](\d+)", text)
        slack = max(_ROUNDING * abs(figure), 0.5 * 10.0 ** -len(decimals[1] if decimals else ""))
        if abs(figure - known.sum()) <= slack:
            return "sum" if len(known) and abs(figure) > np.abs(known).max() + slack else "chance"
        if figure == (len(known) or others.sum()) or (len(known) and abs(figure - known.mean()) <= slack):
            return "chance" if figure in known else "other"
    return None

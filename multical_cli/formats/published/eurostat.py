r"""Eurostat's TSV download: a first column `unit,sex,age,geo\TIME_PERIOD`, and then a column for each period.

The first cell of a row holds its codes, joined by commas. A count may be followed by flags, as in `410137 p`, and a
colon stands where there is none.
"""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from multical_cli.columns.source import Source
from multical_cli.columns.spelling import natural_key, spelt_name, spelt_value
from multical_cli.errors import InputError, OptionError
from multical_cli.formats.published.needs import COUNT, TableNeeds, texts_at, texts_in
from multical_cli.messages import counted, listing, pasteable, printable, quoted

CORNER = re.compile(r"(\w+(?:,\w+)+)\\(\w+)")

_FLAGS = re.compile(r"(?<=[\d:]) *[a-z]*(?:@\w+)? *$")
_AREA = "geo"


def is_eurostat(source: Source) -> bool:
    return len(source.columns) > 1 and bool(CORNER.fullmatch(source.columns[0]))


def tidy_eurostat(source: Source, dimensions: Sequence[str], needs: TableNeeds) -> Source:
    """Return a column for each dimension and one of counts: those of the period that `--count` names."""
    corner = CORNER.fullmatch(source.columns[0])
    assert corner
    names, across = corner[1].split(","), corner[2]
    if dimensions:
        raise OptionError(
            f"--dimensions: {source.name} is a Eurostat table, which names its own variables: "
            f"{listing(map(quoted, names))}. Where the respondents have another name, use --match-column."
        )
    periods = _periods(source, across, needs)
    table = source.read([source.columns[0], *periods])
    keys = [text.split(",") for text in texts_in(table[0])]
    if odd := next((key for key in keys if len(key) != len(names)), None):
        raise InputError(
            f"{source.name}: {quoted(','.join(odd))} has {counted(len(odd), 'code')}, but the header names "
            f"{len(names)}. Download the table again."
        )
    period, row = np.divmod(np.arange(len(periods) * len(keys)), max(len(keys), 1))
    codes = {name: [key[at].strip() for key in keys] for at, name in enumerate(names)}
    columns = {name: texts_at(texts, row) for name, texts in codes.items()} | {across: texts_at(periods, period)}
    counts = [_FLAGS.sub("", text).strip(": ") for name in periods for text in texts_in(table[name])]
    count = periods[0] if needs.counts_by(source) else COUNT
    needs.messages.note(f"{source.name} is a Eurostat table, with the variables {listing(map(quoted, names))}.")
    areas = list(dict.fromkeys(codes.get(_AREA, ())))
    hints = [(_AREA, _several_areas(source, areas))] if len(areas) > 1 and not needs.wants(_AREA) else []
    head = pa.table(columns | {count: pa.array(counts, pa.string())})
    return Source(source.name, head, decimal=".", count=count, hints=hints)


def _periods(source: Source, across: str, needs: TableNeeds) -> list[str]:
    """Return the period that `--count` names, or all of them if the run tells them apart itself."""
    periods = source.columns[1:]
    if needs.count and needs.counts_by(source):
        return [source.find(needs.count)]
    if len(periods) > 1 and not needs.wants(across):
        latest = max(periods, key=natural_key)
        condition = f"population: {spelt_name(across)} == {spelt_value(latest)}"
        raise OptionError(
            f"{source.name} is a Eurostat table with counts for {listing(map(quoted, periods))}. Choose one, as with "
            f"{printable(pasteable('--count', latest))} or {printable(pasteable('--where', condition))}."
        )
    return periods


def _several_areas(source: Source, areas: list[str]) -> str:
    condition = f"population: {_AREA} == {spelt_value(areas[0])}"
    return (
        f"{source.name} is summed over {counted(len(areas), 'area')} ({listing(map(quoted, areas), 4)}). Eurostat "
        "lists unions, countries and regions together, so people may be counted twice. Keep the areas of your "
        f"population, as with {printable(pasteable('--where', condition))}."
    )

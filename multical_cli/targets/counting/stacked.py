"""A long margins file that holds several sets of margins, such as one for each poll, told apart by a column."""

from collections.abc import Collection

import numpy as np

from multical_cli.columns.distinct import encode
from multical_cli.columns.labels import labels_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import spelt_name, spelt_value
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells
from multical_cli.messages import counted, pasteable, printable, quoted
from multical_cli.settings.conditions import MARGIN_SCOPES


@frozen
class StackedMargins:
    """The column that tells a file's sets of margins apart, its values, and whether the respondents have it too."""

    file: str
    column: str
    values: list[str]
    is_shared: bool

    @property
    def finding(self) -> str:
        return f"{self.file} has margins for each of {counted(len(self.values), 'value')} of {quoted(self.column)}."

    @property
    def advice_for_config(self) -> str:
        """A flag would replace the config's own filters, so the condition is to stand beside them."""
        return f"To use one, add {printable(repr(self._filter()))} to the config's where list."

    def _filter(self, counts_households: bool = False) -> str:
        """Return the condition that keeps the first set."""
        scope = "" if self.is_shared else f"{MARGIN_SCOPES[counts_households]}: "
        return f"{scope}{spelt_name(self.column)} = {spelt_value(self.values[0])}"

    def ways_out(self, has_waves: bool, counts_households: bool = False) -> str:
        """Return the finding, with the flags that weight to one set or to each."""
        one = printable(pasteable("--where", self._filter(counts_households)))
        each = f" To weight each by itself, say {printable(pasteable('--each', self.column))}."
        return f"{self.finding} To use one, say {one}.{each * (self.is_shared and not has_waves)}"


def stacked_margins(source: Source, count: str, used: Collection[str], respondents: Source) -> StackedMargins | None:
    """Return how a long file's sets of margins are told apart, or None if it has one set.

    `source` is read in full. `used` are the columns that already split or filter its rows.
    """
    keys = list(dict.fromkeys(column for name in ("variable", "level", *used) for column in source.matches(name)))
    keys = [name for name in keys if name != count]
    codes = {name: encode(source.head[name])[0] for name in source.columns}

    def cells(*others: str) -> int:
        return len(group_cells(np.array([codes[name] for name in (*keys, *others)]))[1])

    alone, found = cells(), []
    for name in (name for name in source.columns if name not in (*keys, count)):
        column = labels_of(source, name, source.head)
        values = [column.texts[code].strip() for code in dict.fromkeys(column.codes.tolist())]
        # A set has several rows and a name. So a figure names no sets, and nor does a remark on one repeated row.
        if not column.blank.any() and np.bincount(codes[name])[codes[name]].min() > 1 and cells(name) > alone:
            found.append(StackedMargins(source.name, name, values, bool(respondents.matches(name))))
    return max(found, key=lambda each: (each.is_shared, cells(each.column), -len(each.values)), default=None)

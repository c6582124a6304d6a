"""Typed cells, and the panels of a wide table."""

import math

import pytest

from multical_cli.document.cells import Number, Span, number
from multical_cli.document.tables import Table, TableColumn, TableRow


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (number(0.1234, ".1%"), "12.3%"),
        (number(-1e-12, ".1%"), "0.0%"),
        (number(0.04, "+.1f", " pts"), "0.0 pts"),
        (number(math.nan, ".1%"), ""),
        (Span(Number(-2, "+.1f"), Number(1234.5, "+,.1f")), "-2.0 to +1,234.5"),
    ],
)
def test_a_cell_as_text(cell, text):
    assert str(cell) == text


@pytest.mark.parametrize(
    ("banners", "expected"),
    [
        (["", "", "", "", ""], [[1, 2, 3], [4, 5]]),
        (["a", "a", "b", "b", "b", "c"], [[1, 2], [3, 4, 5, 6]]),
        (["a"] * 5, [[1, 2, 3], [4, 5]]),
    ],
)
def test_panels_keep_banners_whole_and_repeat_the_other_columns(banners, expected):
    parallel = [TableColumn(str(at), is_parallel=True, banner=name) for at, name in enumerate(banners, 1)]
    columns = [TableColumn("first"), *parallel, TableColumn("last")]
    panels = Table("", columns, [TableRow([column.title for column in columns])]).panels(4)
    titles = [["first", *map(str, own), "last"] for own in expected]
    assert [[column.title for column in panel.columns] for panel in panels] == titles
    assert [panel.rows[0].cells for panel in panels] == titles

"""A document as one HTML page, which needs no network."""

import base64
import hashlib
import math
from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from multical_cli.document.cells import Number
from multical_cli.document.charts import Chart
from multical_cli.document.outline import MOST_PICTURES, Document
from multical_cli.document.tables import Table, TableColumn
from multical_cli.messages import printable
from multical_cli.render.picture import picture
from multical_cli.render.widths import column_width

# As many columns as fit across a printed page: of waves, and of figures with their intervals beneath.
_WAVES_ACROSS, _ACROSS_WITH_INTERVALS = 8, 6
# In a printed crosstab or grid, in pixels: the room beside the labels, the narrowest column, and the stylesheet's rem.
_ROOM, _NARROWEST, _REM = 545, 46, 12.5
_AMPLE_ROOM, _MOST_ADDED = 450, 24
_HEADING_POINTS = 7


def page(document: Document) -> bytes:
    loader = PackageLoader(__package__)
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_visible,
    )
    environment.filters |= {"panels": _panels, "picture": _picture, "places": _places, "rems": _rems}
    environment.tests["figure"] = lambda cell: isinstance(cell, Number)
    script = loader.get_source(environment, "search.js")[0] if document.is_searchable else ""
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    html = environment.get_template("page.html").render(
        document=document, script=script, script_hash=script_hash, most_pictures=MOST_PICTURES
    )
    return html.encode()


def _visible(value: Any) -> Any:
    """Spells out a label's control characters, as the terminal does. Its line breaks stay."""
    if type(value) is str and not value.isprintable():
        return "\n".join(map(printable, value.expandtabs(1).splitlines()))
    return value


def _panels(table: Table) -> list[Table]:
    if table.banners or table.is_grid:
        return table.panels(_ROOM - sum(_width(each) for each in table.columns[1:] if not each.is_parallel), _width)
    return table.panels(_WAVES_ACROSS if table.sheet else _ACROSS_WITH_INTERVALS)


def _width(column: TableColumn) -> int:
    return column_width(column, _HEADING_POINTS, _NARROWEST)


def _rems(columns: Sequence[TableColumn]) -> list[float]:
    """Returns the columns' widths. Where they are few, they take some of the room that is left."""
    widths = list(map(_width, columns))
    more = min(max(_AMPLE_ROOM - sum(widths), 0) / len(widths), _MOST_ADDED)
    return [round((width + more) / _REM, 2) for width in widths]


def _places(chart: Chart) -> list[list[tuple[float | None, ...]]]:
    """Returns, for each series and category, where its value and its interval's ends lie on the axis, or None."""

    def place(values: Any, at: int) -> float | None:
        return chart.axis.place(values[at]) if values and math.isfinite(values[at]) else None

    return [
        [tuple(place(each, at) for each in (own.values, own.lows, own.highs)) for at in range(len(chart.categories))]
        for own in chart.series
    ]


def _picture(chart: Chart) -> str:
    """Returns an SVG image, in base 64."""
    return base64.b64encode(picture(chart)).decode()

"""A document as one HTML page, which needs no network."""

import base64
import hashlib
import math
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from multical_cli.document.cells import Number
from multical_cli.document.charts import Chart
from multical_cli.document.outline import MOST_PICTURES, Document
from multical_cli.document.tables import Table
from multical_cli.messages import printable

# As many columns as fit across a printed page: of figures, and of figures with their intervals beneath.
_ACROSS, _ACROSS_WITH_INTERVALS = 9, 6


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
    environment.filters |= {"visible": _visible, "panels": _panels, "picture": _picture, "places": _places}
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
    return table.panels(_ACROSS if table.sheet else _ACROSS_WITH_INTERVALS)


def _places(chart: Chart) -> list[list[tuple[float | None, ...]]]:
    """Returns, for each series and category, where its value and its interval's ends lie on the axis, or None."""

    def place(values: Any, at: int) -> float | None:
        return chart.axis.place(values[at]) if values and math.isfinite(values[at]) else None

    return [
        [tuple(place(each, at) for each in (own.values, own.lows, own.highs)) for at in range(len(chart.categories))]
        for own in chart.series
    ]


def _picture(chart: Chart) -> str:
    """Returns an SVG image, in base 64. The browser draws trends and tables' charts, so most pages need none."""
    from multical_cli.render.figures import image

    return base64.b64encode(image(chart)).decode()

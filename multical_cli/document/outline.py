"""A document, its parts and sections, and its notes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal

from multical_cli.document.charts import Chart
from multical_cli.document.tables import Table
from multical_cli.frozen import frozen

Audience = Literal["client", "analyst"]

_PARTS_IN_FULL = 24
# Of the charts that stand alone.
MOST_PICTURES = 12


@frozen
class Note:
    """A label and its paragraphs, which `style` may make a list or code. An analyst's note is no use to a client."""

    label: str
    texts: Sequence[str]
    audience: Audience = "client"
    style: Literal["prose", "list", "code"] = "prose"


@frozen
class Section:
    """`title` is in a client's words. A question also has a `number`, and the `name` by which the analyst knows it.

    layout: a `question` is listed in the contents, and found whole by a search. `cards` are small tables, which may
        stand side by side.
    """

    title: str
    text: str = ""
    tables: Sequence[Table] = ()
    facts: Sequence[Note] = ()
    charts: Sequence[Chart] = ()
    name: str = ""
    number: int = 0
    layout: Literal["plain", "question", "cards"] = "plain"


@frozen
class Part:
    """What is said of a result, or of one `wave` of it.

    The headline, the facts and the `overview` fit a screen. `build` gives the sections, which say all, and is called
    only if a medium has room for them. `key` tells how to read their tables.
    """

    headline: str
    facts: Sequence[Note]
    overview: Sequence[Table]
    build: Callable[[], Iterable[Section]]
    key: Sequence[Note] = ()
    wave: str = ""

    @cached_property
    def sections(self) -> list[Section]:
        return list(self.build())


@frozen
class Document:
    """All that a run says. `kind` is what it is, such as "Tables", and `about` is who and what the poll was for.

    The `inputs` and `warnings` head a document that is for the analyst, and one for a client has neither. Both kinds
    end with the `methods`, and then with the notes `for_analyst`, which are never printed.
    """

    kind: str
    title: str
    about: Sequence[Note]
    inputs: Sequence[str]
    warnings: Note
    parts: Sequence[Part]
    methods: Sequence[Note]
    for_analyst: Sequence[Note]
    is_searchable: bool = False

    @property
    def parts_in_full(self) -> Sequence[Part]:
        """The later ones are known by their headlines alone."""
        return self.parts[:_PARTS_IN_FULL]

    @property
    def sections(self) -> list[Section]:
        return [section for part in self.parts_in_full for section in part.sections]

    @cached_property
    def undrawn(self) -> set[Chart]:
        """The charts for which there is no room."""
        pictures = [chart for section in self.sections for chart in section.charts]
        return set(pictures[MOST_PICTURES:])

    def charts(self) -> Iterator[Chart]:
        """Yields each chart that the page shows."""
        for section in self.sections:
            yield from (table.chart for table in section.tables if table.chart and table.is_on_page)
            yield from (chart for chart in section.charts if chart not in self.undrawn)

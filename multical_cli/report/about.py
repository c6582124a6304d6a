"""What heads every page and workbook: the poll's title, who it was for, and any warnings."""

import re

from multical_cli.settings.options import Settings

WARNINGS_ON_TOP = 6
_HEADING = {
    "sponsor": "Sponsor",
    "conducted_by": "Conducted by",
    "population": "Population",
    "mode": "Mode",
    "field_dates": "Field dates",
    "source": "Source of the targets",
}
_SENTENCE_END = re.compile(r"(?<=\.)\s+(?=[A-Z]|--[a-z])")
_FLAG = re.compile(r"(?<![\w'-])--[a-z]")


def title_of(settings: Settings, otherwise: str) -> str:
    return settings.about.given.get("title", otherwise)


def about_facts(settings: Settings) -> list[tuple[str, str]]:
    given = settings.about.given
    return [(label, given[item]) for item, label in _HEADING.items() if item in given]


def for_the_client(warning: str) -> str:
    """A warning without the advice about flags that ends it. The methods give it whole."""
    ends = [found.start() for found in _SENTENCE_END.finditer(warning)]
    while ends and _FLAG.search(warning, ends[-1]):
        warning = warning[: ends.pop()]
    return warning

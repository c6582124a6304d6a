"""The options that say which weighting schemes to compare."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, Self

from multical_cli.frozen import frozen
from multical_cli.settings import values as v
from multical_cli.settings.entries import Entry
from multical_cli.settings.option import list_option, option


@frozen
class SchemeTable(Entry):
    """A scheme's options as the user wrote them. They are kept as JSON, so that the entry can be hashed."""

    USAGE = "scheme takes a table of weighting options for each name, as in [scheme.trimmed]"

    text: str

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        return iter(())

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        if not isinstance(value, Mapping) or not value or not key.strip():
            raise ValueError("each scheme is a table with a name and some options, as in [scheme.trimmed]")
        yield cls(key.strip(), json.dumps(_finite(value), default=list))

    @property
    def options(self) -> dict[str, Any]:
        return dict(json.loads(self.text))

    def as_text(self) -> str:
        return f"{self.name}: {self.text}"

    def as_table(self) -> dict[str, Any]:
        return {self.name: self.options}


def _finite(value: Any) -> Any:
    """A value with any infinite number as its text, which JSON can hold and an option can read."""
    if isinstance(value, Mapping):
        return {key: _finite(each) for key, each in value.items()}
    return str(value) if isinstance(value, float) and value - value != 0 else value


@frozen
class SchemeOptions:
    try_: tuple[str, ...] = list_option(
        (), v.names, "A,B", "compare", "Variables that have targets, each to be tried beside the chosen ones."
    )
    scheme: tuple[SchemeTable, ...] = option(
        (), SchemeTable.parse, "NAME", "compare",
        "A further scheme: any weighting options, over the run's own. A table in a config, with no flag.",
        "table", accepts="Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]]", is_table=True,
    )  # fmt: skip

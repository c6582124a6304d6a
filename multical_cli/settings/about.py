"""What a client is told about the poll, on every page and workbook."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from multical_cli.messages import listing
from multical_cli.settings import values as v
from multical_cli.settings.option import ALL_COMMANDS, option

ITEMS = ("title", "sponsor", "population", "mode", "field_dates", "source", "conducted_by", "sample", "quality")


def _items(value: Any) -> tuple[str, ...]:
    """`ITEM=TEXT` pieces, or a table of them. TOML reads an unquoted date as one."""
    if isinstance(value, Mapping):
        value = [f"{item}={text if isinstance(text, datetime.date) else v.text(text)}" for item, text in value.items()]
    pieces = []
    for item, _, text in (piece.partition("=") for piece in v.texts(value)):
        if (name := item.strip().lower().replace("-", "_")) not in ITEMS or not text.strip():
            raise ValueError(f"it takes ITEM=TEXT, where the items are {listing(ITEMS, 20)}")
        pieces.append(f"{name}={text.strip()}")
    return tuple(pieces)


@dataclass(frozen=True)
class AboutOptions:
    about: tuple[str, ...] = option(
        (), _items, "ITEM=TEXT", ALL_COMMANDS, f"For every page and workbook: {', '.join(ITEMS)}. Repeatable.",
        "repeated", accepts="str | Sequence[str] | Mapping[str, str]", is_table=True,
    )  # fmt: skip

    @property
    def given(self) -> dict[str, str]:
        return dict(piece.partition("=")[::2] for piece in self.about)

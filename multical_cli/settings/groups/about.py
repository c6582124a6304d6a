"""What a client is told about the poll, on every page and workbook."""

import datetime
from collections.abc import Iterator
from typing import Any, Self

from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import listing, quoted
from multical_cli.settings import values as v
from multical_cli.settings.entries import Entry
from multical_cli.settings.option import ALL_COMMANDS, entries_option

ITEMS = ("title", "sponsor", "population", "mode", "field_dates", "source", "conducted_by", "sample", "quality")


@frozen
class AboutItem(Entry):
    """One of the `ITEMS`, by `name`, and what is said of it."""

    USAGE = f"--about takes ITEM=TEXT, where the items are {listing(ITEMS, 20)}"

    text: str

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        item, _, said = text.partition("=")
        return cls.from_table(item, said) if said.strip() else iter(())

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        if (name := key.strip().lower().replace("-", "_")) not in ITEMS:
            raise OptionError(f"{cls.USAGE}, not {quoted(key)}.")
        # TOML reads an unquoted date as one.
        yield cls(name, str(value) if isinstance(value, datetime.date) else v.text(value).strip())

    def as_text(self) -> str:
        return f"{self.name}={self.text}"

    def as_table(self) -> dict[str, Any]:
        return {self.name: self.text}


@frozen
class AboutOptions:
    about: tuple[AboutItem, ...] = entries_option(
        AboutItem, "ITEM=TEXT", ALL_COMMANDS, f"For every page and workbook: {', '.join(ITEMS)}.", "str"
    )

    @property
    def given(self) -> dict[str, str]:
        return {item.name: item.text for item in self.about}
